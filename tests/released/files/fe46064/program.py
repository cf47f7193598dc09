"""A user's program, written against the release. It uses each name that was documented."""

import json
import warnings

import pandas as pd
from mine import LastCandidate, OneAtATime

import sim

scenario = sim.load(
    "cell.yaml",
    objective="total_completion",
    uncertainty="10%",
    shop="job",
    method="exact",
    tolerance=0,
    runs=3,
    seed=7,
    distribution="pert",
    belief="triangular",
    controllers="static,spt",
)
shop = scenario.shop
plan = sim.load_plan("exact.plan", scenario)
sim.save_plan(sim.make_plan(scenario, time_limit=600, workers=1), "new.plan")
results = sim.run(
    scenario,
    plan,
    controllers={"static": "static", "last": LastCandidate, "alone": OneAtATime()},
    effort=0.5,
    decisions=True,
    workers=1,
    cluster=None,
)
assert isinstance(results, sim.Results) and results.plan == plan and "alone" in str(results)
results.save("saved")

steps = pd.DataFrame({"Part": ["A", "B"], "Where": "Saw", "Takes": ["1,5", "2"], "Note": "-"})
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    replay = sim.load(
        steps,
        columns="machine=Where,time=Takes",
        decimal="comma",
        actuals=pd.DataFrame([{"A.1": 1.5, "B.1": 2}]),
    )
try:
    sim.load("pair.csv", instance="other", layout="pairs", sheet="Steps", encoding="cp1251")
except sim.InputError as error:
    refusal = [isinstance(error, ValueError), "other" in error.cause, error.file, error.place]

settings = ("name", "runs", "seed", "distribution", "belief", "method", "tolerance", "warnings")
claims = ("guarantee", "tolerance", "minimal", "stability_radius", "method", "reason", "stopped_by")
coverage = sim.load_plan("sampled.plan", scenario).coverage
tables = {name: getattr(results, name) for name in ("summary", "runs", "traces", "decisions")}
tables |= {"candidates": sim.candidates(plan), "schedules": sim.schedules(plan)}
facts = {
    "scenario": [getattr(scenario, name) for name in settings],
    "shop": [shop.ids, shop.jobs, shop.machines, shop.objective],
    "times": [shop.lower.tolist(), shop.nominal.tolist(), shop.upper.tolist()],
    "plan": [getattr(plan, name) for name in claims],
    "new plan": sim.load_plan("new.plan", scenario).guarantee,
    "coverage": [coverage.estimate, coverage.lower_95, coverage.draws, coverage.against],
    "regrets": [coverage.mean_regret_pct, coverage.worst_regret_pct],
    "means": results.summary["mean"].round(6).to_dict(),
    "replay": sim.run(replay, controllers=["spt"], workers=1).runs["value"].tolist(),
    "warnings": [len(replay.warnings), *(each.category.__name__ for each in caught)],
    "refusal": refusal,
}
columns = {name: [table.index.name, *table.columns] for name, table in tables.items()}
print(json.dumps({"facts": facts, "columns": columns}))
