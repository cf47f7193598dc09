"""Tables in long form: a row per operation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sim.readers.instance import Fact, Instance, Step
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.grid import Grid, Record
from sim.readers.tables.headings import NO_COLUMN, unit_of
from sim.readers.tables.names import build_table, step_number
from sim.readers.tables.units import unit_named
from sim.readers.values import listed, quoted

TIME_ROLES = ("time", "min", "nominal", "max", "actual")


def missing_roles(columns: Collection[str]) -> list[str]:
    missing = [role for role in ("job", "machine") if role not in columns]
    bounds = [role for role in ("min", "max") if role not in columns]
    if len(bounds) == 1:
        return missing + bounds
    return missing + (["time"] if bounds and {"time", "nominal"}.isdisjoint(columns) else [])


def make_step(step: Step, times: Mapping[str, tuple[float, ...]]) -> Step:
    """The step with the times found under each role. Raises ValueError with the cause."""
    if wide := [role for role, time in times.items() if len(time) > 1 and role != "time"]:
        raise ValueError(f"the {wide[0]} time must be one number")
    time, nominal = times.get("time", ()), times.get("nominal", ())
    bounds = times.get("min", ()) + times.get("max", ())
    if len(bounds) == 1:
        raise ValueError(f"the {'max' if 'min' in times else 'min'} time is missing")
    if not (bounds or time or nominal):
        raise ValueError("the time is missing")
    if len(time) == 2 and not bounds:
        bounds, time = time, ()
    if len(set(time + nominal)) > 1:
        raise ValueError("there are two times: keep one, as with --columns nominal=-")
    likely = time or nominal
    return step._replace(
        time=bounds or likely,
        nominal=likely[0] if bounds and likely else None,
        actual=times.get("actual", ()),
    )


@dataclass
class LongTable:
    grid: Grid
    header: Record
    body: list[Record]
    columns: dict[str, int]

    def read(self, decimal: str | None) -> Instance:
        timed = {role: self.columns[role] for role in TIME_ROLES if role in self.columns}
        self._check_units(timed)
        cells = ((record, record.cell(c)) for record in self.body for c in timed.values())
        decimals = Decimals(self.grid, cells, decimal)
        steps = [
            self._step(record, job, timed, decimals)
            for record, job in zip(self.body, self._jobs(), strict=True)
        ]
        facts = {}
        for role in ("release", "due", "weight", "lag"):
            column = self.columns.get(role)
            numbers = Decimals(self.grid, ((r, r.cell(column)) for r in self.body), decimal)
            for index, record in enumerate(self.body if role in self.columns else ()):
                step, cell = steps[index], record.cell(column)
                if cell != "" and (step.job.casefold(), role, cell) not in facts:
                    with self.grid.source.at(step.place, f"the {role}"):
                        value = numbers.number(cell)
                    if role == "lag":
                        steps[index] = step._replace(lag=value)
                    else:
                        facts[step.job.casefold(), role, cell] = value, step.place
        built = build_table(self.grid.source, self._in_order(steps), "table, a row per operation")
        names = {step.job.casefold(): step.job for step in built.steps}
        jobs = [Fact(names[job], role, *said) for (job, role, _), said in facts.items()]
        units = (unit_named(unit_of(self.header.text(column)) or "") for column in timed.values())
        return replace(built, jobs=jobs, unit=next(filter(None, units), None))

    def _check_units(self, timed: Mapping[str, int]) -> None:
        units = {unit_of(self.header.text(column)) or "" for column in timed.values()} - {""}
        if len(units) > 1:
            cause = f"the times are in different units ({listed(sorted(units))}): use one"
            raise self.grid.error(cause, self.header)

    def _jobs(self) -> list[str]:
        """Each row's job. An empty cell, as under a merged one, continues the job above."""
        jobs = [record.text(self.columns["job"]) for record in self.body]
        if not jobs[0]:
            raise self.grid.error("the job is missing", self.body[0])
        if "" in jobs:
            place = self.grid.place(self.body[jobs.index("")])
            self.grid.source.warn("rows with no job are taken to continue the job above", place)
        for index in range(1, len(jobs)):
            jobs[index] = jobs[index] or jobs[index - 1]
        return jobs

    def _step(self, record: Record, job: str, timed: Mapping[str, int], decimals: Decimals) -> Step:
        place = self.grid.place(record)
        if not (machine := record.text(self.columns["machine"])):
            raise self.grid.error("the machine is missing", record)
        times = {}
        for role, column in timed.items():
            if (cell := record.cell(column)) != "":
                try:
                    times[role] = decimals.time(cell)
                except ValueError as error:
                    heading = quoted(self.header.text(column))
                    raise self.grid.error(f"column {heading}: {error}", record) from None
        with self.grid.source.at(place):
            name = record.text(self.columns.get("step")) or None
            return make_step(Step(job, machine, (), place, name=name), times)

    def _in_order(self, steps: list[Step]) -> list[Step]:
        column = self.columns.get("step")
        rows = list(zip(self.body, steps, strict=True))
        numbers = [step_number(record.text(column), step.job) for record, step in rows]
        if all(number is None for number in numbers):
            self.columns.pop("step", None)
            self.grid.source.notes.append("With no step numbers, each route follows the rows.")
            return steps
        ordered: dict[tuple[str, float], Step] = {}
        advice = f"to follow the rows instead, give --columns step={NO_COLUMN}"
        for (record, step), number in zip(rows, numbers, strict=True):
            if number is None:
                found = quoted(record.text(column) or None)
                raise self.grid.error(f"expected a step number, found {found}; {advice}", record)
            first = ordered.setdefault((step.job.casefold(), number), step)
            if first is not step:
                same = first.machine.casefold() == step.machine.casefold()
                cause = f"step {record.text(column)} of the job {quoted(step.job)} is listed twice"
                cause += "" if same else ", and a choice of machines needs a scenario file"
                raise self.grid.error(f"{cause}; {advice}", record)
        return [ordered[key] for key in sorted(ordered)]
