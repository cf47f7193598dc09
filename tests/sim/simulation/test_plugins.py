import sys

import pytest

from controller.protocol import Decision, Setup
from sim.errors import InputError
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.plugins import prepare, resolve
from sim.simulation.shop import simulate
from tests.sim.support import CROSSING, USER_FILE, First, enumerated_plan


def compare(controllers):
    return run_experiment(Scenario(CROSSING, runs=3), enumerated_plan(CROSSING), controllers)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "my_rules.py").write_text(USER_FILE)
    (tmp_path / "broken.py").write_text("x = 1\nimport no_such_package\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("my_rules", None)


def test_a_file_and_a_module_give_the_same_controller():
    experiment = compare("my_rules.py:OneAtATime, my_rules:OneAtATime")
    from_file, from_module = map(experiment.values, experiment.controllers)
    assert from_file.tolist() == from_module.tolist()


def test_classes_objects_and_functions_are_accepted():
    experiment = compare({"class": First, "object": First(), "function": lambda setup: First()})
    assert len({tuple(experiment.values(name)) for name in ("class", "object", "function")}) == 1


def test_an_object_starts_each_run_afresh():
    class Counting:
        calls = 0

        def decide(self, seen):
            self.calls += 1
            assert (self.calls == 1) == (not seen.started)
            return Decision(seen.ready[:1])

    original = Counting()
    assert compare([original]).controllers == ("Counting",)
    assert original.calls == 0


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("absent.py:X", "there is no file absent.py"),
        ("my_rules.py", "write it as file.py:Class"),
        ("my_rules.py:Other", "my_rules.py has no Other"),
        ("broken.py:X", r"No module named 'no_such_package' \(broken.py, line 2\)"),
        ("absent.module:X", "No module named 'absent'$"),
        ("my_rules.py:last", r"building it raised TypeError.*\(my_rules.py, line 6\)"),
        ("my_rules.py:Faulty", r"at time 0 it raised ZeroDivisionError.*\(my_rules.py, line 16\)"),
        ("math:pi", "no method decide"),
    ],
)
def test_a_failure_names_the_controller_and_the_cause(choice, message):
    with pytest.raises(InputError, match=f"controller {choice}: .*{message}"):
        compare([choice])


def test_names_must_differ():
    with pytest.raises(InputError, match="First is listed twice"):
        resolve([First, First()])


class Weighted(First):
    def __init__(self, a=1.0):
        self.given = a


class OptionalSetup(First):
    def __init__(self, given=None):
        self.given = given


class SetupSecond(First):
    def __init__(self, a=1.0, *, setup=None):
        self.given = setup


class Annotated(First):
    def __init__(self, known: "Setup | int" = 0):
        self.given = known


@pytest.mark.parametrize("build", [Weighted, OptionalSetup, SetupSecond, Annotated])
def test_a_setting_keeps_its_default_and_an_optional_setup_is_given(build):
    setup = Setup(shop=CROSSING)
    assert prepare("it", build, setup)().given == (1.0 if build is Weighted else setup)


def test_a_setup_that_went_to_the_wrong_argument_is_pointed_out():
    class Early(First):
        def __init__(self, scale=None):
            self.scale = (scale or 1) * 2

    class Late(OptionalSetup):
        def decide(self, seen):
            return self.given.random()

    for build, name in [(Early, "scale"), (Late, "given")]:
        with pytest.raises(InputError, match=f"first argument, `{name}`, was given the Setup"):
            compare([build])


def test_a_controller_is_shown_the_end_of_its_run_once():
    class Learning(First):
        def finish(self, seen):
            self.values.append(seen.shop.value(seen.ends))

    learner = Learning()
    learner.values = []
    trace = simulate(CROSSING, learner, [3, 2, 4, 5])
    assert learner.values == [trace.value]
    with pytest.raises(InputError, match="Learning: at the end of the run it raised AttributeE"):
        simulate(CROSSING, Learning(), [3, 2, 4, 5])
