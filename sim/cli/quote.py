"""The command `quote`: the dates that can be promised for new orders."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions
from sim.cli.options import Json, option
from sim.cli.terminal import note, print_json, show, warn
from sim.cli.week_options import Everything, WeekOptions
from sim.forecast.folder import OFFER_FOLDERS, check_out, write_offers


def command(
    source: InputOptions,
    week: WeekOptions,
    new: Annotated[
        Path,
        option(None, "FILE", "The new orders: a table, or a scenario's `jobs`.", "--new"),
    ],
    out: Annotated[
        Path | None,
        option(
            None, "DIR", "Also write each offer as a forecast, in DIR/harmless and DIR/soonest."
        ),
    ] = None,
    everything: Everything = False,
    as_json: Json = False,
) -> None:
    """Say what date a new order can be promised for, and who pays for an earlier one."""
    from sim.readers.new_job import with_new_jobs

    scenario = week.load(source)
    enlarged = with_new_jobs(scenario, new)
    for warning in enlarged.warnings:
        if warning not in scenario.warnings:
            warn(warning)
    for name in OFFER_FOLDERS if out else ():
        check_out(Path(out or "", name), [source.path, new])
    options = week.for_scenario(scenario)

    from sim.cli.progress import working
    from sim.forecast.quoting import make_offers
    from sim.forecast.tables import offers_to_json
    from sim.forecast.views.what_if import quote_page

    with working(week.workers) as progress:
        offers = make_offers(scenario, enlarged, replace(options, progress=progress))
        if out:
            progress("writing each offer's lists and page", None)
            write_offers(offers, out)
    if out:
        note(f"Wrote a forecast in each of {' and '.join(str(out / n) for n in OFFER_FOLDERS)}")
    if as_json:
        print_json(offers_to_json(offers))
    else:
        show(quote_page(offers, everything))
