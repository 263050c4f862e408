"""The alpha cue, on signals whose alpha is known and on a real emergence."""

import math

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.formats import read
from depthscope.processing.record.alpha_loss import AlphaWatch
from depthscope.processing.record.summary import summarise, with_alpha_losses
from depthscope.processing.recording import Block, Recording

RATE_HZ, CHANGE_S = 125, 300
TIMES_S = np.arange(480 * RATE_HZ) / RATE_HZ
AFTER = TIMES_S >= CHANGE_S


def noise(seed):
    return np.random.default_rng(seed).normal(size=len(TIMES_S))


def band(low_hz, high_hz, rms_uv):
    wave = sosfilt(butter(4, [low_hz, high_hz], "band", fs=RATE_HZ, output="sos"), noise(1))
    return rms_uv * wave / wave.std()


BACKGROUND, ALPHA = lfilter([4], [1, -0.95], noise(0)), band(9, 11, 15)
FADED = BACKGROUND + ALPHA * ~AFTER


def analysed(eeg, **options):
    case = Case.of(Recording(eeg, RATE_HZ))
    Engine(case, **options).finish()
    return case


def test_it_comes_within_40_s_and_gives_the_fall():
    def alpha_power(eeg):
        frequency_hz = np.fft.rfftfreq(len(eeg), 1 / RATE_HZ)
        return (abs(np.fft.rfft(eeg))[(frequency_hz >= 6.75) & (frequency_hz <= 15.25)] ** 2).sum()

    watch = AlphaWatch(case := analysed(FADED))
    ((start_s, stop_s, _),) = watch.losses()
    assert CHANGE_S < start_s <= CHANGE_S + 40
    assert stop_s == 480
    assert math.isnan(watch.fall_db(start_s - 1))
    truth_db = 10 * np.log10(alpha_power(BACKGROUND + ALPHA) / alpha_power(BACKGROUND))
    assert watch.fall_db(420) == pytest.approx(truth_db, abs=1.5)
    listed = with_alpha_losses(case, summarise(case, (0, 400)))
    assert [(e.start_s, e.duration_s) for e in listed if e.kind == "alpha_loss"] == [
        (start_s, 400 - start_s)
    ]


def test_it_ends_when_alpha_returns():
    (loss,) = AlphaWatch(analysed(BACKGROUND + ALPHA * (~AFTER | (TIMES_S > 390)))).losses()
    assert 390 < loss.stop_s <= 430


STEADY = BACKGROUND + ALPHA
NO_LOSS = {
    "steady": STEADY,
    "less gain": STEADY * np.where(AFTER, 0.3, 1),
    "gain that drifts down": STEADY * np.interp(TIMES_S, [240, 400], [1, 0.3]),
    "a slower peak": BACKGROUND + np.where(AFTER, band(7.5, 9.5, 15), ALPHA),
    "added slow waves": STEADY + band(1, 6, 30) * AFTER,
    "added muscle": STEADY + band(18, 60, 20) * AFTER,
    "no rhythm to lose": np.where(AFTER, 0.4 * BACKGROUND + band(4, 6, 6), BACKGROUND),
    "burst suppression": np.where(AFTER & (TIMES_S % 10 < 7), 0.1 * BACKGROUND, FADED),
    "a lead off": np.where(AFTER, 0, STEADY),
    "a gap": np.where(AFTER, np.nan, STEADY),
}


@pytest.mark.parametrize("name", NO_LOSS)
def test_it_stays_away(name):
    assert AlphaWatch(analysed(NO_LOSS[name])).losses() == []


def test_it_is_causal_and_batching_changes_nothing():
    case, live = Case(RATE_HZ), []
    engine, watch, whole = Engine(case), AlphaWatch(case), AlphaWatch(analysed(FADED))
    for start in range(0, len(FADED), 37 * RATE_HZ):
        case.add(Block(start, FADED[start : start + 37 * RATE_HZ]))
        engine.finish()
        live.append((case.seconds, watch.fall_db(case.seconds)))
    np.testing.assert_array_equal(live, [(at_s, whole.fall_db(at_s)) for at_s, _ in live])
    assert watch.losses() == whole.losses() != []


def test_a_case_without_spectra_has_no_cue():
    assert AlphaWatch(analysed(FADED, spectra=False)).losses() == []


def test_it_comes_about_six_minutes_before_a_real_waking(shared):
    case = Case.of(read(shared / "emergence" / "sevoflurane07.tsv"))
    Engine(case).finish()
    muscle_from_s = 1320
    assert muscle_from_s - AlphaWatch(case).losses()[0].start_s == pytest.approx(360, abs=45)
