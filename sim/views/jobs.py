"""How jobs are told apart in charts: each has a colour, and a short key for narrow bars."""

from collections.abc import Sequence
from itertools import islice, product
from string import ascii_lowercase

from rich.color import Color
from rich.color_triplet import ColorTriplet

# Numbers in the terminal's table of 256 colours. Each is light enough for a black label, and is
# unlike its neighbours on both dark and light backgrounds.
COLOURS = (117, 215, 150, 218, 183, 229, 79, 210, 250, 143, 111, 173)


def job_colour(job: int) -> str:
    """The colour of a job, by its index, as Rich names it."""
    return f"color({COLOURS[job % len(COLOURS)]})"


def job_rgb(job: int) -> ColorTriplet:
    """The same colour as red, green and blue. Its `hex` is for web pages."""
    return Color.parse(job_colour(job)).get_truecolor()


def job_keys(names: Sequence[str]) -> list[str]:
    """A short key for each job, to label a bar that is too narrow for the name.

    Jobs that are called J1, J2 and so on go by their numbers. Other jobs go by their initials if
    those all differ, and otherwise by a, b, c and so on.
    """
    if all(name[:1] == "J" and name[1:].isascii() and name[1:].isdigit() for name in names):
        return [name[1:] for name in names]
    initials = [name[:1] for name in names]
    if len(set(initials)) == len(names) and all(c.isascii() and c.isalnum() for c in initials):
        return initials
    letters = ("".join(c) for n in range(1, 6) for c in product(ascii_lowercase, repeat=n))
    taken = set(names)
    return list(islice((key for key in letters if key not in taken), len(names)))
