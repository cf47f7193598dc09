"""The keys of a scenario file, as one pydantic model for each of its sections.

The keys that describe jobs, machines and the calendar are in `sim.readers.entries`. Editors and
the manual's reference show the descriptions, through the JSON Schema.
"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from planner.model.errors import ShopError
from planner.model.laws import Law
from planner.model.objective import Objective
from planner.model.plan import Method, check_request
from sim.readers import limits, values
from sim.readers import setting_types as types
from sim.readers.entries import CalendarEntry, JobEntry, Jobs, Machines, Resources
from sim.readers.fields import Amount, Flag, Name, Section, one_of
from sim.readers.receipt import AUTOMATIC, DETAIL, UNDECIDED, Holds
from sim.readers.setting_types import ROLES, DateOrder, Family
from sim.readers.values import Fault, parse_whole
from sim.scenario import Distribution

_MOST_SCHEDULES = 1_000_000


class _MainSection(Section):
    """A section whose keys are easily put at the wrong level. It says where they belong."""

    @classmethod
    def _proper_place(cls, key: str, value: object) -> str | None:
        steps = value if isinstance(value, list) else []
        terms = value.keys() & JobEntry.model_fields.keys() if isinstance(value, dict) else None
        if cls is ScenarioFile and (terms or any(isinstance(step, dict) for step in steps)):
            return "if it is a job, indent it under 'jobs'"
        sections: dict[str, type[Section]] = {
            "plan": PlanSection,
            "simulation": SimulationSection,
            "calendar": CalendarEntry,
        }
        for section, model in sections.items():
            if key in model.model_fields:
                return f"it belongs under {section!r}"
        if key in ScenarioFile.model_fields:
            return "it belongs at the top level, with no indent"
        return None


class PlanSection(_MainSection):
    """How the schedules are planned."""

    method: Annotated[Method, one_of(Method)] = Field(
        default="auto", description="`auto` proves a plan where it can, and else samples one."
    )
    tolerance: types.Share = Field(
        default=0.0, description="How far from optimal the plan may be, as in 1%."
    )
    absolute_tolerance: Amount = Field(
        default=0.0, description="The tolerance in units of the objective, in place of a share."
    )
    size: (
        Annotated[
            int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=_MOST_SCHEDULES))
        ]
        | None
    ) = Field(default=None, description="At most so many schedules, with the least worst case.")
    smallest: Annotated[bool, BeforeValidator(values.parse_flag)] = Field(
        default=False, description="As few schedules as the guarantee allows."
    )

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.tolerance and self.absolute_tolerance:
            cause = "give --tolerance or --absolute-tolerance, not both"
            raise Fault(cause, "absolute_tolerance")
        try:
            tolerance = bool(self.tolerance or self.absolute_tolerance)
            check_request(self.method, tolerance, self.size, self.smallest)
        except ShopError as error:
            raise Fault(str(error), "size" if self.size else "smallest") from None
        return self


class SimulationSection(_MainSection):
    """How the shop is simulated."""

    runs: Annotated[
        int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=limits.RUNS))
    ] = Field(default=200, description="How many times the shop is simulated.")
    seed: Annotated[int, Field(ge=0), BeforeValidator(parse_whole)] = Field(
        default=0, description="The seed of all random draws."
    )
    distribution: Annotated[Distribution, one_of(*get_args(Distribution))] = Field(
        default="uniform", description="How the shop draws the times."
    )
    belief: Annotated[Law, one_of(Law)] | None = Field(
        default=None,
        description="The law that planner and controllers assume. By default it is the true one.",
    )


class TableEntry(Section):
    """The confirmed reading of one table. A column that is new or missing is an error."""

    holds: Annotated[Holds, one_of(Holds)] | None = Field(
        default=None, description="What the rows of the table are."
    )
    columns: dict[Name, Name] = Field(
        default={}, description="The role of each heading, or ? if it is still in doubt."
    )
    units: types.Units = Field(
        default={}, description="The unit of each of these columns of times."
    )
    ignore: types.Names = Field(default=(), description="The columns to leave out.")

    @model_validator(mode="after")
    def _known_roles(self) -> Self:
        known = (*ROLES, DETAIL, UNDECIDED, AUTOMATIC)
        for heading, role in self.columns.items():
            # A log has roles of its own, which its reader checks.
            if role not in known and self.holds != "log":
                advice = "list the heading under 'ignore'" if role.startswith("ignor") else None
                cause = f"there is no role {values.quoted(role)}"
                raise Fault(
                    f"{cause}: {advice or values.suggestion(role, known)}", "columns", heading
                )
        return self


class ReadSection(_MainSection):
    """How to read the instance file, where it does not say so itself."""

    instance: Name | None = Field(
        default=None, description="Which instance of a collection to read: a name or a number."
    )
    layout: Annotated[types.Layout, one_of(types.Layout)] | None = Field(
        default=None, description="The layout of a file of bare numbers, if several fit."
    )
    sheet: Name | None = Field(
        default=None, description="The sheet of a workbook that holds the steps."
    )
    columns: types.Columns = Field(
        default={}, description="The heading of the column that has each role."
    )
    decimal: types.DecimalMark | None = Field(
        default=None, description="The decimal mark of the tables."
    )
    encoding: types.Encoding | None = Field(
        default=None, description="The code page of text that is not Unicode, such as cp1251."
    )
    ignore: types.Names = Field(default=(), description="Columns and sheets to leave out.")
    orders: types.Files = Field(
        default=None, description="One or more tables of orders, or of their progress."
    )
    machines: types.Files = Field(
        default=None, description="One or more tables of machines, downtime or changeovers."
    )
    resources: types.Files = Field(
        default=None, description="One or more tables of operators and tools."
    )
    details: types.Names = Field(
        default=(), description="Columns of text to carry to screens and dispatch lists."
    )
    units: types.Units = Field(
        default={}, description="The unit of each of these columns of times."
    )
    due_time: types.TimeOfDay | None = Field(
        default=None, description="The time of day of a due date that has none, as in 16:00."
    )
    strict: Flag = Field(
        default=False, description="Refuse any sheet or column that is neither used nor ignored."
    )
    tables: dict[Name, TableEntry] = Field(
        default={}, description="How each table is read, under its file's name or FILE!SHEET."
    )
    per: Annotated[types.Per, one_of(types.Per)] | None = Field(
        default=None,
        description="Whether a time beside a quantity is for a piece, the lot or a load.",
    )
    unit: types.UnitName | None = Field(
        default=None, description="The unit of the times that do not state one."
    )
    start: types.Start | None = Field(default=None, description="The date of time 0.")
    dates: Annotated[DateOrder, one_of(DateOrder)] | None = Field(
        default=None, description="How the dates in the tables are written."
    )
    job_dates: Annotated[types.JobDates, one_of(types.JobDates)] | None = Field(
        default=None, description="Which release and due date to take, where a job's rows differ."
    )
    machine_cell: Annotated[types.MachineCell, one_of(types.MachineCell)] | None = Field(
        default=None, description="Whether `Mill / Lathe` is a list of machines or one name."
    )
    time_cell: Annotated[types.TimeCell, one_of(types.TimeCell)] | None = Field(
        default=None, description="Whether `4;6` beside two machines is a range or a time for each."
    )
    repeated_rows: Annotated[types.RepeatedRows, one_of(types.RepeatedRows)] | None = Field(
        default=None,
        description="Whether rows that differ only in an unused column are one step, or each one.",
    )
    repeated_steps: Annotated[types.RepeatedSteps, one_of(types.RepeatedSteps)] | None = Field(
        default=None, description="What several rows with the same step number mean."
    )

    @model_validator(mode="before")
    @classmethod
    def _details_apart(cls, data: Any) -> Any:
        return types.split_details(data)

    @property
    def added(self) -> list[tuple[str, Any]]:
        """The tables beside the steps, each as `orders`, `machines` or `resources`, and a file."""
        given = {"orders": self.orders, "machines": self.machines, "resources": self.resources}
        return [
            (key, table)
            for key, tables in given.items()
            if tables is not None
            for table in (tables if isinstance(tables, tuple) else [tables])
        ]

    def entry_for(self, file: str, sheet: str | None) -> TableEntry | None:
        """What `tables` says of the table in this file and on this sheet, if it lists the table."""
        name = values.tidy(table_name(file, sheet)).casefold()
        return next((entry for key, entry in self.tables.items() if key.casefold() == name), None)

    def for_table(self, file: str, sheet: str | None) -> Self:
        """These settings, with one table's entry in `tables` added to `columns` and the like.

        A role that several columns of the table share, as the times of a matrix do, is left for
        the reader to find again. A flag's choice of a column wins over the entry's.
        """
        if (entry := self.entry_for(file, sheet)) is None:
            return self
        roles = list(entry.columns.values())
        columns = {
            role: heading
            for heading, role in entry.columns.items()
            if role in ROLES and role != DETAIL and roles.count(role) == 1
        }
        details = [heading for heading, role in entry.columns.items() if role == DETAIL]
        changes = {
            "columns": columns | self.columns,
            "details": (*self.details, *details),
            "units": entry.units | self.units,
            "ignore": (*self.ignore, *entry.ignore),
        }
        return self.model_copy(update=changes)


TABLE_OPTIONS = tuple(
    name
    for name in ReadSection.model_fields
    if name not in ("instance", "layout", "sheet", "decimal", "encoding", "strict")
)
"""The settings that mean something only for a table of steps."""


def table_name(file: str, sheet: str | None) -> str:
    """The name of a table in `read.tables`: `orders.csv`, or `shop.xlsx!Orders` for a sheet."""
    return Path(file).name if sheet is None else f"{Path(file).name}!{sheet}"


class FitSettings(_MainSection):
    """How a log of past operations is fitted. An empty `by` takes them all as one kind."""

    by: types.KindHeadings | None = None
    cover: types.Cover | None = None


class ShopSettings(_MainSection):
    """The settings that change the shop itself, whatever kind of file it is in."""

    objective: Annotated[Objective, one_of(Objective)] = Field(
        default="makespan", description="What is to be made as small as possible."
    )
    shop: Annotated[Family, one_of(Family)] | None = Field(
        default=None, description="`open` leaves the order within each job free."
    )
    uncertainty: types.Uncertainty | None = Field(
        default=None,
        description="Widens single times: a share such as 10%, or an error type, A to E.",
    )
    operators: (
        Annotated[
            int, Field(ge=1), BeforeValidator(partial(parse_whole, least=1, most=limits.IDENTICAL))
        ]
        | None
    ) = Field(default=None, description="Every step also needs one of so many identical operators.")
    due_factor: Amount | None = Field(
        default=None, description="Makes a job with no due date due at release + this × its work."
    )


class ScenarioFile(ShopSettings):
    """A shop whose times are intervals, with how to plan and simulate it."""

    never_absent = ("jobs",)

    format: Annotated[Literal[1], BeforeValidator(parse_whole)] = Field(
        default=1, description="The version of this format."
    )
    name: Name | None = Field(
        default=None, description="The name on screens. By default it is the file's."
    )
    extends: str | None = Field(
        default=None,
        description="A file to start from. Mappings merge, other values replace, null removes.",
    )
    calendar: CalendarEntry | None = None
    machines: Machines = Field(
        default={},
        description="Counts, shifts and the like. A machine without any need not be listed.",
    )
    resources: Resources = Field(default={}, description="People and tools that steps may need.")
    jobs: Jobs = Field(default={}, description="Each job's operations, or its terms and `steps`.")
    instance: str | None = Field(
        default=None, description="A file to read for the jobs' steps, relative to this one."
    )
    read: ReadSection = ReadSection.model_construct()
    routings: str | None = Field(
        default=None, description="A table of routings, by which `quote` reads new orders."
    )
    history: str | None = Field(
        default=None, description="A log, or a saved fit, that widens single times."
    )
    precedences: list[types.Precedence] = Field(
        default=[],
        description="Pairs of steps of which the first must end before the second starts.",
    )
    plan: PlanSection = PlanSection.model_construct()
    simulation: SimulationSection = SimulationSection.model_construct()
    controllers: types.BuiltInControllers | None = Field(
        default=None, description="The built-in controllers to compare."
    )
