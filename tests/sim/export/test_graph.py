import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.model.resources import with_operators
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.errors import InputError
from sim.export.graph import check_graph_path, plan_graph, write_graph
from tests.oracle import share_a_resource, shops
from tests.sim.support import enumerated_plan

NAMES = ["=1+1", "[/x]", "<b>&amp;", 'say "hi"', "back\\N\\", "Fräse 旋盤"]
SHOP = Shop.from_routes({name: [(name, (1, 3))] for name in NAMES})


@given(shops(max_operations=6), st.integers(1, 6))
def test_edges_are_open_where_candidates_differ_and_implied_elsewhere(shop, keep):
    plan = enumerated_plan(shop, keep)
    graph = plan_graph(plan, "shop")
    fixed = nx.DiGraph([(a, b) for a, b, kind in graph.edges(data="kind") if kind != "open"])
    orders = [schedule.order for schedule in plan.schedules]
    differing = {}
    for i, j in combinations(orders[0], 2):
        share = sum(order.index(i) < order.index(j) for order in orders) / len(orders)
        if share_a_resource(shop, i, j) and share < 1:
            differing[shop.ids[i], shop.ids[j]] = share
        elif share_a_resource(shop, i, j) or (i, j) in shop.arcs:
            assert nx.has_path(fixed, shop.ids[i], shop.ids[j])
    edges = graph.edges(data=True)
    assert {(a, b): edge["share"] for a, b, edge in edges if edge["kind"] == "open"} == differing
    for a, b in fixed.edges:
        assert all(order.index(shop.index[a]) < order.index(shop.index[b]) for order in orders)


def test_one_candidate_gives_a_chain_on_its_machine():
    shop = Shop.from_routes({job: [("M", 1)] for job in "ABCD"}, precedences=[("A.1", "B.1")])
    kinds = [kind for *_, kind in plan_graph(enumerated_plan(shop, 1), "").edges(data="kind")]
    assert sorted(kinds) == ["precedence", "settled", "settled"]


def test_graphml_reads_back_with_its_names(tmp_path):
    write_graph(enumerated_plan(SHOP), tmp_path / "plan.GraphML", NAMES[2])
    graph = nx.read_graphml(tmp_path / "plan.GraphML")
    assert graph.name == NAMES[2]
    times = {"lower": 1, "nominal": 2, "upper": 3}
    assert dict(graph.nodes) == {f"{n}.1": {"job": n, "machine": n, **times} for n in NAMES}


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_names_as_they_are(tmp_path):
    write_graph(enumerated_plan(SHOP), tmp_path / "plan.dot", 'a "plan"\\')
    drawing = ElementTree.fromstring(
        subprocess.check_output(["dot", "-Tsvg", tmp_path / "plan.dot"])
    )
    assert {*NAMES, 'a "plan"\\'} <= {text.text for text in drawing.findall(".//{*}text")}


def test_a_bad_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="graphml"):
        check_graph_path(tmp_path / "plan.png")
    with pytest.raises(InputError, match="already uses"):
        check_graph_path(tmp_path / "plan.dot", inputs=[tmp_path / "." / "plan.dot"])


def test_operations_that_share_only_an_operator_are_joined():
    routes = {"A": [("M1", (1, 5))], "B": [("M2", (2, 6))], "C": [("M3", 9)]}
    shop = with_operators(Shop.from_routes(routes, objective="total_completion"), 1)
    graph = plan_graph(make_plan(shop), "shop")
    assert set(graph.edges(data="kind")) == {
        ("A.1", "B.1", "open"),
        ("A.1", "C.1", "settled"),
        ("B.1", "C.1", "settled"),
    }
    assert graph.nodes["A.1"]["resources"] == "Operator#1"
