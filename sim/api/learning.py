"""The Python API for learning a controller: the environment, and policies as controllers."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from controller.protocol import Controller, Setup
from planner.model.plan import Plan
from sim.api.arguments import as_input_error, expect_type, new_warnings, warn_of
from sim.environment.policy import Policy, PolicyBuilder
from sim.errors import InputError
from sim.scenario import Scenario

if TYPE_CHECKING:
    from sim.environment.gym_env import ShopEnv


def make_env(scenario: Scenario, plan: Plan | None = None) -> "ShopEnv":
    """Make a Gymnasium environment over the same simulated shop that `run` uses.

    An observation is a table with a row for each action, and `env.features` names its columns.
    `env.action_masks()` says which actions are legal. The rewards of a run add up to minus its
    objective, and `env.reset(options={"run": k})` meets the times of the k-th run of `run`.

    Args:
        scenario: The shop and the distribution of its times, from `load`.
        plan: Without a plan, an action starts an operation or holds. With a plan from
            `make_plan`, an action chooses which of its candidate schedules to follow.

    Returns:
        The environment. Call its `reset` to begin a run.

    Raises:
        ImportError: If the extra `gym` is not installed.
        InputError: If the plan was made for another shop, or no run of the shop could end.
    """
    expect_type(scenario, Scenario, "load")
    if plan is not None:
        expect_type(plan, Plan, "make_plan")
        readings = (scenario, *scenario.earlier)
        fitting = next((each for each in readings if each.shop.known_at(0) == plan.shop), None)
        if fitting is None:
            raise InputError("the plan was made for another shop")
        warn_of(new_warnings(fitting, scenario))
        scenario = fitting
    if scenario.distribution == "recorded" and not scenario.actuals:
        raise InputError("there are no recorded runs to simulate")
    try:
        from sim.environment.gym_env import ShopEnv
    except ModuleNotFoundError as error:
        if error.name != "gymnasium":
            raise
        advice = "make_env needs Gymnasium: install the extra with `pip install 'stableshop[gym]'`"
        raise ImportError(advice) from None
    with as_input_error():
        return ShopEnv(scenario, plan)


def as_controller(policy: Policy, *, candidates: bool = False) -> Callable[[Setup], Controller]:
    """Make a controller of a policy for the environment, to compare it with others in `run`.

    The policy is shown exactly what the environment would show it, so it reaches the same value
    on the same run. Gymnasium is not needed for this.

    Args:
        policy: A function `policy(observation, mask)` that returns an action. If the action is not
            legal, the first legal one is taken, as in the environment.
        candidates: True for a policy that chooses among a plan's candidates, as in
            `make_env(scenario, plan)`. Give `run` the same plan.

    Returns:
        What `run` takes in `controllers`. Results name it after the policy's function.

    Raises:
        TypeError: If the policy cannot be called.
    """
    if not callable(policy):
        found = type(policy).__name__
        raise TypeError(f"expected a function policy(observation, mask), not {found}")
    return PolicyBuilder(policy, candidates)
