"""Numbers in cells, with the decimal mark settled once for the whole table."""

import re
from collections.abc import Iterable

from sim.readers.tables.doubts import Answer, Doubt, Doubts
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.values import parse_number, plain_digits, quoted

_SPELLING = (
    r"[+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{0} '’][0-9]{{3}})+)(?:[{1}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
)
_MARKS = {
    "point": (re.compile(_SPELLING.format(",", ".")), str.maketrans("", "", ", '’")),
    "comma": (re.compile(_SPELLING.format(".", ",")), str.maketrans(",", ".", ". '’")),
}
# Nearly every cell is as simple as this, and needs none of the slower checks.
_SIMPLE = {
    "point": re.compile(r"[0-9]{1,20}(?:\.[0-9]+)?"),
    "comma": re.compile(r"[0-9]{1,20}(?:,[0-9]+)?"),
}
_THOUSANDS = re.compile(r"[+-]?[0-9]{1,3}[.,][0-9]{3}")
_RANGE = re.compile(r"(?<=[0-9a-df-z])(?: ?(?:[-–—;]|\.\.\.?|…|to|bis) ?|, )(?=[0-9])")
_WORDS_AFTER = re.compile(r"(?<=[0-9\])]) ?(?:%|[^\W\d_]+\.?)$")
SPREAD = re.compile(r" ?(?:±|\+/?-) ?")


def pieces(text: str) -> list[str]:
    """Split `10-20`, `10..20`, `[10, 20]`, `(1,2,6)` or `1/2/6` into its numbers, as text."""
    text = plain_digits(text)
    bracketed = text[:1] + text[-1:] in ("[]", "()")
    inner = text[1:-1].strip() if bracketed else text.removeprefix("[").removesuffix("]").strip()
    if len(parts := _RANGE.split(inner)) > 1 or len(parts := re.split(" ?[/|] ?", inner)) > 1:
        return parts
    if bracketed or (inner.count(",") > 1 and not _marks(inner)):
        return re.split(" ?, ?" if "," in inner else " ", inner)
    return [text]


def ends(cell: Cell) -> list[Cell]:
    """Split a cell into an interval's two ends, or three times. `1/2` is neither."""
    if not isinstance(cell, str) or _SIMPLE["point"].fullmatch(cell):
        return [cell]
    parts: list[Cell] = list(pieces(cell))
    fits = len(parts) == 3 or (len(parts) == 2 and not re.search("[/|]", cell))
    return parts if fits else [plain_digits(cell)]


def without_words(text: str) -> str:
    """Return the number in `2.5 h`, `100 pcs` or `40%`."""
    return _WORDS_AFTER.sub("", text)


def _numbers(cell: Cell) -> list[str]:
    """Return those of a cell's numbers that hold a point or a comma."""
    if not isinstance(cell, str) or ("," not in cell and "." not in cell):
        return []
    if _SIMPLE["point"].fullmatch(cell):
        return [cell]
    parts = (part for side in SPREAD.split(without_words(cell)) for part in pieces(side))
    return [without_words(part) for part in parts if "," in part or "." in part]


def _marks(text: str) -> list[str]:
    return [mark for mark, (spelling, _) in _MARKS.items() if spelling.fullmatch(text)]


class Decimals:
    """Reads `2.5` or `2,5`, and `1,250.5` or `1.250,5`, but does not guess at `1,250`.

    `cells` are the table's numbers, each with its row. `mark` is the value of `--decimal`, if the
    user gave one. A mark that the cells leave open is added to `doubts` or, without that, is
    raised at once.
    """

    def __init__(
        self,
        grid: Grid,
        cells: Iterable[tuple[Record, Cell]],
        mark: str | None,
        doubts: Doubts | None = None,
    ) -> None:
        self.is_proven = False
        """Whether some cell leaves no doubt about the mark."""
        self.mark = mark or self._settle(grid, cells, doubts)
        if self.mark == "comma":
            grid.source.notes.append("Decimals are written with a comma.")

    def number(self, cell: Cell) -> float:
        """Read one number, or raise ValueError with the cause."""
        if not isinstance(cell, str):
            return cell
        if _SIMPLE[self.mark].fullmatch(cell):
            return float(cell.replace(",", "."))
        cell = plain_digits(cell)
        spelling, plain = _MARKS[self.mark]
        if spelling.fullmatch(cell):
            return parse_number(cell.translate(plain) or cell)
        if _marks(cell):
            raise ValueError(f"{quoted(cell)} does not fit the table's decimal {self.mark}")
        if re.search(r"[0-9]:[0-9]{2}|[0-9] ?(?:h|m|s|d)[a-z]*\.?$", cell):
            raise ValueError(f"{quoted(cell)} is not a plain number: give all times in one unit")
        return parse_number(cell)

    def _settle(
        self, grid: Grid, cells: Iterable[tuple[Record, Cell]], doubts: Doubts | None
    ) -> str:
        settled = None
        unclear: dict[str, tuple[Record, str]] = {}
        for record, cell in cells:
            for text in _numbers(cell):
                if settled and not _THOUSANDS.fullmatch(text):
                    continue
                marks = _marks(text)
                if len(marks) == 2:
                    unclear.setdefault("comma" if "," in text else "point", (record, text))
                elif marks:
                    settled = settled or marks[0]
        self.is_proven = settled is not None
        usual = "comma" if grid.delimiter == ";" else "point"
        for mark, (record, text) in unclear.items():
            if settled is None and mark != usual:
                answers = [Answer.option(f"decimals have a {m}", decimal=m) for m in _MARKS]
                cause = f"{quoted(text)} could be a decimal or thousands"
                Doubt.at(grid, record, cause, answers).report(doubts)
                break
            if settled is None and grid.delimiter not in (",", ";"):
                cause = f"{quoted(text)} is read as a decimal; for thousands, give --decimal comma"
                grid.source.warn(cause, grid.place(record))
            elif settled not in (None, mark):
                cause = f"{quoted(text)} is read as thousands, since decimals have a {settled}"
                grid.source.warn(cause, grid.place(record))
        return settled or (usual if unclear else "point")
