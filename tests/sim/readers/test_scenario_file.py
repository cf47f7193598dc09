import json
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
import yaml

from sim.errors import InputError
from sim.readers import load
from sim.readers.schema import schema_text
from tests.sim.readers.samples import CELL, FILES, TINY, text

ROOT = Path(__file__).parents[3]
ONE = "jobs:\n  J1:\n    - {machine: M1, time: 10}\n"


def with_step(step):
    return f"{ONE}    - {step}\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding):
    content = text("cell.yaml").replace("\n", "\r\n").replace("    - ", "\xa0\xa0\xa0\xa0- ")
    scenario = read(content.encode(encoding))
    assert scenario.shop == replace(CELL, objective="total_completion")
    assert bool(scenario.warnings) == (encoding == "cp1252")


def test_a_stray_byte_does_not_garble_the_other_names(refusal):
    error = refusal(text("cell.yaml").encode().replace(b"Lathe", b"L\xe4the"))
    assert (error.place, "not utf-8" in error.cause) == (8, True)


def test_another_code_page_is_named(read):
    content = ONE.replace("M1", "Станок").encode("cp1251")
    assert "--encoding" in read(content).warnings[0]
    assert read(content, encoding="cp1251").shop.machines == ("Станок",)


@pytest.mark.parametrize("name", ["NO", "on", "010", "1e3", "1.10", "null", "Säge 2", "=1+1"])
def test_names_stay_as_typed(read, name):
    shop = read(f"jobs:\n  {name}:\n    - {{machine: {name}, time: 1}}\n").shop
    assert (shop.jobs, shop.machines) == ((name,), (name,))


@pytest.mark.parametrize(
    ("typed", "time"), [("1e3", 1000), ("010", 10), ("'2.5'", 2.5), ("１２", 12)]
)
def test_numbers_as_typed(read, typed, time):
    assert read(ONE.replace("10", typed)).shop.nominal.tolist() == [time]


@pytest.mark.parametrize("typed", ["10%", "10 %", "±10%", "0.1", "10,0\xa0%"])
def test_uncertainty_widens_single_times_only(read, typed):
    shop = read(with_step("{machine: M2, time: [5, 5]}") + f"uncertainty: {typed}").shop
    assert (shop.lower.tolist(), shop.upper.tolist()) == ([9, 5], [11, 5])


def test_flags_override_the_file(read):
    content = ONE + (
        "uncertainty: 10%\nplan: {method: exact, tolerance: 1%}\ncontrollers: [static]\n"
        "simulation: {runs: 5, seed: 3, distribution: pert}\n"
    )
    s = read(content, uncertainty=0, seed="9", distribution="Extremes", controllers="spt, a.py:B")
    assert (s.method, s.tolerance, s.runs, s.seed) == ("exact", 0.01, 5, 9)
    assert (s.belief, s.controllers, s.shop.upper[0]) == ("extremes", ("spt", "a.py:B"), 10)


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("uncertainty", "10", "write 10%"),
        ("uncertainty", "150%", "0% to 100%"),
        ("uncertainty", "F", "A to E"),
        ("runs", "0", "from 1"),
        ("runs", 2.5, "whole number"),
        ("seed", "-1", "from 0"),
        ("belief", "recorded", "not known"),
        ("controllers", "static,static", "twice"),
        ("controllers", "statc", "did you mean 'static'?"),
        ("columns", "job", "job=Order"),
        ("encoding", "hex", "not an encoding"),
    ],
)
def test_a_bad_flag_is_named(refusal, flag, value, cause):
    message = str(refusal(ONE, **{flag: value}))
    assert message.startswith(f"--{flag}: ") and cause in message


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (with_step("{machine: M2, time: [8, 6]}"), 4, "J1.2: the interval [8, 6] is reversed"),
        (with_step("{machine: M2, time: -1}"), 4, "negative"),
        (with_step("{machine: M2}"), 4, "'time' is missing"),
        (with_step("{machine: M2, time: }"), 4, "the time is missing"),
        (with_step("{machine: M2, time: .inf}"), 4, "not finite"),
        (with_step("{machine: M2, time: [1, .nan]}"), 4, "not finite"),
        (with_step("{machine: M2, time: 1e999}"), 4, "not finite"),
        (with_step("{machine: M2, time: yes}"), 4, "not a number"),
        (with_step("{machine: M2, time: 1:30}"), 4, "not a number"),
        (with_step("{machine: M2, time: 2,5}"), 4, "decimals with a point"),
        (with_step("{machine: M2, time: [1,5, 3]}"), 4, "[lower, upper]"),
        (with_step("{machine: M2, time: [1, 2], nominal: 3}"), 4, "outside [1, 2]"),
        (with_step("{machines: [M1, M2], time: 1}"), 4, "a choice of machines"),
        (with_step("{machine: M2, tme: 1}"), 4, "did you mean 'time'?"),
        (with_step("{machine: M2, time: 1, time: 2}"), 4, "duplicate key 'time'"),
        (with_step("{machine: M2, time: 1, actual: 1}"), 4, "J1.2 has 1 actual time"),
        (with_step("{machine: M2, time: 1") + "  J2: []\n", 4, "bracket"),
        (with_step("{machine: M1 or M2, time: 1}"), 4, "a choice of machines"),
        (with_step("{machine: M2, time: 1-2}"), 4, "as [1, 2]"),
        (ONE + "J2:\n    - {machine: M2, time: 1}\n", 4, "indent it under 'jobs'"),
        (with_step("M2"), 4, "expected a mapping"),
        (with_step("!!python/object:os.system {}"), 4, "tag"),
        (ONE + "  J2: []\n", 4, "no operations"),
        (ONE + "  J1: []\n", 4, "duplicate key 'J1'"),
        (ONE + "\t- {machine: M2, time: 1}\n", 4, "a tab"),
        (ONE + "   - {machine: M2, time: 1}\n", 4, "indent"),
        (ONE + "objectve: makespan\n", 4, "did you mean 'objective'?"),
        (ONE + "runs: 5\n", 4, "under 'simulation'"),
        (ONE + "plan:\n  method: exakt\n", 5, "did you mean 'exact'?"),
        (ONE + "instance: other.txt\n", 4, "not both"),
        (ONE + "---\nname: second\n", 4, "second document"),
        (ONE + "controllers:\n- static\n- mine.py:Mine\n", 6, "never runs code"),
        (ONE + "precedences:\n- [J1.1, J1.7]\n", 5, "'J1.7' is not an operation"),
        (with_step("{machine: M2, time: 1}") + "precedences:\n- [J1.2, J1.1]", 6, "circuit"),
        (ONE.replace("jobs", "job"), 1, "did you mean 'jobs'?"),
        ('{"jobs": {"A": [{}], "A ": [{}]}}', 1, "given twice"),
        ("jobs:\n", 1, "no jobs"),
        ("name: x\ninstance: absent.txt\n", 2, "no such file"),
        ("instance: input\n", 1, "cannot name another"),
        ('{"jobs": {"J1": [{"machine": "M1", "time": 1}],\n"J1": []}}', 2, "duplicate key"),
    ],
)
def test_faults_have_a_file_a_line_and_a_cause(refusal, content, line, cause):
    message = str(refusal(content))
    assert f"input, line {line}: " in message and cause in message


def test_files_that_cannot_be_opened(tmp_path):
    for path, cause in (tmp_path / "absent", "no such file"), (tmp_path, "cannot be read"):
        with pytest.raises(InputError, match=cause):
            load(path)


def test_anchors_merges_and_unnamed_jobs(read):
    shop = read("jobs:\n- &r [&s {machine: A, time: 1}, {<<: *s, time: 2}]\n- *r\n").shop
    assert (shop.jobs, shop.machines) == (("J1", "J2"), ("A",))
    assert shop.nominal.tolist() == [1, 2, 1, 2]


def test_a_scenario_in_json(read):
    content = json.dumps(yaml.safe_load(text("cell.yaml")), indent="\t")
    assert read("// exported\n" + content).shop.operations == CELL.operations


def test_an_instance_is_found_beside_its_scenario(save, read):
    save(text("orlib.txt"), "set.txt")
    content = "instance: set.txt\nread: {instance: tiny2}\nprecedences: [[J2.1, J1.1]]\n"
    assert read(content).shop == replace(TINY, precedences=(("J2.1", "J1.1"),))
    assert read("instance: set.txt\nread: {instance: tiny2}", instance="tiny1").name == "tiny1"


def test_the_published_schema_is_current():
    assert (ROOT / "docs" / "scenario.schema.json").read_text("utf-8") == schema_text()


def as_editors_see(content):
    """They read YAML 1.2, in which dates and `on` are text."""
    return json.loads(json.dumps(yaml.safe_load(content), default=str).replace('"true":', '"on":'))


def test_the_schema_accepts_the_bundled_scenarios_and_refuses_faults():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    validator.check_schema(validator.schema)
    for path in (FILES / "floor.yaml", *(ROOT / "scenarios").glob("*.yaml")):
        validator.validate(as_editors_see(path.read_text("utf-8")))
    for fault in "name: x", ONE + "job: 1", ONE + "uncertainty: 10", with_step("{machine: M}"):
        assert not validator.is_valid(yaml.safe_load(fault))
