"""A user's program, written against the release. It uses each name that the release added."""

import json
import warnings

import sim
from controller import Decision, dispatch


class Attentive:
    """Reads all that an observation documents, and chooses machines itself."""

    def __init__(self, setup):
        assert setup.least_gain == 2
        self.announce(setup)

    def announce(self, setup):
        self.jobs = len(setup.shop.jobs)

    def decide(self, seen):
        shop = seen.shop
        assert self.jobs == len(shop.jobs) and set(seen.down) <= seen.busy
        assert all(seen.machines[i] >= 0 and seen.elapsed(i) > -1e9 for i in seen.running)
        assert all(seen.ends[i] <= seen.now for i in seen.completed)

        def urgency(i):
            op = shop.operations[i]
            job = shop.job_named[op.job]
            assert op.lag >= 0 and op.family in ("dark", "light", None) and job.release <= seen.now
            return job.due / job.weight + seen.changeover(i, shop.machine_of[i])

        start = dispatch(seen, sorted(seen.ready, key=urgency))
        own = {i: shop.operations[i].machine for i in start if not shop.operations[i].options}
        return Decision(start, machines=own, prepare=())


warnings.simplefilter("ignore")
dated = sim.load("dated.yaml", absolute_tolerance=0, size=None, smallest=False)
plan = sim.load_plan("size.plan", dated)
floor = sim.load("floor.yaml", runs=2)
results = sim.run(
    floor,
    sim.load_plan("floor.plan", floor),
    controllers={"mine": Attentive, "edd": "edd", "atc": "atc"},
    least_gain=2,
    decisions=True,
    workers=1,
)
history = sim.fit("log.csv", cover="80%")
widened = sim.load("orders.csv", history=history, due_factor=2, objective="max_lateness")
forecast = sim.make_forecast(floor, effort=0.1, workers=1)
assert isinstance(history, sim.History) and isinstance(forecast, sim.Forecast)
assert "Rush" in str(forecast) and str(history)
forecast.save("saved")
radii = sim.radii(sim.load("cell.yaml"), unbounded=False, max_schedules=5, time_limit=600)
own = sim.radii(dated, "exact.plan")

claims = ("regret_bound", "regret_found", "regret_bound_pct", "smallest", "best_of_size")
tables = {name: getattr(results, name) for name in ("summary", "runs", "traces", "lateness")}
tables |= {"jobs": forecast.jobs, "operations": forecast.operations, "groups": history.groups}
tables |= {"radii": radii, "own": own, "schedules": sim.schedules(plan)}
facts = {
    "scenario": [dated.absolute_tolerance, dated.size, dated.smallest],
    "plan": [getattr(plan, name) for name in claims],
    "means": results.summary["mean"].round(6).sort_index().to_dict(),
    "history": [history.cover, history.measure, history.unit, history.holdout, history.skipped],
    "widened": widened.shop.upper.round(6).tolist(),
    "forecast": [sorted(forecast.orders), sorted(forecast.jobs.index)],
    "radii": [radii["radius"].round(6).tolist(), round(radii.attrs["value"], 6)],
}
columns = {name: [table.index.name, *table.columns] for name, table in tables.items()}
print(json.dumps({"facts": facts, "columns": columns}))
