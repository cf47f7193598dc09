import json
import re
from pathlib import Path

from sim.cli import main

PAGE = Path(__file__).parents[2] / "docs" / "own-controller.md"

SCENARIO = """
jobs:
  Steady: [{machine: M1, time: 5}, {machine: M2, time: 5}]
  Risky: [{machine: M1, time: [1, 9], nominal: 2}, {machine: M2, time: [1, 9], nominal: 2}]
"""


def test_the_documented_controller_runs_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text(encoding="utf-8")
    Path("mine.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    Path("scenarios").mkdir()
    Path("scenarios/workshop.yaml").write_text(SCENARIO)
    command = re.search(r"stableshop (run .*mine\.py.*)", page)[1].split()
    assert main([*command, "--runs", "2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)["runs"][0]["results"]["mine.py:WorstCaseFirst"]
    assert result["starts"]["Risky.1"] == 0
