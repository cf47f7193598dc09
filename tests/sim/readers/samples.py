"""The shops in the sample files, and writers of the binary formats."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl

from planner.model.jobs import Job
from planner.model.shop import Shop

FILES = Path(__file__).parent / "files"

TINY = Shop.from_routes(
    {"J1": [("M3", 11), ("M1", 25), ("M2", 7)], "J2": [("M1", 14), ("M2", 9), ("M3", 30)]}
)
TINY_FLOW = Shop.from_routes(
    {"J1": [("M1", 11), ("M2", 25), ("M3", 7)], "J2": [("M1", 14), ("M2", 9), ("M3", 30)]}
)
TINY_INTERVALS = TINY.with_times([10, 20, 7, 13, 8, 25], TINY.nominal, [12, 30, 7, 15, 10, 35])
DUE = Job("J1", due=60), Job("J2", due=70)
CELL = Shop.from_routes(
    {
        "Gehäuse": [("Fräse", (10.5, 12, 14)), ("Paint shop", (1000, 1250.5, 1500))],
        "Shaft": [("Lathe", (2, 3, 4.25)), ("Fräse", 6)],
    }
)

# Each file of an instance, with the options that it needs and the shop that it holds.
INSTANCES = {
    "pairs.txt": ({}, TINY),
    "orlib.txt": ({"instance": "tiny2"}, TINY),
    "taillard_job.txt": ({"instance": 2}, TINY),
    "taillard_open.txt": ({"shop": "open"}, Shop(TINY.operations, "open")),
    "taillard_flow.txt": ({}, TINY_FLOW),
    "machine_rows.txt": ({}, TINY_FLOW),
    "job_rows.txt": ({"shop": "open"}, Shop(TINY_FLOW.operations, "open")),
    "times_machines.txt": ({}, TINY),
    "machines_times.txt": ({}, TINY),
    "flexible.txt": ({}, TINY),
    "diaz_bare.txt": ({}, TINY_INTERVALS),
    "diaz_labelled.txt": ({}, replace(TINY_INTERVALS, job_list=DUE)),
    "dwave.txt": ({}, TINY),
    "job_shop_lib.json": ({"instance": "TINY2"}, TINY),
    "scheduleopt.json": ({}, TINY),
    "routes.csv": ({}, TINY),
    "cell.csv": ({}, CELL),
}


def text(name):
    return (FILES / name).read_text("utf-8")


def rows(name):
    return list(csv.reader(text(name).splitlines()))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in sheets.items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def npz(**arrays):
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


WHEATLEY = {
    "affectations": [[1, 0], [0, -1]],
    "durations": [[[5, 4, 9, 6], [2, 1, 3, 3]], [[8, 7, 12, 7], [-1, -1, -1, -1]]],
}
