"""The files in which a study's results are written."""

from pathlib import Path

from sim.export.figures import figure_files, save_figure
from sim.export.folder import check_folder, created_text_file, write_together
from sim.export.tables import write_csv
from sim.study import paper
from sim.study.analysis import StudyFindings
from sim.study.design import Study
from sim.study.table import COLUMNS, RUN_COLUMNS, run_rows

TABLE = "results.csv"
_RUNS, _LATEX, _MARKDOWN = "runs.csv", "table.tex", "table.md"
_FIGURE = "curves"
_FILES = (TABLE, _RUNS, _LATEX, _MARKDOWN)


def check_study_folder(folder: Path, study: Study) -> None:
    """Refuse a folder in which the results could not be written, or would replace an input."""
    check_folder(folder, study.files, names=_FILES + figure_files([_FIGURE]))


def write_study(findings: StudyFindings, folder: Path) -> None:
    """Write the tables of a finished study and, if possible, its figure, over earlier ones."""
    has_results = len(findings.failures) < len(findings.rows)
    figures = figure_files([_FIGURE]) if has_results else ()

    def write(aside: Path) -> None:
        with created_text_file(aside / TABLE) as file:
            write_csv(COLUMNS, (row.values() for row in findings.rows), file)
        with created_text_file(aside / _RUNS) as file:
            write_csv(
                RUN_COLUMNS, (row for cell in findings.cells for row in run_rows(*cell)), file
            )
        tables = paper.main_tables(findings)
        for name, spell in (_LATEX, paper.to_latex), (_MARKDOWN, paper.to_markdown):
            with created_text_file(aside / name) as file:
                file.write(spell(tables))

        if figures:
            from sim.study.curves import draw_study

            name = findings.study.name
            save_figure(aside, _FIGURE, lambda figure: draw_study(figure, findings.rows, name))

    write_together(folder, _FILES + figures, write)
