"""How much input is accepted. Each limit is tested before the work that it bounds."""

MEGABYTE = 2**20

FILE_BYTES = 32 * MEGABYTE
"""Any input file but a saved plan or a log."""
PLAN_BYTES = 256 * MEGABYTE
"""A saved plan holds an order and a witness for each of what may be thousands of schedules."""
UNPACKED_BYTES = 128 * MEGABYTE
"""The contents of a workbook or an .npz archive."""

OPERATIONS = 100_000
OPTIONS = 1_000_000
"""The ways to do all the steps: each is a step with one choice of a machine and resources."""
IDENTICAL = 10_000
"""The machines, or the resources, that all counts together stand for."""
RUNS = 1_000_000
NAME_LENGTH = 200

LOG_BYTES = 200 * MEGABYTE
LOG_ROWS = 2_000_000
LOG_SHEET_ROWS = 200_000
"""A workbook is read some twenty times more slowly than text."""

NESTING = 20
"""The depth of YAML and JSON, and the length of a chain of `extends`."""
VALUES = 2_000_000
"""The numbers of an instance file, or YAML values with every alias expanded."""
CELLS = 10_000_000
COLUMNS = 16_384
"""The columns of a shop's table. A table of actual times may have one for every operation."""
