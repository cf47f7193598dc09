"""Checks of the sheets that are left out, and the check of `--strict`."""

from collections.abc import Sequence

from sim.readers import vocabulary
from sim.readers.tables.checks.columns import ask_about_unused
from sim.readers.tables.doubts import DOES_NOT_MATTER, Answer, Doubt, Doubts
from sim.readers.tables.headings import mentions
from sim.readers.tables.table import InputTable, TableLayout

_RESULTS = "result, solution, schedule, gantt, output, report, log, history, summary, ergebnis"


def doubt_unused(
    layout: TableLayout, unused: Sequence[InputTable], doubts: Doubts, is_sure: bool
) -> None:
    """Ask if a sheet that is left out looks more like the shop than the one that was taken.

    `is_sure` says that the steps' headings name a job, a machine and a time. A rival must then be
    twice as long, look like routes, and have other jobs. Otherwise the steps are only a guess, and
    any sheet with more numbers is a rival.
    """
    if not (steps := layout.steps) or steps.flags.sheet or steps.entry or doubts.found:
        return
    jobs = {text.casefold() for text in steps.distinct(steps.columns.get("job"))}
    for table in unused:
        sheet = table.grid.sheet or ""
        if mentions(sheet, f"{vocabulary.HARMLESS}, {_RESULTS}"):
            continue
        if is_sure:
            is_rival = len(table.body) >= 2 * len(steps.body) and _looks_like_routes(table, jobs)
        else:
            is_rival = _numbers_in(table) > _numbers_in(steps)
        if is_rival and table.since_third_edition(previously=f"the sheet {sheet!r} is not used"):
            cause = (
                f"this sheet is left out, but looks more like the shop than {steps.grid.sheet!r}"
            )
            answers = [
                Answer.option("the steps are here", sheet=sheet),
                Answer.ignoring(DOES_NOT_MATTER, [sheet]),
            ]
            doubts.add(Doubt.at(table.grid, None, cause, answers))


def _numbers_in(table: InputTable) -> int:
    numeric = [column for column in range(table.width) if table.content(column) == "amount"]
    return sum(text != "" for column in numeric for text in table.column(column))


def _looks_like_routes(table: InputTable, jobs: set[str]) -> bool:
    """Tell whether there are numbers, and two columns of names that recur but are not `jobs`.

    Names recur if at least a third of the rows repeat an earlier one, as jobs and machines do.
    """
    columns = range(table.width)
    if any(not jobs.isdisjoint(map(str.casefold, table.distinct(c))) for c in columns):
        return False
    recurring = [c for c in columns if 1 < len(table.distinct(c)) <= 2 * len(table.body) / 3]
    has_names = any(table.content(column) == "text" for column in recurring)
    return len(recurring) >= 2 and has_names and _numbers_in(table) >= len(table.body)


def doubt_all_unused(layout: TableLayout, unused: Sequence[InputTable], doubts: Doubts) -> None:
    """For `--strict`: ask about every sheet and column that is neither used nor ignored."""
    asked = {(d.file, d.sheet, name) for d in doubts.found for name in d.headings or [""]}
    why = "neither used nor ignored, which --strict does not allow"
    for table in unused:
        if (table.grid.source.file, table.grid.sheet, "") not in asked:
            answer = Answer.ignoring(DOES_NOT_MATTER, [table.grid.sheet or ""])
            doubts.add(Doubt.at(table.grid, None, f"this sheet is {why}", [answer]))
    for table in layout.tables:
        widest = max(len(record.cells) for record in table.body)
        beyond = [c for c in range(table.width, widest) if not table.ignores(c)]
        columns = [
            column
            for column in (*table.unused, *beyond)
            if (table.title(column) or table.distinct(column))
            and (table.grid.source.file, table.grid.sheet, table.name(column)) not in asked
        ]
        if columns:
            ask_about_unused(table, columns, f"{'are' if columns[1:] else 'is'} {why}")
