"""All the roles that a column can have, and those that each kind of table allows."""

from sim.readers.vocabulary.order_roles import ORDER_ROLES
from sim.readers.vocabulary.resource_roles import RESOURCE_ROLES
from sim.readers.vocabulary.step_roles import STEP_ROLES

ROLES = STEP_ROLES | ORDER_ROLES | RESOURCE_ROLES
"""Every role, by the name that `--columns` takes."""

DETAILS = (
    "description, desc, customer, client, note, comment, remark, instruction, drawing, revision, "
    "reason, grund, "
    "kunde, beschreibung, bezeichnung, bemerkung, kommentar, hinweis, zeichnung, kurztext"
)
"""An unused column of text with such a word in its heading gets the role `detail`."""

_TERMS = ("release", "arrival", "step_release", "due", "weight", "rank", "family")
_PROGRESS = ("status", "done", "made", "progress", "elapsed", "started", "ended", "on")
_HOURS = (
    *("shifts", "shift_start", "shift_end", "weekdays"),
    *("closed_from", "closed_to", "closed_for", "open_from", "open_to"),
)

KINDS: dict[str, tuple[str, ...]] = {
    "steps": (
        *("job", "product", "step", "operation", "id", "machine", "alternative", "count", "route"),
        *("time", "min", "nominal", "max", "deviation", "actual", "rate", "start", "end", "unit"),
        *("setup", "teardown", "labour", "outside", "lag", "move", "efficiency"),
        *("quantity", "base", "lot_size", "fixed", "operator", "skill", "tool", "crew"),
        *(*_TERMS, *_PROGRESS, "order_status"),
        *("predecessors", "parent", "component", "usage", "detail"),
    ),
    "orders": (
        *("job", "product", "quantity", "lot_size", *_TERMS, "lag", "status", "done", "made"),
        *("ended", "predecessors", "parent", "start", "end", "unit", "detail"),
    ),
    "progress": ("job", "step", "operation", *_PROGRESS, "unit", "detail"),
    "machines": (
        *("machine", "pool", "count", "vendor", "efficiency", "setup", "family", "status"),
        *("release", *_HOURS, "operator", "skill", "tool", "crew", "unit", "detail"),
    ),
    "resources": ("resource", "skill", "count", *_HOURS, "detail"),
    "changeovers": ("from", "to", "machine", "time", "unit", "detail"),
    "links": ("job", "component", "parent", "predecessors", "usage", "detail"),
}
"""What a table can hold, with the roles that its columns can then have."""
