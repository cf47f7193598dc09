"""The flags that say how a plan is made, or where a saved one is kept."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.options import TimeLimit, option
from sim.errors import InputError
from sim.execution.parallel import cores

if TYPE_CHECKING:
    from planner.budget import Progress
    from planner.model.plan import Plan
    from sim.scenario import Scenario


@dataclass(frozen=True)
class Planning:
    """The flags that say how a plan is made. One that is None leaves the scenario's own setting."""

    method: Annotated[
        str | None,
        option("Planning", "NAME", "auto (default), exact, sampled, scheme-1 to scheme-5, walk."),
    ] = None
    tolerance: Annotated[
        str | None,
        option("Planning", "PERCENT", "Accept schedules this close to optimal, such as 1%."),
    ] = None
    absolute_tolerance: Annotated[
        str | None,
        option("Planning", "AMOUNT", "The same, in units of the objective."),
    ] = None
    size: Annotated[
        str | None,
        option("Planning", "K", "At most K schedules, with the least worst-case regret."),
    ] = None
    smallest: Annotated[
        bool | None,
        typer.Option(
            "--smallest",
            metavar="",
            help="As few schedules as the guarantee allows.",
            rich_help_panel="Planning",
            show_default=False,
        ),
    ] = None
    belief: Annotated[
        str | None,
        option("Planning", "LAW", "The distribution that planner and controllers assume."),
    ] = None
    seed: Annotated[
        str | None, option("Planning", "N", "Seed of all random draws (default 0).")
    ] = None
    time_limit: TimeLimit = None
    plan: Annotated[
        Path | None, option("Planning", "FILE", "Reuse a plan saved by `plan --out`.")
    ] = None

    def obtain(
        self, scenario: "Scenario", progress: "Progress | None" = None, workers: int | None = None
    ) -> "Plan":
        """The saved plan if one was named, else a new one, searched for on `workers` cores."""
        if self.plan:
            from sim.readers.plan_file import load_plan

            wishes = "method", "tolerance", "absolute_tolerance", "size", "smallest", "time_limit"
            for name in wishes:
                if getattr(self, name) is not None:
                    flag = "--" + name.replace("_", "-")
                    raise InputError(f"{flag} has no effect on a saved plan: drop it, or --plan")
            return replace(load_plan(self.plan, scenario.shop), origin=scenario.origin)

        from sim.planning import plan_scenario

        threads = workers or cores()
        return plan_scenario(
            scenario, time_limit=self.time_limit, progress=progress, threads=threads
        )
