import json

import pytest

from sim.cli import main
from tests.sim.support import EXAMPLE, FLOOR, SCENARIOS

SMALL = str(SCENARIOS / "example-2-1.yaml")
G2 = {"M1": ["J1.1", "J1.3", "J3.2"], "M2": ["J2.1", "J1.2", "J3.3"], "M3": ["J2.2", "J3.1"]}


def both(capsys, *arguments):
    """What the command prints as JSON, and as words."""
    assert main(["radius", *map(str, arguments), "--json"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert main(["radius", *map(str, arguments)]) == 0
    return content, " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("flags", "radius"), [([], 60), (["--unbounded"], 30)])
def test_the_radii_of_example_2_1(capsys, flags, radius):
    content, text = both(capsys, SMALL, *flags)
    assert (content["value"], content["complete"]) == (165, True)
    (only,) = content["schedules"]
    assert (only["radius"], only["exact"]) == (pytest.approx(radius), True)
    assert only["rival"]["orders"] != only["orders"]
    assert f"radius {radius} " in text
    assert "exactly 1 schedule" in text


def test_an_infinite_radius(capsys):
    content, text = both(capsys, SMALL, "--objective", "total_completion")
    assert content["schedules"][0]["radius"] == "inf"
    assert "No schedule is ever better" in text


def test_a_capped_list_is_not_called_complete(capsys, tmp_path):
    file = tmp_path / "ties.yaml"
    file.write_text("jobs:\n" + "".join(f"  {j}: [{{machine: M, time: [1, 2]}}]\n" for j in "ABC"))
    content, text = both(capsys, file, "--max-schedules", 4)
    assert (len(content["schedules"]), content["complete"]) == (4, False)
    assert "at least 4 schedules" in text


def test_the_users_own_schedule(capsys, tmp_path):
    file = tmp_path / "orders.json"
    file.write_text(json.dumps({"orders": G2}))
    content, text = both(capsys, EXAMPLE, "--schedule", file)
    assert (content["value"], content["optimum"], content["optimal"]) == (470, 440, False)
    worst = content["worst_regret"]
    assert worst["regret_pct"] == pytest.approx(100 * (worst["value"] / worst["rival_value"] - 1))
    assert "6.82% above the optimum" in text
    assert f"{worst['regret_pct']:.1f}%" in text


def test_radii_know_nothing_of_rush_jobs_and_breakdowns(capsys):
    assert main(["radius", FLOOR]) == 0
    printed = capsys.readouterr()
    assert "left out: Rush" in printed.err and "Rush" not in printed.out
    assert "leave out breakdowns" in printed.out and "Closed time" in printed.out


@pytest.mark.parametrize("closed", [[], [[20, 21]]])
def test_an_infinite_radius_is_never_given_as_an_upper_bound(capsys, tmp_path, closed):
    jobs = {job: [{"machine": "M", "time": [1, 2]}] for job in "ABCD"}
    path = tmp_path / "shop.json"
    path.write_text(json.dumps({"machines": {"M": {"closed": closed}}, "jobs": jobs}))
    content, text = both(capsys, path)
    assert len(content["schedules"]) == 24 and "at most inf" not in text
    assert ("no rival was found" if closed else "and 14 more, which no schedule ever beats") in text


def test_a_rival_that_gives_a_step_to_somebody_else_names_that_person(capsys, tmp_path):
    options = [
        {"machine": "Mill", "needs": "Ann", "time": [2, 6]},
        {"machine": "Mill", "needs": "Bob", "time": 5},
    ]
    shop = {"resources": {"Ann": {}, "Bob": {}}, "jobs": {"A": [{"options": options}]}}
    path = tmp_path / "shop.json"
    path.write_text(json.dumps(shop))
    content, text = both(capsys, path)
    assert content["schedules"][0]["radius"] == 1 and "Rival: A.1 to Bob" in text
