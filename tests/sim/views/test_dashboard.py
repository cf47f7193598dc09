import io
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

import sim
from controller.protocol import Decision
from planner.model.generate import classical_shop
from planner.model.plan import Coverage
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.views.clock import duration
from sim.views.dashboard import dashboard, plan_page
from sim.views.differences import difference
from sim.views.text import Encodable
from tests.oracle import FEATURES, rich_shops, shops
from tests.sim.support import CROSSING, EXAMPLE, FLOOR, SCENARIOS, First, enumerated_plan


def render(view, width=120, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    Console(file=stream, width=width, color_system=None).print(Encodable(view))
    return stream.buffer.getvalue().decode(encoding)


def words(view):
    return " ".join(render(view).split())


def detailed(experiment):
    return words(dashboard(experiment, details=True))


def compare(controllers, runs=40, plan=None):
    return run_experiment(
        Scenario(CROSSING, runs=runs), plan or enumerated_plan(CROSSING), controllers
    )


def test_the_plan_of_example_3_1():
    text = words(plan_page(make_plan(load(EXAMPLE).shop), "Example"))
    assert "one of these 3 schedules is optimal, and none can be dropped" in text
    assert "no time is off by more than 3." in text
    assert "G2 470 3" in text
    assert "M1: J1.3 before J3; M3: J2 before J3" in text
    assert "M1 J1.1 J3.2 J1.3" in text


def test_only_what_is_proved_is_called_so():
    exact = enumerated_plan(CROSSING)
    assert "fewer may be enough" in words(plan_page(exact, ""))
    within = words(plan_page(replace(exact, guarantee="within", tolerance=0.02), ""))
    assert "is within 2% of optimal" in within
    assert "stays optimal" not in within
    odd = replace(exact, guarantee="within", absolute_tolerance=9.15401)
    assert "is within 9.155 of optimal" in words(plan_page(odd, ""))
    coverage = Coverage(0.97, 0.94599, 500, "best_found", 0.01, 1.5)
    sampled = words(plan_page(replace(exact, guarantee="sampled", coverage=coverage), ""))
    assert "Proved" not in sampled
    assert "reached the best value found in 97%" in sampled
    assert "may be as low as 0%" in sampled
    assert "confidence" not in sampled
    assert "among these candidates only" in sampled


def test_coverage_of_unproved_optima_is_a_range():
    coverage = Coverage(0.9, 0.14599, 500, "best_found", 0.01, 1.5, 0.2, 0.9, 3, 4)
    plan = replace(enumerated_plan(CROSSING), guarantee="sampled", coverage=coverage)
    text = words(plan_page(plan, ""))
    assert "reached the optimum in 20 to 90% (at least 14.5%" in text
    assert "by 0.01 to 3.00% on average and 1.50 to 4.00% at worst" in text


def test_regret_against_an_unproved_value_is_a_range():
    experiment = compare(["static"], runs=4)
    values = experiment.values("static")
    unproved = tuple(
        replace(run, optimum=value / 1.1, lower_bound=value / 1.25, optimum_proved=False)
        for run, value in zip(experiment.runs, values, strict=True)
    )
    text = detailed(replace(experiment, runs=unproved))
    assert "not proved in any run" in text
    assert "10.0–25.0 too few runs 10.0–25.0 10.0–25.0" in text
    assert "regret 10.0–25.0%" in text
    assert "proved optimum" not in text and "proved optimum" in detailed(experiment)


def test_a_wide_range_gives_way_to_the_differences_and_names_the_flag():
    experiment = compare({"good": "static", "poor": First})
    gap = (experiment.values("poor") - experiment.values("good")).mean()
    loose = [replace(r, lower_bound=r.optimum / 2, optimum_proved=False) for r in experiment.runs]
    text = words(dashboard(replace(experiment, runs=tuple(loose))))
    assert text.index("Behind") < text.index("Regret, %") and "--reference-effort 10" in text
    assert f"poor {experiment.summary['poor'].mean:.2f} {gap:.3g} " in text
    assert "Behind" not in words(dashboard(experiment))


@pytest.mark.parametrize("runs", [1, 30])
@pytest.mark.parametrize("controllers", [["spt"], ["spt", "static", "fifo"]])
def test_without_optima_the_screen_speaks_of_values_alone(runs, controllers):
    scenario, plan = Scenario(CROSSING, runs=runs), enumerated_plan(CROSSING)
    text = detailed(run_experiment(scenario, plan, controllers, reference_effort=0))
    assert "there are no regrets" in text and ("Behind" in text) == (len(controllers) > 1)
    assert "Regret" not in text and "None" not in text and "nan" not in text


def test_hundreds_of_candidates_are_summarised():
    plan = enumerated_plan(classical_shop(3, 4, "A"), keep=200)
    text = render(plan_page(plan, ""), 80)
    assert "–G200" in text
    assert len(text.splitlines()) < 50


def test_the_verdict():
    class Serial:
        def decide(self, seen):
            return Decision(() if seen.running else seen.ready[:1])

    assert "The lead is real: static beats Serial" in detailed(compare([Serial, "static"]))
    assert "A tie" in words(dashboard(compare({"a": "spt", "b": "spt"})))
    twins = detailed(compare({"a": "spt", "b": "spt", "c": Serial}))
    assert "a and b, level in every run, beat c" in twins

    class Eager:
        def decide(self, seen):
            return Decision(seen.ready if seen.started else seen.ready[:1])

    class Lapsing:
        def decide(self, seen):
            return (Serial if seen.times[0] > 5.6 else Eager)().decide(seen)

    close = detailed(compare([Eager, Lapsing, Serial], runs=25))
    assert "No clear winner" in close
    assert "The lead over Serial is real" in close
    assert "better than Lapsing, which may be chance" in close
    single = detailed(compare([Serial, "static"], runs=1))
    assert "1 run cannot show" in single and "better than Serial, which may be chance" in single


def test_a_switch_is_marked_with_its_reason():
    class Fickle:
        def decide(self, seen):
            return Decision(seen.ready[:1], "[/bold] a whim", "G2", switched=len(seen.started) == 1)

    text = render(dashboard(compare([Fickle])))
    assert text.count("▲") == 2
    assert "switched ([/bold] a whim)" in text


def test_a_difference_gets_briefer_as_room_shrinks():
    forward, backward = (Schedule.from_sequence(CROSSING, s) for s in ([0, 1, 2, 3], [2, 3, 0, 1]))
    assert [difference(CROSSING, forward, backward, width) for width in (20, 17, 10)] == [
        "M1, M2: B before A",
        "2 swaps on M1, M2",
        "2 swaps",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "ascii"])
@pytest.mark.parametrize("width", [80, 120])
def test_hostile_names_stay_text(width, encoding):
    names = ["[/x]", "\x1b[2J", "旋盤" * 30, "Fräse :smile:"]
    shop = Shop.from_routes({name: [(names[0], (1, 9)), (names[2], (1, 9))] for name in names})
    plan = enumerated_plan(shop, keep=20)
    experiment = run_experiment(Scenario(shop, names[1], runs=3), plan, dict.fromkeys(names, "spt"))
    for view in (
        dashboard(experiment),
        dashboard(experiment, details=True),
        plan_page(plan, names[2]),
    ):
        text = render(view, width, encoding)
        assert "[/x]" in text
        assert "\x1b" not in text
        assert max(map(cell_len, text.splitlines())) == width


@settings(max_examples=25)
@given(shops(max_operations=6), st.sampled_from([60, 80, 120]), st.sampled_from([1e-7, 1, 1e12]))
def test_any_shop_is_shown_whole_on_an_ascii_stream(shop, width, unit):
    shop = shop.with_times(shop.lower * unit, shop.nominal * unit, shop.upper * unit)
    experiment = run_experiment(Scenario(shop, runs=3), enumerated_plan(shop), ["static", "spt"])
    text = render(dashboard(experiment), width, "ascii")
    assert "?" not in text
    assert "nan" not in text
    assert "Regret" in text.partition("--details")[2]
    assert all(f"\n{machine} " in text or f"\n{machine}\n" in text for machine in shop.machines)


def test_the_workshop_fits_one_screen_and_opens_with_the_answer():
    scenario = load(SCENARIOS / "workshop.yaml")
    experiment = run_experiment(scenario, make_plan(scenario.shop), workers=1)
    lines = render(dashboard(experiment), 80).splitlines()
    assert len(lines) <= 40
    leader, answer = experiment.leader, " ".join(lines[:5])
    gain = (experiment.values("static") - experiment.values(leader)).mean()
    assert f"Use {leader}:" in answer and f": {gain:.3g} (" in answer
    assert "better than static, a real lead" in answer
    assert "Proved: for all times in the intervals, one of 6 schedules is optimal" in answer
    text = detailed(experiment).lower()
    unused = "due", "closed", "repair ", "changeover", "rush", "arrivals", " void", "because"
    assert [word for word in unused if word in text.removeprefix("repair workshop")] == []


def test_a_real_floor_says_what_it_knows_and_what_is_proved():
    scenario = load(FLOOR, runs=4)
    plan = make_plan(scenario.shop)
    experiment = run_experiment(scenario, plan, ["adaptive", "atc"], workers=1)
    text = words(dashboard(experiment))
    last = scenario.shop.index["Pump.3"]
    pump = [run.outcomes[experiment.leader].ends[last] for run in experiment.runs]
    assert f"Pump Mon 4 Jan 09:00 2 {sum(end > 180 for end in pump) / 4:.0%}" in text
    assert f"{duration(scenario.shop, max(pump) - 180)} late" in text
    for part in (
        "from Mon 2027-01-04 06:00, in minutes",
        "closed time puts a proof out of reach",
        "had the times, breakdowns and rush jobs been known",
        "adaptive knows the coming arrivals; the rules do not",
        "leave out breakdowns and 1 rush job",
        "▓ repair ~ changeover + rush job",
    ):
        assert part in text
    assert "Regret, %" not in text


def test_a_proof_that_a_breakdown_voids_says_so():
    jobs = {"A": [{"machine": "M", "time": [5, 6]}]}
    machines = {"M": {"breakdowns": {"between": [2, 3], "repair": [1, 2]}}}
    scenario = sim.load({"jobs": jobs, "machines": machines}, runs=3)
    text = words(dashboard(run_experiment(scenario, make_plan(scenario.shop), ["static"])))
    assert "In every run, a breakdown made that void" in text
    assert "M broke down, so nothing is guaranteed" in text


@settings(max_examples=20)
@given(st.sets(st.sampled_from(FEATURES)).flatmap(rich_shops), st.booleans())
def test_any_rich_shop_is_shown_within_the_page(shop, details):
    plan = enumerated_plan(shop.known_at(0), keep=12)
    experiment = run_experiment(Scenario(shop, runs=2), plan, ["static", "edd"], workers=1)
    for view in dashboard(experiment, details=details), plan_page(plan, ""):
        text = render(view, 80, "ascii")
        assert "?" not in text and "nan" not in text and "None" not in text
        chart = text.rpartition("at the nominal times" if "Run " not in text else "\nRun ")[2]
        rows = [line.split()[0] for line in chart.splitlines()[1 : 1 + len(shop.machines)]]
        assert sorted(rows) == sorted(shop.machines)


def test_regret_is_split_only_where_the_best_policy_met_its_belief():
    scenario = Scenario(CROSSING, runs=40, distribution="extremes", belief="extremes")
    names = {"optimal": "expected", "worse": First}
    ran = run_experiment(scenario, enumerated_plan(CROSSING), names, workers=1)
    solved = replace(ran, best_online=11.5)
    summary, gaps = solved.summary["worse"], ran.values("worse") - ran.values("optimal")
    assert summary.avoidable_regret == pytest.approx(gaps.mean()) != 0
    assert summary.unavoidable_regret_pct == pytest.approx(ran.regrets("optimal").mean())
    text = words(dashboard(solved))
    assert f"About {summary.unavoidable_regret_pct:.3g}% is unavoidable" in text
    assert "no controller can expect a mean below 11.5" in text
    for other in ran, replace(solved, scenario=replace(scenario, distribution="uniform")):
        assert other.summary["worse"].avoidable_regret is None
        assert "may be unavoidable" in words(dashboard(other))
