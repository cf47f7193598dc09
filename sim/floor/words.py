"""How the floor's screen names and describes steps."""

import re

from planner.model.shop import Shop
from sim.forecast.views import words as printed
from sim.views.text import number


def step_label(shop: Shop, operation: int) -> str:
    """Return a step's name as it stands on the printed dispatch lists."""
    return printed.step_label(shop.operations[operation])


def step_details(shop: Shop, operation: int) -> str:
    """Return what the user's files say of a step, such as "Deburr, 40 × Flange"."""
    op = shop.operations[operation]
    about, job = op.about, shop.job_named[op.job]
    pieces = None if about.quantity is None else number(about.quantity)
    part = f"{pieces} × {about.part}" if pieces and about.part else about.part
    texts = (text for _, text in (*about.details, *job.details))
    parts = about.name, part or (pieces and f"{pieces} pieces"), *texts
    return ", ".join(dict.fromkeys(filter(None, parts)))


def with_labels(shop: Shop, text: str) -> str:
    """Return a sentence with each operation's id replaced by the step's label."""
    longest, pieces, done = max(map(len, shop.jobs)), list[str](), 0
    for position in re.finditer(r"\.\d+", text):
        # A job's name may hold spaces and dots, so each length is tried, the longest first.
        begins = range(max(done, position.start() - longest), position.start())
        begin = next((b for b in begins if text[b : position.end()] in shop.index), None)
        if begin is not None:
            pieces += text[done:begin], step_label(shop, shop.index[text[begin : position.end()]])
            done = position.end()
    return "".join(pieces) + text[done:]


def sentence(text: str) -> str:
    """Return a clause with a full stop. Its first letter stays, since it may be a user's name."""
    return text if text.endswith((".", "?")) else f"{text}."
