from datetime import datetime, timedelta

import numpy as np

from depthscope.processing.recorder.catalogue import known_files, todays_cases
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block, Patient


def begun(label, hours_ago, path=None):
    recorder = Recorder.create(
        path,
        rate_hz=125,
        channels=["EEG"],
        channel="EEG",
        device="bis",
        start=datetime.now().astimezone() - timedelta(hours=hours_ago),
        patient=Patient(label),
    )
    recorder.add(Block(0, np.ones(250)))
    return recorder


def test_todays_cases_are_the_closed_and_readable_ones_latest_first(data_folder, tmp_path):
    elsewhere, damaged = tmp_path / "mine.dscope", data_folder / "cases" / "damaged.dscope"
    for case in (("night", 11), ("old", 30), ("morning", 1, elsewhere), ("last", 0)):
        begun(*case).close()
    damaged.write_bytes(b"SQLite format 3\x00" + bytes(200))
    running = begun("running", 0)
    try:
        recent = [elsewhere, elsewhere, tmp_path / "gone.dscope", tmp_path]
        cases, files = todays_cases(recent), known_files(recent)
    finally:
        running.close()
    assert [each.patient.label for each in cases] == ["last", "morning", "night"]
    assert {each.duration_s for each in cases} == {2}
    assert len(files) == 5
    assert running.path not in files
