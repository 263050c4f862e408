from datetime import datetime, time, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depthscope.processing import InputError, Recording, read
from depthscope.processing.errors import Code
from depthscope.processing.events import Delivery, Drug, EventOrigin, Milestone
from depthscope.processing.formats.event_table import read_events

START = datetime(2024, 3, 4, 13, 50, tzinfo=timezone(timedelta(hours=1)))
HOUR = np.broadcast_to(0.0, 128 * 3600)


def events_of(tmp_path, text, start=START, **fields):
    (path := tmp_path / "e.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return read_events(path, Recording(HOUR, 128, "case1", start=start, **fields))


@pytest.mark.parametrize(
    "text",
    [
        "Time,Event|13:55,Induction|14:20,Incision",
        "13:55:00;Induction|14:20:00;Incision",
        "Event\tTime|Induction\t1:55 PM|Incision\t2:20 p.m.",
        "1:55 Induction|2:20 - Incision",
        "Time,Event|2024-03-04T12:55:00Z,Induction|2024-03-04T15:20:00+02:00,Incision",
        "Time,Event|03/04/2024 13:55,Induction|03/04/2024 14:20,Incision",
        "Datum;Uhrzeit;Ereignis|04.03.2024;13.55;Induction|04.03.2024;14.20;Incision",
        "Time,Event|1355,Induction|1420,Incision",
        "Heure;Événement|13h55;Induction|14h20;Incision",
        "timestamp,label|1709556900,Induction|1709558400,Incision",
        "time_s,text|300,Induction|1800,Incision",
        "300,Induction|1800,Incision",
        "1,300,Induction|2,1800,Incision",
        "Time;Event|min;|5,0;Induction|30,0;Incision",
        "When,What|5 min,Induction|0.5 h,Incision",
        "Time,Event|0:05:00,Induction|0:30:00,Incision",
        "Time,Event|05:00,Induction|30:00,Incision",
        "Elapsed (h:mm),Event|0:05,Induction|0:30,Incision",
        "Time (mm:ss),Event|05:00:00,Induction|30:00:00,Incision",
        "Theatre 3|Start time,13:50||#,Time,Note|1,14:20,Incision|,,|2,13:55,Induction",
        "Case,Time,Event|case1,13:55,Induction|case2,14:00,Waking|case1,14:20,Incision",
    ],
)
def test_each_way_to_write_the_times(tmp_path, text):
    events, _ = events_of(tmp_path, text)
    assert [(e.time_s, e.marked, e.origin) for e in events] == [
        (300, Milestone.INDUCTION, EventOrigin.FILE),
        (1800, Milestone.INCISION, EventOrigin.FILE),
    ]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(5 * 3600, 86_399), st.lists(st.integers(-900, 3600), min_size=1, max_size=5))
def test_times_of_day_fall_right_across_midnight(tmp_path_factory, start_s, times_s):
    start = datetime(2024, 1, 1) + timedelta(seconds=start_s)
    rows = [f"{start + timedelta(seconds=each):%H:%M:%S},x" for each in times_s]
    text, folder = "|".join(["Clock,Event", *rows]), tmp_path_factory.mktemp("events")
    events, _ = events_of(folder, text, None, start_time=start.time())
    assert [event.time_s for event in events] == sorted(times_s)


def test_drugs_in_columns_with_durations(tmp_path):
    events, _ = events_of(
        tmp_path,
        "Time;Event;Drug;Dose;Unit;End;Comment|13:55;Induction;Propofol 1 %;150;mg;;"
        "|13:56;;Remifentanil;0,1;mcg/kg/min;14:06;|13:57;;Heparin;5000;IU;;no bleeding"
        "|13:58;Intubation;;;;;failed",
    )
    assert [(e.text, e.data, e.duration_s) for e in events] == [
        ("Induction", Milestone.INDUCTION, 0),
        ("Propofol 1 % 150 mg", Drug("propofol", 150, "mg"), 0),
        ("Remifentanil 0.1 mcg/kg/min", Drug("remifentanil", 0.1, "µg/kg/min", Delivery.RATE), 600),
        ("Heparin 5000 IU; no bleeding", Drug("heparin", 5000, "iu"), 0),
        ("Intubation; failed", None, 0),
    ]
    events, _ = events_of(tmp_path, "Time (min),Propofol (mg),Fentanyl (µg)|1,150,100|2,,50")
    assert [(e.time_s, e.drug.amount) for e in events] == [(60, 150), (60, 100), (120, 50)]
    (event,), _ = events_of(tmp_path, "1.5\t4\tAlarm (pump): occlusion, line 2")
    assert (event.time_s, event.duration_s, event.is_alarm) == (1.5, 2.5, False)


def test_no_row_is_lost_in_silence(tmp_path):
    events, notices = events_of(
        tmp_path,
        'Time,Event|13:45,Midazolam 1,5 mg|soon,Lost|13:55,"Moved|14:00,'
        "|14:05,Cough, mild|16:00,Late",
    )
    assert [(e.time_s, e.text) for e in events] == [
        (-300, "Midazolam 1,5 mg"),
        (300, "Moved"),
        (900, "Cough, mild"),
    ]
    told = ['read (1); line 3 ("soon Lost")', "text (1); line 5", "recording (1); line 7", "line 2"]
    assert all(each in " ".join(notices) for each in told)
    printed = " ".join(notice.fields["finding"] for notice in notices)
    assert not any(private in printed for private in ("e.csv", "Late", "16:00"))


def test_a_guess_is_told(tmp_path):
    assert "read as seconds" in events_of(tmp_path, "5,Induction")[1][0]
    assert "not as elapsed hours:minutes" in events_of(tmp_path, "0:30,Induction", None)[1][0]
    (event,), (notice,) = events_of(tmp_path, "time_s,event|700,x", None, first_time_s=600)
    assert event.time_s == 100
    assert "starts at 600 s" in notice


@pytest.mark.parametrize(
    ("text", "start", "code"),
    [
        ("09:05,Induction|09:40,Incision", None, Code.NO_CLOCK),
        ("Time,Event|2024-03-04 00:05:00,Induction", None, Code.NO_CLOCK),
        ("09:05,Induction|09:40,Incision", START, Code.OTHER_CLOCK),
        ("2024-03-05 13:55,Induction", START, Code.OTHER_CLOCK),
        ("300000,Induction", None, Code.NO_OVERLAP),
        ("Time,BIS|0,40|5,41", None, Code.NO_EVENTS),
        ("Dear colleague,|here it is", None, Code.NO_EVENTS),
        ("Patient,Time,Event|A,1,x|B,2,y", None, Code.AMBIGUOUS),
        ("", None, Code.EMPTY),
        ("\x01\x02\x03", None, Code.UNKNOWN_FORMAT),
        pytest.param("1,x|" * 60_000, None, Code.TOO_LARGE, id="long"),
    ],
)
def test_refusals(tmp_path, text, start, code):
    with pytest.raises(InputError, match=r"e\.csv") as raised:
        events_of(tmp_path, text, start)
    assert raised.value.code is code


def test_a_workbook_with_a_stated_start(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Drugs"
    book.active.append(["Time", "Drug", "Dose (mg)"])
    book.active.append([time(0, 0, 10), "Propofol", 150])
    book.create_sheet("Events").append([datetime(2024, 3, 4, 23, 59, 55), "Induction"])
    book.save(table := tmp_path / "e.xlsx")
    np.save(path := tmp_path / "a.npy", np.random.default_rng(0).normal(0, 20, 128 * 30))
    recording = read(path, rate_hz=128, events=table, start="11:59:50 pm")
    assert [(e.time_s, e.text) for e in recording.events] == [
        (5, "Induction"),
        (20, "Propofol 150 mg"),
    ]
    assert recording.imported_events == tuple(recording.events)
