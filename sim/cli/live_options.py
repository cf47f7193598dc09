"""The flags that `control` and `floor` share, and opening a real shop by them.

A shop follows either a controller that works from a plan, or a *baseline*, which is the sequence of
an earlier forecast. The *journal* is the file that records every event and decision. A new journal
is given the plan or the baseline, and a journal that is resumed supplies it.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from sim.cli.input_options import InputOptions
from sim.cli.options import Effort, LeastGain, Workers, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import warn
from sim.cli.week_options import BaselineFile, Freeze
from sim.errors import InputError
from sim.export.targets import check_target

if TYPE_CHECKING:
    from controller.protocol import Setup
    from planner.budget import Progress
    from planner.model.plan import Plan
    from sim.live.journal import Journal
    from sim.live.listed import ListedSequence
    from sim.live.session import LiveSession
    from sim.scenario import Scenario

_DEFAULT = "adaptive"
_OF_PLANS = ("method", "tolerance", "absolute_tolerance", "size", "smallest")


@dataclass(frozen=True)
class LiveOptions:
    """Who decides, and which files keep the shop's record."""

    controller: Annotated[
        str | None,
        option(
            "Control",
            "NAME",
            "Who decides: a built-in controller (default: adaptive), or your own as "
            "`package.module:Class` or `file.py:Class`.",
            "--controller",
            "--controllers",
        ),
    ] = None
    effort: Effort = 1.0
    least_gain: LeastGain = None
    baseline: BaselineFile = None
    freeze: Freeze = None
    workers: Workers = None
    journal: Annotated[
        Path | None,
        option(
            None, "FILE", "Record every event and decision here, and resume from it.", "--journal"
        ),
    ] = None
    state: Annotated[
        Path | None,
        option(None, "FILE", "Keep the present state here, as a scenario that starts now."),
    ] = None

    def load(self, source: InputOptions, planning: Planning) -> "Scenario":
        """Read the input, and refuse flags that do not go together."""
        scenario = source.load(planning, saved=self.journal, controllers=self.controller)
        if self.controller is not None and len(listed := scenario.controllers or ()) > 1:
            raise InputError(f"a real shop follows one controller, not {len(listed)}")
        if self.freeze is not None and self.controller is not None:
            raise InputError(
                "only the baseline's own controller keeps to --freeze: drop --controller"
            )
        if self.state:
            check_target(self.state, [source.path, self.journal, planning.plan, self.baseline])
        return scenario

    @contextmanager
    def session(
        self, scenario: "Scenario", planning: Planning, confirm: bool
    ) -> Iterator["LiveSession"]:
        """Open the shop, or resume it from its journal. The journal is locked meanwhile."""
        from sim.cli.progress import working
        from sim.live.journal import open_journal

        with open_journal(self.journal) if self.journal else nullcontext() as journal:
            with working() as progress:
                session = self._open(scenario, planning, confirm, journal, progress)
            yield session

    def _open(
        self,
        scenario: "Scenario",
        planning: Planning,
        confirm: bool,
        journal: "Journal | None",
        progress: "Progress",
    ) -> "LiveSession":
        from controller.protocol import Setup
        from sim.live import steady
        from sim.live.dialogue import open_shop
        from sim.live.session import LiveSession
        from sim.live.shop import LiveShop
        from sim.simulation import plugins

        shop, known = scenario.shop, scenario.shop.known_at(0)
        has_baseline = self._has_baseline(planning, journal)
        is_steady = has_baseline and self.controller is None
        name = steady.NAME if is_steady else _one_controller(scenario)
        choice = None if is_steady else plugins.resolve([name])[name]
        freeze = self._freeze(scenario)
        settings = {"controller": name, "effort": self.effort, "least_gain": self.least_gain}
        settings |= {"confirm": confirm, "freeze": freeze}
        settings |= {key: getattr(scenario, key) for key in ("belief", "seed", *_OF_PLANS)}
        plan, listed = journal.plan(shop, settings) if journal else None, None
        setup = Setup(
            None, scenario.belief, scenario.seed, self.effort, self.least_gain, shop=known
        )
        if has_baseline:
            progress("reading the baseline", None)
            listed = self._listed(scenario, setup, freeze, journal)
            setup = replace(setup, schedules=(listed.schedule(known),))
            choice = choice or steady.SteadyBuilder(listed.frozen)
        else:
            plan = self._plan(plan, planning, scenario, progress)
            setup = replace(setup, plan=plan)
        assert choice is not None
        progress(f"preparing the controller {name}", None)
        factory = plugins.prepare(name, choice, setup, shop)
        live = LiveShop(scenario, factory, name, confirm, bool(journal and journal.shortcuts))
        if journal and journal.is_new:
            baseline = listed.to_json(known) if listed else None
            journal.begin(shop, plan, settings, scenario.origin, baseline)
        opening = open_shop(live, journal, progress) | _about(name, plan)
        return LiveSession(live, journal, opening, self.state)

    def _has_baseline(self, planning: Planning, journal: "Journal | None") -> bool:
        """Whether the shop follows a baseline. A journal that was begun with one supplies it."""
        kept = journal is not None and journal.baseline is not None
        if self.baseline and journal and not (journal.is_new or kept):
            advice = "Drop --baseline or, to start afresh, name another journal"
            raise InputError(f"the journal was begun without a baseline. {advice}", journal.path)
        if not (kept or self.baseline):
            if self.freeze is not None:
                raise InputError(
                    "--freeze fixes the near future of a baseline: give --baseline too"
                )
            return False
        for name in (*_OF_PLANS, "time_limit", "plan"):
            if getattr(planning, name) is not None:
                flag = "--" + name.replace("_", "-")
                raise InputError(
                    f"with a baseline no plan is made, so {flag} has no effect: drop it"
                )
        return True

    def _freeze(self, scenario: "Scenario") -> float:
        if self.freeze is None:
            return 0.0
        from sim.forecast.baseline import parse_freeze

        return parse_freeze(self.freeze, scenario.shop, scenario.origin.unit)

    def _listed(
        self, scenario: "Scenario", setup: "Setup", freeze: float, journal: "Journal | None"
    ) -> "ListedSequence":
        from sim.forecast.baseline import read_baseline
        from sim.forecast.carrying import carry
        from sim.live.listed import ListedSequence
        from sim.live.steady import completed_sequence

        if journal and journal.baseline is not None:
            try:
                listed = ListedSequence.from_json(journal.baseline, setup.shop)
            except ValueError as error:
                raise InputError(
                    f"the journal's baseline is damaged: {error}", journal.path, 1
                ) from None
            if self.baseline and _digest(self.baseline) != listed.digest:
                warn(
                    f"{self.baseline} is not the baseline that the journal was begun with. The "
                    "shop goes on with the journal's own; to change over, begin a new journal"
                )
            return listed
        assert self.baseline
        carried = carry(read_baseline(self.baseline), scenario.shop, freeze).known_at_start()
        sequence = completed_sequence(setup, carried.sequence, ~carried.kept, carried.frozen)
        frozen = (id_ for id_, stays in zip(setup.shop.ids, carried.frozen, strict=True) if stays)
        return ListedSequence(sequence, frozenset(frozen), _digest(self.baseline))

    def _plan(
        self, kept: "Plan | None", planning: Planning, scenario: "Scenario", progress: "Progress"
    ) -> "Plan":
        if kept is None:
            return planning.obtain(scenario, progress, self.workers)
        if planning.plan and planning.obtain(scenario) != kept:
            raise InputError("the journal was begun with another plan: drop --plan", planning.plan)
        return kept


def _one_controller(scenario: "Scenario") -> str:
    listed = scenario.controllers or (_DEFAULT,)
    return _DEFAULT if _DEFAULT in listed else listed[0]


def _about(name: str, plan: "Plan | None") -> dict[str, Any]:
    """The keys that only the first line has. A baseline carries no guarantee."""
    if plan is None:
        return {"controller": name, "guarantee": None, "tolerance": None}
    about = {"controller": name, "guarantee": plan.guarantee, "tolerance": plan.tolerance}
    if plan.absolute_tolerance:
        about["absolute_tolerance"] = plan.absolute_tolerance
    return about


def _digest(path: Path) -> str:
    """A digest of a file's bytes. It is empty for a file that is gone, or is a pipe."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()[:32] if path.is_file() else ""
    except OSError:
        return ""
