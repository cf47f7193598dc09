"""What it means that a step names several machines, in several rows or in one cell.

Usually it is a *choice*: any one of the machines will do. But exports also list the machine and the
person whom the step needs (*both*), or give one number to steps that follow each other (*sequence*)
or run side by side (*parallel*). `--repeated-steps` says which. Without it, the signs in the table
either decide, or raise a doubt.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from sim.readers import vocabulary
from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import is_step_field, mentions
from sim.readers.tables.names import are_alike
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.routings import Routing
from sim.readers.values import listed, quoted

_MEANINGS = {
    "choice": "any one of them will do",
    "both": "the step needs them all at once",
    "sequence": "the rows are steps that follow each other",
    "parallel": "the rows are steps that may run side by side",
}
_LAST_FIRST_STEP = 10
"""A job's first step has at most this number, unless the number is only a system's default."""


def settle_repeats(
    routings: list[Routing], choices: MachineChoices, values: CellValues, people: Collection[str]
) -> None:
    """Change the routings' steps, and the rows' machines and helpers, to what the repeats mean.

    `people` are the names of the known people and tools, in lower case.
    """
    has_repeats = any(len(routing.steps) < len(routing.rows) for routing in routings)
    if has_repeats or any(names[1:] for names in set(choices.machines)):
        _Repeats(routings, choices, values, people).settle()


class _Repeats:
    def __init__(
        self,
        routings: list[Routing],
        choices: MachineChoices,
        values: CellValues,
        people: Collection[str],
    ) -> None:
        self.routings, self.choices, self.people = routings, choices, people
        self.table = table = choices.table
        self.names, self.numbers = table.texts("operation"), table.texts("step")
        self.times = list(zip(*map(values.times, ("time", "nominal", "min", "max")), strict=True))
        self.needs = list(zip(*map(table.texts, ("operator", "skill", "tool")), strict=True))

    def settle(self) -> None:
        table, said = self.table, self.table.settings.repeated_steps
        if said is None:
            self._split_named_predecessors()
        meaning = said or self._meaning()
        if meaning in ("sequence", "parallel"):
            for routing in self.routings:
                routing.steps = [step for rows in routing.steps for step in self._apart(rows)]
                if meaning == "parallel":
                    routing.stages = self._stages(routing)
        self._take_helpers(all_of_them=meaning == "both")
        for routing, rows in self._repeated():
            self._refuse_twice(routing, rows)
        if "step" in table.columns and self._repeated():
            table.note("A step that is repeated with another machine is a choice of machines.")

    def _repeated(self) -> list[tuple[Routing, list[int]]]:
        """Return the steps that have several rows."""
        return [(routing, rows) for routing in self.routings for rows in routing.steps if rows[1:]]

    def _machines(self, rows: Sequence[int]) -> list[str]:
        return list(dict.fromkeys(name for row in rows for name in self.choices.machines[row]))

    def _apart(self, rows: list[int]) -> list[list[int]]:
        """Make a step of each row, but keep together those that came from one row of the file."""
        steps: list[list[int]] = []
        for row in rows:
            if row in self.choices.further_ways and steps:
                steps[-1].append(row)
            else:
                steps.append([row])
        return steps

    def _stages(self, routing: Routing) -> dict[int, float]:
        stages: dict[str, float] = {}
        rows = [rows[0] for rows in routing.steps]
        return {r: stages.setdefault(self.numbers[r] or f"row {r}", len(stages)) for r in rows}

    def _split_named_predecessors(self) -> None:
        """Rows that a later step waits for one by one are steps of their own."""
        table = self.table
        if "predecessors" not in table.columns:
            return
        cells, ids = table.texts("predecessors"), table.texts("id")
        for routing in self.routings:
            lists = [
                {p.strip().casefold() for p in re.split("[;,|+&]", cells[r])} for r in routing.rows
            ]
            steps = []
            for rows in routing.steps:
                labels = [
                    {t.casefold() for t in (*self.choices.machines[r], self.names[r], ids[r]) if t}
                    for r in rows
                ]
                own = [each - set.intersection(*labels) for each in labels]
                is_split = rows[1:] and any(
                    sum(bool(each & named) for each in own) > 1 for named in lists
                )
                previously = (
                    "steps with one number are a choice, though they are named as predecessors"
                )
                is_split = is_split and table.since_third_edition(previously=previously)
                steps += self._apart(rows) if is_split else [rows]
            routing.steps = steps

    def _meaning(self) -> str:
        """Return what the repeats mean by the signs in the table, and ask if that is unsure."""
        table, machines = self.table, self.choices.machines
        repeated = [(r, rows) for r, rows in self._repeated() if self._apart(rows)[1:]]
        previously = "rows with one step number are a choice of machines"
        if repeated and is_step_field(table.title(table.columns.get("step"))):
            # Odoo gives 100 to every step that nobody has dragged into place.
            if not table.since_third_edition(previously=previously):
                return "choice"
            table.note("Steps with the same number follow the order of their rows.")
            return "sequence"
        for routing, rows in repeated:
            named = {self.names[row].casefold() for row in rows} - {""}
            if len(named) > 1 and self.names[rows[0]]:
                cause = f"{self._step(routing, rows)} is listed twice, under two names"
                self._ask(cause, rows[1], "sequence", "parallel", "choice")
                return "sequence"
        unknown = [(r, rows) for r, rows in repeated if not self._has_person(rows)]
        if self._is_default_number(unknown) and table.since_third_edition(previously=previously):
            routing, rows = unknown[0]
            cause = (
                f"every row of {quoted(routing.name)} has the step number {self.numbers[rows[0]]}"
            )
            self._ask(cause, rows[1], "sequence", "choice", "parallel")
            return "sequence"
        if table.settings.machine_cell != "list":
            steps = ((r, rows) for r in self.routings for rows in r.steps if not rows[1:])
            listing = {machines[rows[0]]: (r, rows) for r, rows in steps if machines[rows[0]][1:]}
            in_cells = [each for each in listing.values() if not self._has_person(each[1])]
        else:
            in_cells = []
        suspect = self._with_helper([*unknown, *in_cells]) or self._with_equal_times(unknown)
        if suspect and table.since_third_edition(previously=previously):
            names = listed(map(quoted, self._machines(suspect[1])), 4)
            self._ask(f"{self._step(*suspect)} names {names}", suspect[1][-1], "both", "choice")
        return "choice"

    def _step(self, routing: Routing, rows: list[int]) -> str:
        label = self.numbers[rows[0]] or self.names[rows[0]]
        return f"{f'step {label}' if label else 'a step'} of the job {quoted(routing.name)}"

    def _ask(self, cause: str, row: int, *meanings: str) -> None:
        table = self.table
        answers = [Answer.option(_MEANINGS[each], repeated_steps=each) for each in meanings]
        table.ask(cause, answers, [table.columns.get("step", table.columns["machine"])], row)

    def _has_person(self, rows: Sequence[int]) -> bool:
        return any(name.casefold() in self.people for name in self._machines(rows))

    def _is_default_number(self, repeated: list[tuple[Routing, list[int]]]) -> bool:
        """Tell whether no job has two step numbers, although its machines are not of one kind."""
        if "step" not in self.table.columns or any(r.steps[1:] for r in self.routings):
            return False
        for _, rows in repeated:
            number = self.numbers[rows[0]]
            is_high = number.isdecimal() and float(number) > _LAST_FIRST_STEP
            if (is_high or rows[2:]) and not are_alike(self._machines(rows)):
                return True
        return False

    def _with_helper(
        self, steps: list[tuple[Routing, list[int]]]
    ) -> tuple[Routing, list[int]] | None:
        """Return a step that names both a machine and, by its name, a person or a tool."""
        for routing, rows in steps:
            names = self._machines(rows)
            helpers = [name for name in names if mentions(name, vocabulary.PEOPLE_AND_TOOLS)]
            if 0 < len(helpers) < len(names):
                return routing, rows
        return None

    def _with_equal_times(
        self, repeated: list[tuple[Routing, list[int]]]
    ) -> tuple[Routing, list[int]] | None:
        """Return a step whose rows look like resources that are held together.

        Those have the same time, and names of different kinds. Besides, they are either headed
        `Resource`, or one of them goes with several machines and is never alone.
        """
        if any(len({self.times[row] for row in rows}) > 1 for _, rows in repeated):
            return None
        unlike = [each for each in repeated if not are_alike(self._machines(each[1]))]
        unlike = [each for each in unlike if self._machines(each[1])[1:]]
        if mentions(self.table.title(self.table.columns["machine"]), "resource, ressource"):
            return next(iter(unlike), None)
        partners, alone = self._partners()
        for routing, rows in unlike:
            names = self._machines(rows)
            floating = [n for n in names if n not in alone and len(partners[n]) >= len(names)]
            if len(floating) == 1 and all(
                len(partners[n]) < len(names) for n in names if n not in floating
            ):
                return routing, rows
        return None

    def _partners(self) -> tuple[dict[str, set[str]], set[str]]:
        """Return the names that each name shares a step with, and the names that have one alone."""
        partners: dict[str, set[str]] = defaultdict(set)
        alone: set[str] = set()
        for names in {tuple(self._machines(rows)) for r in self.routings for rows in r.steps}:
            alone.update(names if len(names) == 1 else ())
            for name in names:
                partners[name].update(other for other in names if other != name)
        return partners, alone

    def _take_helpers(self, all_of_them: bool) -> None:
        """Move known people, or with `all_of_them` all names but one, from machines to helpers."""
        if not (all_of_them or self.people):
            return
        table, machines = self.table, self.choices.machines
        partners, alone = self._partners()
        lists = [self._machines(rows) for routing in self.routings for rows in routing.steps]
        later = {name for names in lists for name in names[1:]}
        if not later.isdisjoint(names[0] for names in lists):
            later = set()  # The machine does not always come first, so the rows' order is no sign.

        def unlikeness_to_machine(name: str) -> tuple[bool, bool, bool, bool, int]:
            is_called_so = mentions(name, vocabulary.PEOPLE_AND_TOOLS)
            is_known = name.casefold() in self.people
            return (
                is_known,
                name not in alone,
                is_called_so,
                name in later,
                len(partners[name]),
            )

        helpers: dict[str, int] = {}
        for rows in (rows for routing in self.routings for rows in routing.steps):
            names = self._machines(rows)
            kept = [name for name in names if name.casefold() not in self.people]
            if all_of_them:
                kept = [min(names, key=unlikeness_to_machine)]
            if not kept or len(kept) == len(names):
                continue
            own = tuple(name for name in names if name not in kept)
            helpers |= dict.fromkeys(own, rows[0])
            times = {self.times[row] for row in rows}
            rows[:] = [row for row in rows if not set(kept).isdisjoint(machines[row])]
            if len(times) > len({self.times[row] for row in rows}):
                table.warn(
                    "people and tools are held for as long as the machine, whatever their time"
                )
            for row in rows:
                machines[row] = tuple(name for name in machines[row] if name in kept)
                self.choices.helpers[row] = own
        working = {m for r in self.routings for rows in r.steps for m in self._machines(rows)}
        if clash := next((name for name in helpers if name in working), None):
            raise table.error(
                f"{quoted(clash)} is the machine of another step, and a step cannot take two "
                "machines at once: keep the scarcer one",
                helpers[clash],
            )
        if helpers:
            table.note(f"Needed together with a machine: {listed(map(quoted, helpers), 6)}.")

    def _refuse_twice(self, routing: Routing, rows: list[int]) -> None:
        """Refuse a step that is listed twice with the same machine and the same needs."""
        ways = Counter(
            (name, self.needs[r]) for r in rows for name in set(self.choices.machines[r])
        )
        if twice := next((name for (name, _), count in ways.items() if count > 1), None):
            row = [row for row in rows if twice in self.choices.machines[row]][1]
            cause = f"{self._step(routing, rows)} is listed twice with the machine {twice}"
            advice = "delete one row or, if each is a step, give --repeated-steps sequence"
            raise self.table.error(f"{cause}: {advice}", row)
