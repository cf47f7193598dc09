"""Reading a file of any kind as far as its instance or, for a scenario, its document."""

from sim.readers.document import Document
from sim.readers.file_kinds import is_scenario, read_document
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source


def recognise(source: Source, settings: Settings) -> Instance | Document:
    """The instance in a file or, if the file is meant as a scenario, its document."""
    document = read_document(source)
    if document and is_scenario(document):
        return document
    # The other readers take a tenth of a second to import, which a scenario is spared.
    from sim.readers.instance_files import read_instance_file, read_json_instance

    if document:
        return read_json_instance(document, settings) or document
    return read_instance_file(source, settings)
