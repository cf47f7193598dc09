"""Spans of time, and their union and difference."""

from collections.abc import Iterable

Span = tuple[float, float]
"""A stretch of time, from its first number to its second."""


def union(spans: Iterable[Span], touch: float = 0.0) -> list[Span]:
    """The time that the spans cover, as sorted spans that neither touch nor are empty.

    Two spans are also joined if the gap between them is at most `touch`.
    """
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1] + touch:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif begin < end:
            merged.append((begin, end))
    return merged


def difference(spans: Iterable[Span], removed: Iterable[Span]) -> list[Span]:
    """The time that `spans` cover and `removed` do not, as sorted spans."""
    holes, first_hole = union(removed), 0
    left: list[Span] = []
    for begin, end in union(spans):
        while first_hole < len(holes) and holes[first_hole][1] <= begin:
            first_hole += 1
        for hole_begin, hole_end in holes[first_hole:]:
            if hole_begin >= end:
                break
            if begin < hole_begin:
                left.append((begin, hole_begin))
            begin = hole_end
        if begin < end:
            left.append((begin, end))
    return left
