"""EDF files that are unfinished, broken or oddly filled in."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from depthscope.processing import read


def edf(path, *, count="4", unit="uV", date="04.03.26", record_s="1", onsets=None, range_uv=100):
    """Four records of 128 samples of a tone, laid out by the standard. Returns the tone."""
    counts = np.round(15_000 * np.sin(np.arange(512) / 2)).astype("<i2")
    signals = [("EEG Fp1", "", unit, -range_uv, range_uv, -30_000, 30_000, "", 128, "")]
    if onsets:
        signals.append(("EDF Annotations", "", "", -1, 1, -32_768, 32_767, "", 16, ""))
    size, kind = 256 * (1 + len(signals)), "EDF+D" if onsets else ""
    head = ["0", "X", "X", date, "08.15.00", size, kind, count, record_s, len(signals)]
    fields = list(zip(head, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(signal[column], width) for signal in signals]
    content = "".join(f"{value:<{width}}" for value, width in fields).encode()
    for number, record in enumerate(counts.reshape(4, 128)):
        content += record.tobytes()
        if onsets:
            event = f"+{onsets[3]}.5\x14Incision\x14\0" if number == 3 else ""
            content += f"+{onsets[number]}\x14\x14\0{event}".encode().ljust(32, b"\0")
    path.write_bytes(content)
    return counts / 30_000 * range_uv


def test_an_unfinished_edf_opens_with_its_whole_records_and_says_so(tmp_path):
    path = tmp_path / "a.edf"
    tone = edf(path, count="-1")
    path.write_bytes(path.read_bytes() + bytes(50))
    assert_allclose(read(path).eeg, tone, atol=1e-9)
    assert any("record" in notice for notice in read(path).notices)


def test_an_unreadable_unit_is_told_and_the_amplitude_is_checked(tmp_path):
    path = tmp_path / "a.edf"
    tone = edf(path, unit=".V")
    recording = read(path)
    assert_allclose(recording.eeg, tone, atol=1e-9)
    assert any("µV" in notice for notice in recording.notices)
    assert not recording.scale_problem
    edf(path, unit=".V", range_uv=0.0001)
    assert "--unit" in read(path).scale_problem


def test_a_break_in_an_edf_stays_a_gap_and_moves_no_event(tmp_path):
    tone = edf(tmp_path / "a.edf", onsets=(0, 1, 10, 11))
    recording = read(tmp_path / "a.edf")
    assert_allclose(recording.eeg, [*tone[:256], *np.full(8 * 128, np.nan), *tone[256:]], atol=1e-9)
    assert [(event.time_s, event.text) for event in recording.events] == [(11.5, "Incision")]


@pytest.mark.parametrize(("record_s", "rate_hz"), [("0.5", 256), ("2", 64), ("1.024", 125)])
def test_an_odd_date_and_record_length_give_no_start_and_the_true_rate(tmp_path, record_s, rate_hz):
    edf(tmp_path / "a.edf", date="00.13.xx", record_s=record_s)
    recording = read(tmp_path / "a.edf")
    assert (recording.start, recording.rate_hz) == (None, pytest.approx(rate_hz))
