import numpy as np
import pandas as pd
import pytest

import sim
from planner.model.generate import classical_shop
from planner.model.shop import Shop
from sim.api.figures import plot_forecast, plot_gantt, plot_radii, plot_regret, plot_study
from sim.scenario import Scenario
from tests.sim.support import CROSSING, enumerated_plan, staffed_scenario

Figure = pytest.importorskip("matplotlib.figure").Figure

PLAN = enumerated_plan(CROSSING)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def results():
    return sim.run(Scenario(CROSSING, runs=12), PLAN, controllers=["spt", "static"], workers=1)


def spans(collection):
    """The least and the greatest x of each shape."""
    return [
        (path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()
    ]


def row_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_a_plans_bars_are_nominal_and_its_whiskers_span_the_box(ax):
    shop = Shop.from_routes({"A": [("Saw", (1, 3)), ("Drill", (2, 6))]})
    assert plot_gantt(enumerated_plan(shop), ax=ax) is ax
    saw, saw_whiskers, drill, drill_whiskers = map(spans, ax.collections)
    assert (saw, saw_whiskers[0], drill, drill_whiskers[0]) == ([(0, 2)], (1, 3), [(2, 6)], (3, 9))
    assert row_names(ax) == ["Saw", "Drill"]


def test_a_run_is_chosen_by_its_number_and_controller(ax, results):
    plot_gantt(results, controller="spt", run=3, ax=ax)
    ran = results.traces.query("run == 3 and controller == 'spt' and machine == 'M1'")
    assert spans(ax.collections[0]) == sorted(zip(ran["start"], ran["end"], strict=True))
    for wrong in ({"run": 0}, {"run": 13}, {"controller": "fifo"}, {"candidate": "G1"}):
        with pytest.raises(sim.InputError):
            plot_gantt(results, ax=ax, **wrong)


@pytest.mark.parametrize("resources", [True, False])
def test_people_get_rows_on_request(ax, resources):
    plot_gantt(enumerated_plan(staffed_scenario().shop, keep=1), resources=resources, ax=ax)
    assert ("Ann" in row_names(ax)) == resources


def test_regret_shows_every_run_and_the_mean(ax, results):
    plot_regret(results, ax=ax)
    assert row_names(ax) == list(results.summary.index)
    dots, means = ([line for line in ax.lines if line.get_marker() == m] for m in "oD")
    for name, dot, mean in zip(results.summary.index, dots, means, strict=True):
        regrets = results.runs.loc[results.runs["controller"] == name, "regret_pct"]
        assert list(dot.get_xdata()) == sorted(regrets)
        assert mean.get_xdata()[0] == pytest.approx(regrets.mean())


def test_each_bar_begins_at_its_radius_and_a_large_plan_is_a_curve(ax):
    plot_radii(PLAN, ax=ax)
    assert [bar.get_x() for bar in ax.patches] == [each.radius for each in PLAN.candidates]
    large = plot_radii(enumerated_plan(classical_shop(3, 3, "A"), 40), ax=Figure().add_subplot())
    assert not large.patches and "sampled" in large.get_title("left")
    assert large.collections[0].get_paths()[0].vertices[:, 1].max() == 40


def test_a_forecasts_bands_are_its_dates(ax):
    forecast = sim.make_forecast(Scenario(CROSSING), workers=1)
    plot_forecast(forecast, jobs="B", ax=ax)
    assert spans(ax.collections[0]) == [tuple(forecast.jobs.loc["B", ["p10", "p90"]])]
    assert row_names(plot_gantt(forecast, ax=Figure().add_subplot())) == ["M1", "M2"]
    with pytest.raises(sim.InputError, match="only A and B"):
        plot_forecast(forecast, jobs=["C"], ax=ax)


def test_a_studys_curve_is_the_mean_over_its_instances_in_numeric_order(ax, tmp_path):
    rows = [
        {"instance": instance, "status": "ok", "controller": "spt", "objective": objective}
        | {"uncertainty": f"{error}%", "mean_regret_pct": regret, "mean_regret_at_most_pct": regret}
        for objective in ("makespan", "total_completion")
        for instance, error, regret in [("a", 10, 1), ("b", 10, 3), ("a", 5, 4), ("b", 5, 6)]
    ]
    pd.DataFrame(rows).to_csv(tmp_path / "results.csv")
    plot_study(tmp_path, where={"objective": "makespan"}, ax=ax)
    assert np.array(ax.lines[0].get_data()).tolist() == [[5, 10], [5, 2]]
    # Student's t for one degree of freedom is 12.706, and the standard error here is 1.
    assert ax.collections[0].get_segments()[0][:, 1] == pytest.approx([0, 17.706], abs=1e-3)
    alone = pd.DataFrame(rows[:1]).assign(mean_regret_low_pct=0.5, mean_regret_high_pct=4)
    bars = plot_study(alone, ax=Figure().add_subplot()).collections[0]
    assert bars.get_segments()[0].tolist() == [[10, 0.5], [10, 4]]
    with pytest.raises(sim.InputError, match="several objectives"):
        plot_study(tmp_path, ax=ax)
    with pytest.raises(sim.InputError, match="no such file"):
        plot_study(tmp_path / "missing.csv", ax=ax)


def test_out_writes_the_figures_and_names_stay_text(tmp_path):
    shop = Shop.from_routes({job: [("$\\x{$", (1, 9))] for job in ("_a", "$\\frac$ 旋盤")})
    scenario = Scenario(shop, "$\\bad$", runs=2)
    names = {"$\\oops$": "spt", "_b": "fifo"}
    sim.run(scenario, enumerated_plan(shop), controllers=names, workers=1).save(tmp_path)
    for name in ("regret", "radii", "gantt"):
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_the_error_names_the_extra(results, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.export.figures.find_spec", lambda name: None)
    with pytest.raises(ImportError, match=r"stableshop\[plot\]"):
        plot_regret(results)
    results.save(tmp_path)
    assert (tmp_path / "runs.csv").exists() and not list(tmp_path.glob("*.pdf"))
