"""What the dialogs of `import`'s screen offer: roles, units, kinds of table, and options."""

from typing import NamedTuple, get_args

from planner.model.objective import AIMS
from sim.readers import setting_types, vocabulary
from sim.readers.logs.options import ROLES as LOG_ROLES
from sim.readers.receipt import AUTOMATIC, IGNORED
from sim.readers.units import SECONDS

Menu = list[tuple[str, str]]
"""Values to choose from, each with its meaning."""

KINDS: Menu = [
    ("steps", "A row for each step of a job or of a routing, with its machine and its time."),
    ("orders", "A row for each order, with its part, quantity and dates."),
    ("progress", "A row for each step of an order, saying whether it is done or running."),
    ("machines", "A row for each machine with its shifts, or for each span of downtime."),
    ("resources", "A row for each person or tool, with shifts and skills."),
    ("changeovers", "The times to change a machine from one family to another."),
    ("links", "Which job waits for which, as in a bill of materials."),
    ("log", "Past operations and how long they took. It turns single times into intervals."),
    (IGNORED, "Leave this table out."),
]

UNITS: Menu = [
    (AUTOMATIC, "As the heading or the cells say."),
    *((unit, "") for unit in SECONDS),
    *((f"{unit} per piece", "To be multiplied by the quantity.") for unit in list(SECONDS)[:3]),
    *(
        (f"{unit} per lot", "For the whole order, whatever its quantity.")
        for unit in list(SECONDS)[1:]
    ),
    *((f"{unit} per load", "For each started load, as in a kiln.") for unit in list(SECONDS)[1:3]),
    ("working days", "A vendor's days, without weekends."),
    ("calendar days", "A vendor's days, with weekends."),
    ("percent", "A half is written as 50."),
    ("share", "A half is written as 0.5."),
]

_LOG_MEANINGS = {
    "time": "How long the operation really took.",
    "planned": "How long the operation was estimated to take.",
    "setup": "How long the setup really took.",
    "planned_setup": "How long the setup was estimated to take.",
    "start": "When the operation began.",
    "end": "When the operation ended.",
    "date": "The day of the operation.",
}


class OptionMenu(NamedTuple):
    """One setting that holds for all the tables."""

    meaning: str
    values: tuple[str, ...] = ()
    """The values to choose from. With none, the value is typed."""


OPTIONS = {
    "start": OptionMenu("The date and time of the export, as in 2027-01-04 06:00."),
    "due_time": OptionMenu("The time of day of a due date that has none, as in 16:00."),
    "objective": OptionMenu("What a plan should make as small as possible.", tuple(AIMS)),
    "uncertainty": OptionMenu("By how much single times may be off, as in 10%."),
    "unit": OptionMenu("The unit of the times that state none.", tuple(SECONDS)),
    "per": OptionMenu("What a time beside a quantity is for.", get_args(setting_types.Per)),
    "dates": OptionMenu("How the dates are written.", get_args(setting_types.DateOrder)),
    "decimal": OptionMenu("The decimal mark.", ("point", "comma")),
    "encoding": OptionMenu("The code page of text that is not Unicode, as in cp1251."),
    "job_dates": OptionMenu(
        "Which dates to take if a job's rows differ.", get_args(setting_types.JobDates)
    ),
    "machine_cell": OptionMenu(
        "Whether Mill / Lathe is a list of machines.", get_args(setting_types.MachineCell)
    ),
    "time_cell": OptionMenu(
        "Whether 4;6 beside two machines is a range.", get_args(setting_types.TimeCell)
    ),
    "repeated_rows": OptionMenu(
        "Whether rows that look alike are one step.", get_args(setting_types.RepeatedRows)
    ),
    "repeated_steps": OptionMenu(
        "What rows with one step number mean.", get_args(setting_types.RepeatedSteps)
    ),
}


def roles_for(holds: str | None) -> Menu:
    """The roles that a column can have in a table that holds this."""
    known = vocabulary.ROLES
    if holds == "log":
        meanings = {role: known[role].meaning for role in known} | _LOG_MEANINGS
        menu = [(role, meanings.get(role, "")) for role in LOG_ROLES]
    else:
        roles = vocabulary.KINDS.get(holds or "", vocabulary.KINDS["steps"])
        menu = [(role, known[role].meaning) for role in dict.fromkeys(roles)]
    return [*menu, (IGNORED, "Leave this column out.")]
