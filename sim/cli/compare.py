"""The command `compare`: forecasts of a shop and of its variants, side by side."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.input_options import InputOptions
from sim.cli.options import Json
from sim.cli.terminal import print_json, show
from sim.cli.week_options import Everything, WeekOptions


def command(
    source: InputOptions,
    variants: Annotated[
        list[Path],
        typer.Argument(
            metavar="VARIANT...",
            help="Scenarios that differ from INPUT, most easily by `extends`. All get the flags.",
        ),
    ],
    week: WeekOptions,
    everything: Everything = False,
    as_json: Json = False,
) -> None:
    """Say what overtime, another machine or one more person would change."""
    scenarios = [week.load(source)]
    for path in variants:
        variant = week.load_variant(source, path, scenarios[0])
        # A variant that began as a copy of the base may still have the base's name.
        inherited = variant.name in (scenario.name for scenario in scenarios)
        scenarios.append(replace(variant, name=path.stem) if inherited else variant)
    options = week.for_scenario(scenarios[0])

    from sim.cli.progress import working
    from sim.forecast.comparing import compare_variants
    from sim.forecast.tables import variants_to_json
    from sim.forecast.views.what_if import comparison_page

    with working(week.workers) as progress:
        compared = compare_variants(scenarios, replace(options, progress=progress))
    if as_json:
        print_json(variants_to_json(compared))
    else:
        show(comparison_page(compared, everything))
