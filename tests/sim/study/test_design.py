from pathlib import Path

import pytest

from planner.model.generate import classical_shop
from sim.errors import InputError
from sim.study.design import read_study

BUNDLED = Path(__file__).parents[3] / "scenarios" / "studies"


def test_instances_are_crossed_with_every_setting(write):
    study = read_study(
        write("""
instances: ["*.txt", {generate: classical, size: 3x2, count: 2}]
uncertainty: [10 %, a]
objective: [makespan, total completion]
seed: 7
""")
    )
    names = ["a.txt", "b.txt", "classical 3x2 #1", "classical 3x2 #2"]
    assert [cell.labels["instance"] for cell in study.cells] == [n for n in names for _ in range(4)]
    assert [cell.labels["uncertainty"] for cell in study.cells[:4]] == ["10%", "10%", "A", "A"]
    assert study.cells[0].scenario.shop.upper.tolist() == pytest.approx([4.4, 3.3, 2.2, 5.5])
    assert study.cells[-1].scenario.shop == classical_shop(3, 2, "A", 8, "total_completion")
    assert [cell.scenario.seed for cell in study.cells[::4]] == [7, 7, 7, 8]


def test_generators_take_sizes_and_ranges_of_times(write):
    study = read_study(
        write("""
instances:
  - {generate: re, size: [3x4, 4x5], operations: 16, count: 1}
  - {generate: routes, routes: [[saw, drill], [drill]], times: [[1, 2], [5, 6]], count: 1}
""")
    )
    assert [(c.labels["series"], c.labels["operations"]) for c in study.cells] == [
        ("RE 3x4 q16", 16),
        ("RE 4x5 q16", 16),
        ("routes 1-2", 3),
        ("routes 5-6", 3),
    ]
    assert all(5 <= time <= 6 for time in study.cells[-1].scenario.shop.nominal)


def test_a_flag_overrides_the_study_which_overrides_the_scenario(write, tmp_path):
    (tmp_path / "shop.yaml").write_text(
        "instance: a.txt\nobjective: total_completion\nuncertainty: 5%\nsimulation: {runs: 3}"
    )
    path = write("instances: ['*.yaml']\nuncertainty: 20%\nmethod: exact")
    cells = read_study(path, method="walk,scheme-1").cells
    assert [(c.scenario.method, c.scenario.runs, c.labels["objective"]) for c in cells] == [
        ("walk", 3, "total_completion"),
        ("scheme-1", 3, "total_completion"),
    ]
    assert cells[0].scenario.shop.upper[0] == pytest.approx(4.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("runs: 3", "'instances' is missing"),
        ("instances: []", "line 1: instances: name at least one"),
        ("instances:\n - a.txt\n - c*.txt", "line 3: instances.2: no file matches"),
        ("instances: [a.txt, '*.txt']", "'a.txt' is in the study twice"),
        ("instances: a.txt\nuncertanity: 5%", "line 2: .* did you mean 'uncertainty'"),
        ("instances: a.txt\nuncertainty:\n - 5%\n - 0.05", "line 4: .* listed twice"),
        ("instances: a.txt\nuncertainty: [5%, F]", "line 2: uncertainty.2: 'F' is neither"),
        ("instances: a.txt\ncontrollers: [statik]", "line 2: .* did you mean 'static'"),
        ("instances: a.txt\ncontrollers: ['x.py:Mine']", "never runs code"),
        ("instances: [{generate: classical}]", "'size' is missing"),
        ("instances: [{generate: classical, size: 3}]", "such as 4x6"),
        ("instances: [{generate: classical, size: 3x3, operations: 9}]", "does not go with"),
        ("instances: [{file: a.txt, count: 2}]", "count: this key does not go with a file"),
        ("instances: [{generate: EE, size: 13x2}]", "line 1: .* cannot occupy 13 jobs"),
        ("instances: [{generate: routes, routes: [[M1], []]}]", "J2 has no operations"),
        ("instances: [{generate: EE, size: 3x3, times: [9, 1]}]", "not a range of times"),
        ("instances: [{generate: EE, size: 3x3}]\ndistribution: recorded", "has no record"),
        ("instances: [{generate: EE, size: 3x3, count: 90000}]\nmethod: auto, exact", "the limit"),
        ("instances: a.txt\npublished: [{lamda: 3}]", "line 2: .* did you mean 'lambda'"),
        ("jobs: {J1: [{machine: M1, time: 3}]}", "a scenario, not a study"),
    ],
)
def test_a_fault_is_named_with_its_place(write, text, message):
    with pytest.raises(InputError, match=message):
        read_study(write(text))


def test_a_bad_flag_is_named(write):
    with pytest.raises(InputError, match=r"--method: .* did you mean 'exact'"):
        read_study(write("instances: a.txt"), method="auto,exakt")


@pytest.mark.parametrize(
    ("name", "cells"),
    [("controllers", 48), ("table-4-2", 600), ("table-4-7", 480), ("table-4-8", 480)],
)
def test_bundled_studies_are_readable_and_their_published_rows_have_cells(name, cells):
    study = read_study(BUNDLED / f"{name}.yaml")
    assert (len(study.cells), study.warnings) == (cells, ())
    for entry in study.published:
        keys = entry.keys() & study.cells[0].labels.keys()
        assert any(all(cell.labels[key] == entry[key] for key in keys) for cell in study.cells)
