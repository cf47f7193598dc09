"""Small shops and quick calls for the tests of a planner's week."""

import sim

QUICK = {"effort": 0.1, "workers": 1}
MONDAY = {"start": "2027-01-04 08:00", "unit": "hours"}


def order(*steps, **terms):
    """A job from (machine, time) pairs, or (machine, time, further keys)."""
    listed = [{"machine": machine, "time": time, **dict(*more)} for machine, time, *more in steps]
    return {**terms, "steps": listed}


def load(jobs, objective="weighted_tardiness", seed=0, **more):
    return sim.load({"jobs": jobs, "objective": objective, **more}, seed=seed)


def forecast(jobs, baseline=None, freeze=None, least_gain=None, **more):
    keeping = {"baseline": baseline, "freeze": freeze, "least_gain": least_gain}
    return sim.make_forecast(load(jobs, **more), **keeping, **QUICK)


def busy_floor(seed=0, count=8):
    """The content of a scenario in which two people run four machines, and many orders are late."""
    machines = ["Saw", "Lathe", "Mill"]
    jobs = {
        f"W{j}": order(
            *[
                (machines[(j + k) % 3], [t := 1 + (3 * j + 5 * k + seed) % 4, 1.6 * t])
                for k in range(3)
            ],
            due=20 + 9 * ((5 * j + seed) % count),
        )
        for j in range(count)
    }
    return {
        "jobs": jobs,
        "calendar": {**MONDAY, "shifts": {"mon-fri": ["08:00-20:00"]}},
        "resources": {"Hand": {"count": 2, "skills": ["any"]}},
        "machines": {name: {"needs": "any", "count": 1 + (name == "Lathe")} for name in machines},
    }
