"""The whole path: emulator, port, protocol, time axis, recorder, engine and command."""

import errno
import sys

import numpy as np
import pytest
from live_cases import source, until, words

from depthscope.app.cli import main
from depthscope.processing import read
from depthscope.processing.devices import link, ports
from depthscope.processing.devices.emulation import Emulation, Faults
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.errors import InputError
from depthscope.processing.live.live_case import Connection, LiveCase

pytestmark = pytest.mark.usefixtures("apart_from_the_desktop")


@pytest.mark.parametrize("device", DEVICES)
def test_analyze_repeats_what_was_printed_live(device, tmp_path, capsys):
    file = tmp_path / "case.dscope"
    with Emulation(device, source(), speed=100) as emulation:
        assert main(words(device, emulation.port, "--record", file, "--duration", 60)) == 0
    live = capsys.readouterr().out
    assert main(["analyze", str(file)]) == 0
    assert capsys.readouterr().out == live
    rows = [line.split(",") for line in live.splitlines()]
    last, recording = dict(zip(rows[0], rows[-1], strict=True)), read(file)
    assert last["time_s"] == "60"
    assert not recording.simulated
    if device not in ("cyton", "lines"):
        assert float(last["bis"]) == pytest.approx(42, abs=1)
    if DEVICES[device].has_eeg:
        assert recording.gaps == []
        assert np.std(recording.eeg) == pytest.approx(np.std(source().eeg), rel=0.1)


@pytest.mark.parametrize("device", ["intellivue", "bis", "cyton"])
def test_damaged_packets_become_gaps_that_keep_the_time(device, tmp_path):
    file, steps = tmp_path / "case.dscope", source()
    steps.eeg[40 * 125 :] += 150
    faults = Faults(drop=0.02, junk=0.01, seed=3)
    with Emulation(device, steps, speed=60, faults=faults) as emulation:
        assert main(words(device, emulation.port, "--record", file, "--duration", 45)) == 0
    recording = read(file)
    assert recording.gaps
    high = np.nan_to_num(recording.eeg) > 100
    step = np.argmax(np.convolve(high, np.ones(8), "valid") >= 6)
    assert step / recording.rate_hz == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize("use_socket", [False, True])
def test_a_pulled_cable_is_one_gap_in_the_same_case(use_socket, tmp_path):
    file, faults = tmp_path / "case.dscope", Faults(unplugs=((0.4, 0.6),))
    with Emulation("lines", source(simulated=True), faults=faults, use_socket=use_socket) as it:
        assert main(words("lines", it.port, "--record", file, "--duration", 2.5)) == 0
    recording, sent = read(file), source().eeg
    assert recording.simulated
    assert len(recording.gaps) == 1
    tail = recording.eeg[-20:]
    errors = np.abs(np.lib.stride_tricks.sliding_window_view(sent, 20) - tail).max(axis=1)
    assert errors.min() < 0.01
    assert errors.argmin() + 20 == pytest.approx(len(recording.eeg), abs=40)


def test_a_resumed_case_has_its_past_then_a_gap(tmp_path, capsys):
    file = tmp_path / "case.dscope"
    with Emulation("lines", source(), speed=50) as emulation:
        assert main(words("lines", emulation.port, "--record", file, "--duration", 20)) == 0
        past = read(file).eeg
        assert main(words("lines", emulation.port, "--record", file)) == 1
        assert "never overwritten" in capsys.readouterr().err
        assert main(words("lines", emulation.port, "--resume", file, "--duration", 20)) == 0
    rows = capsys.readouterr().out.splitlines()[1:]
    recording = read(file)
    np.testing.assert_array_equal(recording.eeg[: len(past)], past)
    assert recording.gaps[0][0] == 20
    main(["analyze", str(file)])
    assert len(rows) == 20
    assert capsys.readouterr().out.splitlines()[-20:] == rows


def test_a_reference_port_marks_raw_bytes_and_wrong_units(tmp_path):
    file, raw = tmp_path / "case.dscope", tmp_path / "raw.bin"
    with (
        Emulation("lines", source(gain=1e-3), speed=30) as eeg,
        Emulation("bis-ascii", source(), speed=30) as bis,
    ):
        connection = Connection("lines", eeg.port, None, 125, reference_port=bis.port, raw_log=raw)
        live = LiveCase(connection, record=file, duration_s=30)
        live.mark("Induction")
        live.start()
        until(lambda: live.status.ended)
        live.stop()
    recording = read(file)
    assert "--scale 1000" in live.status.scale_problem
    assert "--unit mV" in recording.scale_problem
    assert [event.text for event in recording.events] == ["Induction"]
    assert 30 <= recording.numerics["bis"].values[-1] <= 40
    assert raw.read_bytes().count(b"\n") >= 30 * 125


def test_each_dead_end_has_its_own_advice(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(link, "SILENT_S", 0.1)
    monkeypatch.setattr("depthscope.app.commands.headless.FIRST_WORD_S", 0.1)
    assert main(words("lines", str(tmp_path / "none"))) == 1
    assert "not found" in capsys.readouterr().err
    with Emulation("cyton", source()) as emulation:  # It waits for a command that never comes.
        assert main(words("lines", emulation.port)) == 1
        assert "is silent" in capsys.readouterr().err
        if sys.platform != "win32":
            with ports.open_port(emulation.port, 9600), pytest.raises(InputError, match="busy"):
                ports.open_port(emulation.port, 9600)
    assert "dialout" in ports.advice("ttyS0", OSError(errno.EACCES, ""), "linux")


def test_a_channel_that_is_not_sent_ends_the_case(capsys):
    with Emulation("lines", source(), speed=10) as emulation:
        assert main(words("lines", emulation.port, "--channel", "Oz")) == 1
    assert 'no channel "Oz"' in capsys.readouterr().err
