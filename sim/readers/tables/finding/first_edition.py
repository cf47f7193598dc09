"""How the first released version chose a table's columns.

Plans and journals that it saved fit only the shop that it read. This module is a fixed copy of its
rules, so that those files still open. Do not improve it: see `sim.readers.editions`.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from sim.readers.model import Settings
from sim.readers.tables.grid import Grid
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.shapes.routes import route_below
from sim.readers.tables.shapes.sheets import sheet_roles
from sim.readers.tables.table import InputTable, TableLayout, missing_roles

# For each role, tiers of synonyms: a column of an earlier tier wins. Roles are filled in order.
_SYNONYMS = {
    "job": (
        "job, auftrag, trabajo",
        "order, work order, production order, shop order, job order, wo, routing",
        "part, product, item, lot, batch, workpiece",
    ),
    "machine": (
        "machine, maschine, maquina",
        "resource, work center, work centre, workcenter, workcentre, workstation, work station, "
        "station, equipment",
        "cell, department, subdivision, area, line",
    ),
    "step": (
        "step, sequence, seq, position, pos, operation sequence, op seq, operation order, schritt",
        "operation, op, task, stage",
        "order",
    ),
    "max": (
        "max, maximum, upper, upper bound, ub, hi, high, pessimistic, worst, worst case, longest",
        "b",
    ),
    "min": (
        "min, minimum, lower, lower bound, lb, lo, low, optimistic, best, best case, shortest",
        "a",
    ),
    "nominal": (
        "nominal, nom, mode, likely, most likely, typical",
        "expected, estimate, estimated, planned, standard, std, mean, average, avg",
    ),
    "time": ("", "operation, op, task, job, step, machine"),
    "actual": ("actual, real, recorded",),
}
_TIERS = {role: [tier.split(", ") for tier in tiers] for role, tiers in _SYNONYMS.items()}
_FILLERS = {"id", "no", "nr", "num", "number", "name", "code", "index", "of", "in"}
_TIME_WORDS = re.compile(
    "[pt]|pt|times?|durations?|dur|"
    "processing|process|proc|run|runtime|cycle|machining|dauer|zeit|duracion"
)
_UNITS = {
    "seconds": ("s", "sec", "secs", "seconds"),
    "minutes": ("mins", "minutes"),
    "hours": ("h", "hr", "hrs", "hours"),
    "days": ("d", "days"),
}
# Headings such as JOBID or mintime have lost the capitals that parted their words.
_JOINED = re.compile(
    r"\b(job|operation|op|machine|task|order|step|routing|resource|processing|min|max|nominal)"
    r"(id|no|name|number|time|duration)\b"
)


def _words(heading: str) -> list[str]:
    text = unicodedata.normalize("NFKD", heading[:100])
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text)))
    words = [w for w in _JOINED.sub(r"\1 \2", text.casefold()).split() if w not in _FILLERS]
    # After another word that qualifies the time, `min` can only be the unit.
    if words[-1:] == ["min"] and not all(map(_TIME_WORDS.fullmatch, words[:-1])):
        words[-1] = "minutes"
    return words


def _unit_of(heading: str) -> str | None:
    words = _words(heading)
    return next((unit for unit, names in _UNITS.items() if set(names).intersection(words)), None)


@lru_cache(maxsize=1024)
def _roles_of(heading: str) -> dict[str, int]:
    """The roles that a heading may stand for, each with its tier."""
    words = _words(heading)
    if words == ["run"]:
        return {}
    units = _UNITS.get(_unit_of(heading) or "", ())
    whole = " ".join(words)
    qualifier = " ".join(w for w in words if not _TIME_WORDS.fullmatch(w) and w not in units)
    if qualifier == "min" and words[0] != "min":
        return {"time": 1}  # `Time (min)` is in minutes, unless there is also a `Time (max)`.
    keys = dict.fromkeys(("job", "machine", "step"), re.sub("(?<=[a-z]{3})s$", "", whole))
    keys |= dict.fromkeys(("max", "min", "nominal", "actual"), qualifier)
    if qualifier != whole:
        keys["time"] = qualifier
    return {
        role: tier
        for role, key in keys.items()
        for tier, synonyms in enumerate(_TIERS[role])
        if key in synonyms
    }


def _bounds_by_last_word(headings: list[str]) -> dict[str, int]:
    """Find two headings of times that differ only in a last word, `min` or `max`."""
    columns = {heading.casefold(): column for column, heading in enumerate(headings)}
    for column, heading in enumerate(headings):
        greatest = columns.get(re.sub(r"min(?=\W?$)", "max", heading.casefold()), column)
        if greatest != column and {"time", "nominal"} & _roles_of(heading).keys():
            return {"min": column, "max": greatest}
    return {}


def find_layout(grids: list[Grid], settings: Settings) -> TableLayout | None:
    """Return the layout that the first edition found, or None if it refused these grids."""
    mapping = settings.columns
    if not mapping.keys() <= {*_TIERS, "route"}:
        return None
    headers = [(grid, _header_index(grid, mapping)) for grid in grids]
    fitting = [(grid, index) for grid, index in headers if _holds_shop(grid, index, mapping)]
    if not fitting and not mapping and (sheets := sheet_roles(grids, _roles_of)):
        return TableLayout("sheets", matrices=sheets)
    if len(fitting) != 1 or not (columns := _columns(*fitting[0], mapping)):
        return None
    shape = "route" if "route" in columns else "long"
    if shape == "route":
        columns = {role: columns[role] for role in ("job", "route") if role in columns}
    if missing_roles({*columns, "machine", "time"} if shape == "route" else columns):
        return None
    table = InputTable(*fitting[0], settings, columns)
    table.kind = "steps"
    return TableLayout(shape, table)


def _header_index(grid: Grid, mapping: Mapping[str, str]) -> int:
    named = {heading.casefold() for heading in mapping.values()}
    index, known = grid.find_header(lambda text: text.casefold() in named or _roles_of(text))
    return index if known >= 2 else grid.first_as_wide_as_last()


def _holds_shop(grid: Grid, index: int, mapping: Mapping[str, str]) -> bool:
    headings = grid.records[index].texts
    folded = {heading.casefold() for heading in headings}
    roles = {role for heading in headings for role in _roles_of(heading)}
    roles |= {role for role, name in mapping.items() if name.casefold() in folded}
    return not missing_roles(roles) or {"job", "route"} <= {*roles, *route_below(grid, index)}


def _columns(grid: Grid, index: int, mapping: Mapping[str, str]) -> dict[str, int] | None:
    headings = grid.records[index].texts
    candidates = [_roles_of(heading) for heading in headings]
    named = {*mapping, *(role for roles in candidates for role in roles)}
    columns = {} if named & {"machine", "route"} else route_below(grid, index)
    for role, heading in mapping.items():
        found = [i for i, text in enumerate(headings) if text.casefold() == heading.casefold()]
        if heading != NO_COLUMN:
            if len(found) != 1:
                return None
            columns[role] = found[0]
    if not {"min", "max", "time"} & mapping.keys():
        columns |= _bounds_by_last_word(headings)
    closed = {*mapping, *columns, *(("nominal",) if "time" in columns else ())}
    for role in (role for role in _TIERS if role not in closed):
        tiers = {
            column: roles[role]
            for column, roles in enumerate(candidates)
            if role in roles and column not in columns.values()
        }
        first = min(tiers.values(), default=0)
        if len(best := [column for column, tier in tiers.items() if tier == first]) > 1:
            return None
        if best:
            columns[role] = best[0]
    return columns
