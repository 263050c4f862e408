"""Files as each format version wrote them must keep opening.

The content here is literal and never passes through today's writers. A new version adds an entry;
an entry that has been released is never edited.
"""

import json
import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from signals import anaesthetised

from depthscope.app.window import settings
from depthscope.processing import InputError, analyze, read
from depthscope.processing.events import Drug
from depthscope.processing.formats.dscope import LoggedAlarm, read_alarms, read_shown
from depthscope.processing.formats.export import export
from depthscope.processing.indices.models import weights
from depthscope.processing.record import notes
from depthscope.processing.record.alarms import Limits
from depthscope.processing.record.stages import Stages
from depthscope.processing.recorder import dscope_file
from depthscope.processing.recorder.unfinished import remember, unfinished_cases
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Event, Recording

#: Both rows of a channel hold these eight values eight times over, one in each encoding.
WAVE = np.tile([0.1, 12.5, 20.25, 7.0, -3.3, -18.0, -21.75, -6.0], 8)
RECORDINGS = {
    1: """
PRAGMA application_id = 1146315632;
PRAGMA user_version = 1;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
CREATE TABLE samples (id INTEGER PRIMARY KEY,
    channel INTEGER, start INTEGER, count INTEGER, encoding INTEGER, data BLOB);
CREATE TABLE numerics (id INTEGER PRIMARY KEY, name TEXT, time_s REAL, value REAL, hold_s REAL);
CREATE TABLE events (id INTEGER PRIMARY KEY, time_s REAL, text TEXT, duration_s REAL);
CREATE TABLE alarms (id INTEGER PRIMARY KEY,
    time_s REAL, alarm TEXT, priority TEXT, active INTEGER, text TEXT);
CREATE TABLE shown (id INTEGER PRIMARY KEY, time_s REAL, cells TEXT);
INSERT INTO facts VALUES
    ('identity', '"00112233445566778899aabbccddeeff"'),
    ('channels', '[{"name": "Fp1", "rate_hz": 64.0, "uv": true},
                   {"name": "Fp2", "rate_hz": 64.0, "uv": true}]'),
    ('channel', '"Fp2"'), ('rate_hz', '64.0'), ('samples', '192'),
    ('start', '"2026-03-04T08:15:00"'), ('simulated', 'true'), ('closed', 'true');
INSERT INTO samples VALUES
    (1, 0, 64, 64, 0, CAST(x'78da9b35130476da338081a60398723081d00c320e6960c07500c23782d0'
        || x'074ca17c8903b346f50f69fd00736965a9' AS BLOB)),
    (2, 1, 0, 64, 0, CAST(x'78da9b35130476da338081a60398723081d00c320e6960c07500c23782d0'
        || x'074ca17c8903b346f50f69fd00736965a9' AS BLOB)),
    (3, 1, 128, 64, 1, CAST(x'78da9bc5c0c09006c4b3c8a4678e78da01481f209bdea96922c365642a41'
        || x'2e6defe0e0700008c8a5017c0e65a9' AS BLOB));
INSERT INTO numerics VALUES (1, 'bis', 1.0, 47.5, 5.0), (2, 'bis', 2.0, NULL, 5.0);
INSERT INTO events VALUES (1, 0.5, 'Intubación', 1.5);
INSERT INTO alarms VALUES
    (1, 1.0, 'light', 'high', 1, 'Too light'), (2, 2.0, 'light', 'high', 0, 'Too light');
INSERT INTO shown VALUES (1, 1.0, '{"depth": null}'), (2, 2.0, '{"depth": 61.0}');
"""
}

NOTED = "time_s,eeg\n" + "".join(f"{n / 100},{n % 7 * 10}\n" for n in range(300))
NOTES = {
    1: """{
 "format": "depthscope-notes", "version": 1, "fingerprint": "8db5867062c055654cec06b989d7e095",
 "rate_hz": 100.0, "revision": 3, "edited": true,
 "stages": {"maintenance_s": 1.0, "recovery_s": null},
 "events": [{"time_s": 0.5, "text": "Propofol 2 µg/ml", "duration_s": 0.0},
            {"time_s": 2.0, "text": "切皮", "duration_s": 0.5}]
}""",
    2: """{
 "format": "depthscope-notes", "version": 2, "fingerprint": "8db5867062c055654cec06b989d7e095",
 "rate_hz": 100.0, "revision": 3, "edited": true,
 "patient": {"label": "", "age_years": null, "technique": ""},
 "stages": {"maintenance_s": 1.0, "maintenance_origin": "user",
            "recovery_s": null, "recovery_origin": "proposed"},
 "events": [{"time_s": 0.5, "text": "Propofol 2 µg/ml", "duration_s": 0.0,
             "kind": "drug", "origin": "user",
             "drug": {"name": "propofol", "amount": 2.0, "unit": "µg/ml", "delivery": "target"}},
            {"time_s": 2.0, "text": "切皮", "duration_s": 0.5, "kind": "note", "origin": "user"}]
}""",
}

#: The score is 50 + 10 * (0.5 + (spectral entropy - 4) / 2), whatever the other two features.
WEIGHTS = {
    1: """{
"format": "depthscope-weights", "version": 1, "index": "ewt_linear",
"source": "Théâtre 2", "simulated": true,
"fitted_on": [{"name":"a","duration_s":2,"eeg_digest":"ed708d22865ffe01","score_digest":""}],
"model": {"centre":[4,6,0],"spread":[2,1,1],"score_centre":50,"score_spread":10,"kind":"layers",
          "layers":[{"weights":[[1],[0],[0]],"bias":[0.5]}]}
}""",
    2: """{
"format": "depthscope-weights", "version": 2, "index": "ewt_linear",
"source": "Théâtre 2", "simulated": true,
"fitted_on": [{"name":"a","duration_s":2,"eeg_digest":"ed708d22865ffe01","score_digest":"",
               "landmarks":""},
              {"name":"b","duration_s":44,"eeg_digest":"0123456789abcdef","score_digest":"",
               "landmarks":"lv83zf+mvP8I/2Gr7/8r/5Oj/xb/TNu+"}],
"model": {"centre":[4,6,0],"spread":[2,1,1],"score_centre":50,"score_spread":10,"kind":"layers",
          "layers":[{"weights":[[1],[0],[0]],"bias":[0.5]}]}
}""",
}

SETTINGS = {
    1: """{"version": 1, "values": {
 "theme": "light", "recent": ["/cases/é.edf"], "bedside.why": true,
 "bedside.choices": {"tiles": ["sef95"]}, "alarms.limits": {"high": 65}
}}"""
}


def write_recording(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def write(path, text):
    path.write_bytes(text.encode())
    return path


def newer(text):
    return json.dumps(json.loads(text) | {"version": 99})


@pytest.mark.parametrize(
    ("module", "frozen"),
    [(dscope_file, RECORDINGS), (notes, NOTES), (weights, WEIGHTS), (settings, SETTINGS)],
)
def test_every_version_is_frozen_here(module, frozen):
    assert list(frozen) == list(range(1, module.VERSION + 1))


@pytest.mark.parametrize("version", RECORDINGS)
def test_a_recording_opens_whole(tmp_path, version):
    path = write_recording(tmp_path / "a.dscope", RECORDINGS[version])
    recording, gap = read(path), np.full(64, np.nan)
    assert_array_equal(recording.eeg, [*WAVE, *gap, *WAVE])
    assert_array_equal(read(path, channel="Fp1").eeg, [*gap, *WAVE, *gap])
    assert (recording.channel, recording.rate_hz, recording.simulated) == ("Fp2", 64, True)
    assert recording.start == datetime(2026, 3, 4, 8, 15)
    bis = recording.numerics["bis"]
    assert_array_equal([*bis.times_s, *bis.values, bis.hold_s], [1, 2, 47.5, np.nan, 5])
    assert recording.events[0] == Event(0.5, "Intubación", 1.5)
    assert read_alarms(path) == [
        LoggedAlarm(1, "light", "high", True, "Too light"),
        LoggedAlarm(2, "light", "high", False, "Too light"),
    ]
    assert_array_equal(read_shown(path)["depth"], [np.nan, 61])
    assert not any("damaged" in notice or "closed" in notice for notice in recording.notices)


@pytest.mark.parametrize("version", NOTES)
def test_notes_open_whole(tmp_path, version):
    write(tmp_path / "a.csv.notes.json", NOTES[version])
    events = Event(0.5, "Propofol 2 µg/ml"), Event(2, "切皮", 0.5)
    loaded = notes.load_notes(read(write(tmp_path / "a.csv", NOTED)))
    assert loaded == notes.Notes(events, Stages(1, None), edited=True)
    assert [event.drug for event in loaded.events] == [Drug("propofol", 2, "µg/ml", "target"), None]
    assert loaded.stages.beginnings == {"maintenance": (1, "user"), "recovery": (None, "proposed")}


@pytest.mark.parametrize("version", WEIGHTS)
def test_weights_open_whole_and_mean_the_same(tmp_path, version):
    loaded = weights.load(write(tmp_path / "w.json", WEIGHTS[version]))
    assert (loaded.index_id, loaded.source, loaded.simulated) == ("ewt_linear", "Théâtre 2", True)
    assert loaded.has_seen(weights.TrainingCase.of(Recording(np.tile(WAVE, 2), 64.0)))
    noise = np.random.default_rng(0).normal(size=70 * 125)
    eeg = 6 * np.convolve(noise, np.exp(-np.arange(40) / 6), "same")
    columns = analyze(Recording(eeg, 125.0), "ewt_linear,ewt_entropy", weights=loaded)
    expected = 55 + 5 * (columns["ewt_entropy"][-6:].mean() - 4)
    assert columns["ewt_linear"][-1] == pytest.approx(expected)


def test_stored_landmarks_mean_the_same(tmp_path):
    intervals = [150, 310, 205, 421, 188, 263, 352, 171, 239, 298, 402, 163, 277, 331, 219, 190]
    times_s = np.arange(50 * 128) / 128
    bursts = np.exp(-(((times_s[:, None] - 3 - np.cumsum(intervals) / 100) / 0.15) ** 2))
    excerpt = Recording(20 * bursts.sum(axis=1) * np.sin(2 * np.pi * 12 * times_s), 128.0)
    for version, seen in ((1, False), (2, True)):
        loaded = weights.load(write(tmp_path / "w.json", WEIGHTS[version]))
        assert loaded.has_seen(weights.TrainingCase.of(excerpt)) == seen


@pytest.mark.parametrize("version", SETTINGS)
def test_settings_open_whole_and_survive_a_save(tmp_path, version):
    path = write(tmp_path / "settings.json", SETTINGS[version])
    for _ in range(2):
        stored = settings.Settings(path)
        assert (stored.notice, stored.get("theme", "")) == ("", "light")
        assert stored.get("recent", []) == ["/cases/é.edf"]
        assert stored.get("bedside.why", False)
        assert stored.get("bedside.choices", {}) == {"tiles": ["sef95"]}
        assert Limits.from_dict(stored.get("alarms.limits", {})) == Limits(high=65)
        stored.save()


def test_a_newer_recording_is_refused_by_name_and_kept(tmp_path):
    script = RECORDINGS[1] + "PRAGMA user_version = 99; DELETE FROM facts WHERE name = 'closed';"
    path = write_recording(tmp_path / "next.dscope", script)
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"next\.dscope has format version 99, from a newer"):
        read(path)
    with pytest.raises(InputError, match="never written over"):
        export(read(write(tmp_path / "a.csv", NOTED)), path)
    remember(path)
    assert unfinished_cases() == []
    with pytest.raises(InputError, match="from a newer"):
        Recorder.resume(path)
    assert path.read_bytes() == before


def test_newer_notes_are_refused_by_name_and_kept(tmp_path):
    path = write(tmp_path / "a.csv.notes.json", newer(NOTES[1]))
    recording = read(write(tmp_path / "a.csv", NOTED))
    loaded = notes.load_notes(recording)
    assert loaded.events == ()
    assert "a.csv.notes.json have format version 99, from a newer" in loaded.notice
    notes.save_notes(recording, notes.Notes((Event(1, "mine"),), edited=True))
    assert notes.load_notes(recording).events == (Event(1, "mine"),)
    assert path.read_text() == newer(NOTES[1])


def test_newer_weights_are_refused_by_name_and_kept(tmp_path):
    path = write(tmp_path / "next.json", newer(WEIGHTS[1]))
    for use in (weights.load, weights.shipped("ewt_linear").save):
        with pytest.raises(InputError, match=r"next\.json has weights format version 99, from a"):
            use(path)
    assert path.read_text() == newer(WEIGHTS[1])


@pytest.mark.parametrize("padding", [0, settings.MAX_BYTES])
def test_newer_settings_are_refused_by_name_and_kept(tmp_path, padding):
    text = " " * padding + newer(SETTINGS[1])
    stored = settings.Settings(write(tmp_path / "next.json", text))
    stored.save()
    assert ("next.json cannot" if padding else "next.json has format version 99") in stored.notice
    assert (stored.get("theme", "dark"), stored.path.read_text()) == ("dark", text)


#: One tree: 70, and 30 less if 37-44 Hz lies over 10 dB under the level of the last 90 s.
DEPTH_WEIGHTS_1 = """{
"format": "depthscope-weights", "version": 1, "index": "depth", "source": "", "simulated": false,
"fitted_on": [],
"model": {"lead_s":25,"time_constant_s":8.0,"range_knots":[30,90],"range_below":[5,5],
          "range_above":[6,6],
          "trees":{"feature":[[84,0,0,0,0,0,0]],"threshold":[[-10,1e9,1e9,1e9,1e9,1e9,1e9]],
                   "value":[[55,40,70,40,40,70,70,40,40,40,40,70,70,70,70]]}}
}"""


def test_depth_weights_of_version_1_mean_the_same(tmp_path):
    path = write(tmp_path / "w.json", DEPTH_WEIGHTS_1)
    columns = analyze(Recording(anaesthetised(60), 125.0), weights=path)
    assert [columns[name][-1] for name in ("depth_low", "depth", "depth_high")] == [35, 40, 46]
