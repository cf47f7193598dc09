"""How often the likely regret is wrong, on small shops of every kind.

    python -m benchmarks.likely --shops 60 --seeds 5

Each shop is random, with some of: due dates, lags, a choice of machines, changeovers, work in
progress, closed time, people, tools and vendors. Its plan is one schedule, so that there is regret
to speak of. All schedules are enumerated on 4,000 draws, which gives the true 95th percentile of
the regret. A claim is wrong if it is below that, which may happen in at most 5% of the cases.
"""

import argparse

import numpy as np

from planner.budget import Budget
from planner.model.laws import draw
from planner.model.plan import Plan
from planner.numeric import stream
from planner.plans.measuring import Measurement, measure
from planner.search.evaluate import evaluate
from planner.stability.nesting import nest
from tests.oracle import CREW_FEATURES, FEATURES, all_schedules, random_staffed_shop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    rng, wrong, ratios = np.random.default_rng(0), 0, list[float]()
    while len(ratios) < options.shops * options.seeds:
        features = [name for name in (*FEATURES[:6], *CREW_FEATURES) if rng.random() < 0.3]
        shop = random_staffed_shop(rng, features)
        schedules = all_schedules(shop)
        values = evaluate(shop, schedules, draw(shop, "uniform", 4000, stream(0, "truth")))
        own = int(values.mean(axis=1).argmin())
        truth = float(np.quantile(values[own] - values.min(axis=0), 0.95))
        if truth < 1e-9:
            continue
        candidates = nest(shop, [schedules[own]])
        plan = Plan(shop, candidates, "within", False, "exact", "", absolute_tolerance=1e9)
        for _ in range(options.seeds):
            how = Measurement("uniform", seed=len(ratios))
            claim = measure(plan, how, 1e6, Budget())[0].likely_regret
            wrong += claim < truth - 1e-9
            ratios.append(claim / truth)
    print(f"{wrong} of {len(ratios)} claims were wrong.")
    print(f"The median claim was {np.median(ratios):.2f} times the true 95th percentile.")


if __name__ == "__main__":
    main()
