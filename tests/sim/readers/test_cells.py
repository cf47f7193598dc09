"""Durations and dates, as they are typed."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.errors import InputError
from sim.readers.source import Source
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.durations import in_unit, parse_duration
from sim.readers.tables.grid import Grid, Record
from sim.readers.tables.moments import Dates, is_date


def column(*cells):
    return Grid(Source("t"), delimiter=","), [(Record(n, [c]), c) for n, c in enumerate(cells, 2)]


def minutes(cell, unit=None):
    return in_unit(
        parse_duration(cell, Decimals(*column(cell), None).number, unit), "minutes"
    ).values


def dates(*cells, order=None):
    return list(map(Dates(*column(*cells), order).date, cells))


@pytest.mark.parametrize(
    "cell",
    [
        *("90", 90.0, "1.5 h", "1,5 Std.", "1h 30m", "1 hour 30 minutes", "5400s", "90min"),
        *("1:30", "01:30:00", "0 days 01:30:00", "PT1H30M", "1899-12-30 01:30:00", "1:30 h"),
    ],
)
def test_an_hour_and_a_half(cell):
    assert minutes(cell) == (90,)


@pytest.mark.parametrize(
    ("cell", "unit", "values"),
    [
        ("1:30", "minutes", (1.5,)),
        ("1:30:00", "minutes", (90,)),
        ("0.1", "hours", (6,)),
        ("30 min", "hours", (30,)),
        *((c, None, (1560,)) for c in ("1 day, 2:00:00", "26:00:00", "1900-01-01 02:00:00")),
        *((c, None, (60, 120)) for c in ("1-2 h", "60 min - 2 h", "1:00-2:00", "[60,120]")),
        *((c, None, (1, 2, 6)) for c in ("(1,2,6)", "1/2/6", "1-2-6", "[1, 2, 6] min", "1,2,6")),
        ("(1,5; 2; 6)", None, (1.5, 2, 6)),
        ("1,250,500", None, (1_250_500,)),
        ("1e-3", None, (0.001,)),
        *((c, None, (8, 10, 12)) for c in ("10 ± 2", "10+/-20%")),
    ],
)
def test_durations(cell, unit, values):
    assert minutes(cell, unit) == values


@pytest.mark.parametrize("cell", ["1/2", "6-2-1", "2 weeks", "1:75", "1h-90", "2027-01-04", "P"])
def test_what_is_no_duration(cell):
    with pytest.raises(ValueError):
        minutes(cell)


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 1, 1)),
    st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M", "%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M", "%d.%m.%y, %H:%M Uhr"),
            *("%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d-%b-%y %H:%M", "%A, %B %d, %Y at %H:%M"),
            *("%Y%m%d %H:%M", "%a %d %b %Y %H:%M", "%Y-%m-%d %H:%M:00.000+01:00"),
        ]
    ),
)
def test_a_written_date_reads_back_the_same(moment, spelling):
    moments = [moment.replace(second=0, microsecond=0), datetime(2027, 1, 25)]
    assert dates(*(each.strftime(spelling) for each in moments)) == moments


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match=r"line 3: .*--dates day-first.*--dates month-first"):
        dates("1/1/2027", "4/1/2027")
    assert dates("4/1/2027", order="month-first") == [datetime(2027, 4, 1)]
    assert dates("1/1/2027") == [datetime(2027, 1, 1)]
    with pytest.raises(InputError, match="year-first"):
        dates("27-01-25")
    with pytest.raises(ValueError, match="not a date"):
        dates("25/1/2027", "1/25/2027")


def test_other_dates():
    day = datetime(2027, 3, 4)
    assert dates("Do., 4. März 2027", "March 4th, 2027", 20270304.0) == [day] * 3
    assert dates(46450.25, order="serial") == [day.replace(hour=6)]
    assert dates("2027-03-04T00:00+01:00", "2027-03-03T23:00Z") == [day] * 2
    assert not any(map(is_date, ["1-2-6", "1.250", 46450.0, "Mill 2 3", "1:30", ""]))
