"""Wrote the outputs in files/fe46064, with that commit on PYTHONPATH. Never run it again."""

import json
import re
import shutil

import surface
from surface import FILES, drive, output, replies


def keep(name, content):
    (FILES / name).write_text(json.dumps(content, ensure_ascii=False) + "\n", "utf-8")


def flags(command):
    named = {"--json", "-h", *re.findall(r"--[a-z-]+", output(FILES, f"{command} --help"))}
    kinds = {flag: surface.kind_of_flag(command, flag) for flag in sorted(named)}
    return {flag: kind for flag, kind in kinds.items() if kind}


keep("flags.json", {command: flags(command) for command in surface.COMMANDS})
keep("schema.json", json.loads(output(FILES, "schema")))
output(FILES, "check cell.yaml --out written.yaml")
for name, arguments in surface.PLANS.items():
    output(FILES, f"plan {arguments} --workers 1 --out {name}.plan")
for name in (*surface.REREAD, *surface.FULLER):
    output(FILES, f"plan {name} --workers 1 --out {name}.plan")
    replies(FILES, f"{name} --controller static --workers 1 --journal {name}.journal")
output(FILES, f"{surface.RESULTS} --out results")
runs = {law: json.loads(output(FILES, f"{surface.DRAWS} {law}"))["runs"] for law in surface.LAWS}
keep("draws.json", {law: [run["actual"] for run in runs[law]] for law in runs})
for name, controller in surface.JOURNALS.items():
    arguments = f"cell.yaml --plan exact.plan --controller {controller} --journal {name}.journal"
    replies(FILES, arguments, [{"at": 0.5}])
    drive(FILES, arguments, runs["uniform"][0]["actual"], events=4)
keep("control.json", replies(FILES, "cell.yaml --plan exact.plan", [{"at": 99}, {"at": 1}]))
for name, command in surface.OUTPUTS.items():
    keep(f"{name}.json", json.loads(output(FILES, f"{command} --json")))
keep("program.json", surface.run_program(FILES))
(FILES / "new.plan").unlink()
shutil.rmtree(FILES / "saved")
