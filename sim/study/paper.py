"""A study's main table for a paper, as LaTeX and as Markdown.

With runs, the table has a row for each controller in each setting, and a column for each
uncertainty. Each objective gets a table of its own, since their units differ. A study without runs
gets a table of its plans. Names are escaped, so that they stay text in both languages.
"""

import re
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from sim.study.analysis import SETTING, StudyFindings, Yardstick, cell_rows, grouped, varying
from sim.study.model import AXES
from sim.study.table import MEASURES, Row
from sim.study.words import heading_of, level_text, mean_text
from sim.views.text import count, number, printable

_LATEX_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After the end of a row, LaTeX would take a bracket or a star as an argument.
    "*": "{*}",
    "–": "--",
}
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]<>|&~$]")


class PaperCell(NamedTuple):
    """One entry of a table. The best of its group is set in bold."""

    text: str
    best: bool = False


class PaperTable(NamedTuple):
    """A table in plain text, before it is written in either language."""

    caption: str
    headings: list[str]
    label_columns: int
    """How many columns at the left name the row. The others hold figures."""
    groups: list[list[list[PaperCell]]]
    """The rows, in groups that LaTeX sets apart by a rule."""


def main_tables(findings: StudyFindings) -> list[PaperTable]:
    """The table of controllers for each objective or, without runs, the table of the plans."""
    name = findings.study.name
    if played := [row for row in findings.rows if row["controller"]]:
        return [_controllers(name, rows) for rows in grouped(played, ["objective"]).values()]
    cells = cell_rows(findings)
    return [_plans(name, cells)] if cells else []


def to_latex(tables: list[PaperTable]) -> str:
    """The tables as floats for `\\input`. They need the package booktabs."""
    lines = [r"% These tables need \usepackage{booktabs}."]
    for table in tables:
        lines += _latex_lines(table)
    return "\n".join(lines) + "\n"


def to_markdown(tables: list[PaperTable]) -> str:
    """The tables in GitHub's Markdown, each below its caption."""
    return "\n".join("\n".join(_markdown_lines(table)) + "\n" for table in tables)


def _controllers(name: str, rows: list[Row]) -> PaperTable:
    yardstick, keys = Yardstick.of(rows), varying(rows, SETTING)
    levels = list(dict.fromkeys(row["uncertainty"] for row in rows))
    groups = []
    for setting, same in grouped(rows, keys).items():
        entries = grouped(same, ["uncertainty", "controller"])
        means = {key: yardstick.mean(group) for key, group in entries.items()}
        controllers, group = yardstick.ranked(same), []
        for controller in controllers:
            line = [PaperCell(level_text(label)) for label in (*setting, controller)]
            for level in levels:
                if (level, controller) not in entries:
                    line.append(PaperCell("-"))
                    continue
                leader = min((key for key in means if key[0] == level), key=lambda key: means[key])
                text = mean_text(yardstick, entries[level, controller])
                best = len(controllers) > 1 and text == mean_text(yardstick, entries[leader])
                line.append(PaperCell(text, best))
            group.append(line)
        groups.append(group)
    headings = [*map(heading_of, keys), "Controller", *(level or "As given" for level in levels)]
    return PaperTable(_caption(name, yardstick, rows), headings, len(keys) + 1, groups)


def _caption(name: str, yardstick: Yardstick, rows: list[Row]) -> str:
    objective = rows[0]["objective"].replace("_", " ")
    figure = {
        "mean_regret_pct": f"Mean regret in {objective}, in per cent of each run's optimum",
        "mean_regret": f"Mean regret in {objective}",
        "mean": f"Mean {objective}",
    }[yardstick.column]
    instances = count(len({row["instance"] for row in rows}), "instance")
    fewest, most = min(row["runs"] for row in rows), max(row["runs"] for row in rows)
    runs = count(most, "run") if fewest == most else f"{fewest:,} to {most:,} runs"
    caption = f"{name}. {figure}, by the uncertainty of the times, over {instances} of {runs} each."
    if len({row["controller"] for row in rows}) > 1:
        caption += " Bold marks the lowest mean, which need not be significantly lower."
    if yardstick.column != "mean" and any(row["proved_share"] < 1 for row in rows):
        caption += " A range spans the best values found and the proved lower bounds."
    return caption


def _plans(name: str, cells: list[Row]) -> PaperTable:
    keys = ["series", *varying(cells, AXES)]
    measures = [key for key in MEASURES if any(row[key] is not None for row in cells)]
    groups = []
    for series in grouped(cells, ["series"]).values():
        group = []
        for labels, same in grouped(series, keys).items():
            proved = sum(row["guarantee"] != "sampled" for row in same)
            line = [*map(level_text, labels), f"{proved}/{len(same)}"]
            for key in measures:
                sample = [row[key] for row in same if row[key] is not None]
                line.append(number(fmean(sample), 3) if sample else "-")
            group.append([PaperCell(text) for text in line])
        groups.append(group)
    headings = [*map(heading_of, keys), "Proved", *(MEASURES[key] for key in measures)]
    caption = f"{name}. How many of the plans are proved, and means over the instances."
    return PaperTable(caption, headings, len(keys), groups)


def _latex(text: str) -> str:
    return "".join(_LATEX_SIGNS.get(character, character) for character in printable(text))


def _latex_lines(table: PaperTable) -> Iterator[str]:
    def row(cells: list[PaperCell]) -> str:
        texts = (rf"\textbf{{{_latex(text)}}}" if best else _latex(text) for text, best in cells)
        return "    " + " & ".join(texts) + r" \\"

    alignment = ("l" * table.label_columns).ljust(len(table.headings), "r")
    yield from (r"\begin{table}", r"  \centering", rf"  \caption{{{_latex(table.caption)}}}")
    yield from (rf"  \begin{{tabular}}{{{alignment}}}", r"    \toprule")
    yield row([PaperCell(heading) for heading in table.headings])
    for group in table.groups:
        yield r"    \midrule"
        yield from map(row, group)
    yield from (r"    \bottomrule", r"  \end{tabular}", r"\end{table}")


def _markdown(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(text))


def _markdown_lines(table: PaperTable) -> Iterator[str]:
    def row(cells: list[PaperCell]) -> str:
        texts = (f"**{_markdown(text)}**" if best else _markdown(text) for text, best in cells)
        return f"| {' | '.join(texts)} |"

    yield f"Table: {_markdown(table.caption)}"
    yield ""
    yield row([PaperCell(heading) for heading in table.headings])
    yield "|" + ":--|" * table.label_columns + "--:|" * (len(table.headings) - table.label_columns)
    for group in table.groups:
        yield from map(row, group)
