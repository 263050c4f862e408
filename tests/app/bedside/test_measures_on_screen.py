"""A file's filters reach the window's cases, and a measure that they remove says so."""

from dataclasses import replace

from depthscope.app.workers.pipeline import Pipeline
from depthscope.app.workers.sources import Replay
from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.case_model import CaseModel


def test_a_replay_knows_the_filters_of_its_file(qtbot, recording):
    model = CaseModel()
    model.want("test", ["delta_power", "alpha_peak_hz", "beta_power", "suppression_time"])
    record = CaseRecord(replace(recording, high_pass_hz=2.0, low_pass_hz=20.0), growing=True)
    pipeline = Pipeline(Replay(record, at_s=60, speed=0), model)
    pipeline.start()
    try:
        qtbot.waitUntil(lambda: pipeline.case.seconds == 60 and pipeline.settle(), timeout=120_000)
    finally:
        pipeline.stop()
    assert model.reading("delta_power").note == "Bandwidth too narrow: starts at 2 Hz"
    assert model.reading("beta_power").note == "Bandwidth too narrow: ends at 20 Hz"
    assert model.reading("alpha_peak_hz").text(1) == "10.0"
    assert model.reading("suppression_time").value == 0
