"""Clock and elapsed time, written and read."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.recording import Recording
from depthscope.widgets.time_labels import read_time, time_text, time_ticks


def clock_of(**start):
    return Recording(np.empty(0), 128, **start).clock_at


LATE = clock_of(start_time=time(23, 52, 30))


def test_ticks_are_round_by_the_clock_across_midnight():
    assert time_ticks(0, 900, LATE, 4) == ((150, "23:55"), (450, "00:00"), (750, "00:05"))


def test_times_before_the_start_and_beyond_any_calendar():
    assert (time_text(-90, None), time_text(-90, LATE)) == ("−00:01:30", "23:51:00")
    assert time_text(3.6e15, LATE) == "1000000000000:00:00"


@pytest.mark.parametrize(
    ("typed", "time_s"),
    [("00:05", 750), ("23:52", 0), ("23:50", -150), ("+1:30", 90), ("90", 90), ("24:10", None)],
)
def test_a_typed_time_is_the_clocks_unless_it_says_otherwise(typed, time_s):
    assert read_time(typed, LATE, 0, 3600) == time_s


def test_in_a_case_of_two_days_the_nearer_day_is_meant():
    assert [read_time("00:00", LATE, near_s, 2e5) for near_s in (0, 9e4)] == [450, 86_850]


def test_summer_time_is_allowed_for():
    clock = clock_of(start=datetime(2024, 3, 31, 1, 30, tzinfo=ZoneInfo("Europe/Berlin")))
    assert (time_text(3600, clock), read_time("03:30", clock, 0, 9000)) == ("03:30:00", 3600)


@given(st.one_of(st.none(), st.times()), st.integers(0, 80_000))
def test_what_is_written_reads_back(start, time_s):
    clock = start and clock_of(start_time=start)
    assert read_time(time_text(time_s, clock), clock, time_s, 80_000) == pytest.approx(
        time_s, abs=1
    )
