"""The command `radius`: how stable the nominal optima are, or the user's own schedule."""

from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions
from sim.cli.options import Json, TimeLimit, flag, option
from sim.cli.terminal import print_json, show, warn


def command(
    source: InputOptions,
    unbounded: Annotated[
        bool, flag("--unbounded", "Ignore the intervals: times may be anything.")
    ] = False,
    schedule: Annotated[
        Path | None, option(None, "FILE", "Analyse your own schedule, with its worst case.")
    ] = None,
    max_schedules: Annotated[
        int, option(None, "N", "Find at most this many optimal schedules (default 1000).", min=1)
    ] = 1000,
    everything: Annotated[
        bool, flag("--all", "Give each schedule with its sequences and its rival.")
    ] = False,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Find the nominal optimal schedules, and how far times may stray before each is beaten."""
    from sim.readers import read_schedule

    scenario = source.load(saved=schedule)

    from sim.views.stability import assessment_page, known_shop, optima_page

    shop, name = known_shop(scenario.shop, warn), scenario.name
    own = read_schedule(schedule, shop, warn=warn) if schedule else None

    from planner.stability.analysis import assess, optimal_schedules
    from sim.cli.progress import working
    from sim.export.plans import assessment_to_json, optima_to_json

    with working() as progress:
        if own:
            assessment = assess(
                shop, own, unbounded=unbounded, time_limit=time_limit, progress=progress
            )
            content = assessment_to_json(shop, assessment, unbounded)
            page = assessment_page(shop, name, assessment, unbounded=unbounded)
        else:
            optima = optimal_schedules(
                shop,
                unbounded=unbounded,
                limit=max_schedules,
                time_limit=time_limit,
                progress=progress,
            )
            content = optima_to_json(shop, optima, unbounded)
            page = optima_page(shop, name, optima, unbounded=unbounded, everything=everything)
    if as_json:
        print_json(content)
    else:
        show(page)
