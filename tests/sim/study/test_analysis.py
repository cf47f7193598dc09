import io

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console
from scipy.stats import sem

from sim.cli import main
from sim.simulation.statistics import paired_margin
from sim.study.analysis import StudyFindings, pairs, published_figures
from sim.study.design import Cell, Study, read_study
from sim.study.model import AXES
from sim.study.runner import run_study
from sim.study.table import CellResult
from sim.study.views import study_page
from sim.views.text import Encodable, points


def invented(instances, published=()):
    """Regrets indexed [instance, uncertainty, controller, run], with `b` the worst by 1."""
    regrets = np.random.default_rng(0).random((instances, 2, 3, 20))
    regrets[:, :, 1] += 1
    cells, results = [], []
    for i, level in np.ndindex(instances, 2):
        labels = dict.fromkeys(AXES) | {"instance": f"i{i}", "uncertainty": "AB"[level]}
        cells.append(Cell(labels, None))
        series = dict(zip("abc", regrets[i, level].tolist(), strict=True))
        figures = {name: {"mean_regret_pct": np.mean(runs)} for name, runs in series.items()}
        runs = {name: {"value": each, "regret_pct": each} for name, each in series.items()}
        results.append(CellResult({"plan_size": i + level}, figures, runs))
    return regrets, StudyFindings(Study("", tuple(cells), published=published), tuple(results))


@pytest.mark.parametrize(
    ("instances", "unit", "within"), [(24, "instance", (1, 3)), (6, "run", (0, 1))]
)
def test_pairs_are_tested_over_independent_units_and_corrected(instances, unit, within):
    regrets, findings = invented(instances)
    means = regrets.mean(axis=within, keepdims=True)
    found = pairs(findings)
    assert [(p.first, p.second, p.unit) for p in found] == [
        (*ab, unit) for ab in ("ab", "ac", "bc")
    ]
    for pair, (i, j) in zip(found, [(0, 1), (0, 2), (1, 2)], strict=True):
        plain = paired_margin((means[:, :, j] - means[:, :, i]).ravel()).p_value
        assert pair.margin.p_value == pytest.approx(min(1, 3 * plain), rel=1e-6, abs=0)
        assert pair.wins == (regrets[:, :, i] < regrets[:, :, j]).sum() == pair.runs - pair.losses
    assert [pair.margin.significant for pair in found] == [True, False, True]


def test_a_published_figure_meets_the_mean_of_its_cells():
    published = (
        {"uncertainty": "B", "plan_size": 9},
        {"controller": "b", "mean_regret_pct": 1},
        {"uncertainty": "C", "plan_size": 9},
    )
    regrets, findings = invented(3, published)
    sizes, regret, absent = published_figures(findings)
    assert (sizes.mean, sizes.count, sizes.published) == (2, 3, 9)
    assert sizes.standard_error == pytest.approx(sem([1, 2, 3]))
    assert regret.mean == pytest.approx(regrets[:, :, 1].mean())
    assert (absent.mean, absent.count) == (None, 0)


@pytest.mark.parametrize(("width", "encoding"), [(60, "utf-8"), (80, "ascii"), (120, "cp1252")])
def test_the_page_fits_and_keeps_names_as_text(write, tmp_path, width, encoding):
    (tmp_path / "[bold]c.txt").write_text("?")
    path = write("""
name: "[/x] study"
instances: ["*.txt"]
uncertainty: [10%, 20%, 30%, 40%, 50%, A]
controllers: [static, spt, mwkr]
radius: relative
runs: 4
published: [{uncertainty: 50%, plan_size: 7.5}]
""")
    findings = run_study(read_study(path), tmp_path / "out", workers=1)
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    Console(file=stream, width=width).print(Encodable(study_page(findings)))
    stream.seek(0)
    page = stream.read()
    assert max(map(cell_len, page.splitlines())) <= width
    for words in ("[/x] study", "Optimal schedules", "Plans", "Runs won", "(7.5)", "[bold]c.txt"):
        assert words in page
    regret = [r["mean_regret_pct"] for r in findings.rows if r["controller"] == "mwkr"]
    assert points((regret[4] + regret[10]) / 2) in page


def test_due_dates_and_choices_are_compared_in_units_of_the_objective(write, study, capsys):
    path = write("""
instances: [b.txt, {generate: flexible, size: 3x2, count: 1}]
objective: [weighted_completion, weighted_tardiness]
absolute_tolerance: 2
uncertainty: 20%
distribution: lognormal
controllers: [static, edd]
runs: 6
""")
    found, status, _ = study(path, "--due-factor", "1,1.5")
    assert (status, found["cells"]) == (0, 8)
    assert {(row["absolute_tolerance"], row["guarantee"]) for row in found["rows"]} == {
        (2, "within")
    }
    for pair in found["pairs"]:
        rows = [row for row in found["rows"] if pair["setting"].items() <= row.items()]
        ours, theirs = (np.mean([row["mean"] for row in rows[k::2]]) for k in (0, 1))
        assert pair["margin"] == pytest.approx(theirs - ours)
        dated = pair["setting"]["objective"] == "weighted_tardiness"
        assert (pair["margin_pct"] is None) == (rows[0]["mean_regret_pct"] is None) == dated
    assert len(found["pairs"]) == 4 and any(pair["margin"] for pair in found["pairs"])
    assert main(["study", str(path), "--due-factor", "1,1.5"]) == 0
    assert "Mean regret  weighted tardiness, due factor 1.5" in capsys.readouterr().out
    _, status, error = study(path)
    assert status == 1 and "give `due_factor`" in error
