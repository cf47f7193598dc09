"""The command `plan`: compute a shop's candidate schedules, and show, save or export them."""

from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions
from sim.cli.options import Json, Workers, flag, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, print_json, show
from sim.export.targets import check_target


def command(
    source: InputOptions,
    planning: Planning,
    out: Annotated[Path | None, option(None, "FILE", "Save the plan, for --plan.")] = None,
    graph: Annotated[
        Path | None, option(None, "FILE", "Export the plan's graph: .dot, .gv or .graphml.")
    ] = None,
    everything: Annotated[bool, flag("--all", "List every candidate with its sequences.")] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Find the schedules worth keeping, whatever the times turn out to be."""
    from sim.export.graph import check_graph_path, write_graph

    scenario = source.load(planning)
    if out:
        check_target(out, [source.path])
    if graph:
        check_graph_path(graph, [source.path, out, planning.plan])

    from sim.cli.progress import working
    from sim.readers.plan_file import plan_to_json, save_plan
    from sim.views.dashboard import plan_page

    with working(workers) as progress:
        plan = planning.obtain(scenario, progress, workers)
    if out:
        save_plan(plan, out)
        note(f"Saved the plan in {out}")
    if graph:
        write_graph(plan, graph, scenario.name)
        note(f"Wrote the graph in {graph}")
    if as_json:
        print_json(plan_to_json(plan))
    else:
        later = len(scenario.shop.jobs) - len(plan.shop.jobs)
        show(plan_page(plan, scenario.name, everything=everything, later=later))
