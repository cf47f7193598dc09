"""Exporting a plan as a graph of operations, for Graphviz or as GraphML.

An edge joins two operations that share a machine, a person or a tool, or a job in an open shop. It
is *settled* if all the candidates put the two in the same order, and *open* if they differ. Settled
edges that follow from others in the same sequence are left out.

Where there is a choice of machines or people, the graph is that of G1. Another candidate agrees
with an edge only if it too has the two operations share that machine, or some person or tool.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, graph_of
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
    for i, crew in enumerate(plan.schedules[0].resources_of(shop)):
        if crew:
            graph.nodes[ids[i]]["resources"] = xml_safe(
                ", ".join(shop.all_resources[r] for r in crew)
            )
    places = np.array([schedule.order for schedule in plan.schedules]).argsort(axis=1)
    for operations, held in _sequences(plan):
        for i, j, share in _edges(operations, places, held):
            if share >= graph.get_edge_data(ids[i], ids[j], {}).get("share", 0):
                kind = "settled" if share == 1 else "open"
                graph.add_edge(ids[i], ids[j], kind=kind, share=share)
    for i, j in shop.arcs:
        on_route = shop.kind != "open" and j == i + 1 and shop.job_of[i] == shop.job_of[j]
        graph.add_edge(ids[i], ids[j], kind="route" if on_route else "precedence", share=1.0)
    return graph


def _sequences(plan: Plan) -> Iterator[tuple[Ints, Ints]]:
    """The operations of each sequence in G1, and what they hold in each candidate.

    The second array is indexed by candidate, by operation, and by each thing held of the same sort
    as the sequence's own. It is padded with -1.
    """
    shop, holds = plan.shop, graph_of(plan.shop).holds
    held = np.array([holds[np.sort(schedule.array)] for schedule in plan.schedules])
    sorts = [[MACHINE], list(range(FIRST_RESOURCE, holds.shape[1]))]
    for columns in [*sorts, [JOB]] if shop.kind == "open" else sorts:
        own = held[:, :, columns]
        for resource in np.unique(own[0][own[0] >= 0]):
            yield np.flatnonzero((own[0] == resource).any(axis=1)), own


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
    waits = ("lag", op.lag), ("release", max(job.release, op.release))
    node |= {key: float(time) for key, time in waits if time}
    return node if job.due is None else node | {"due": float(job.due)}


def _edges(operations: Ints, places: Ints, held: Ints) -> Iterator[tuple[int, int, float]]:
    """The edges among the operations of one sequence in G1, each with the share that agrees.

    `places[candidate, operation]` is the operation's place in the candidate's order, and `held` is
    as from `_sequences`.
    """
    operations = operations[places[0, operations].argsort()]
    places, held = places[:, operations], held[:, operations]
    if (
        (np.diff(places) > 0).all()
        and not np.diff(held, axis=1).any()
        and (held[..., 0] >= 0).all()
    ):
        yield from ((i, j, 1.0) for i, j in pairwise(operations.tolist()))
        return

    def share_after(k: int) -> Any:
        same = (held[..., None] == held[:, [k], None, :]) & (held[..., None] >= 0)
        return ((places > places[:, [k]]) & same.any(axis=(2, 3))).mean(axis=0)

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
        crew = [f"with {op['resources']}"] if "resources" in op else []
        label = _label(id_, op["machine"], *crew, time, *others)
        yield f"  {node[id_]} [label={label}, fillcolor={fill[op['machine']]}];"
    for before, after, kind in graph.edges(data="kind"):
        yield f"  {node[before]} -> {node[after]} [{_STYLES[kind]}];"
    yield "}\n"


def _label(*lines: str) -> str:
    """Graphviz reads backslash codes and HTML entities in a label."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(printable(line).translate(escapes) for line in lines) + '"'
