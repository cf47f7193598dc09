"""Writing a scenario as the file that reads back as the same one."""

import json
import re
from collections.abc import Iterator

from planner.model.shop import Operation
from sim.scenario import Scenario

_PLAIN = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)$)[^\W\d]\w*(?:[ .-]\w+)*", re.I)


def scenario_text(scenario: Scenario) -> str:
    """The scenario as YAML. Times are written out, with any uncertainty already in them."""
    return "".join(f"{line}\n" for line in _lines(scenario))


def _lines(scenario: Scenario) -> Iterator[str]:
    shop = scenario.shop
    yield f"name: {_name(scenario.name)}"
    yield f"objective: {shop.objective}"
    yield f"shop: {shop.kind}"
    yield "jobs:"
    for index, op in enumerate(shop.operations):
        if op.position == 1:
            yield f"  {_name(op.job)}:"
        yield f"    - {_step(op, [run[index] for run in scenario.actuals])}"
    if shop.precedences:
        yield "precedences:"
        yield from (f"  - [{_name(a)}, {_name(b)}]" for a, b in shop.precedences)
    yield f"plan: {{method: {scenario.method}, tolerance: {scenario.tolerance * 100:.15g}%}}"
    # A belief that only follows the distribution should go on following it when that is edited.
    belief = "" if scenario.belief == scenario.distribution else f", belief: {scenario.belief}"
    yield (
        f"simulation: {{runs: {scenario.runs}, seed: {scenario.seed}, "
        f"distribution: {scenario.distribution}{belief}}}"
    )
    if scenario.controllers:
        yield f"controllers: [{', '.join(map(_name, scenario.controllers))}]"


def _step(op: Operation, actual: list[float]) -> str:
    time = _number(op.lower) if op.lower == op.upper else _numbers([op.lower, op.upper])
    fields = [f"machine: {_name(op.machine)}", f"time: {time}"]
    if op.nominal != (op.lower + op.upper) / 2:
        fields.append(f"nominal: {_number(op.nominal)}")
    if actual:
        fields.append(f"actual: {_numbers(actual)}")
    return f"{{{', '.join(fields)}}}"


def _name(name: str) -> str:
    """Quoted wherever another YAML reader might see something other than text."""
    return name if _PLAIN.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _numbers(values: list[float]) -> str:
    return f"[{', '.join(map(_number, values))}]"
