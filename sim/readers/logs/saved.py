"""The JSON of `fit`, which `--history` takes in place of the log."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from planner.model.machines import Unit
from sim.history.fitting import Fit, Group, Holdout
from sim.history.log import Measure
from sim.readers.source import Source

_Positive = Annotated[float, Field(gt=1e-100, lt=1e100)]


def fit_to_json(fit: Fit) -> dict[str, Any]:
    """A fit as `fit --json` prints it. docs/history.md describes each key."""
    return {
        "format": 1,
        "cover": fit.cover,
        "measure": fit.measure,
        "unit": fit.unit,
        "columns": dict(fit.columns),
        "by": fit.by,
        "rows": fit.rows,
        "overnight": fit.overnight,
        "groups": (g._asdict() | {"by": dict(zip(fit.by, g.by, strict=True))} for g in fit.groups),
        "holdout": fit.holdout._asdict(),
        "skipped": {cause: len(lines) for cause, lines in fit.skipped.items()},
        "skipped_rows": dict(fit.skipped),
        "notes": fit.notes,
        "warnings": fit.warnings,
    }


class _StoredKind(BaseModel):
    by: dict[str, str]
    count: Annotated[int, Field(gt=0, lt=2**53)]
    lower: _Positive
    nominal: _Positive
    upper: _Positive
    pooled: bool = False
    outdated: int = 0
    quantity: _Positive | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lower <= self.nominal <= self.upper:
            raise ValueError("the nominal time is not between lower and upper")
        return self


class _StoredFit(BaseModel):
    format: Literal[1]
    groups: Annotated[list[_StoredKind], Field(min_length=1)]
    cover: Annotated[float, Field(gt=0, lt=1)]
    measure: Measure
    unit: Unit | None
    columns: dict[str, str]
    by: tuple[str, ...]
    overnight: int = 0
    holdout: dict[str, float | None]
    skipped_rows: dict[str, list[int]] = {}
    warnings: tuple[str, ...] = ()


def is_saved(source: Source) -> bool:
    """Whether a file is JSON, and so is meant as a saved fit and not as a log."""
    start = b"" if source.members else source.data[:64]
    return bool(start) and start.decode(source.codec, "ignore").lstrip("\ufeff \r\n")[:1] == "{"


def read_saved(source: Source) -> Fit:
    """Read what `fit --json` printed. Raises `InputError` if it is damaged."""
    try:
        saved = _StoredFit.model_validate_json(source.text)
    except ValidationError as errors:
        fault = errors.errors()[0]
        cause = f"this is neither a log nor what `fit --json` prints: {fault['msg']}"
        raise source.error(cause, ".".join(map(str, fault["loc"])) or None) from None
    groups = []
    for index, group in enumerate(saved.groups):
        if group.by.keys() != set(saved.by):
            raise source.error("its headings are not those under 'by'", f"groups.{index}")
        names = tuple(group.by[heading] for heading in saved.by)
        groups.append(Group(names, **group.model_dump(exclude={"by"})))
    return Fit(
        source.file,
        saved.by,
        tuple(sorted(groups, key=lambda group: -group.count)),
        saved.cover,
        saved.measure,
        saved.unit,
        saved.columns,
        Holdout(coverage=saved.holdout.get("coverage")),
        saved.overnight,
        saved.skipped_rows,
        warnings=saved.warnings,
    )
