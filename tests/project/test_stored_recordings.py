"""Recordings and exports as each format version wrote them must keep opening.

The content here is literal and never passes through today's writers. A new version adds an entry;
an entry that has been released is never edited.
"""

import base64
import shutil
import sqlite3
import zlib
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from depthscope.processing import InputError, read
from depthscope.processing.events import Drug, Milestone
from depthscope.processing.formats.dscope import LoggedAlarm, read_alarms, read_shown
from depthscope.processing.formats.edf.header import LAYOUT
from depthscope.processing.formats.export import export, is_export
from depthscope.processing.recorder import dscope_file
from depthscope.processing.recorder.unfinished import remember, unfinished_cases
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block, Event, Numeric, Patient, Recording

#: Both rows of a channel hold these eight values eight times over, one in each encoding.
WAVE = np.tile([0.1, 12.5, 20.25, 7.0, -3.3, -18.0, -21.75, -6.0], 8)
TABLES_1 = """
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
"""
RECORDINGS = {
    1: TABLES_1
    + """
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
""",
    2: """
PRAGMA application_id = 1146315632;
PRAGMA user_version = 2;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
CREATE TABLE samples (id INTEGER PRIMARY KEY,
    channel INTEGER, start INTEGER, count INTEGER, encoding INTEGER, data BLOB);
CREATE TABLE numerics (id INTEGER PRIMARY KEY,
    name TEXT, time_s REAL, value REAL, hold_s REAL, unit TEXT);
CREATE TABLE events (id INTEGER PRIMARY KEY,
    time_s REAL, text TEXT, duration_s REAL, meaning TEXT);
CREATE TABLE alarms (id INTEGER PRIMARY KEY,
    time_s REAL, alarm TEXT, priority TEXT, active INTEGER, text TEXT);
CREATE TABLE shown (id INTEGER PRIMARY KEY, time_s REAL, cells TEXT);
INSERT INTO facts VALUES
    ('identity', '"00112233445566778899aabbccddeeff"'),
    ('channels', '[{"name": "Fp1", "rate_hz": 64.0, "uv": true},
                   {"name": "Fp2", "rate_hz": 64.0, "uv": true}]'),
    ('channel', '"Fp2"'), ('rate_hz', '64.0'), ('samples', '192'),
    ('start', '"2026-03-04T08:15:00+09:00"'), ('simulated', 'true'), ('closed', 'true'),
    ('patient', '{"label": "山田", "technique": "TIVA", "age_years": 61.0}'),
    ('notices', '[{"text": "µV is assumed; --unit changes it.", "finding": "µV is assumed"}]'),
    ('stages', '{"maintenance_s": 1.0, "maintenance_origin": "user",
                 "recovery_s": 2.5, "recovery_origin": "proposed"}');
INSERT INTO samples VALUES
    (1, 0, 64, 64, 0, CAST(x'78da9b35130476da338081a60398723081d00c320e6960c07500c23782d0'
        || x'074ca17c8903b346f50f69fd00736965a9' AS BLOB)),
    (2, 1, 0, 64, 0, CAST(x'78da9b35130476da338081a60398723081d00c320e6960c07500c23782d0'
        || x'074ca17c8903b346f50f69fd00736965a9' AS BLOB)),
    (3, 1, 128, 64, 1, CAST(x'78da9bc5c0c09006c4b3c8a4678e78da01481f209bdea96922c365642a41'
        || x'2e6defe0e0700008c8a5017c0e65a9' AS BLOB));
INSERT INTO numerics VALUES (1, 'bis', 1.0, 47.5, 5.0, ''), (2, 'bis', 2.0, NULL, 5.0, ''),
    (3, 'cvp', 1.0, -1.0, 60.0, 'mmHg');
INSERT INTO events VALUES
    (1, 0.5, 'Intubación', 1.5, '{"kind":"milestone","origin":"file","milestone":"intubation"}'),
    (2, 2.5, 'Waking (proposed)', 0.0,
        '{"kind":"milestone","origin":"proposed","milestone":"waking"}'),
    (3, 2.75, 'P', 0.0, '{"kind":"drug","origin":"user",
        "drug":{"name":"propofol","amount":20.0,"unit":"mg","delivery":"bolus"}}');
INSERT INTO alarms VALUES
    (1, 1.0, 'light', 'high', 1, 'Too light'), (2, 2.0, 'light', 'high', 0, 'Too light');
INSERT INTO shown VALUES (1, 1.0, '{"depth": null}'), (2, 2.0, '{"depth": 61.0}');
""",
}
#: The first three events are a user's words.
LIVE_1 = (
    TABLES_1
    + """
INSERT INTO facts VALUES
    ('identity', '"35377fdde1cd9a17add73a83b95a540d"'), ('channel', '"Fp1"'),
    ('channels', '[{"name": "Fp1", "rate_hz": 64.0, "uv": true}]'), ('closed', 'false'),
    ('connection', '{"device": "bis", "port": "COM3"}'), ('device', '"bis"'),
    ('last_sample_unix_s', '1772612101.393764'), ('live', 'true'), ('rate_hz', '64.0'),
    ('received', '["Fp1"]'), ('samples', '64'), ('start', '"2026-03-04T08:15:00"');
INSERT INTO samples VALUES (1, 0, 0, 64, 0, CAST(x'785E9B35130476DA338081A60398723081D00C320E69'
    || x'60C07500C23782D0074CA17C8903B346F50FE9F00300736965A9' AS BLOB));
INSERT INTO numerics VALUES (1, 'bis', 1.0, 47.5, 5.0), (2, 'bis', 2.0, NULL, 5.0);
INSERT INTO events VALUES (1, 0.25, 'Alarm (high): Too light: x', 0.0),
    (2, 0.5, 'Waking (proposed)', 0.0), (3, 0.625, 'Skin incision', 0.0),
    (4, 0.75, 'Marked on the monitor', 0.0);
INSERT INTO alarms VALUES (1, 1.0, 'too_light', 'high', 1, 'Too light: depth over 60');
"""
)
LIVE_EVENTS = [
    ("note", "user"),
    ("note", "user"),
    ("milestone", "user"),
    ("note", "device"),
    ("alarm", "device"),
]

#: One case, by version and suffix. EDF and CSV are whole files, in zlib and base 64.
EXPORTS = {
    (1, ".dscope"): TABLES_1
    + """
INSERT INTO facts VALUES
    ('identity', '"1590c187e4cefa176080645e49b1a867"'), ('channel', '"Fp1"'),
    ('channels', '[{"name": "Fp1", "rate_hz": 64.0, "uv": true, "samples": 192}]'),
    ('closed', 'true'), ('rate_hz', '64.0'), ('samples', '192'), ('simulated', 'true'),
    ('start', '"2026-03-04T08:15:00"');
INSERT INTO samples VALUES (1, 0, 0, 192, 0, CAST(x'785E9B35130476DA338081A60398723081D00C320E69'
    || x'60C07500C23782D0074CA17C8903B346F50FE9F083C4EB8FFA517A6486C368FE1DD9E51F0015E22920'
    AS BLOB));
INSERT INTO numerics VALUES (1, 'bis', 1.0, 47.5, 5.0), (2, 'bis', 2.0, NULL, 5.0),
    (3, 'emg', 1.0, 30.0, 5.0), (4, 'emg', 2.0, 31.0, 5.0),
    (5, 'st ii', 1.0, -0.5, 5.0), (6, 'st ii', 2.0, 0.25, 5.0);
INSERT INTO events VALUES (1, 0.5, 'Induction (proposed)', 0.0), (2, 1.0, 'Propofol 150 mg', 1.5),
    (3, 1.0, 'Alarm (high): Too light: depth over 60', 0.0),
    (4, 2.0, 'Alarm (pump): occlusion', 0.0), (5, 2.5, '=切皮', 0.0);
""",
    (1, ".edf"): """
eNozUICACCikFgguSSwqSUksSVUwMNH1dQzSNTIwMlMIzs0syQDa4pJaUJIRnJxfkKpQnJlbmgNUl4LfPAMTPQNjPSMzAws9
Q1M9AwNDc0sjkLiri5u2C5FuMoLShlDaDIjdCgxR1Dh5BqPwXX3dUf0VouDpicT3K81NLcpMLlbIyU+HukfBMS8vvySxJDM/
rxjJp/qGQL+m5yXmKGRU2ZoBvaNQkJhia0BiuKKYlwexnJJ4GlLmFaUmpmTmpRcrDB5QGkaael0jQz1zU0NjXWiyg9NGaHwo
bWSgZwRUrmBqaQnmI2gLlLQMo3WNjczNLIinQZQ5yB5zI2MjLDRMHkaPguENzEwUsKYrOA1JfgqmBsPDv3qsBwP+1tvol364
O42pgeEBvfkMDSBYMWd1mNcpnbBNXX1mV4wvGF4y7rjaaWZ43fjqR+8v3VcNWT9ODSq+rG0gIsKgbaBnKuKZl1KaDKpgFDQK
ivIL8otTUzSBUoaihkDJAJBIWn6OgiEwknLTQeIijjmJRbkKGhmZ6RmaVgoh+fkKOUBmiZVCCqh8VcgvSy1SMDMQYWAY+PBo
6HnYECgqIc0w81ibgpmLa2GnU5raKqlY5gWKbFVuywRMtzLETJPsYWBg0DYChYcRzHMFpbkFQM/lJyfnlBYDwwYkBwwO26cd
7c9nrQP6jRwAAMvw3mY=
""",
    (1, ".csv"): """
eNp1lk2K20AQhfc5hXaxoSW6S+o/QxbZBLILZMh2cGxlLLAtY0kDOUFyhhwitwq5RlqWMp5WvzIMjJ67y69Ln0qvb071Yyc+
XFS2Gr6sxdemG/8e69OT6PqsaUT9XJ97sR+u275pz2HtTXiku0RB7JrTcNz29T7s2l570bXDdVe/kYUUslBi/nyvO0GSTC7L
XFYP0m2U3kgpPp+a/jAuVtqQFooKLV4+o16qIJMsaKFXxlktbCyOJfKyKGPVurFGrlws+zIUyEkVNi6t5m9MrIYSr84zaZWE
pqezpKaVVanpm5SYpungS9M0rU5NU1kB08AzGdxocrjR5EGjJ29LzyXBRs/OUs+lRo0epaXp0uNGT/1PTVcEGj3ZWJquNGz0
hBcwXTnU6BfLH8/7YTc+G9nqcm0vbVfv1/dVDOSagVwjyDWEXGPINQe5gZAbAIxhIDcM5AZBbiDkFkNuOcgthBzwYhnILQO5
RZA7CLnDkDsOcgchd8C0YyD3DOQeQe4h5B5D7jnIPYBchYEuKhvMlVLkI/KfRsC/tcdMaZmFt4YK2vvj9nrKVofm6bDeZA9t
mx3Dv/0m29eX/pC1z/U1M/J/wel5iH/k5jSWpscg1tKN082NtVs7IkkhbblvHuyxlnqd53msJQqBIxFYNsEda8trk5qg9Njz
zI601EMJdgIP85SOtUTwacNADytw7vQX55Eca+mJ5kkcactLcNNAcQ2qg40AMNAbAwBLahnQHHBvDQAstWoBYGCjBTc3uQYm
wLEtACxd5QBg4J450MS0OgAMSQCwtLoHDIAT+cQszaE2V6JU4jaR54F3GU6XMPDa3e44dOH1f98A3/nEBFtCwZZgsCUcbIkL
tgSDLYFgS0ywJSbYEgq2BIMt4WBLXLAlGGypAJ5xsCUm2BIKtgSDLeFgS1ywJRhsCQRbYoItMcGWULAlGGwJB1vigi3BYEv3
YPv23Z+fP/7++n3/hgFbM2BrBLaGYGsMtubANhBsAyAxDNiGAdsgsA0E22KwLQe2hWADRiwDtmXAtghsB8F2GGzHge0g2A6Y
dgzYngHbI7A9BNtjsD0HNgqz/wA3dyrR
""",
    (2, ".edf"): """
eNozUICACCikFgguSSwqSUksSVUwMNH1dQzSNTIwMlMIzs0syQDa4pJaUJIRnJxfkKpQnJlbmgNUl4LfPAMTPQNjPSMzAws9
Q1M9AwMjAxMLkLiri5u2C5FuMoLShlDaHIjdCgxR1Dh5BqPwXX3dUf0VouDpicT39Qx2VvDJT8fgK0NsA7pPwTEvL78ksSQz
P68Yyef6Rgo5+enpQI8XZ6bnJeYoZFTZmgF9qVCQmGJroJAIFKosJhQsWM3LK81NLcpMJivehqJ5OYjgH3DzqA1Kw1D5KU7E
6dM1MtQzNzU01oUmbzgNzQS6BsBMZGBgCKeh8kYGekZAbQqmlpZgPoK2gORDiHI4Dcs9usZG5mYWpNMgCpQPjcyNjI2w0DB5
dHoUjAJSgJkJatmPTkNqEwRtajAywkWP9WDA33ob/dIPd6cxNTA8oDefoQEEK+bUTrqYd1iBx7Ve9VOxiWNGxuHyN7mzVuns
4I1qUma6uGzVf7vLZVlqvpXN2cXvDxY0sh5+c6J5pdcB1to5B/fEKuwS7N8jol/KadZqVnQ5VkC1xir/4IEXbHOUK1uENHZs
TpaeweRrsjj1baT5AfWg6b4R76ve2B3UuMqxUHoh3/VPMzWKD1gFprW4L+J9uYfPupDpff6mnQ357n9cLS4emFq25Iny7Cvm
H57Ennlw88ijBz++3d/zf4Hi2YLaSbJbpnl5LDU/eU3bQESEQdtAz1TEMy+lNBlU1StoFBTlF+QDa3BNoJShqCFQMgAkkpaf
o2AITF656SBxEcecxKJcBY2MzPQMTSuFkPx8hRwgs8RKIQVUMynkl6UWKZgZiDAwDHxMNfQ8bNic0W7Wk23S3f3a6M7eQyV6
310XPX5wrvbJKRGZ7cd9LmyeUl3pwh2v2Nai6vLn1Jb1Lkffdmjq+G3U79jIrRt2YPeusCDz339nbb/16KvIx/medn+W3PJc
KLV3/T+pvJq23MNzp1x17Pxz7f11+TNsR+Uq5qwO8zqlE7apq8/sivEFw0vGHVc7zQyvG1/96P2l+6oha5em5tFXGkufLVu8
ytCMwaiX1zFnwyIR9QmbHgm1nvEJad3F5nCY50uPz8NlV5kYUqOlmxgYtI1AMWUEC/aC0twCYLDnJyfnlBYDYw0kB4wo26cd
7c9nrQOGOjkAAN70skk=
""",
    (2, ".csv"): """
eNqtV8uO5DQU3fMVUTb0SKlSfBM/UhILWCCxQ2LEBqFWTZWnK5pKUsqjxYCaLXwDH8FfofkNHDvdXeWcy2xoqRc5jq+Pr89x
To11Y++H7NuLSO6mH99k7+ph/r+3zUM2jEldZ/bRtmN2nPr9WHete9cD9/QKkQOHupnO+9Ee3ax9P2ZDN/UHmx3tZTwNh+5i
v8i3eZZvRbb8fbRDRjmpTV5s8vJtbnZC7vI8+6Gpx1OW/v5bmj7afnD103RHWZq6xez96Vf3pEpXKk2HfXM528EBoppfOJz2
bWvP7jlN3X7S1GGe6/zKT67e6PfqHvKtdGOvW/LQXPJD3R79/KZ2lceutb5K19cPdesHLn136QZ79PjVW27IzZ0Ooyfs2djD
B4cXRZXnqsoL85RdcxB+wRsOwtN64XDsp4d4+fduRY+FwZ2r2O4b+0rtfXf24/umm9pxLirD1qa2HsPWQtGjPdeuwR899q47
T47B0zVvo5QoclGoz/KOerc/7/smJn60j/UhUF/GZ+51mDF23f25fjiNfvzS127iGJidHBxmudY+zhsd+8m659H+EvbztusS
P3mXeLUlndtWovLb7ZRSFkJVWt/uhj67m7YbLXsKz9VFUYq8qJSmuLz8P8qXQpAp8llDPzu4nRrb14ch9NC5NRKCR66P3D+d
uvPRM5DbfO7M4vJorl3k8TL3+A2c7e+GaO6C/ffKT0/pfBUIqUhmYm7Q6988UAiHU76leKBURstMR+hcZVNsiwjWZi6zESbC
q8LV2JDY6qi8WIZUBLsqV5fWApY5Jh82BcgLLQB5j63JU+jBijyF9wF5KkpEHnEnxTSeDNN4qlDjA8UV94Jw4xeCgHshYeNn
bEXeXaWYfDgQQL4k1PhAZkW+lLjxQXmIfGlg41+of/f8SUjunj8cb65e40wgORNIaAKJTSAZE0jWBAqbQCEhKc4EijOBgiZQ
2ASaMYFmTaCxCZCONGcCzZlAQxMYbALDmMCwJjDYBAaRN5wJKs4EFTRBhU1QMSaoWBNUyARzTMhK7TgWebaZLfH9Ek8Sl0gS
ly7ntPP1HAWSu/kj/2aXcF/yl4rBL9Eynm6EBZtEIJgbzjsCfWNuMQHB1dTlwxCBgPTyPYjANURod4ReDOKPwBWgABcCPVju
/FsQUCnQZERlueUjcI1UoIGoqSVqAlh3udIjEGxuuclvwdUzOku0gkRLoLlIgKhVCglwXU+hXqFDV0iAgLNGAkRzNTr1NYC4
oB5oJEDwnkECREdpUFfBEkiAEEMCBEtUSB5oc9WaNS2/mDciK0Tm7/XlwrxMzcVdmN3h4H63uXhxNQNnCuKCNcFgTThYExOs
iQ3WhIM1oWBNXLAmLlgTDNaEgzUxwZrYYE04WNMWcWeCNXHBmmCwJhysiQnWxAZrwsGaULAmLlgTF6wJBmvCwZqYYE1ssCYc
rOk1WH/51T9//vHpr7+vhjjhS074EgpfYuFLRviSFb7CwldIPIoTvuKEr6DwFRa+ZoSvWeFrLHykHc0JX3PC11D4BgvfMMI3
rPANFr5B5A0n/IoTfgWFX2HhV4zwK1b4MEz/C/AHZxQ=
""",
}
TREND_1 = """time_s,bis,bis_emg,st ii,event,duration_s
0.0,,,,,
0.5,,,,Induction (proposed),
1.0,47.5,30,-0.5,Propofol 150 mg,1.5
2.0,-1,31,0.25,,
"""


def write_recording(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def write_export(folder, version, suffix):
    path, content = folder / f"a{suffix}", EXPORTS[version, suffix]
    if suffix == ".dscope":
        return write_recording(path, content)
    path.write_bytes(zlib.decompress(base64.b64decode(content)))
    return path


def meanings(recording):
    return [(event.kind, event.origin) for event in recording.events]


def test_every_version_is_frozen_here():
    assert list(RECORDINGS) == list(range(1, dscope_file.VERSION + 1))
    assert {(n + 1, suffix) for n in range(LAYOUT) for suffix in (".edf", ".csv")} <= set(EXPORTS)


@pytest.mark.parametrize("version", RECORDINGS)
def test_a_recording_opens_whole(tmp_path, version):
    path = write_recording(tmp_path / "a.dscope", RECORDINGS[version])
    recording, gap = read(path), np.full(64, np.nan)
    assert_array_equal(recording.eeg, [*WAVE, *gap, *WAVE])
    assert_array_equal(read(path, channel="Fp1").eeg, [*gap, *WAVE, *gap])
    assert (recording.channel, recording.rate_hz, recording.simulated) == ("Fp2", 64, True)
    assert recording.start.replace(tzinfo=None) == datetime(2026, 3, 4, 8, 15)
    bis = recording.numerics["bis"]
    assert_array_equal([*bis.times_s, *bis.values, bis.hold_s], [1, 2, 47.5, np.nan, 5])
    assert recording.events[0] == Event(0.5, "Intubación", 1.5)
    assert read_alarms(path) == [
        LoggedAlarm(1, "light", "high", True, "Too light"),
        LoggedAlarm(2, "light", "high", False, "Too light"),
    ]
    assert_array_equal(read_shown(path)["depth"], [np.nan, 61])
    assert not any("damaged" in notice or "closed" in notice for notice in recording.notices)


def test_version_2_keeps_its_meaning(tmp_path):
    recording = read(write_recording(tmp_path / "a.dscope", RECORDINGS[2]))
    assert recording.start.utcoffset() == timedelta(hours=9)
    assert recording.patient == Patient("山田", 61, "TIVA")
    assert recording.stages.beginnings == {
        "maintenance": (1, "user"),
        "recovery": (2.5, "proposed"),
    }
    assert "µV is assumed; --unit changes it." in recording.notices
    assert [(e.origin, e.data) for e in recording.events if not e.is_alarm] == [
        ("file", Milestone.INTUBATION),
        ("proposed", Milestone.WAKING),
        ("user", Drug("propofol", 20, "mg")),
    ]
    cvp = recording.numerics["cvp"]
    assert (*cvp.values, cvp.hold_s, cvp.unit) == (-1, 60, "mmHg")


@pytest.mark.parametrize(("version", "suffix"), EXPORTS)
def test_an_export_opens_whole(tmp_path, version, suffix):
    recording = read(path := write_export(tmp_path, version, suffix))
    assert is_export(path)
    assert_allclose(recording.eeg, [*WAVE, *np.full(64, np.nan), *WAVE], atol=0.001)
    assert (recording.channels, recording.rate_hz, recording.simulated) == (("Fp1",), 64, True)
    assert recording.start == datetime(2026, 3, 4, 8, 15)
    assert all("comes from the time stamps" in notice for notice in recording.notices)
    assert recording.events == [
        Event(0.5, "Induction (proposed)"),
        Event(1, "Propofol 150 mg", 1.5),
        Event(1, "Alarm (high): Too light: depth over 60"),
        Event(2, "Alarm (pump): occlusion"),
        Event(2.5, "=切皮"),
    ]
    assert meanings(recording) == [
        ("milestone", "proposed"),
        ("drug", "file"),
        ("alarm", "device"),
        ("note", "file"),
        ("note", "file"),
    ]
    assert recording.events[2].alarm.id == "too_light"
    np.testing.assert_equal(
        {name: [*n.times_s, *n.values, n.unit] for name, n in recording.numerics.items()},
        {
            "bis": [1, 2, 47.5, np.nan, ""],
            "emg": [1, 2, 30, 31, "dB"],
            "st ii": [1, 2, -0.5, 0.25, ""],
        },
    )


def test_a_trend_of_version_1_opens_whole(tmp_path):
    (path := tmp_path / "a.csv").write_text(TREND_1)
    recording = read(path)
    assert is_export(path)
    assert meanings(recording) == [("milestone", "proposed"), ("drug", "file")]
    assert (recording.has_eeg, [*recording.numerics["st ii"].values]) == (False, [-0.5, 0.25])


def test_a_live_case_of_version_1_is_resumed(tmp_path):
    path = write_recording(tmp_path / "a.dscope", LIVE_1)
    assert (meanings(read(path)), is_export(path)) == (LIVE_EVENTS, False)
    with closing(Recorder.resume(path)) as recorder:
        assert (recorder.samples, recorder.start) == (64, datetime(2026, 3, 4, 8, 15))
        assert recorder.connection["port"] == "COM3"
        pressure = {"map": Numeric(np.array([2.5]), np.array([70.0]), unit="mmHg")}
        recorder.add(Block(128, WAVE, pressure, (Event(2.5, "x", data=Milestone.INTUBATION),)))
    recording = read(path)
    assert (recorder.fault, recording.notices) == ("", [])
    assert_array_equal(recording.eeg, [*WAVE, *np.full(64, np.nan), *WAVE])
    assert [m for m in meanings(recording) if m[0] != "technical"] == [
        *LIVE_EVENTS,
        ("milestone", "user"),
    ]
    assert (recording.numerics["bis"].values[0], recording.numerics["map"].unit) == (47.5, "mmHg")


def test_a_crash_while_it_is_brought_up_to_date_leaves_it_whole(tmp_path):
    (folder := tmp_path / "cases").mkdir()
    path = write_recording(folder / "a.dscope", LIVE_1)
    with closing(dscope_file.connect(path, "rw")) as database:
        database.execute("PRAGMA cache_size = 1")
        database.execute("BEGIN IMMEDIATE")
        dscope_file.upgrade(database)
        # Enough rows to push the changed pages out to the file.
        dscope_file.put_rows(database, "events", [(9.0, "x" * 999, 0.0, "{}")] * 200)
        crashed = shutil.copytree(folder, tmp_path / "crashed") / path.name
    assert crashed.read_bytes() != path.read_bytes()
    assert meanings(read(crashed)) == LIVE_EVENTS
    Recorder.resume(crashed).close()
    assert [m for m in meanings(read(crashed)) if m[0] != "technical"] == LIVE_EVENTS


def test_a_newer_recording_is_refused_by_name_and_kept(tmp_path):
    script = RECORDINGS[1] + "PRAGMA user_version = 99; DELETE FROM facts WHERE name = 'closed';"
    path = write_recording(tmp_path / "next.dscope", script)
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"next\.dscope has format version 99, from a newer"):
        read(path)
    with pytest.raises(InputError, match="never written over"):
        export(Recording(WAVE, 64.0), path)
    remember(path)
    assert unfinished_cases() == []
    with pytest.raises(InputError, match="from a newer"):
        Recorder.resume(path)
    assert path.read_bytes() == before
