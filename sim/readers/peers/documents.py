"""The shop in a peer's document, be that a model or a solution that carries its model."""

from sim.readers.document import Document
from sim.readers.instance import Instance
from sim.readers.layouts.job_shop_lib import read_job_shop_lib
from sim.readers.model import Settings
from sim.readers.peers.objects import is_peer_solution, is_pyjobshop


def read_peer(document: Document, settings: Settings) -> Instance | None:
    """The instance, or None if the document is neither PyJobShop's nor job-shop-lib's."""
    data = document.data
    if is_peer_solution(data):
        document.source.notes.append("This is a solution, of which only the shop is read.")
        if "job_sequences" in data:
            return read_job_shop_lib(Document(document.source, data["instance"]), settings)
    elif not is_pyjobshop(data):
        return read_job_shop_lib(document, settings)
    from sim.readers.peers.pyjobshop import read_pyjobshop

    return read_pyjobshop(document, [] if is_pyjobshop(data) else ["data"])
