"""The settings for reading, planning and simulating, whether from flags or a scenario file.

`Settings` has the keys of all the sections of `sim.readers.sections` side by side, under the names
of their flags. Flags are checked by the same types as keys, and then laid over the file's keys.
"""

from typing import Any

from pydantic import PrivateAttr

from planner.model.machines import Calendar
from planner.model.plan import PROVING
from sim.readers import setting_types as types
from sim.readers import values
from sim.readers.document import Document
from sim.readers.fields import Section
from sim.readers.sections import (
    TABLE_OPTIONS,
    FitSettings,
    PlanSection,
    ReadSection,
    ScenarioFile,
    ShopSettings,
    SimulationSection,
    TableEntry,
    table_name,
)
from sim.readers.setting_types import ROLES, DateOrder, Family, parse_columns
from sim.readers.source import Place

__all__ = [
    "ROLES",
    "TABLE_OPTIONS",
    "DateOrder",
    "Family",
    "FitSettings",
    "ReadSection",
    "ScenarioFile",
    "Settings",
    "ShopSettings",
    "TableEntry",
    "parse_columns",
    "table_name",
]


class Settings(ShopSettings, PlanSection, SimulationSection, ReadSection, FitSettings):
    """Every setting under its flag's name, from the flags or else from a scenario file."""

    controllers: types.Controllers | None = None
    _places: dict[str, Place] = PrivateAttr(default={})
    _calendar: Calendar | None = PrivateAttr(default=None)
    _declared: frozenset[str] = PrivateAttr(default=frozenset())

    @property
    def calendar(self) -> Calendar | None:
        """The calendar that a scenario file gives, in which the times of its tables are read."""
        return self._calendar

    @classmethod
    def _advice(cls, key: str, value: object) -> str:
        return values.suggestion(key, cls.model_fields)

    @property
    def declared(self) -> frozenset[str]:
        """The resources and skills that a scenario file declares, which its tables may name."""
        return self._declared

    def within(self, calendar: Calendar | None, declared: frozenset[str]) -> "Settings":
        """These settings, for a table that adds to a shop with this calendar and these names."""
        settings = self.model_copy()
        settings._calendar, settings._declared = calendar, declared
        return settings

    def given(self, name: str) -> bool:
        """Whether the user gave this setting, by a flag or in the scenario file."""
        return name in self.model_fields_set

    def place(self, name: str) -> Place:
        """Where a scenario file gave this setting, if one did."""
        return self._places.get(name)

    def over(self, file: ScenarioFile, document: Document) -> "Settings":
        """Lay these settings, which come from flags, over those of a scenario file."""
        merged = _given(file) | _given(file.plan) | _given(file.simulation)
        # At the top of the file these keys describe the shop. The settings are those under `read`.
        for key in ("instance", "machines", "resources"):
            merged.pop(key, None)
        if self.distribution == "recorded" != file.simulation.distribution:
            merged.pop("runs", None)  # That was the number of draws, and none are made.
        if self.tolerance or self.absolute_tolerance:  # Either flag overrides both keys.
            merged |= {"tolerance": self.tolerance, "absolute_tolerance": self.absolute_tolerance}
        # A flag also overrides the keys that cannot go with it.
        if self.size:
            merged |= {"tolerance": 0.0, "absolute_tolerance": 0.0, "smallest": False}
        if self.tolerance or self.absolute_tolerance or self.smallest:
            merged.pop("size", None)
        if self.method not in PROVING:
            merged |= {"size": None, "smallest": False}
        elif (self.size or self.smallest) and file.plan.method not in PROVING:
            del merged["method"]
        settings = Settings.model_construct(**merged | _given(file.read) | _given(self))
        if file.calendar and file.calendar.start:
            settings._calendar = Calendar(file.calendar.start, file.calendar.unit)
        skills = (skill for entry in file.resources.values() for skill in entry.skills or ())
        settings._declared = frozenset((*file.resources, *skills))
        paths = {name: [name] for name in _given(file)}
        paths |= {name: ["plan", name] for name in _given(file.plan)}
        paths |= {name: ["read", name] for name in _given(file.read)}
        settings._places = {
            name: document.spot(*path) for name, path in paths.items() if not self.given(name)
        }
        return settings


def _given(section: Section) -> dict[str, Any]:
    """The settings that the user wrote in a section, as opposed to its defaults."""
    names = section.model_fields_set & Settings.model_fields.keys()
    return {name: getattr(section, name) for name in names}
