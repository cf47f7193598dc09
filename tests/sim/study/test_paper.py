import csv
import re

import numpy as np
import pytest

from sim.cli import main
from sim.study.paper import PaperCell, PaperTable, to_latex, to_markdown
from sim.views.text import points

STUDY = """
instances: [b.txt, {generate: classical, size: 3x2, count: 1}]
uncertainty: [5%, 40%, A]
controllers: [static, spt]
runs: 6
"""


def read(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_runs_add_up_to_the_table_and_the_paper_shows_their_mean(write, study, tmp_path):
    found, status, _ = study(write(STUDY))
    folder = tmp_path / "study-results"
    runs = read(folder / "runs.csv")
    assert status == 0 and len(runs) == 6 * len(found["rows"])
    for row in found["rows"]:
        keys = "instance", "uncertainty", "controller"
        own = [run for run in runs if all(run[key] == row[key] for key in keys)]
        assert [run["run"] for run in own] == list("123456")
        for figure, mean in ("value", "mean"), ("regret_pct", "mean_regret_pct"):
            assert np.mean([float(run[figure]) for run in own]) == pytest.approx(row[mean])
    errors = {row["uncertainty"]: row["uncertainty_pct"] for row in found["rows"]}
    assert (errors["5%"], errors["40%"]) == (5, 40) and 5 <= errors["A"] <= 20
    widest = [r for r in found["rows"] if (r["uncertainty"], r["controller"]) == ("40%", "spt")]
    mean = re.escape(points(np.mean([row["mean_regret_pct"] for row in widest])))
    assert re.search(rf"\| spt \| \S+ \| \**{mean}\** \|", (folder / "table.md").read_text("utf-8"))
    assert r"Controller & 5\% & 40\% & A \\" in (folder / "table.tex").read_text("utf-8")


def test_the_size_of_the_plan_is_an_axis(write, study):
    text = (
        "instances: [b.txt, {generate: classical, size: 3x2, count: 1}]\nuncertainty: 60%\nruns: 0"
    )
    found, status, _ = study(write(text), "--size", "1,2,none")
    assert status == 0 and [row["size"] for row in found["rows"]] == [1, 2, None] * 2
    for one, two, free in (found["rows"][:3], found["rows"][3:]):
        assert (one["plan_size"], two["plan_size"]) == (1, min(2, free["plan_size"]))
        assert one["regret_bound"] >= two["regret_bound"] >= free["regret_bound"] == 0


def test_without_reference_effort_a_study_compares_values(write, study, capsys):
    path = write(STUDY)
    (bare, _, _), (solved, _, _) = study(path, "--reference-effort", 0), study(path)
    assert {row["mean_regret"] for row in bare["rows"]} == {None}
    for key in ("margin", "margin_95", "wins", "losses"):
        assert bare["pairs"][0][key] == solved["pairs"][0][key]
    assert bare["pairs"][0]["margin_pct"] is None
    assert main(["study", str(path), "--reference-effort", "0"]) == 0
    assert "Mean value" in capsys.readouterr().out


def test_names_stay_text_in_latex_and_markdown():
    name = "[a]_b & \\input{x} | <b>*50%*\n"
    table = PaperTable(
        name, ["Controller", "10%"], 1, [[[PaperCell(name), PaperCell("1–2", True)]]]
    )
    latex = (
        r"{[}a]\_b \& \textbackslash{}input\{x\} \textbar{} \textless{}b\textgreater{}{*}50\%{*}"
    )
    assert rf"    {latex}\textbackslash{{}}n & \textbf{{1--2}} \\" in to_latex([table])
    markdown = r"| \[a\]\_b \& \\input{x} \| \<b\>\*50%\*\\n | **1–2** |"
    assert to_markdown([table]).splitlines()[-1] == markdown


def test_a_study_writes_its_figure(write, study, tmp_path):
    pytest.importorskip("matplotlib")
    _, status, _ = study(write(STUDY), "--objective", "makespan,total_completion", "--runs", 2)
    assert status == 0 and (tmp_path / "study-results" / "curves.pdf").stat().st_size > 5000


def test_a_result_never_replaces_an_instance(write, study, tmp_path):
    (tmp_path / "runs.csv").write_text("job,machine,time\nA,M,3\n")
    _, status, error = study(write("instances: [runs.csv]"), "--out", tmp_path)
    assert status == 2 and "already uses that file" in error


def test_fewer_operators_make_a_longer_makespan(write, study):
    text = (
        "instances: [b.txt, {generate: flow, size: 3x2, count: 1}]\noperators: [1, none]\nruns: 0"
    )
    found, status, _ = study(write(text))
    assert status == 0 and [row["resources"] for row in found["rows"]] == [1, 0, 1, 0]
    alone, free, generated_alone, generated_free = (row["nominal_value"] for row in found["rows"])
    assert (alone, free) == (21, 12) and generated_alone > generated_free
