import tracemalloc

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from depthscope.processing.case import Case
from depthscope.processing.dsp import hilbert_spectrum
from depthscope.processing.engine.engine import Engine
from depthscope.processing.engine.reliefs import ROWS, fitting_top_uv, relief
from depthscope.processing.engine.spectrum_history import BLOCK_S, SpectrumHistory
from depthscope.processing.quality.artefacts import Findings
from depthscope.processing.recording import Block, Recording

RATE = 125


def noise(seconds, uv, low_hz, high_hz, seed=0):
    white = np.random.default_rng(seed).normal(size=seconds * RATE)
    x = sosfilt(butter(3, (low_hz, high_hz), "band", fs=RATE, output="sos"), white)
    return uv * x / x.std()


def wave(seconds, uv, hz):
    return uv * np.sin(2 * np.pi * hz * np.arange(seconds * RATE) / RATE)


def asleep(seconds):
    ground = lfilter([1.2], [1, -0.95], np.random.default_rng(3).normal(size=seconds * RATE))
    return ground + noise(seconds, 12, 0.6, 2) + noise(seconds, 9, 9, 11, 1)


def awake(seconds):
    return noise(seconds, 2.5, 1, 45) + noise(seconds, 2, 1, 6, 1)


def history_of(eeg, **fields):
    case = Case.of(Recording(eeg, float(RATE), **fields))
    Engine(case, spectra=False, defaults=False).finish()
    history = SpectrumHistory(case)
    history.catch_up()
    return history


def whole(history):
    while history.advance():
        pass
    return relief(history, 0, history.seconds)


def at(shown, hz):
    return shown.amplitude_uv[:, np.abs(shown.frequency_hz - hz).argmin()]


@pytest.mark.parametrize("hz", [2, 10, 20])
def test_a_rhythm_stands_at_its_frequency_as_high_as_its_amplitude(hz):
    history = history_of(wave(70, 12, hz) + noise(70, 1, 1, 20))
    for shown in (whole(history), relief(history, 20, 50)):
        profile = np.sqrt(np.nanmean(shown.amplitude_uv**2, axis=0))
        assert shown.frequency_hz[profile.argmax()] == pytest.approx(hz, abs=0.4)
        assert profile.max() == pytest.approx(12, rel=0.2)


def test_second_by_second_equals_the_whole_and_computes_only_what_is_new(monkeypatch):
    eeg, lengths, compute = asleep(70), [], hilbert_spectrum.hilbert_spectrum
    expected = whole(history_of(eeg))
    monkeypatch.setattr(
        hilbert_spectrum,
        "hilbert_spectrum",
        lambda x, *args, **options: lengths.append(len(x)) or compute(x, *args, **options),
    )
    case = Case(RATE)
    engine, history = Engine(case, spectra=False, defaults=False), SpectrumHistory(case)
    for second, samples in enumerate(eeg.reshape(-1, RATE)):
        case.add(Block(second * RATE, samples))
        engine.finish()
        history.catch_up()
        if history.seconds > 2:
            relief(history, max(history.seconds - 30, 0), history.seconds)
    assert not history.advance()
    assert set(lengths[1:]) == {5 * RATE}
    for hz in (1.5, 6, 10, 18):
        np.testing.assert_allclose(at(whole(history), hz), at(expected, hz), rtol=0.15, atol=0.2)


def test_a_moment_does_not_depend_on_what_follows_its_context():
    eeg = asleep(90)
    other = np.r_[eeg[: 62 * RATE], 4 * awake(28)]
    first, second = (relief(history_of(each), 30, 60) for each in (eeg, other))
    np.testing.assert_array_equal(first.amplitude_uv, second.amplitude_uv)
    assert history_of(eeg[: 62 * RATE]).seconds == 60


def test_spoilt_seconds_are_holes_and_add_nothing_to_a_mean():
    eeg = asleep(900)
    clean = whole(history_of(eeg))
    eeg[300 * RATE : 330 * RATE] = np.nan
    eeg[601 * RATE + 30 : 601 * RATE + 60] += noise(1, 2000, 5, 40)[:30]
    history = history_of(eeg)
    shown = whole(history)
    assert len(shown.time_s) == ROWS
    assert shown.spoilt[np.abs(shown.time_s - 315) < 13].all()
    assert np.isnan(shown.amplitude_uv[shown.spoilt]).all()
    assert shown.present.mean() > 0.94
    assert np.nanmax(at(shown, 20)) < 1.5 * at(clean, 20).max()
    assert not relief(history, 290, 320).present[110:].any()


def test_blinks_and_drift_do_not_pass_for_delta_but_slow_waves_stay():
    eeg = awake(120)
    for second in range(40, 80, 2):
        eeg[second * RATE + 40 :][:45] += (150 if second % 6 else 45) * np.hanning(45)
    history = history_of(eeg)
    shown = whole(history)
    assert shown.blinks[45:75].all()
    assert not shown.blinks[:30].any()
    assert np.nanmax(at(shown, 2)) < 3
    assert at(relief(history, 50, 80), 2).max() < 5
    assert np.nanmedian(at(whole(history_of(awake(90) + wave(90, 80, 0.12))), 1)) < 3
    slow = whole(history_of(asleep(90) + wave(90, 50, 1)))
    assert not slow.blinks.any()
    assert np.median(at(slow, 1)) > 35


def test_suppression_is_told_in_every_span_and_bursts_stay():
    bursting = (np.arange(720 * RATE) // RATE % 12 < 3) | (np.arange(720 * RATE) < 120 * RATE)
    history = history_of(np.where(bursting, asleep(720), noise(720, 1, 1, 20)))
    shown = whole(history)
    assert shown.suppression[shown.time_s > 130].mean() == pytest.approx(0.72, abs=0.08)
    assert not shown.suppression[shown.time_s < 115].any()
    assert not shown.blinks.any()
    alpha = at(relief(history, 360, 660), 10).reshape(-1, 12)
    assert np.median(alpha[:, 1]) > 8 * np.median(alpha[:, 7])


def test_a_past_case_is_whole_from_its_first_few_blocks():
    history = history_of(np.r_[awake(512), asleep(514)])
    for _ in range(4):
        history.advance()
    shown = relief(history, 0, history.seconds)
    assert history.progress == 4 * BLOCK_S / 1024
    assert shown.present[5:].all()
    assert at(shown, 10)[-60:].min() > 4 * at(shown, 10)[5:100].max()


def test_the_floor_ends_where_the_signal_does():
    shown = whole(history_of(asleep(40), low_pass_hz=20, high_pass_hz=2))
    assert shown.frequency_hz[0] == 2
    assert 19 < shown.frequency_hz[-1] <= 20


def test_the_automatic_height_blows_up_neither_waking_nor_suppression():
    def top_uv(eeg, before_uv=0.0):
        return fitting_top_uv(history_of(eeg).case, len(eeg) // RATE, before_uv)

    assert top_uv(awake(700)) == 20
    assert top_uv(0.25 * asleep(700)) == 10
    assert (
        top_uv(2.5 * asleep(100)) == top_uv(np.r_[2.5 * asleep(100), noise(60, 1, 1, 20)], 50) == 50
    )


def test_a_day_takes_little_memory():
    case, zeros = Case(RATE), np.zeros(86_400, int)
    case.add_seconds(
        np.zeros((86_400, RATE), np.float32), Findings(zeros, 0.0 * zeros, zeros), None
    )
    history = SpectrumHistory(case)
    tracemalloc.start()
    history.catch_up()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20e6
