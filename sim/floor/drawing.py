"""Laying the board out as lines of text. Users' names are never read as markup."""

from rich.text import Text

from sim.floor.board import Activity, Board, BoardRow
from sim.floor.desk import Notice
from sim.floor.words import step_details
from sim.views.clock import when
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD
from sim.views.text import count, printable

_STYLES: dict[Activity, str] = {
    "running": GOOD,
    "overdue": f"bold {CAUTION}",
    "setup": GOOD,
    "paused": CAUTION,
    "START": f"bold {ACCENT}",
    "held": CAUTION,
    "waiting": FAINT,
    "down": "bold red",
    "away": "bold red",
    "closed": FAINT,
    "idle": FAINT,
}
_NOTICE_STYLES = {"done": GOOD, "change": CAUTION, "question": f"bold {ACCENT}", "refused": "red"}
_WIDEST_NAME, _ACTIVITY_CELLS = 16, 7
_WIDE = 110  # from this width on, the board has room for two of the next steps


def status_line(board: Board, name: str, typed_clock: bool, width: int) -> Text:
    """Return the top line: the time, how much is to do, and the shop's name."""
    floor, shop = board.floor, board.shop
    time = when(shop, board.now, full=True)
    line = Text(time if shop.calendar else f"Time {time}", "bold")
    line.append(" (typed clock)" * typed_clock, FAINT)
    due = len({row.due for row in board.rows if row.activity == "START"})
    left = count(len(shop) - len(floor.log.finished), "step")
    line.append(f"   {len(floor.running)} running, ", "not bold")
    line.append(f"{due} to start", _STYLES["START"] if due else "not bold")
    line.append(f", {left} left", "not bold")
    title = Text(printable(name), "not bold")
    gap = width - line.cell_len - title.cell_len
    return line.append(" " * gap).append_text(title) if gap > 2 else line


def board_lines(board: Board, selected: int, first: int, height: int, width: int) -> list[Text]:
    """Return the heading, and as many rows from `first` on as fit in `height` lines."""
    names = board.shop.all_resources
    name_cells = min(_WIDEST_NAME, max(7, *(Text(name).cell_len for name in names)))
    room = width - name_cells - _ACTIVITY_CELLS - 6
    next_cells = min(room // 3 + 2, 34 if width >= _WIDE else 16)
    widths = name_cells, _ACTIVITY_CELLS, room - next_cells, next_cells
    last = min(len(board.rows), first + height - 1)
    hidden = [
        f"{n} {word}" for n, word in ((first, "above"), (len(board.rows) - last, "below")) if n
    ]
    now = f"Now ({', '.join(hidden)})" if hidden else "Now"
    lines = [_line(" ", ("Machine", "", now, "Next"), widths, ("bold",) * 4)]
    for place in range(first, last):
        row = board.rows[place]
        upcoming = ", ".join(map(board.label, row.upcoming[: 2 if width >= _WIDE else 1]))
        cells = names[row.number], row.activity, row.now, upcoming
        style = _STYLES[row.activity]
        name_style = "" if row.number < len(board.shop.machines) else "italic"
        styles = name_style, style, style if row.activity == "START" else "", FAINT
        lines.append(_line(">" if place == selected else " ", cells, widths, styles))
        if place == selected:
            lines[-1].stylize("on grey23")
    return lines


def _line(
    mark: str, cells: tuple[str, ...], widths: tuple[int, ...], styles: tuple[str, ...]
) -> Text:
    line = Text(mark, no_wrap=True)
    for cell, cells_wide, style in zip(cells, widths, styles, strict=True):
        text = Text(printable(cell), style)
        text.truncate(max(1, cells_wide), overflow="ellipsis", pad=True)
        line.append(" ").append_text(text)
    return line


def details(board: Board, row: BoardRow) -> Text:
    """Return the whole story of the selected row, which the board may have had to cut."""
    shop, name = board.shop, board.shop.all_resources[row.number]
    text = Text.assemble((printable(name), "bold"), " ", (row.activity, _STYLES[row.activity]))
    if row.activity in ("held", "waiting") and row.due is not None:
        text.append(printable(f": its next step, {board.label(row.due)}, waits {row.now}"))
    elif row.now:
        text.append(printable(f": {row.now}"))
    operation = row.running if row.due is None else board.operation_of(row.due)
    if operation is not None:
        due = shop.job_named[shop.operations[operation].job].due
        facts = step_details(shop, operation), "" if due is None else f"due {when(shop, due)}"
        if about := ", ".join(filter(None, facts)):
            text.append(printable(f" ({about})"), FAINT)
    later = [mode for mode in row.upcoming if mode != row.due]
    if later:
        text.append("\nThen ", "bold").append(printable(", ".join(map(board.label, later))))
    return text


def choice(board: Board, mode: int, number: int) -> Text:
    """Return one line of the list of steps that could start."""
    shop = board.shop
    time = board.length(shop.times.stated[1, shop.modes.slot[mode]])
    line = Text(printable(f"{board.label(mode)} {board.company(mode, number)}".strip()), "bold")
    about = ", ".join(filter(None, [time, step_details(shop, board.operation_of(mode))]))
    return line.append(printable(f"  {about}"), f"not bold {FAINT}")


def notice_lines(notices: list[Notice], typed: str) -> Text:
    """Return the bottom lines: the time that is being typed, or else the latest notices."""
    if typed:
        hint = "  Now press s, f, d or u for that time, or Enter. Esc clears."
        return Text.assemble(("Time: ", "bold"), (f"{typed}▏", f"bold {ACCENT}"), (hint, FAINT))
    return Text("\n").join(Text(printable(n.text), _NOTICE_STYLES[n.kind]) for n in notices[-4:])
