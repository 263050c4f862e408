"""A resumed case goes on as it began, and never in silence."""

import json
import sqlite3
import time
import zlib
from contextlib import closing
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from live_cases import fed, lines, source, until

from depthscope.processing import read
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.errors import InputError
from depthscope.processing.events import EventKind
from depthscope.processing.live.live_case import Connection, LiveCase
from depthscope.processing.live.live_record import LiveRecord
from depthscope.processing.live.resuming import kept_case, kept_connection

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")
EEG = source().eeg.round(2)
KEPT = Connection("lines", "gone", 9600, 125.0, 0.25, "Fp2", "also gone")


def released(path, *, break_s=10.0, closed=False, gain=1.0):
    """Ten seconds of two channels, in a file of format version 1."""
    facts = {
        "identity": "0" * 32,
        "rate_hz": 125.0,
        "channels": [{"name": name, "rate_hz": 125.0, "uv": True} for name in ("Fp1", "Fp2")],
        "received": ["Fp1", "Fp2"],
        "channel": "Fp2",
        "device": "lines",
        "start": "2024-03-01T08:30:00",
        "samples": 1250,
        "last_sample_unix_s": time.time() - break_s,
        "live": True,
        "closed": closed,
        "connection": vars(KEPT),
    }
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            """PRAGMA application_id = 0x44536370; PRAGMA user_version = 1;
            CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
            CREATE TABLE samples (id INTEGER PRIMARY KEY, channel INTEGER, start INTEGER,
                count INTEGER, encoding INTEGER, data BLOB);
            CREATE TABLE numerics (id INTEGER PRIMARY KEY, name TEXT, time_s REAL, value REAL,
                hold_s REAL);
            CREATE TABLE events (id INTEGER PRIMARY KEY, time_s REAL, text TEXT, duration_s REAL);
            CREATE TABLE alarms (id INTEGER PRIMARY KEY, time_s REAL, alarm TEXT, priority TEXT,
                active INTEGER, text TEXT);
            CREATE TABLE shown (id INTEGER PRIMARY KEY, time_s REAL, cells TEXT);
            INSERT INTO events VALUES (1, 2.0, 'Induction', 0.0);"""
        )
        pairs = [(name, json.dumps(value)) for name, value in facts.items()]
        database.executemany("INSERT INTO facts VALUES (?, ?)", pairs)
        for number, uv in enumerate((-EEG[:1250], EEG[:1250])):
            row = number, zlib.compress((gain * uv).astype("<f8").tobytes())
            database.execute("INSERT INTO samples VALUES (NULL, ?, 0, 1250, 0, ?)", row)
    return path


def test_a_released_recording_goes_on_with_its_settings_and_leads(tmp_path):
    path = released(tmp_path / "case.dscope", break_s=125)
    assert kept_connection(path) == KEPT
    with fed(lambda port: Connection("lines", port), resume=path) as (live, send):
        assert replace(live.connection, port="gone") == KEPT
        assert (live.began, live.status.recording) == (datetime(2024, 3, 1, 8, 30), path)
        assert (live.channel, live.other_leads, live.status.notices) == ("Fp2", ("Fp1",), ())
        joined = LiveRecord(live)
        send(lines(4 * np.c_[-EEG, EEG][1250:1500], "Fp1,Fp2"))
        until(lambda: live.status.heard)
    while joined.receive():
        pass
    recording, (first, second) = read(path), joined.record.leads
    for uv in (recording.eeg, first.case.raw_samples[:], -second.case.raw_samples[:]):
        np.testing.assert_allclose(uv[np.isfinite(uv)], EEG[:1500])
    induction, resumed = recording.events
    assert (resumed.text, resumed.kind) == ("Resumed after 2 min 5 s", EventKind.TECHNICAL)
    assert resumed.time_s == live.resumed_s == pytest.approx(135, abs=1)
    assert joined.record.events == (induction, resumed)
    assert kept_connection(path) == live.connection


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"scale": 1.0}, "at 0.25 µV per count"),
        ({"device": "cyton"}, "the device lines"),
        ({"rate_hz": 250.0}, "at 125 Hz"),
        ({"channel": "Fp1"}, "channel Fp2"),
    ],
)
def test_a_contradiction_is_refused_and_changes_nothing(given, why, tmp_path):
    path = released(tmp_path / "case.dscope", closed=True)
    before = path.read_bytes()
    with pytest.raises(InputError, match=why):
        LiveCase(replace(Connection("lines", "port"), **given), resume=path)
    assert path.read_bytes() == before


def test_what_may_change_is_taken_as_given(tmp_path):
    given = Connection("lines", "new", 57_600, 125, 0.25, "2", "")
    assert kept_case(released(tmp_path / "case.dscope")).settle(given) == given


@pytest.mark.parametrize(
    ("closed", "break_s", "caution", "event"),
    [
        (True, 3, "was closed", "3 s; the case had been closed"),
        (False, 3 * 3600 + 725, "broke off 3 h 12 min ago", "3 h 12 min"),
        (False, 2 * 86_400 + 70, "broke off 2 d ago", "2 d"),
        (False, -500, "unknown time", "a break of unknown length"),
    ],
)
def test_another_patient_is_warned_of(closed, break_s, caution, event, tmp_path):
    path = released(tmp_path / "case.dscope", break_s=break_s, closed=closed)
    assert kept_case(path).resumption(0).text == f"Resumed after {event}"
    live = LiveCase(Connection("lines", "port"), resume=path)
    (notice,) = live.status.notices
    live.stop()
    assert caution in notice
    assert "must be the same patient" in notice
    assert (read(path).duration_s, kept_connection(path)) == (10, KEPT)


def test_a_past_that_is_not_in_microvolts_gets_no_index(tmp_path):
    live = LiveCase(Connection("lines", "port"), resume=released(tmp_path / "a.dscope", gain=1e-3))
    joined = LiveRecord(live)
    live.stop()
    assert all("too little" in lead.case.scale_problem for lead in joined.record.leads)


@pytest.mark.parametrize("content", [None, b"", b"time_s,eeg\n", b"SQLite format 3\0" + bytes(99)])
def test_another_kind_of_file_is_refused(content, tmp_path):
    path = tmp_path / "case.dscope"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=r"case\.dscope"):
        LiveCase(Connection("bis", "port"), resume=path)


def test_a_monitor_with_numbers_only_is_resumed(tmp_path):
    path = tmp_path / "case.dscope"
    with Emulation("bis-ascii", source(), speed=100) as monitor:
        for options in ({"record": path}, {"resume": path}):
            live = LiveCase(Connection("bis-ascii", monitor.port), duration_s=30, **options)
            live.start()
            until(lambda live=live: live.status.ended)
            live.stop()
    joined = LiveRecord(live)
    while joined.receive():
        joined.record.compute()
    bis = joined.record.table()["bis"]
    assert (live.status.error, live.layout.rate_hz, joined.watch()) == ("", 125, [])
    assert len(bis) == int(live.resumed_s + 30) == int(read(path).duration_s)
    assert 30 <= bis[25] < bis[-1]
