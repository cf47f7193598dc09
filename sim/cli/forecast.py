"""The command `forecast`: when each order will be ready, and what to start."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions
from sim.cli.options import Json, option
from sim.cli.terminal import note, print_json, show
from sim.cli.week_options import Everything, WeekOptions
from sim.forecast.folder import FILES, check_out, write_forecast


def command(
    source: InputOptions,
    week: WeekOptions,
    why: Annotated[
        str | None, option(None, "JOB", "Show where this order's time goes, and why.")
    ] = None,
    out: Annotated[
        Path | None,
        option(None, "DIR", "Also write dispatch lists, a web page, and the next baseline."),
    ] = None,
    everything: Everything = False,
    as_json: Json = False,
) -> None:
    """Say when each order will be ready, and what to start."""
    scenario = week.load(source)
    if out:
        check_out(out, [source.path])
    options = week.for_scenario(scenario)

    from sim.cli.progress import working
    from sim.forecast.forecasting import predict
    from sim.forecast.tables import to_json
    from sim.forecast.views.reasons import job_named
    from sim.forecast.views.screen import forecast_page, why_page

    job = None if why is None else job_named(scenario, why)
    with working(week.workers) as progress:
        prediction = predict(scenario, replace(options, progress=progress))
        if out:
            progress("writing the dispatch lists and the page", None)
            write_forecast(prediction, out)
    if out:
        note(f"Wrote {', '.join(FILES)} in {out}")
    if as_json:
        print_json(to_json(prediction))
    elif job is not None:
        show(why_page(prediction, job))
    else:
        show(forecast_page(prediction, everything))
