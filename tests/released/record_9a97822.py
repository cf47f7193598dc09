"""Wrote the outputs in files/9a97822, with that commit on PYTHONPATH. Never run it again."""

import json
import re
import shutil

import commands_9a97822 as release
import surface
from commands_9a97822 import FILES
from surface import output, replies


def keep(name, content):
    (FILES / name).write_text(json.dumps(content, ensure_ascii=False) + "\n", "utf-8")


def flags(command):
    named = {"--json", "-h", *re.findall(r"--[a-z-]+", output(FILES, f"{command} --help"))}
    kinds = {flag: surface.kind_of_flag(command, flag) for flag in sorted(named)}
    return {flag: kind for flag, kind in kinds.items() if kind}


keep("flags.json", {command: flags(command) for command in release.COMMANDS})
keep("schema.json", json.loads(output(FILES, "schema")))
(FILES / "saved-fit.json").write_text(output(FILES, "fit log.csv --json"), "utf-8")
output(FILES, "check floor.yaml --out written.yaml")
for name, (shop, method) in release.PLANS.items():
    output(FILES, f"plan {shop} {method} --workers 1 --out {name}.plan")
for controller in release.CONTROLLERS:
    arguments = f"floor.yaml --plan floor.plan --controller {controller} --state state.yaml"
    said = replies(FILES, f"{arguments} --journal {controller}.journal", release.EVENTS)
    assert all(reply["type"] == "decision" for reply in said), said
arguments = "floor.yaml --plan floor.plan --controller static --confirm --journal confirm.journal"
keep("control.json", replies(FILES, arguments, [{"at": 1, "started": "Gear.1"}, {"state": True}]))
for name, shop in release.SHOPS.items():
    keep(f"check-{name}.json", json.loads(output(FILES, f"check {shop} --json")))
for name, command in release.OUTPUTS.items():
    keep(f"{name}.json", json.loads(output(FILES, f"{command} --json")))
output(FILES, f"{release.RESULTS} --out results")
for picture in (FILES / "results").glob("dashboard.*"):
    picture.unlink()
keep("draws.json", [run["actual"] for run in json.loads(output(FILES, release.DRAWS))["runs"]])
for name, shop in release.TABLES.items():
    output(FILES / "tables", f"plan {shop} --workers 1 --out {name}.plan")
    replies(FILES / "tables", f"{shop} --controller static --workers 1 --journal {name}.journal")
keep("program.json", surface.run_program(FILES))
shutil.rmtree(FILES / "saved")
