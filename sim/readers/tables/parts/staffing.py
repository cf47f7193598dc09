"""People and tools in tables: who there is, what each can do, and what the work needs.

Three kinds of table have a say. A table of resources lists people and tools, with their skills and
hours. A list of machines may say who can run each machine. The table of steps may name each step's
operator, skill or tool. A choice among people, as in `Ann or Bob`, becomes a skill that they share.
"""

import re
from collections.abc import Iterator, Sequence

from sim.readers.dates import Shifts
from sim.readers.instance import Fact
from sim.readers.source import Place
from sim.readers.tables.contents import is_blank, is_flag, is_zero, says_yes
from sim.readers.tables.doubts import DOES_NOT_MATTER, Answer
from sim.readers.tables.headings import mentions
from sim.readers.tables.parts import hours
from sim.readers.tables.parts.machines import MachineLists, counts_in
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.table import InputTable
from sim.readers.values import listed, parse_name, quoted, suggestion

Needs = tuple[str, ...]

_LONGEST_SKILL = 100
"""A choice among people is named after them all, unless that takes this many characters."""
_ANYONE = "any operator"
"""The skill that every person has, for work that needs somebody but names nobody."""
_ALL_OF = re.compile(r" ?[+&] ?| (?:and|und) ", re.IGNORECASE)
_ANY_OF = re.compile(r" ?[/|;] ?| (?:or|oder) ", re.IGNORECASE)
_ITEMS = re.compile(r" ?[,;|+] ?")
_TOOLS = "tool, tooling, fixture, die, mould, mold, jig, werkzeug, vorrichtung"
_MOST_PEOPLE = 50
"""No step needs more people at once."""


def listed_resources(tables: Sequence[InputTable]) -> set[str]:
    """Return the names in the tables of resources, in lower case."""
    lists = [table for table in tables if table.kind == "resources"]
    return {name.casefold() for t in lists for name in t.distinct(t.columns["resource"])}


class TableStaffing:
    """Collects the resources and their skills, and says what each machine and step needs."""

    def __init__(
        self, tables: Sequence[CellValues], machines: MachineLists, steps: InputTable
    ) -> None:
        self._tables, self._machines, self._steps = tables, machines, steps
        self._declared = {name.casefold(): name for name in steps.settings.declared}
        self._names: dict[str, str] = {}
        self._places: dict[str, Place] = {}
        self._people: list[str] = []
        self._skills: dict[str, list[str]] = {}
        """The resources that have each skill."""
        self._skill_names: dict[str, str] = {}
        self._unlisted: list[str] = []
        self._facts: list[Fact] = []
        self._machine_facts: list[Fact] = []
        self._known: dict[tuple[str, str], Needs] = {}
        self._is_needed = False
        for values in tables:
            self._read_resources(values)
        self._has_list = bool(self._names)
        for values in machines.tables:
            self._read_machine_list(values)
        self._runners = self._who_runs_what()
        self.names_operators = any(steps.texts("operator")) and bool(self._runners)
        """Whether some steps name their operator, who then takes the place of the machine's."""

    # Reading the lists

    def _read_resources(self, values: CellValues) -> None:
        table, counts = values.table, counts_in(values)
        holds_tools = mentions(f"{table.named('resource')} {table.grid.sheet or ''}", _TOOLS)
        names, shifts = table.continued("resource"), dict[str, list[Shifts]]()
        for row, text in enumerate(names):
            if is_blank(text):
                raise table.error("the name of the person or tool is missing", row)
            name = self._declare(text, table, row)
            if not (holds_tools or mentions(name, _TOOLS) or name in self._people):
                self._people.append(name)
            if counts[row] is not None:
                self._facts.append(Fact(name, "count", counts[row], table.place(row)))
            if own := hours.weekly_shifts(table, row):
                shifts.setdefault(name, []).append(own)
            for skill in self._skills_in(table, row):
                self._give(self._machines.spelt(skill), name)
        for name, parts in shifts.items():
            self._facts.append(Fact(name, "shifts", hours.joined_shifts(parts), self._places[name]))
        for row, key, span in hours.spans(values):
            self._facts.append(
                Fact(self._names[names[row].casefold()], key, span, table.place(row))
            )

    def _skills_in(self, table: InputTable, row: int) -> Iterator[str]:
        """Yield a row's skills: those that a cell lists, and those whose columns it has marked."""
        for column in table.columns_with("skill"):
            text, title = table.body[row].text(column), table.title(column)
            marks = all(is_flag(t) or t.isdecimal() for t in table.distinct(column))
            if self._machines.is_known(title) or (marks and not table.heading_of(column).roles):
                if says_yes(text) or not (is_zero(text) or is_flag(text)):
                    yield title
            elif self._machines.is_known(text):
                yield text
            else:
                yield from (part for part in _ITEMS.split(text) if not is_blank(part))

    def _read_machine_list(self, values: CellValues) -> None:
        table, crews = values.table, values.amounts("crew")
        for row, text in enumerate(table.texts("machine")):
            if not self._machines.is_known(text):
                continue
            machine, record = self._machines.spelt(text), table.body[row]
            cell = record.text(table.columns.get("operator"))
            for part in self._alternatives(cell, commas=True):
                for name in self._resolve(part, table, row):
                    self._give(machine, name)
            needs = [n for n in self._skills_and_tools(table, row) if not self._is_own(n, machine)]
            needs += self._more_people(crews[row], bool(cell) + len(needs), table, row)
            for member in self._machines.expanded(machine) if needs else ():
                self._machine_facts.append(Fact(member, "needs", tuple(needs), table.place(row)))

    def _declare(self, text: str, table: InputTable, row: int) -> str:
        if text.casefold() not in self._names:
            with table.grid.source.at(table.place(row), "the person or tool"):
                name = parse_name(self._declared.get(text.casefold(), text))
            self._names[text.casefold()], self._places[name] = name, table.place(row)
        return self._names[text.casefold()]

    def _give(self, skill: str, name: str) -> str:
        """Give a resource a skill, and return the skill's usual spelling."""
        skill = self._skill_names.setdefault(skill.casefold(), skill)
        able = self._skills.setdefault(skill, [])
        able += [] if name in able else [name]
        return skill

    def _who_runs_what(self) -> dict[str, list[str]]:
        """Return the people who can run each machine or work centre that a skill is named for."""
        runners = {s: list(able) for s, able in self._skills.items() if self._machines.is_known(s)}
        for pool, members in self._machines.members.items():
            for member in (member for member in members if member in runners):
                runners[member] = list(dict.fromkeys([*runners[member], *runners.get(pool, [])]))
        return runners

    # Reading what work needs

    def _is_known(self, text: str) -> bool:
        key = text.casefold()
        return key in self._names or key in self._skill_names or key in self._declared

    def _alternatives(self, cell: str, commas: bool) -> list[str]:
        """Split a cell into names. A comma may also stand inside one, as in `Smith, Ann`."""
        if is_blank(cell) or self._is_known(cell):
            return [] if is_blank(cell) else [cell]
        parts = []
        for part in _ANY_OF.split(cell):
            pieces = [piece.strip() for piece in part.split(",")]
            is_list = (commas or all(map(self._is_known, pieces))) and not self._is_known(part)
            parts += pieces if is_list else [part]
        return [part for part in parts if part]

    def _resolve(self, text: str, table: InputTable, row: int, is_tool: bool = False) -> list[str]:
        """Return the resources that a name stands for. An unknown name is one more resource."""
        key = text.casefold()
        if key in self._skill_names and key not in self._names:
            return list(self._skills[self._skill_names[key]])
        if not self._is_known(text):
            if self._has_list and self._people and not is_tool:
                advice = suggestion(text, self._people)
                raise table.error(f"{quoted(text)} is not in the table of people: {advice}", row)
            self._unlisted.append(text)
            self._people += [] if is_tool else [text]
        return [self._declare(text, table, row)]

    def _one_of(self, names: list[str], table: InputTable, row: int, is_tool: bool = False) -> str:
        """Return the one need that any of these names meets."""
        if len(names) == 1 and names[0].casefold() not in self._names and self._is_known(names[0]):
            key = names[0].casefold()
            return self._skill_names.get(key) or self._declared[key]
        able = [each for name in names for each in self._resolve(name, table, row, is_tool)]
        able = sorted(set(able))
        if len(able) == 1:
            return able[0]
        skill = " or ".join(able)
        if len(skill) >= _LONGEST_SKILL:
            skill = f"one of {len(able)} ({len(self._skills)})"
        for name in able:
            skill = self._give(skill, name)
        return skill

    def _skills_and_tools(self, table: InputTable, row: int) -> list[str]:
        needs: list[str] = []
        for role in "skill", "tool":
            for column in table.columns_with(role):
                cell = table.body[row].text(column)
                if (role, cell) not in self._known:
                    self._known[role, cell] = self._needs_in(role, cell, table, row, column)
                needs += self._known[role, cell]
        return needs

    def _needs_in(self, role: str, cell: str, table: InputTable, row: int, column: int) -> Needs:
        parts = [cell] if self._is_known(cell) else re.split(r" ?[,;+] ?| and | und ", cell)
        parts = [part for part in parts if not is_blank(part)]
        self._is_needed |= bool(parts)
        if role == "tool":
            choices = ([p] if self._is_known(p) else re.split(" or | oder ", p) for p in parts)
            return tuple(self._one_of(names, table, row, is_tool=True) for names in choices)
        for part in (part for part in parts if not self._is_known(part)):
            if self._has_list:
                advice = suggestion(part, self._skills) if self._skills else "list it under Skills"
                raise table.error(f"nobody has the skill {quoted(part)}: {advice}", row)
            answers = [
                Answer("a table lists the people and their skills", template="--resources FILE"),
                table.giving("operator", column, "there is one person for each skill"),
                table.ignoring([column], DOES_NOT_MATTER),
            ]
            cause = f"{quoted(table.title(column))} names skills, but nothing says who has them"
            table.ask(cause, answers, [column])
            return ()
        return tuple(self._one_of([part], table, row) for part in parts)

    def _is_own(self, need: str, machine: str) -> bool:
        """Tell whether a need is the skill of the machine itself, which it has in any case."""
        return need == machine or machine in self._machines.members.get(need, ())

    def _more_people(self, crew: float | None, named: int, table: InputTable, row: int) -> Needs:
        """Return a need for anybody, for each of a crew's people that no other need provides."""
        if not crew:
            return ()
        if not self._people:
            cause = (
                f"{table.named('crew')} is not heeded, as nothing says how many people there are"
            )
            table.warn(f"{cause}: list them with --resources FILE", about="crew")
            return ()
        if crew != int(crew) or crew > _MOST_PEOPLE:
            cause = "nobody tends two machines at once, so it must be a small whole number"
            raise table.error(f"column {table.named('crew')} has {crew:g}: {cause}", row)
        self._is_needed = True
        for name in self._people:
            self._give(_ANYONE, name)
        return (_ANYONE,) * (int(crew) - named)

    def step_needs(
        self, row: int, machines: Sequence[str], helpers: Needs, crew: float | None
    ) -> tuple[Needs, bool]:
        """Return what a row of the steps needs, and whether that includes its operator.

        `helpers` are the people and tools that were listed among the row's machines.
        """
        table = self._steps
        cell = table.body[row].text(table.columns.get("operator"))
        if ("operator", cell) not in self._known:
            teams = [cell] if self._is_known(cell) else _ALL_OF.split(cell)
            choices = filter(None, (self._alternatives(each, commas=False) for each in teams))
            self._known["operator", cell] = tuple(self._one_of(c, table, row) for c in choices)
        people = self._known["operator", cell]
        helping = tuple(self._one_of([name], table, row, is_tool=True) for name in helpers)
        others = self._skills_and_tools(table, row)
        others = [need for need in others if not all(self._is_own(need, m) for m in machines)]
        self._is_needed |= bool(people or helping)
        has_runner = not people and any(map(self._runners_of, machines))
        named = len(people) + has_runner + sum(need in self._skills for need in others)
        more = self._more_people(crew, named, table, row)
        return (*people, *helping, *others, *more), bool(people)

    def _runners_of(self, machine: str) -> list[str]:
        pools = [pool for pool, members in self._machines.members.items() if machine in members]
        return next(filter(None, map(self._runners.get, [machine, *pools])), [])

    def runner_need(self, machine: str) -> Needs:
        """Return the need for somebody who can run a machine, if `names_operators`.

        The machine itself cannot have that need then, or a named operator would be a second one.
        """
        if not self.names_operators or not (able := self._runners_of(machine)):
            return ()
        return (self._one_of(able, self._steps, 0),)

    # The result

    def facts(self, attended: Sequence[str]) -> tuple[list[Fact], list[Fact]]:
        """Return the facts about resources, and those about machines.

        `attended` are the machines that steps use, other than vendors.
        """
        steps, of_machines = self._steps, list(self._machine_facts)
        if self._has_list and not (self._people or self._is_needed or self._runners):
            self._tables[0].table.warn(
                "no machine or step needs any of these, so they are not used"
            )
            return [], []
        if self._people and not (self._is_needed or self._runners):
            table = self._tables[0].table
            if self._skills:
                example = quoted(next(iter(self._skills)))
                cause = f"no machine or step needs any skill here, such as {example}"
                answers = [
                    Answer("a column says what each needs", template="--columns skill=HEADING")
                ]
                answers.append(
                    table.ignoring(table.columns_with("skill"), "anybody can do any step")
                )
                table.ask(cause, answers, table.columns_with("skill"))
            table.warn(
                "nothing says who does what, so every step needs any one of these people; if a "
                "column lists what each can do, give --columns skill=HEADING"
            )
            for name in self._people:
                self._give(_ANYONE, name)
            members = dict.fromkeys(m for name in attended for m in self._machines.expanded(name))
            of_machines += [Fact(name, "needs", (_ANYONE,), table.place(0)) for name in members]
        elif self._runners:
            self._mention_unattended(attended)
        if self._unlisted:
            names = listed(map(quoted, self._unlisted), 6)
            cause = f"no table lists {names}, so each exists once and is always there"
            steps.warn(f"{cause}; --resources FILE gives numbers and shifts")
        skills = {s: able for s, able in self._skills.items() if s not in self._runners}
        skills |= {} if self.names_operators else self._runners
        facts = [Fact(name, "listed", True, place) for name, place in self._places.items()]
        for skill, able in skills.items():
            facts += [Fact(name, "skills", (skill,), self._places[name]) for name in able]
        return [*facts, *self._facts], of_machines

    def _mention_unattended(self, attended: Sequence[str]) -> None:
        with_needs = {fact.owner for fact in self._machine_facts}
        members = dict.fromkeys(m for name in attended for m in self._machines.expanded(name))
        alone = [name for name in members if not self._runners_of(name) and name not in with_needs]
        if alone:
            names = listed(map(quoted, alone), 6)
            self._steps.warn(f"nobody is listed for {names}, so no operator is needed there")
