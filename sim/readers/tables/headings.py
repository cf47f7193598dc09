"""What a column is for, from its heading."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from sim.readers.tables.grid import Grid, Record
from sim.readers.values import listed, quoted, suggestion

NO_COLUMN = "-"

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
    "release": ("release, release date, release time, ready, ready time", "arrival"),
    "due": ("due, due date, due time, deadline",),
    "weight": ("weight", "priority"),
    "lag": ("lag, lag time",),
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


def unit_of(heading: str) -> str | None:
    words = _words(heading)
    return next((unit for unit, names in _UNITS.items() if set(names).intersection(words)), None)


@lru_cache(maxsize=1024)
def roles_of(heading: str) -> dict[str, int]:
    """The roles that a heading may stand for, each with its tier."""
    words = _words(heading)
    if words == ["run"]:
        return {}
    units = _UNITS.get(unit_of(heading) or "", ())
    whole = " ".join(words)
    qualifier = " ".join(w for w in words if not _TIME_WORDS.fullmatch(w) and w not in units)
    if qualifier == "min" and words[0] != "min":
        return {"time": 1}  # `Time (min)` is in minutes, unless `_twins` finds `Time (max)`.
    keys = dict.fromkeys(("job", "machine", "step"), re.sub("(?<=[a-z]{3})s$", "", whole))
    keys |= dict.fromkeys(("max", "min", "nominal", "actual"), qualifier)
    keys |= dict.fromkeys(("release", "due", "weight", "lag"), whole)
    if qualifier != whole:
        keys["time"] = qualifier
    return {
        role: tier
        for role, key in keys.items()
        for tier, synonyms in enumerate(_TIERS[role])
        if key in synonyms
    }


def _twins(headings: list[str]) -> dict[str, int]:
    """Two headings of times that differ only in a last word, `min` or `max`."""
    columns = {heading.casefold(): column for column, heading in enumerate(headings)}
    for column, heading in enumerate(headings):
        twin = columns.get(re.sub(r"min(?=\W?$)", "max", heading.casefold()), column)
        if twin != column and {"time", "nominal"} & roles_of(heading).keys():
            return {"min": column, "max": twin}
    return {}


def assign_roles(
    grid: Grid, header: Record, mapping: Mapping[str, str], settled: Mapping[str, int]
) -> dict[str, int]:
    """The column of each role that has one: as settled, as the user maps it, or by synonym."""
    columns = dict(settled)
    for role, heading in mapping.items():
        if heading != NO_COLUMN:
            columns[role] = _named(grid, header, heading)
    if not {"min", "max", "time"} & mapping.keys():
        columns |= _twins(header.texts)
    # Once the user has named the time, no other column is taken for it.
    closed = {*mapping, *columns, *(("nominal",) if "time" in columns else ())}
    candidates = [roles_of(heading) for heading in header.texts]
    for role in (role for role in _TIERS if role not in closed):
        tiers = {
            column: roles[role]
            for column, roles in enumerate(candidates)
            if role in roles and column not in columns.values()
        }
        first = min(tiers.values(), default=0)
        best = [column for column, tier in tiers.items() if tier == first]
        if len(best) > 1:
            rivals = listed(quoted(header.text(column)) for column in best)
            advice = f"choose with --columns {role}=HEADING"
            raise grid.error(f"several columns could be the {role} ({rivals}): {advice}", header)
        if best:
            columns[role] = best[0]
    return columns


def _named(grid: Grid, header: Record, heading: str) -> int:
    found = [i for i, text in enumerate(header.texts) if text.casefold() == heading.casefold()]
    if len(found) > 1:
        raise grid.error(f"several columns are headed {quoted(heading)}: rename one", header)
    if not found:
        advice = suggestion(heading, filter(None, header.texts))
        raise grid.error(f"there is no column {quoted(heading)}: {advice}", header)
    return found[0]
