"""The Gymnasium environment. It steps the same SimPy shop as `run`, with the agent deciding.

One step of the environment is one action. The shop runs on by itself through every instant at which
the agent has nothing to decide.
"""

from numbers import Integral
from typing import Any

import gymnasium
import numpy as np

from controller.protocol import Observation, Setup
from controller.revision import revised
from planner.model.laws import draw
from planner.model.plan import Plan
from planner.numeric import Flags, Floats
from sim.environment.choosing import Choosing
from sim.environment.dispatching import Dispatching
from sim.environment.interface import AgentInterface, Table
from sim.environment.rows import ActionLayout
from sim.errors import InputError
from sim.scenario import Scenario
from sim.simulation.machines import SimulatedEvents
from sim.simulation.outages import Outages, run_outages, run_times
from sim.simulation.stepper import Stepper

_LARGEST = 1e30  # bounds the observation space, since Gymnasium warns of an infinite one


class ShopEnv(gymnasium.Env[Table, int]):
    """A shop as a Gymnasium environment. Make one with `stableshop.make_env`.

    Attributes:
        features: The name of each column of an observation.
        seen: What a controller would see at the present instant.
    """

    metadata = {"render_modes": []}  # noqa: RUF012
    seen: Observation

    def __init__(self, scenario: Scenario, plan: Plan | None = None) -> None:
        shop = scenario.shop
        if outages := run_outages(scenario, 0):
            outages.until(0.0)  # This refuses a machine that is down for good.
        self._scenario, self._layout = scenario, ActionLayout.of(shop)
        self._setup = setup = Setup(plan, scenario.belief, scenario.seed, shop=shop.known_at(0))
        self._announcements: list[tuple[float, Setup]] = []
        for at in sorted({job.announced for job in shop.job_list} - {0}):
            known = shop.known_at(at)
            setup = Setup(shop=known) if plan is None else revised(setup, known)
            self._announcements.append((at, setup))
        self._stepper, self._interface = Stepper(self._setup.shop), self._new_interface()
        self._is_running = self._was_reset = False
        self.features = self._interface.features
        actions = self._interface.actions
        self.action_space = gymnasium.spaces.Discrete(actions)  # type: ignore[assignment]
        shape = actions, len(self.features)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, shape, np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Table, dict[str, Any]]:
        """Begin a run, and go on to its first decision.

        Args:
            seed: Seeds the times and the breakdowns of this run and of those that follow. They are
                independent of the scenario's own runs, so those remain a fair test.
            options: `{"run": k}` meets the times and the breakdowns of the k-th run of `run`,
                counting from 1.

        Returns:
            The first observation, and an `info` with the mask of legal actions as `action_mask`.

        Raises:
            InputError: If an option is unknown, or there is no such run.
        """
        super().reset(seed=seed)
        later = [(at, setup.shop) for at, setup in self._announcements]
        self._events = SimulatedEvents(self._scenario.shop, *self._draw(options or {}), later)
        self._interface, self._notified, self._paid = self._new_interface(), 0, 0.0
        self.seen = self._stepper.reset()
        self._interface.begin(self.seen)
        self._is_running = self._was_reset = True
        self._run_to_next_action()
        return self._interface.table(), {"action_mask": self._interface.mask()}

    def step(self, action: int) -> tuple[Table, float, bool, bool, dict[str, Any]]:
        """Take an action, and go on to the next decision or to the end of the run.

        Args:
            action: The number of a row of the observation. If it is not legal, the first legal
                action is taken in its place.

        Returns:
            The observation, the reward, whether the run is over, False, and `info`. A run's rewards
            add up to minus its objective. `info` has `action_mask` and `illegal` and, at the end,
            the objective as `value`.

        Raises:
            ValueError: If the action is outside the action space.
            gymnasium.error.ResetNeeded: If no run is under way.
        """
        if not self._is_running:
            raise gymnasium.error.ResetNeeded("no run is under way: call reset() first")
        interface, reward = self._interface, 0.0
        info: dict[str, Any] = {"illegal": not interface.act(action)}
        if not interface.needs_action:
            self._is_running = self._run_to_next_action()
            cost = self._cost_so_far()
            reward, self._paid = self._paid - cost, cost
            if not self._is_running:
                info["value"] = cost
        info["action_mask"] = interface.mask()
        return interface.table(), reward, not self._is_running, False, info

    def action_masks(self) -> Flags:
        """Return which actions are legal now. Learners such as MaskablePPO call this."""
        if not self._was_reset:
            raise gymnasium.error.ResetNeeded("no run is under way: call reset() first")
        return self._interface.mask()

    def _new_interface(self) -> AgentInterface:
        setup = self._setup
        return Dispatching(setup, self._layout) if setup.plan is None else Choosing(setup)

    def _run_to_next_action(self) -> bool:
        """Step the shop until the agent has to act. Return False if the run ends first."""
        interface, stepper, events = self._interface, self._stepper, self._events
        while not interface.needs_action:
            if not self.seen.done:
                stepper.carry_out(interface.decision())
            elif self._notified == len(self._announcements):
                return False
            self.seen = stepper.step(events)
            while self._notified < events.announced:
                interface.announce(self._announcements[self._notified][1])
                self._notified += 1
            interface.begin(self.seen)
        return True

    def _cost_so_far(self) -> float:
        """The objective if every known operation that has not ended were to end now."""
        seen, aim = self.seen, self.seen.shop.aim
        if self._is_running and not (aim.summed or aim.dated):
            return seen.now
        return seen.shop.value(np.fmin(seen.ends, seen.now))

    def _draw(self, options: dict[str, Any]) -> tuple[Floats, Outages | None]:
        """The actual times and the outages of the run that begins."""
        scenario, shop = self._scenario, self._scenario.shop
        if unknown := options.keys() - {"run"}:
            raise InputError(f"unknown option {min(unknown)!r}: the only one is 'run'")
        is_recorded, run = scenario.distribution == "recorded", options.get("run")
        if run is None:
            rng = self.np_random
            outages = Outages(shop, int(rng.integers(2**62)), 0) if shop.can_break else None
            if scenario.distribution == "recorded":
                return run_times(scenario, int(rng.integers(len(scenario.actuals)))), outages
            return draw(shop, scenario.distribution, 1, rng)[0], outages
        if isinstance(run, bool) or not isinstance(run, Integral) or int(run) < 1:
            raise InputError(f"the run must be a whole number from 1, not {run!r}")
        if is_recorded and int(run) > len(scenario.actuals):
            raise InputError(f"there is no run {run}: {len(scenario.actuals)} were recorded")
        return run_times(scenario, int(run) - 1), run_outages(scenario, int(run) - 1)
