"""The README and every page in docs/ do what they say.

A page's blocks are taken in order, in a folder that holds a copy of scenarios/ and docs/:

- a block whose first line is `# NAME.EXT` is saved as that file;
- so is a block after a line that has "as `NAME.EXT`", since JSON has no comments;
- each line of an `sh` block is run, and must succeed;
- a `text` block straight after that quotes lines of its output, with … for what is left out;
- a `python` block is run, unless it is saved as a file;
- a `pycon` block is a doctest;
- an `sh` block that begins `# Not tested: REASON` is only checked for what it names.

The page of concepts and the tutorials show each output whole. With UPDATE_MANUAL=1 in the
environment, their `text` blocks and pictures are written anew instead of being checked.
"""

import doctest
import io
import json
import os
import re
import runpy
import shlex
import shutil
import sys
from difflib import SequenceMatcher
from pathlib import Path

import matplotlib
import pytest

from sim.cli import main
from sim.cli.app import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
OUTPUT_PAGES = sorted((ROOT / "docs" / "output").glob("*.md"))
NOTEBOOKS = sorted((ROOT / "docs" / "notebooks").glob("*.ipynb"))
WHOLE_OUTPUT = [ROOT / "docs" / "concepts.md", *(ROOT / "docs" / "tutorials").glob("*.md")]
UPDATING = bool(os.environ.get("UPDATE_MANUAL"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n*", re.DOTALL | re.MULTILINE)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
SAVED_AS = re.compile(r" as `([\w-]+\.\w+)`")
DAYS = r"\b(Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb)\b"
LANGUAGES = ("sh", "text", "pycon", "python", "yaml", "csv", "json")

every_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix()
)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for name in ("scenarios", "docs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")


@pytest.fixture
def shell(clone, monkeypatch, capsys):
    """Runs a line and gives its output. In this process, since a new one costs a second."""

    def run(line):
        words = shlex.split(line, comments=True)
        source, target = take(words, "<"), take(words, ">")
        given = Path(source).read_bytes() if source else b""
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given)))
        status = 0
        match words:
            case ["stableshop", *arguments] | ["python", "-m", "sim" | "stableshop", *arguments]:
                status = main(arguments)
            case ["python", script]:
                runpy.run_path(str(Path(script).resolve()), run_name="__main__")
            case ["cp", original, copy]:
                shutil.copy(original, copy)
            case [_, *_]:
                pytest.fail(f"{line}: this cannot be run, so its block must begin `# Not tested:`")
        printed = capsys.readouterr()
        assert status == 0, f"{line}\n{printed.err}"
        if target:
            Path(target).write_text(printed.out, encoding="utf-8")
        return printed.out

    return run


def take(words, sign):
    """Remove a redirection, and give its file."""
    if sign not in words:
        return None
    place = words.index(sign)
    words.pop(place)
    return words.pop(place)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def flags_of(command, shell):
    return set(FLAG.findall(shell(f"stableshop {command} --help")))


def check_names(line, shell):
    match shlex.split(line, comments=True):
        case ["stableshop", command, *arguments]:
            assert set(FLAG.findall(" ".join(arguments))) <= flags_of(command, shell), line
            if command == "study":
                assert (ROOT / "scenarios" / "studies" / f"{arguments[0]}.yaml").exists(), line
        case ["python", "-m", module, *arguments] if module.startswith("benchmarks."):
            source = (ROOT / f"{module.replace('.', '/')}.py").read_text("utf-8")
            assert all(flag in source for flag in FLAG.findall(" ".join(arguments))), line
        case ["make", target]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8"), line


def missing_from(output, excerpt):
    """Lines with an arrow are a dialogue, which the tests of `control` hold."""
    quoted = [line for line in excerpt.splitlines() if not line.startswith(("←", "→"))]
    patterns = {line: ".*".join(map(re.escape, line.split("…"))) for line in quoted}
    return [line for line in quoted if not re.search(f"^{patterns[line]} *$", output, re.MULTILINE)]


def without_figures(text):
    """The lines of a screen with their words alone."""
    words = (re.findall(r"\b[^\W\d]+\b", re.sub(DAYS, "", line)) for line in text.splitlines())
    return [" ".join(each) for each in words if each]


def is_current(shown, printed, page):
    """Whether a page shows what a command prints.

    The tutorials show measured seconds, and the results of long searches that another processor may
    round differently. There it is enough that most lines have the same words.
    """
    if page.parent.name != "tutorials":
        return shown == printed
    return SequenceMatcher(None, without_figures(shown), without_figures(printed)).ratio() > 0.7


@every_page
def test_the_examples_run(page, shell):
    output, output_ends, names = "", None, {"__name__": "__main__"}
    text = updated = page.read_text("utf-8")
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        before = text[: block.start()].rstrip().rpartition("\n")[2]
        assert language in LANGUAGES, body
        if language == "sh" and re.match(r"# Not tested: \w", body):
            for line in body.splitlines():
                check_names(line, shell)
        elif language == "sh":
            output, output_ends = "".join(map(shell, body.splitlines())), block.end()
        elif language == "text" and block.start() == output_ends and page in WHOLE_OUTPUT:
            whole = "".join(f"{line.rstrip()}\n" for line in output.splitlines())
            assert UPDATING or is_current(body, whole, page), f"run `make generated`:\n{whole}"
            behind = len(text) - block.end(2)
            updated = updated[: -behind - len(body)] + whole + updated[-behind:]
        elif language == "text" and block.start() == output_ends:
            assert missing_from(output, body) == [], output
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            runner, report = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
            outcome = runner.run(test, out=report.append, clear_globs=False)
            assert outcome.attempted and not outcome.failed, "".join(report)
            names = test.globs
        elif named := re.match(r"# ([\w-]+\.\w+)\n", body) or SAVED_AS.search(before):
            Path(named[1]).write_text(body, encoding="utf-8")
        elif language == "python" and page.parent.name != "reference":
            exec(compile(body, page.name, "exec"), names)
    if UPDATING and page in WHOLE_OUTPUT:
        page.write_text(updated, encoding="utf-8")
        for picture in filter(os.path.exists, re.findall(r"\]\(([\w-]+\.svg)\)", text)):
            shutil.copy(picture, page.parent)


@every_page
def test_no_command_hides_where_it_is_not_run(page):
    assert re.findall(r"```|`(?:stableshop|python(?! -m \w+`)|make|pip) [^`]*`", prose(page)) == []


@every_page
def test_links_and_paths_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(linked).lower(), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in slugs, f"{target}#{anchor}"
    paths = re.findall(r"`((?:planner|controller|sim|tests|scenarios)/[\w./-]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_site_lists_every_page_and_the_readme_leads_to_it():
    listed = re.findall(r"^   ([\w/-]+)$", (ROOT / "docs" / "index.rst").read_text("utf-8"), re.M)
    paths = [page.relative_to(ROOT / "docs").with_suffix("") for page in (*PAGES[1:], *NOTEBOOKS)]
    assert sorted(listed) == sorted(path.as_posix() for path in paths)
    reached, unread = {PAGES[0]}, [PAGES[0]]
    while unread:
        page = unread.pop()
        links = re.findall(r"\]\(([^):#]+\.md)", prose(page))
        unread += (found := {(page.parent / link).resolve() for link in links} - reached)
        reached |= found
    assert [page for page in PAGES if page not in reached] == []


def test_the_reference_is_up_to_date():
    pages = runpy.run_path(str(ROOT / "docs" / "scripts" / "make_reference.py"))["pages"]()
    for name, text in pages.items():
        saved = (ROOT / "docs" / "reference" / name).read_text("utf-8")
        assert saved == text, "run docs/scripts/make_reference.py"


def test_the_manual_has_exactly_the_commands_and_flags(shell):
    reference = prose(ROOT / "docs" / "cli.md")
    assert [name for name in COMMANDS if not re.search(f"`{name}[ `]", reference)] == []
    real = set().union(*(flags_of(name, shell) for name in ("", *COMMANDS)))
    assert real - set(FLAG.findall("".join(page.read_text("utf-8") for page in PAGES))) == set()
    assert set(FLAG.findall("".join(map(prose, PAGES)))) - real == set()


@pytest.mark.parametrize(
    "command",
    [
        "check {}",
        "plan {} --method scheme-3",
        "plan {} --method sampled",
        "radius {}",
        "radius {} --schedule plan.json",
        "run {} --runs 3 --controllers static,spt --decisions",
    ],
)
def test_every_json_key_is_documented(command, shell):
    shop, keys = "scenarios/example-2-1.yaml", set()
    shell(f"stableshop plan {shop} --out plan.json")
    json.loads(shell(f"stableshop {command.format(shop)} --json"), object_hook=keys.update)
    documented = set(re.findall(r"`\"?(\w+)", "".join(map(prose, OUTPUT_PAGES))))
    documented |= {f"{key}_pct" for key in documented if re.search("regret|margin", key)}
    assert {key for key in keys if key.islower()} - {"static", "spt"} - documented == set()


def test_every_key_of_a_fit_is_documented(shell):
    content = json.loads(shell("stableshop fit scenarios/log.csv --json"))
    keys = {*content, *content["groups"][0], *content["holdout"]} - {"format"}
    assert keys - set(re.findall(r"`(\w+)", prose(ROOT / "docs" / "history.md"))) == set()


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_a_notebook_shows_a_figure_and_prints_what_it_shows(notebook, clone, capsys):
    """The cells share their names, as they do in Jupyter."""
    matplotlib.use("agg")
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    code_cells, names = [cell for cell in cells if cell["cell_type"] == "code"], {}
    outputs = [output for cell in code_cells for output in cell["outputs"]]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    for cell in code_cells:
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
        shown = [output["text"] for output in cell["outputs"] if output.get("name") == "stdout"]
        printed = capsys.readouterr().out
        assert without_figures(printed) == without_figures("".join(map("".join, shown))), printed
