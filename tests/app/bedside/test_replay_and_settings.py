import json

import numpy as np
import pytest

from depthscope.app.window.settings import Settings
from depthscope.app.workers.sources import Replay
from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.time_labels import read_length


def test_a_replay_follows_the_clock_and_loses_no_sample(recording):
    now, record = [100.0], CaseRecord(recording, growing=True)
    replay = Replay(record, at_s=10, speed=2, clock=lambda: now[0])

    def delivered_s(after_s):
        now[0] += after_s
        replay.receive()
        return record.case.duration_s

    assert delivered_s(3) == 16
    replay.set_paused(True)
    assert delivered_s(50) == 16
    replay.set_paused(False)
    now[0] += 1
    replay.set_speed(10)
    assert (delivered_s(1), replay.ended) == (28, False)
    assert (delivered_s(1000), replay.ended) == (90, True)
    np.testing.assert_array_equal(record.case.raw_samples[:], recording.eeg)


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"[]", b'{"version": "x"}', b'{"version": 1, "values": 3}', b"[" * 100_000],
    ids=range(6),
)
def test_damaged_settings_are_reported_and_replaced(settings_path, content):
    settings_path.write_bytes(content)
    settings = Settings()
    assert settings.get("theme", "dark") == "dark"
    assert "cannot be read" in settings.notice
    settings.set("theme", "light")
    settings.save()
    assert Settings().get("theme", "dark") == "light"


def test_a_newer_release_keeps_its_settings(settings_path):
    text = json.dumps({"version": 99, "values": {"theme": "light"}})
    settings_path.write_text(text)
    settings = Settings()
    settings.save()
    assert "newer" in settings.notice
    assert (settings.get("theme", "dark"), settings_path.read_text()) == ("dark", text)


def test_settings_that_cannot_be_written_lapse(settings_path):
    settings_path.write_text("a file, not a folder")
    Settings(settings_path / "settings.json").save()
    assert settings_path.read_text() == "a file, not a folder"


def test_times_are_read_as_typed():
    typed = ("90", " 1:30 ", "01:00:02,5", "", "-4", "1:2:3:4", "nan")
    assert [read_length(each) for each in typed] == [90, 90, 3602.5, None, None, None, None]
