"""How jobs are told apart in charts: each has a colour, and a short key for narrow bars."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice, product
from string import ascii_lowercase, digits

from rich.color import Color
from rich.color_triplet import ColorTriplet

# Numbers in the terminal's table of 256 colours. Each is light enough for a black label, and is
# unlike its neighbours on both dark and light backgrounds.
COLOURS = (117, 215, 150, 218, 183, 229, 79, 210, 250, 143, 111, 173)
_MOST_DIGITS = 5  # in a key


def job_colour(job: int) -> str:
    """The colour of a job, by its index, as Rich names it."""
    return f"color({COLOURS[job % len(COLOURS)]})"


def job_rgb(job: int) -> ColorTriplet:
    """The same colour as red, green and blue. Its `hex` is for web pages."""
    return Color.parse(job_colour(job)).get_truecolor()


def job_keys(names: Sequence[str]) -> list[str]:
    """A short key for each job, to label a bar that is too narrow for the name.

    The first of these that tells all the jobs apart is used: the numbers that their names end in,
    as 7 for J7 or 2017 for WO-2017; their initials, with a second letter where two are alike; and
    a, b, c and so on.
    """
    numbers = [name[len(name.rstrip(digits)) :] for name in names]
    short = all(0 < len(number) <= _MOST_DIGITS for number in numbers)
    if short and len(set(numbers)) == len(names):
        return numbers
    uses = Counter(name[:1] for name in names)
    initials = [name[:1] if uses[name[:1]] == 1 else name[:2] for name in names]
    if len(set(initials)) == len(names) and all(c.isascii() and c.isalnum() for c in initials):
        return initials
    letters = ("".join(c) for n in range(1, 6) for c in product(ascii_lowercase, repeat=n))
    taken = set(names)
    return list(islice((key for key in letters if key not in taken), len(names)))


def is_obvious(key: str, name: str) -> bool:
    """Whether a job's key needs no entry in a legend: it is the name, or the name's number."""
    return key == name or (key.isdigit() and name.endswith(key))
