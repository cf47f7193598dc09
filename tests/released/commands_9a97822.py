"""The commands whose output is kept from the release 9a97822."""

from pathlib import Path

FILES = Path(__file__).parent / "files" / "9a97822"

COMMANDS = (
    *("run", "forecast", "plan", "radius", "check", "fit"),
    *("watch", "control", "study", "example", "schema"),
)
PLANS = {
    "exact": ("dated.yaml", ""),
    "absolute": ("dated.yaml", "--absolute-tolerance 4"),
    "size": ("dated.yaml", "--size 2"),
    "smallest": ("cell.yaml", "--smallest"),
    "floor": ("floor.yaml", ""),
}
"""For each saved plan, the flags that read its shop and the flags that made it."""

SHOPS = {
    "floor": "floor.yaml",
    "dated": "dated.yaml",
    "orders": "routings.csv --orders open-orders.csv --start 2027-01-04 --uncertainty 10%",
    "history": "orders.csv --history saved-fit.json",
    "state": "state.yaml",
}
"""What `check` was asked about. The fit and the state were written by the release."""

OUTPUTS = {
    "forecast": "forecast floor.yaml --effort 0.1 --workers 1",
    "radius": "radius dated.yaml",
    "radius-schedule": "radius dated.yaml --schedule exact.plan",
    "fit": "fit log.csv",
    "examples": "example",
}
RESULTS = "run floor.yaml --plan floor.plan --runs 2 --decisions --workers 1"
DRAWS = "run floor.yaml --plan floor.plan --controllers spt --runs 2 --workers 1 --json"

CONTROLLERS = ("static", "adaptive", "atc")
EVENTS = (
    {"at": 10, "completed": "Axle.2"},
    {"at": 20, "down": "Oven"},
    {"at": 30},
    {"at": 41, "up": "Oven"},
    {"at": 45, "job": {"Extra": {"due": 300, "steps": [{"machine": "Saw", "time": [5, 9]}]}}},
    {"at": 50, "cancel": "Gear"},
)
"""The events of each journal of floor.yaml."""

TABLES = {
    "first-row-quantity": "first-row-quantity.csv --orders first-row-orders.csv",
    "first-row-status": "first-row-status.csv",
    "odoo-orders": "odoo-orders.csv",
    "row-per-component": "row-per-component.csv",
    "counts-sheet": "counts-sheet.xlsx",
    "operator-rows": "operator-rows.csv",
    "operator-and-tool": "operator-and-tool.csv",
    "running-setup": "running-setup.csv",
    "downtime": "long-step.csv --machines downtime.csv",
    "fixed-start": "fixed-start.csv",
    "one-percent": "one-percent.csv",
    "wide-letters": "wide-letters.csv",
    "material-date": "material-date.csv --start 2027-01-04",
}
"""Tables that the release misread. Each has a plan and a journal in the folder `tables`."""
