"""`forecast`: when each job will end, and what to start."""

from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions
from sim.cli.options import Json, Workers, flag, option, positive
from sim.cli.terminal import note, print_json, show
from sim.execution.parallel import cores
from sim.forecast.folder import FILES, check_out, write_forecast

_PANEL = "Forecast"


def command(
    source: InputOptions,
    distribution: Annotated[
        str | None,
        option(_PANEL, "LAW", "uniform (default), triangular, pert, extremes or lognormal."),
    ] = None,
    belief: Annotated[
        str | None, option(_PANEL, "LAW", "The distribution that the order is chosen for.")
    ] = None,
    runs: Annotated[str | None, option(_PANEL, "N", "More draws than the usual 4,000.")] = None,
    seed: Annotated[
        str | None, option(_PANEL, "N", "Seed of all random draws (default 0).")
    ] = None,
    effort: Annotated[
        float,
        option(
            _PANEL, "FACTOR", "How long to search for the order (default 1).", callback=positive
        ),
    ] = 1.0,
    out: Annotated[
        Path | None, option(None, "DIR", "Also write dispatch lists as a workbook, and a page.")
    ] = None,
    everything: Annotated[bool, flag("--all", "List every job and machine.")] = False,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Say when each job will be ready, and what to start."""
    scenario = source.load(distribution=distribution, belief=belief, runs=runs, seed=seed)
    if out:
        check_out(out, [source.path])

    from sim.cli.progress import working
    from sim.forecast.prediction import predict
    from sim.forecast.screen import forecast_page
    from sim.forecast.tables import to_json

    with working(workers) as progress:
        prediction = predict(scenario, effort=effort, threads=workers or cores(), progress=progress)
        if out:
            progress("writing the dispatch lists and the page", None)
            write_forecast(prediction, out)
    if out:
        note(f"Wrote {' and '.join(FILES)} in {out}")
    if as_json:
        print_json(to_json(prediction))
    else:
        show(forecast_page(prediction, everything))
