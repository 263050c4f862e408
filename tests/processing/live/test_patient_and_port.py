"""A live case knows whose it is, and outlives its port."""

import time

import numpy as np
import pytest
from live_cases import PLUGGABLE, source, until, words

from depthscope.app.cli import main
from depthscope.processing import read
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.errors import InputError
from depthscope.processing.events import EventKind
from depthscope.processing.live.ages import age_text, parse_age
from depthscope.processing.live.live_case import Connection, LiveCase
from depthscope.processing.live.resuming import kept_case, kept_connection
from depthscope.processing.recording import Patient

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")


def test_a_case_goes_on_at_another_port_after_a_gap_of_its_true_length(tmp_path):
    path, patient = tmp_path / "case.dscope", Patient("Bed 4", 71)
    with (
        Emulation("lines", source(), faults=PLUGGABLE) as first,
        Emulation("lines", source()) as second,
    ):
        live = LiveCase(Connection("lines", first.port, rate_hz=125), record=path, patient=patient)
        live.start()
        try:
            until(lambda: live.status.recording and first.time_s > 0.5)
            assert kept_case(path).patient == patient
            first.stop()
            lost_s = time.monotonic()
            until(lambda: live.status.silent_s > 1.5)
            assert second.time_s == 0
            live.change_port(second.port)
            until(lambda: second.time_s > 0)
            gap_s = time.monotonic() - lost_s
            until(lambda: second.time_s > 1)
        finally:
            live.stop()
    recording = read(path)
    assert np.isnan(recording.eeg).sum() / 125 == pytest.approx(gap_s, abs=0.5)
    assert np.isfinite(recording.eeg[[0, -1]]).all()
    (event,) = recording.events
    assert event.kind is EventKind.TECHNICAL
    assert second.port in event.text
    assert kept_connection(path).port == second.port


def test_the_monitor_cannot_move_to_its_references_port():
    live = LiveCase(Connection("bis", "one", reference_port="two"))
    with pytest.raises(InputError, match="port of its own"):
        live.change_port("two")
    live.change_port("two", "one")
    assert (live.connection.port, live.connection.reference_port) == ("two", "one")


def test_the_command_keeps_the_patient_through_a_resume(tmp_path, capsys):
    path = tmp_path / "case.dscope"
    with Emulation("lines", source(), speed=10) as monitor:
        run = words("lines", monitor.port, "--duration", 1)
        assert main([*run, "--record", str(path), "--label", "Zoë", "--age", "6 months"]) == 0
        assert main([*run, "--resume", str(path), "--label", "Ann"]) == 1
        assert "another label" in capsys.readouterr().err
        assert main([*run, "--resume", str(path), "--technique", "TIVA"]) == 0
    assert read(path).patient == Patient("Zoë", 0.5, "TIVA")


@pytest.mark.parametrize(
    ("typed", "shown"),
    [(" 58 ", "58 y"), ("2,5 years", "2.5 y"), ("1", "12 months"), ("3 w", "21 days"), ("", "")],
)
def test_ages(typed, shown):
    assert age_text(parse_age(typed)) == shown


@pytest.mark.parametrize("typed", ["-1", "121", "nan", "1e2", "five", "5 kg", "9" * 500])
def test_impossible_ages(typed):
    with pytest.raises(InputError, match="0 to 120"):
        parse_age(typed)
