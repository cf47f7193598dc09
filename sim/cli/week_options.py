"""The flags that `forecast`, `quote` and `compare` share. `control` and `floor` use two of them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from sim.cli.input_options import InputOptions, given_flags
from sim.cli.options import Workers, flag, not_negative, option, positive
from sim.cli.terminal import warn
from sim.execution.parallel import cores

if TYPE_CHECKING:
    from sim.forecast.forecasting import ForecastOptions
    from sim.scenario import Scenario

BaselineFile = Annotated[
    Path | None,
    option(
        "Baseline",
        "FILE",
        "An earlier forecast.json. Its sequence is kept unless a change is worth making.",
        "--baseline",
    ),
]
Freeze = Annotated[
    str | None,
    option(
        "Baseline",
        "SPAN",
        "Move nothing that the baseline starts within this span from now, such as 8h or 2d.",
        "--freeze",
    ),
]
Everything = Annotated[bool, flag("--all", "Show every row of every table.")]


@dataclass(frozen=True)
class WeekOptions:
    """How the sequence is chosen, and how the times are drawn."""

    baseline: BaselineFile = None
    freeze: Freeze = None
    least_gain: Annotated[
        float | None,
        option(
            "Baseline",
            "AMOUNT",
            "What a change to one machine's next five steps must gain, in units of the objective "
            "(default: about 0.5% of it).",
            callback=not_negative,
        ),
    ] = None
    distribution: Annotated[
        str | None,
        option(
            "Forecast",
            "LAW",
            "How times fall in their intervals: uniform (default), triangular, pert, extremes or "
            "lognormal.",
        ),
    ] = None
    belief: Annotated[
        str | None,
        option("Forecast", "LAW", "The distribution to choose the sequence for, if it is another."),
    ] = None
    runs: Annotated[
        str | None, option("Forecast", "N", "Make more draws than the usual 4,000.")
    ] = None
    seed: Annotated[
        str | None, option("Forecast", "N", "The seed of all random draws (default 0).")
    ] = None
    effort: Annotated[
        float,
        option(
            "Forecast",
            "FACTOR",
            "How long to search for the sequence, as a multiple of the usual.",
            callback=positive,
        ),
    ] = 1.0
    workers: Workers = None

    def load(self, source: InputOptions) -> "Scenario":
        """Read an input, with the flags for the draws laid over it."""
        return source.load(
            distribution=self.distribution, belief=self.belief, runs=self.runs, seed=self.seed
        )

    def load_variant(self, source: InputOptions, path: Path, base: "Scenario") -> "Scenario":
        """Read a variant with the base's flags, and give only the warnings that are its own."""
        from sim.readers import file_readings

        flags = given_flags(
            source,
            distribution=self.distribution,
            belief=self.belief,
            runs=self.runs,
            seed=self.seed,
        )
        del flags["path"]
        variant = file_readings(path, **flags).fitting()
        for warning in variant.warnings:
            if warning.replace(str(path), str(source.path)) not in base.warnings:
                warn(warning)
        return variant

    def for_scenario(self, scenario: "Scenario") -> "ForecastOptions":
        """Read the baseline, and the span to freeze in the scenario's unit."""
        from sim.forecast.baseline import parse_freeze, read_baseline, refuse_without_baseline

        if self.baseline is None:
            refuse_without_baseline(self.freeze, self.least_gain)
        baseline = None if self.baseline is None else read_baseline(self.baseline)
        for warning in baseline.warnings_for(scenario.shop) if baseline else ():
            warn(warning)
        span = "0" if self.freeze is None else self.freeze
        freeze = parse_freeze(span, scenario.shop, scenario.origin.unit)

        from sim.forecast.forecasting import ForecastOptions

        threads = self.workers or cores()
        return ForecastOptions(self.effort, threads, baseline, freeze, self.least_gain)
