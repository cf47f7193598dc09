"""How close the bounds on each run's optimum are, and what they cost.

    python -m benchmarks.references scenarios/week.yaml
    python -m benchmarks.references FOLDER/ft10 FOLDER/la21 --uncertainty 10% --efforts 1 30

For each input and effort this prints the mean width of the range in which a run's optimum is known
to lie. That is also the width of the range of regret. It first prints the
default plan's likely regret, and the processor time that the plan took.
"""

import argparse
import time
from statistics import fmean

import sim
from sim.simulation.experiment import PreparedExperiment


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="+")
    parser.add_argument("--uncertainty")
    parser.add_argument("--objective")
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--efforts", type=float, nargs="*", default=[1.0])
    options = parser.parse_args()
    given = {key: getattr(options, key) for key in ("uncertainty", "objective")}
    for path in options.inputs:
        scenario = sim.load(path, **{key: value for key, value in given.items() if value})
        began = time.process_time()
        plan = sim.make_plan(scenario, workers=1)
        print(
            f"{scenario.name}: likely regret {plan.likely_regret:.4g} "
            f"({plan.likely_regret_pct or 0:.2f}%), planned in {time.process_time() - began:.1f} s"
        )
        for effort in options.efforts:
            comparison = PreparedExperiment.empty(scenario, plan, reference_effort=effort)
            began = time.process_time()
            found = [comparison.reference(run) for run in range(options.runs)]
            seconds = (time.process_time() - began) / options.runs
            width = f"{fmean(each.value - each.lower_bound for each in found):.4g}"
            if scenario.shop.aim.relative:
                points = fmean(100 * (each.value / each.lower_bound - 1) for each in found)
                width += f" ({points:.2f} points)"
            proved = sum(each.lower_bound >= each.value for each in found)
            print(
                f"  effort {effort:g}: width {width}, {proved} of {options.runs} proved, "
                f"{seconds:.3f} s a run",
                flush=True,
            )


if __name__ == "__main__":
    main()
