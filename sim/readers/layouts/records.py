"""What the JSON layouts share: records that may have keys of no use here."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict

from sim.readers.document import Document
from sim.readers.fields import Name
from sim.readers.values import listed, parse_whole

Title = Annotated[Name | None, BeforeValidator(lambda name: name or None)]
Whole = Annotated[int, BeforeValidator(parse_whole)]


class OpenRecord(BaseModel):
    """A record that keeps the keys that it does not know, so that they can be mentioned."""

    model_config = ConfigDict(extra="allow", defer_build=True)


def mention_unused(document: Document, parts: Iterable[OpenRecord], *used: str) -> None:
    """Warn of the unknown keys in these records, apart from those that are `used` elsewhere."""
    if keys := {key for part in parts for key in part.model_extra or ()}.difference(used):
        document.source.warn(f"keys not used: {listed(sorted(map(repr, keys)))}")
