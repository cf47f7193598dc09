"""The copy of its shop that a saved plan or a journal carries."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from sim.errors import InputError
from sim.readers import assemble, editions, file_readings, load
from sim.readers.carried import JOURNAL_MARK, carried_shop, carry

SCENARIOS = Path(__file__).parents[3] / "scenarios"
STEPS = "Job,Machine,Time\nA,Saw,5\nB,Saw,7\n"


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_copy_is_the_shop(path):
    shop = load(path).shop
    again = carried_shop(json.loads(json.dumps(carry(shop), allow_nan=False)))
    assert again == shop
    assert [op.about for op in again.operations] == [op.about for op in shop.operations]


@pytest.mark.parametrize("damage", [{"nominal": 5.5, "upper": 6}, {"lower": "x"}, {"lower": 9}])
def test_a_damaged_copy_is_refused(read, damage):
    carried = carry(read(STEPS).shop)
    carried["model"]["operations"][0] |= damage
    with pytest.raises(ValueError, match="damaged"):
        carried_shop(carried)


@pytest.fixture(params=["plan", "journal"])
def saved(request, save):
    """A scenario that points at a table, and a file that was saved for it."""
    save(STEPS, "steps.csv")
    path = save("instance: steps.csv\nsimulation: {seed: 4}", "shop.yaml")
    scenario = load(path, uncertainty="10%")
    carried = carry(scenario.shop, scenario.origin)
    if request.param == "plan":
        plan = {"fingerprint": scenario.shop.fingerprint, "schedules": [], "checksum": ""}
        return path, save(json.dumps(plan | {"shop": carried}), "saved")
    return path, save(
        JOURNAL_MARK + json.dumps({"shop": carried})[1:].encode() + b"\n{}\n", "saved"
    )


def read_differently(monkeypatch, refuse=False):
    """Play a later version, which doubles every time or else refuses the table."""
    build_shop = assemble.build_shop

    def later(instance, *arguments):
        if refuse:
            raise InputError("this is no longer accepted")
        steps = [step._replace(time=(2 * step.time[0],)) for step in instance.steps]
        return build_shop(replace(instance, steps=steps), *arguments)

    monkeypatch.setattr(assemble, "build_shop", later)


@pytest.mark.parametrize("refuse", [False, True])
def test_the_copy_is_used_when_only_the_reading_has_changed(saved, monkeypatch, tmp_path, refuse):
    read_differently(monkeypatch, refuse)
    moved = Path(shutil.copytree(tmp_path, tmp_path / "moved"))
    scenario = file_readings(moved / "shop.yaml", uncertainty=0.1, runs=3).fitting(saved[1])
    assert (scenario.shop.nominal.tolist(), scenario.seed, scenario.runs) == ([5, 7], 4, 3)
    assert "earlier version's reading" in scenario.warnings[0]


def test_a_loaded_scenario_goes_back_to_the_copy(saved, monkeypatch):
    read_differently(monkeypatch)
    scenario = editions.fit(load(saved[0], uncertainty="10%"), saved[1])
    assert scenario.shop.nominal.tolist() == [5, 7]


def test_the_copy_is_not_used_when_a_file_or_a_flag_has_changed(saved, save):
    path, file = saved
    assert file_readings(path, uncertainty="20%").fitting(file).shop.upper.tolist() == [6, 8.4]
    save(STEPS.replace("5", "6"), "steps.csv")
    assert file_readings(path, uncertainty="10%").fitting(file).shop.nominal.tolist() == [6, 7]


def test_a_saved_file_can_be_the_input(saved):
    assert load(saved[1], runs=3).shop == load(saved[0], uncertainty="10%").shop
    with pytest.raises(InputError, match="--objective cannot change the shop"):
        load(saved[1], objective="total_completion")


def test_a_plan_carries_the_jobs_that_are_announced_later(read):
    step = "[{machine: M, time: 1}]"
    scenario = read(f"jobs: {{A: {step}, Rush: {{announced: 5, steps: {step}}}}}")
    carried = carry(scenario.shop.known_at(0), scenario.origin)
    assert carried_shop(carried).jobs == ("A", "Rush")


def test_a_shop_that_a_program_has_changed_does_not_pass_for_its_input(read):
    scenario = read(STEPS)
    assert "input" in carry(scenario.shop, scenario.origin)
    assert "input" not in carry(
        replace(scenario.shop, objective="total_completion"), scenario.origin
    )
