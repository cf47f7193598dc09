"""The screen of `import`: one table's columns at a time, above the shop that results.

Each key that changes a choice reads the tables again, so the screen always shows the very reading
that would be saved.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import DataTable, Footer, Static

from sim.importing import menus
from sim.importing.choices import column_key
from sim.importing.dialogs import PickDialog, TypeDialog
from sim.importing.proposal import with_proposals
from sim.importing.report import column_row, labelled, samples, table_title
from sim.importing.summary import summary
from sim.importing.trial import Trial, try_choices
from sim.readers.assemble import read_flags
from sim.readers.model import table_name
from sim.readers.receipt import AUTOMATIC, DETAIL, IGNORED, ColumnUse, TableUse
from sim.readers.tables.doubts import Answer, Doubt
from sim.readers.values import counted
from sim.views.text import printable


class ImportScreen(App[Trial | None]):
    """Lets the user correct a trial by keys. `run` returns the trial to save, or else None."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #tabs, #title { height: auto; padding: 0 1; }
    DataTable { height: 1fr; min-height: 5; overflow-x: hidden; }
    #remark { height: auto; max-height: 4; padding: 0 1; }
    #below { height: auto; max-height: 40%; border-top: solid $accent; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "role", "role"),
        Binding("u", "unit", "unit"),
        Binding("i", f"give('{IGNORED}')", "ignore"),
        Binding("d", f"give('{DETAIL}')", show=False),
        Binding("k", "kind", "kind"),
        Binding("o", "options", "options"),
        Binding("a", "answer", "answer"),
        Binding("n", "next_doubt", "next ?"),
        Binding("s", "save", "save"),
        Binding("q", "leave", "quit"),
        Binding("tab,right", "turn(1)", show=False, priority=True),
        Binding("shift+tab,left", "turn(-1)", show=False, priority=True),
        Binding("plus", "scroll_shop(1)", show=False),
        Binding("minus", "scroll_shop(-1)", show=False),
    ]

    def __init__(self, trial: Trial, out: Path) -> None:
        super().__init__()
        self.trial, self._out = trial, out
        self._table_index = 0
        self._has_changes = False

    def compose(self) -> ComposeResult:
        """From the top: the tables' names, one table's columns, a remark, and the shop."""
        yield Static(id="tabs")
        yield Static(id="title")
        yield DataTable[Text](cursor_type="row", cursor_foreground_priority="css")
        yield Static(id="remark")
        with VerticalScroll(id="below", can_focus=False):
            yield Static(id="shop")
        yield Footer()

    def on_mount(self) -> None:
        """Show the first table."""
        self._grid = self.query_one(DataTable)
        self._parts = {part.id: part for part in self.query(Static)}
        self._show()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """While a dialog is open, its own keys apply and not this screen's."""
        return len(self.screen_stack) == 1 or action not in _OWN_ACTIONS

    @property
    def _table(self) -> TableUse:
        return self.trial.tables[self._table_index]

    @property
    def _column(self) -> ColumnUse | None:
        columns = self._table.columns
        return columns[self._grid.cursor_row] if self._grid.cursor_row < len(columns) else None

    def _show(self, row: int = 0) -> None:
        trial, table = self.trial, self._table
        self._parts["tabs"].update(_tabs(trial, table))
        self._parts["title"].update(_title(trial, table))
        self._parts["shop"].update(labelled(_shop_rows(trial)))
        self._grid.clear(columns=True)
        self._grid.add_columns(" ", "Column", "Role", "Unit", "Cells")
        self._grid.add_rows(column_row(trial, table, column) for column in table.columns)
        self._grid.move_cursor(row=row)
        self._show_remark()

    def _show_remark(self) -> None:
        column, text = self._column, Text()
        if column and (remark := self.trial.remark(self._table, column)):
            has_answers = self.trial.doubts_about(self._table, column.heading)
            keys = "Press a to answer." if has_answers else "Press Enter to confirm or change it."
            text = Text(printable(f"? {column.heading}: {remark}. {keys}"), "yellow")
        elif column:
            meaning = dict(menus.roles_for(self._table.holds)).get(column.role or "", "")
            text = Text(meaning or "Press Enter to say what is in this column.", "dim")
        self._parts["remark"].update(text)

    def _change(self, change: Callable[[], None]) -> None:
        """Make a change to the choices, read the tables again, and stay on the same column."""
        name, row = table_name(self._table.file, self._table.sheet), self._grid.cursor_row
        change()
        self._has_changes = True
        self.trial = with_proposals(try_choices(self.trial.choices, self.trial.tables))
        names = [table_name(table.file, table.sheet) for table in self.trial.tables]
        self._table_index = names.index(name) if name in names else 0
        self._show(row)

    def _pick(
        self, question: str, menu: menus.Menu, current: str | None, take: Callable[[str], object]
    ) -> None:
        def chosen(value: str | None) -> None:
            if value is not None:
                take(value)

        self.push_screen(PickDialog(question, menu, current), chosen)

    def on_data_table_row_highlighted(self) -> None:
        """Say what there is to say of the column that the cursor has moved to."""
        self._show_remark()

    def on_data_table_row_selected(self) -> None:
        """Enter chooses the column's role."""
        self.action_role()

    def action_turn(self, by: int) -> None:
        """Show the next or the previous table."""
        self._table_index = (self._table_index + by) % len(self.trial.tables)
        self._show()

    def action_scroll_shop(self, by: int) -> None:
        """Scroll the lower part of the screen by a page."""
        below = self.query_one("#below")
        below.scroll_relative(y=by * max(1, below.size.height - 1), animate=False)

    def action_role(self) -> None:
        """Ask for the role of the column under the cursor."""
        if column := self._usable_column():
            menu = menus.roles_for(self._table.holds)
            question = f"What is in the column {column.heading!r}? {samples(column)}"
            self._pick(question, menu, column.role, self.action_give)

    def action_give(self, role: str) -> None:
        """Give the column under the cursor a role."""
        if column := self._usable_column():
            self._change(partial(self.trial.choices.set_role, self._table, column.heading, role))

    def action_unit(self) -> None:
        """Ask for the unit of the column under the cursor."""
        if not (column := self._usable_column()):
            return

        def take(unit: str) -> None:
            value = None if unit == AUTOMATIC else unit
            self._change(partial(self.trial.choices.set_unit, self._table, column.heading, value))

        question = f"In what unit is the column {column.heading!r}? {samples(column)}"
        self._pick(question, menus.UNITS, column.unit, take)

    def _usable_column(self) -> ColumnUse | None:
        """The column under the cursor, or None, with a notice, if it can have no role."""
        column = self._column
        if self._table.holds == IGNORED:
            self.notify("This table is left out. Press k to say what it holds.")
        elif column and not column.heading:
            self.notify("This column has no heading. Give it one in the file.")
        else:
            return column
        return None

    def action_kind(self) -> None:
        """Ask what the table holds."""
        table = self._table

        def take(holds: str) -> None:
            self._change(partial(self.trial.choices.set_holds, table, holds))

        question = f"What does {table_name(table.file, table.sheet)} hold?"
        self._pick(question, menus.KINDS, table.holds, take)

    def action_options(self) -> None:
        """Ask which of the settings for all tables to change."""
        choices, menu = self.trial.choices, []
        for key, option in menus.OPTIONS.items():
            mark = "? " if key in choices.proposed else ""
            value = f"[{mark}{choices.options[key]}] " if key in choices.options else ""
            menu.append((key, value + option.meaning))
        self._pick("Which setting is to be changed?", menu, None, self._ask_option)

    def _ask_option(self, key: str) -> None:
        option, choices = menus.OPTIONS[key], self.trial.choices
        current = str(choices.options.get(key, ""))

        def take(value: str | None) -> None:
            if value is not None:
                chosen = None if value in ("", AUTOMATIC) else value
                self._change(partial(choices.set_option, key, chosen))

        if option.values:
            menu = [(value, "") for value in (*option.values, AUTOMATIC)]
            self._pick(option.meaning, menu, current, take)
        else:
            self.push_screen(
                TypeDialog(option.meaning, current, lambda v: read_flags({key: v})), take
            )

    def action_answer(self) -> None:
        """Ask the nearest question: about the column under the cursor, its table, or any other."""
        column = self._column
        here = self.trial.doubts_about(self._table, column.heading) if column else []
        here += [each for each in self.trial.doubts if self.trial.table_of(each) is self._table]
        if doubts := [doubt for doubt in (*here, *self.trial.doubts) if doubt.answers]:
            menu = [(str(n), f"If {each.meaning}") for n, each in enumerate(doubts[0].answers, 1)]
            self._pick(_question(doubts[0]), menu, None, partial(self._answer, doubts[0]))
        elif proposed := [key for key in self.trial.choices.proposed if key in menus.OPTIONS]:
            self._ask_option(proposed[0])
        else:
            self.notify("No question is waiting for an answer.")

    def _answer(self, doubt: Doubt, number: str) -> None:
        answer, table = doubt.answers[int(number) - 1], self.trial.table_of(doubt)
        if answer.template:
            self._complete(doubt, answer)
        else:
            self._change(partial(self.trial.choices.answer, table, answer, self.trial.tables))

    def _complete(self, doubt: Doubt, answer: Answer) -> None:
        """Ask for what an answer leaves open, as the heading in `--columns machine=HEADING`."""
        table = self.trial.table_of(doubt) or self._table
        flag = re.search("--([a-z-]+)", answer.template)
        key = flag[1].replace("-", "_") if flag else ""
        taken = {column.role for column in table.columns}
        wanted = re.findall(r"(\w+)=HEADING", answer.template)
        role = next((role for role in wanted if role not in taken), wanted[0] if wanted else "")
        if key in menus.OPTIONS:
            self._ask_option(key)
        elif key == "columns" and role in dict(menus.roles_for(table.holds)):
            menu = [(c.heading, samples(c)) for c in table.columns if c.heading]
            self._pick(
                f"Which column has the role {role}?",
                menu,
                None,
                lambda name: self._change(partial(self.trial.choices.set_role, table, name, role)),
            )
        elif key not in ("units", "columns", "sheet"):
            self.notify(f"That cannot be done here. Quit, and give {answer.template}.")
        else:
            headings = [column.heading for column in table.columns]
            self._table_index = self.trial.tables.index(table)
            self._show(next((headings.index(h) for h in doubt.headings if h in headings), 0))
            {"units": self.action_unit, "columns": self.action_role}.get(key, self.action_kind)()

    def action_next_doubt(self) -> None:
        """Move to the next column that is in doubt, in this table or a later one."""
        marked = [
            (index, row)
            for index, table in enumerate(self.trial.tables)
            for row, column in enumerate(table.columns)
            if self.trial.remark(table, column) or (row == 0 and self.trial.table_remark(table))
        ]
        if not marked:
            self.notify("No column is in doubt.")
            return
        here = self._table_index, self._grid.cursor_row
        self._table_index, row = next((place for place in marked if place > here), marked[0])
        self._show(row)

    def action_save(self) -> None:
        """Save the reading and leave. If it gives no shop yet, ask first."""
        if self.trial.scenario:
            self.exit(self.trial)
        else:
            meaning = f"Write {self._out} now, with the open questions in comments."
            self._exit_if_sure("The tables do not give a shop yet.", ("save", meaning), self.trial)

    def action_leave(self) -> None:
        """Leave without saving, after asking if that would lose any change."""
        if self._has_changes:
            self._exit_if_sure(
                "Nothing is saved yet.", ("quit", "Leave, and lose the changes."), None
            )
        else:
            self.exit(None)

    def _exit_if_sure(self, question: str, offer: tuple[str, str], result: Trial | None) -> None:
        def take(value: str) -> None:
            if value == offer[0]:
                self.exit(result)

        self._pick(question, [("back", "Go on correcting the reading."), offer], None, take)


_OWN_ACTIONS = {
    *("role", "unit", "give", "kind", "options", "answer"),
    *("next_doubt", "save", "leave", "turn", "scroll_shop"),
}


def _tabs(trial: Trial, shown: TableUse) -> Text:
    text = Text()
    for table in trial.tables:
        doubts = sum(bool(trial.remark(table, column)) for column in table.columns)
        doubts += bool(trial.table_remark(table))
        label = f" {table.sheet or Path(table.file).name}{f' ?{doubts}' if doubts else ''} "
        style = "reverse bold" if table is shown else "yellow" if doubts else "dim"
        text.append(printable(label).replace(" ", "\u00a0"), style).append(" ")
    return text.append("←→ other tables" if trial.tables[1:] else "", "dim")


def _title(trial: Trial, table: TableUse) -> Text:
    text = Text(table_title(table))
    if remark := trial.table_remark(table):
        is_guess = column_key(table, "") in trial.choices.proposed
        advice = " Press k to say what it holds." if is_guess or table.holds is None else ""
        text.append(printable(f" ? {remark}.{advice}"), "yellow")
    return text


def _question(doubt: Doubt) -> str:
    return f"{table_name(doubt.file, doubt.sheet)}: {doubt.cause}"


def _shop_rows(trial: Trial) -> Iterator[tuple[str, str, str]]:
    """The settings in doubt, and then the shop that results or else what stands in its way."""
    for key, why in trial.choices.proposed.items():
        if key in trial.choices.options:
            yield "?", f"{key} {trial.choices.options[key]}: {why}. Press o.", "yellow"
    if trial.scenario:
        yield from ((label, text, "") for label, text in summary(trial.scenario).items())
    elif trial.doubts:
        waiting = counted(len(trial.doubts), "question")
        yield "No shop", f"{waiting} must be answered first. Press a.", "red"
        yield from (("?", _question(doubt), "yellow") for doubt in trial.doubts)
    else:
        yield "No shop", " ".join(str(trial.error).split()), "red"
    for warning in trial.warnings:
        yield "Warning", warning, "dim"
