from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from signals import asleep, recording, tone

from depthscope.processing import InputError, analyze, emd_fft_filter, read, sample_entropy
from depthscope.processing.case import SPECTRUM_HZ, Case
from depthscope.processing.engine.engine import Engine, table
from depthscope.processing.indices import INDICES
from depthscope.processing.recording import Block, Numeric, Recording

FURTHER = ["sampen", "alpha_beta_ratio"]
RATES = [100.0, 125.0, 128.0, 199.7, 250.0, 500.0]


def finished(whole, indices=()):
    case = Case.of(whole)
    Engine(case).finish(indices)
    return case


def troubled(rate_hz):
    eeg = asleep(75, rate_hz)
    for start_s, stop_s, value in [(3.3, 3.31, np.nan), (20.5, 22, np.nan), (30, 33, 0.0)]:
        eeg[round(start_s * rate_hz) : round(stop_s * rate_hz)] = value
    eeg[round(58.6 * rate_hz) : round(64 * rate_hz)] = np.nan
    bis = Numeric(np.arange(5.0, 75, 5), np.linspace(90, 40, 14), 5)
    return recording(eeg, rate_hz, numerics={"bis": bis})


@settings(max_examples=15)
@given(st.sampled_from(RATES), st.lists(st.floats(0, 1), max_size=60))
def test_any_cutting_into_blocks_gives_the_same_values(rate_hz, shares):
    whole = troubled(rate_hz)
    cuts = sorted({0, len(whole.eeg), *(int(share * len(whole.eeg)) for share in shares)})
    case = Case(rate_hz)
    engine = Engine(case)
    for start, stop in pairwise(cuts):
        case.add(whole.block(start, stop))
        engine.finish(FURTHER)
    expected = analyze(whole, FURTHER)
    assert np.isfinite(expected["sampen"]).any()
    for name, column in table(case, FURTHER, 0, case.seconds).items():
        np.testing.assert_allclose(column, expected[name], rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("rate_hz", RATES)
def test_later_samples_change_no_earlier_value(rate_hz):
    eeg = asleep(60, rate_hz)
    changed = eeg.copy()
    changed[int(np.ceil(50 * rate_hz)) :] = tone(25, 60, rate_hz, 40)[int(np.ceil(50 * rate_hz)) :]
    one, other = (analyze(recording(x, rate_hz), FURTHER) for x in (eeg, changed))
    for name in one:
        np.testing.assert_array_equal(one[name][:50], other[name][:50])
    assert not np.array_equal(one["sef95"], other["sef95"], equal_nan=True)


@pytest.mark.parametrize("rate_hz", RATES)
def test_a_tone_keeps_its_frequency_size_and_time(rate_hz):
    case = finished(recording(30_000 + tone(21, 20, rate_hz, 10), rate_hz))
    assert SPECTRUM_HZ[np.argmax(case.spectra[15])] == pytest.approx(21, abs=0.5)
    assert np.sum(10 ** (case.spectra[15] / 10)) * 0.5 == pytest.approx(50, rel=0.03)
    expected = 10 * np.sin(2 * np.pi * 21 * (np.arange(1250, 2500) / 125 - case.delay_s))
    # The notches turn the phase by 3°; a slip of one sample would turn it by 60°.
    np.testing.assert_allclose(case.analysed(10, 20), expected, atol=0.7)


@pytest.mark.parametrize(("rate_hz", "hum_hz"), [(125, 50), (125, 60), (128, 60), (500, 100)])
def test_mains_and_what_would_alias_are_removed(rate_hz, hum_hz):
    case = finished(recording(tone(hum_hz, 10, rate_hz, 100), rate_hz))
    assert np.abs(case.analysed(5, 10)).max() < 0.1


def test_five_seconds_without_samples_blank_every_index():
    eeg = asleep(120)
    eeg[60 * 125 : 66 * 125] = np.nan
    case = finished(recording(eeg), FURTHER)
    for index_id in ["sef95", *FURTHER]:
        assert np.isfinite(case.column(index_id)[[59, 63, 119]]).all()
        assert np.isnan(case.column(index_id)[64:68]).all()
    assert case.reason("sampen", 66) == "No signal for 6 s"
    assert case.reason("sampen", 70) == "Collecting 36 s more"


def test_a_dead_lead_is_blank_after_thirty_seconds():
    eeg = np.concatenate([asleep(50), np.zeros(40 * 125)])
    column = analyze(recording(eeg))["sef95"]
    assert np.isfinite(column[49])
    assert np.isnan(column[79:]).all()


def test_a_block_that_skips_samples_leaves_a_gap_of_that_length():
    case = Case(125)
    case.add(Block(0, np.ones(100)))
    case.add(Block(350, np.ones(25)))
    assert case.duration_s == 3
    assert np.isnan(case.raw_samples[:]).sum() == 250


def test_one_value_equals_the_column():
    case = Case.of(recording(asleep(60)))
    engine = Engine(case)
    engine.finish()
    direct = engine.value_at("sampen", 55)
    engine.finish(["sampen"])
    assert direct == case.column("sampen")[54]


def test_sampen_is_that_of_the_filtered_window_of_a_real_case(shared):
    whole = read(shared / "ntuh" / "case8.mat")
    eeg = whole.eeg[1150 * 125 : 1200 * 125]
    column = analyze(recording(eeg), ["sampen"])["sampen"]
    assert column[-1] == pytest.approx(sample_entropy(emd_fft_filter(eeg[-5000:], 125)), abs=0.03)


def test_bis_is_held_until_the_next_is_due():
    bis = Numeric(np.array([5.0, 10, 15]), np.array([90, np.nan, 50]), 5)
    column = analyze(recording(asleep(22), numerics={"bis": bis}))["bis"]
    np.testing.assert_array_equal(
        column, [np.nan] * 4 + [90] * 5 + [np.nan] * 5 + [50] * 5 + [np.nan] * 3
    )


@pytest.mark.parametrize("samples", [0, 1, 124])
def test_less_than_a_second_gives_no_rows(samples):
    assert all(len(x) == 0 for x in analyze(recording(np.ones(samples)), "all").values())


def test_an_unknown_index_is_named():
    with pytest.raises(InputError, match="no index 'bogus'"):
        analyze(recording(asleep(2)), ["bogus"])


def test_an_infinite_value_is_blank_and_not_the_top_of_the_scale(monkeypatch):
    def start(inputs):
        return lambda times_s: np.where(times_s == 45, np.inf, 1.0)

    monkeypatch.setitem(INDICES, "sampen", replace(INDICES["sampen"], start=start))
    noise = np.random.default_rng(0).normal(size=50 * 125)
    eeg = 6 * np.convolve(noise, np.exp(-np.arange(40) / 6), "same")
    assert_array_equal(analyze(Recording(eeg, 125.0), "sampen")["sampen"][43:46], [1, np.nan, 1])
