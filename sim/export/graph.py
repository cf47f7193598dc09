"""The mixed graph as a plan leaves it, for Graphviz or as GraphML.

An edge is *settled* if all the candidates orient it alike, and *open* if they differ. Settled edges
that follow from others on the same machine (or job) are left out. Where there is a choice of
machines the graph is G1's, and a candidate agrees with an edge only if it too has both operations
on one machine.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import Ints
from sim.errors import InputError
from sim.export.targets import Inputs, check_target
from sim.files import StrPath, write_atomic
from sim.views.text import number, printable

if TYPE_CHECKING:
    import networkx as nx

_FILLS = 12  # the size of Graphviz's colour scheme set312
_STYLES = {
    "route": "penwidth=2, weight=8",
    "precedence": 'penwidth=2, color="royalblue3"',
    "settled": 'color="gray50"',
    "open": 'color="red3", style=dashed, dir=none, constraint=false',
}


def check_graph_path(path: StrPath, inputs: Inputs = ()) -> None:
    """Refuse a file whose name gives no format, that cannot be written, or that is an input."""
    if Path(path).suffix.lower() not in (".dot", ".gv", ".graphml"):
        raise InputError("name the graph .dot or .gv for Graphviz, or .graphml", path)
    check_target(path, inputs)


def write_graph(plan: Plan, path: StrPath, name: str = "shop") -> None:
    """Write the plan's graph, in the format that the file's suffix names."""
    check_graph_path(path)
    graph = plan_graph(plan, name)
    is_graphml = Path(path).suffix.lower() == ".graphml"
    write_atomic(path, _graphml(graph) if is_graphml else "\n".join(_dot(graph)))


def plan_graph(plan: Plan, name: str) -> nx.DiGraph:
    """The plan as a directed graph whose nodes are operation ids.

    Each edge points as in G1, and has the `share` of the candidates that agree with that.
    """
    import networkx as nx

    from sim.export.pictures import xml_safe

    shop = plan.shop
    graph = nx.DiGraph(name=xml_safe(name), guarantee=plan.guarantee, objective=shop.objective)
    ids = [xml_safe(id_) for id_ in shop.ids]
    machines = np.array([schedule.machine_of(shop) for schedule in plan.schedules])
    for i, slot in enumerate(plan.schedules[0].slot_of(shop).tolist()):
        graph.add_node(ids[i], **_node(shop, i, slot, machines[:, i].tolist()))
    places = np.array([schedule.order for schedule in plan.schedules]).argsort(axis=1)
    jobs = np.broadcast_to(shop.job_of, places.shape)
    for resources in (machines, jobs) if shop.kind == "open" else [machines]:
        for resource in np.unique(resources[0]):
            for i, j, share in _edges(np.flatnonzero(resources[0] == resource), places, resources):
                kind = "settled" if share == 1 else "open"
                graph.add_edge(ids[i], ids[j], kind=kind, share=share)
    for i, j in shop.arcs:
        on_route = shop.kind != "open" and j == i + 1 and shop.job_of[i] == shop.job_of[j]
        graph.add_edge(ids[i], ids[j], kind="route" if on_route else "precedence", share=1.0)
    return graph


def _node(shop: Shop, operation: int, slot: int, machines: list[int]) -> dict[str, Any]:
    """An operation as G1 does it, given its machine in each candidate."""
    from sim.export.pictures import xml_safe

    op = shop.operations[operation]
    job = shop.job_named[op.job]
    names = [xml_safe(shop.machines[m]) for m in dict.fromkeys(machines)]
    node: dict[str, Any] = {"job": xml_safe(op.job), "machine": names[0]}
    node |= zip(("lower", "nominal", "upper"), shop.times.stated[:, slot].tolist(), strict=True)
    if names[1:]:
        node["other_machines"] = " | ".join(names[1:])
    node |= {key: float(time) for key, time in (("lag", op.lag), ("release", job.release)) if time}
    return node if job.due is None else node | {"due": float(job.due)}


def _edges(operations: Ints, places: Ints, resources: Ints) -> Iterator[tuple[int, int, float]]:
    """The edges among operations that share a resource in G1.

    `places` and `resources` have a row for each candidate.
    """
    operations = operations[places[0, operations].argsort()]
    places, resources = places[:, operations], resources[:, operations]
    if (np.diff(places) > 0).all() and not np.diff(resources).any():
        yield from ((i, j, 1.0) for i, j in pairwise(operations.tolist()))
        return

    def share_after(k: int) -> Any:
        return ((places > places[:, [k]]) & (resources == resources[:, [k]])).mean(axis=0)

    for k, i in enumerate(operations):
        share = share_after(k)
        for later in k + 1 + np.flatnonzero(share[k + 1 :] < 1):
            yield i, operations[later], float(share[later])
        unreached = share == 1
        while unreached.any():
            nearest = int(unreached.argmax())
            yield i, operations[nearest], 1.0
            unreached &= share_after(nearest) < 1
            unreached[nearest] = False


def _graphml(graph: nx.DiGraph) -> bytes:
    import networkx as nx

    content = io.BytesIO()
    nx.write_graphml_xml(graph, content, named_key_ids=True)
    return content.getvalue()


def _dot(graph: nx.DiGraph) -> Iterator[str]:
    """Nodes are numbered, because a Graphviz name cannot end in a backslash; a label can."""
    node = {id_: k for k, id_ in enumerate(graph, 1)}
    machines = dict.fromkeys(machine for _, machine in graph.nodes(data="machine"))
    fill = {machine: k % _FILLS + 1 for k, machine in enumerate(machines)}
    legend = "Bold: fixed. Grey: the same in every candidate. Dashed: the candidates differ."
    yield "digraph plan {"
    yield f'  graph [rankdir=LR, fontname="sans-serif", label={_label(graph.name, legend)}];'
    yield '  node [shape=box, style="rounded,filled", colorscheme=set312, fontname="sans-serif"];'
    for id_, op in graph.nodes(data=True):
        lower, upper = number(op["lower"]), number(op["upper"])
        time = lower if op["lower"] == op["upper"] else f"[{lower}, {upper}]"
        others = [f"or {op['other_machines']}"] if "other_machines" in op else []
        label = _label(id_, op["machine"], time, *others)
        yield f"  {node[id_]} [label={label}, fillcolor={fill[op['machine']]}];"
    for before, after, kind in graph.edges(data="kind"):
        yield f"  {node[before]} -> {node[after]} [{_STYLES[kind]}];"
    yield "}\n"


def _label(*lines: str) -> str:
    """Graphviz reads backslash codes and HTML entities in a label."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'
