"""Written files read back the same, and damaged ones give the input error and no other."""

import csv
import io
import random
import zipfile
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.model.generate import classical_shop
from planner.model.shop import Shop
from sim.errors import InputError
from sim.readers import load, read_schedule
from sim.readers.plan_file import load_plan
from sim.readers.values import tidy
from sim.readers.writer import scenario_text
from sim.scenario import Scenario
from tests.oracle import shops
from tests.sim.readers.samples import CELL, FILES, INSTANCES, WHEATLEY, npz, rows, workbook

names = st.one_of(
    st.sampled_from(["NO", "010", "null", "~", "<<", "1e3", "a: b", "# c", "[/x]", "'", "*a", "-"]),
    st.text(st.characters(categories="LNPS"), min_size=1, max_size=8).map(tidy).filter(bool),
)


@given(
    shops(),
    st.lists(names, min_size=6, max_size=6, unique=True),
    st.floats(1e-9, 1e9),
    st.booleans(),
)
def test_a_written_scenario_reads_back_the_same(read, shop, labels, scale, recorded):
    rename = dict(zip(["J1", "J2", "J3", "M1", "M2", "M3"], labels, strict=True))
    operations = [
        replace(op, job=rename[op.job], machine=rename[op.machine]) for op in shop.operations
    ]
    arcs = [tuple(operations[shop.index[id_]].id for id_ in arc) for arc in shop.precedences]
    shop = replace(shop, operations=tuple(operations), precedences=tuple(arcs))
    shop = shop.with_times(shop.lower * scale, shop.nominal * scale, shop.upper * scale)
    scenario = Scenario(shop, "Säge: 1", "exact", 0.007, 2, 2**60 + 1, "pert", "uniform", ("spt",))
    if recorded:
        actuals = tuple(shop.lower.tolist()), tuple(shop.upper.tolist())
        scenario = replace(scenario, distribution="recorded", actuals=actuals)
    again = read(scenario_text(scenario))
    assert replace(again, layout="", notes=(), warnings=()) == scenario


@given(shops(), st.sampled_from(",;\t"), st.randoms(use_true_random=False), st.booleans())
def test_a_written_table_reads_back_the_same_in_any_order(read, shop, delimiter, rng, as_workbook):
    shop = Shop(shop.with_times(shop.lower / 4, shop.nominal / 4, shop.upper / 4).operations)
    body = [
        [op.job, op.position, op.machine, op.lower, op.nominal, op.upper] for op in shop.operations
    ]
    table = [["job", "step", "machine", "min", "nominal", "max"], *rng.sample(body, len(body))]
    csv.writer(stream := io.StringIO(), delimiter=delimiter).writerows(table)
    content = stream.getvalue().replace(".", "," if delimiter == ";" else ".")
    assert read(workbook(S=table) if as_workbook else content).shop == shop


def lines(*blocks):
    return "".join(" ".join(map(str, row)) + "\n" for block in blocks for row in block)


@given(st.integers(1, 6), st.integers(2, 6), st.integers(0, 999), st.integers(0, 1))
def test_a_written_instance_reads_back_the_same(read, jobs, machines, seed, first):
    shop = classical_shop(jobs, machines, seed=seed)
    order = (shop.machine_of + first).reshape(jobs, machines).tolist()
    times = shop.nominal.reshape(jobs, machines).tolist()
    routes = [list(zip(*job, strict=True)) for job in zip(order, times, strict=True)]
    size = [[jobs, machines]]
    for content in (
        lines(size, [[f"{m} {t}" for m, t in route] for route in routes]),
        lines(size, [[machines, *(f"1 {m} {t}" for m, t in route)] for route in routes]),
        lines(size, times, order),
        lines(size, order, times),
        lines(size, order, [[f"({t},{t})" for t in row] for row in times]),
        lines([["Nb of jobs, Nb of Machines"]], size, [["Times"]], times, [["Machines"]], order),
    ):
        assert read(content).shop == shop


JUNK = [
    *(bytes([byte]) for byte in b"\x00\xff\n\t \"',;:-[]{}()*&!#%.019e"),
    *(
        word.encode()
        for word in ["nan", "1e999", "9" * 5000, "²", "٣", "null", "[]", "\\ud800", ""]
    ),
]


def damaged(content, rng):
    """Cut short, or with a few bytes replaced, or a line dropped or doubled."""
    at, how = rng.randrange(len(content)), rng.randrange(6)
    if how == 0:
        return content[:at]
    if how == 1:
        parts = content.splitlines(keepends=True)
        line = rng.randrange(len(parts))
        return b"".join(
            parts[:line] + parts[line : line + 1] * rng.choice([0, 2]) + parts[line + 1 :]
        )
    content = content[:at] + rng.choice(JUNK) + content[at + rng.randrange(4) :]
    return damaged(content, rng) if content and how == 2 else content


def damaged_inside(content, rng):
    """A sound archive, one of whose members is damaged."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as new,
    ):
        victim = rng.choice([n for n in old.namelist() if "sheet" in n or n.endswith(".npy")])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return stream.getvalue()


def loader(**options):
    return lambda path: load(path, **options)


MATRIX = [["Job", "O1", "O2"], ["A", 1, 2], ["B", 2, 1]]
ARCHIVES = {
    "long.xlsx": workbook(S=rows("cell.csv")),
    "sheets.xlsx": workbook(Machines=MATRIX, Times=MATRIX),
    "wheatley.npz": npz(**WHEATLEY),
}
READERS = {name: loader(**options) for name, (options, _) in INSTANCES.items()} | {
    **dict.fromkeys([*ARCHIVES, "cell.yaml", "floor.yaml", "setups.txt", "assembly.json"], load),
    "cell_actuals.csv": lambda path: load(FILES / "cell.csv", actuals=path),
    "cell_orders.yaml": lambda path: read_schedule(path, CELL, warn=str),
    "cell_plan_format_1.json": lambda path: load_plan(path, CELL),
}


@pytest.mark.parametrize("name", READERS)
def test_damage_only_ever_gives_the_input_error(save, name, trials=100):
    content, rng = ARCHIVES.get(name) or (FILES / name).read_bytes(), random.Random(name)
    READERS[name](save(content))
    refused = trials
    for trial in range(trials):
        damage = damaged_inside if name in ARCHIVES and trial % 2 else damaged
        with suppress(InputError):
            READERS[name](save(damage(content, rng)))
            refused -= 1
    assert refused > trials / 4
