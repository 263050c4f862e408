"""The running total of suppression, against what was put in and what else tells of it."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import asleep, recording

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices.suppression import stretches
from depthscope.processing.quality.artefacts import Artefact

ID = "suppression_time"
PAUSES_S = [(60.3 + 11 * k, 67.1 + 11 * k) for k in range(10)]


def bursts(rate_hz, pauses_s=PAUSES_S, seconds=190):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    quiet = np.any([(times_s >= start) & (times_s < end) for start, end in pauses_s], axis=0)
    return np.where(quiet, 0.08 * asleep(seconds, rate_hz, 1), 1.5 * asleep(seconds, rate_hz))


def fed(eeg, rate_hz, cuts=()):
    whole, case = recording(eeg, rate_hz), Case(rate_hz)
    engine = Engine(case, spectra=False, defaults=False)
    for start, stop in pairwise(sorted({0, *cuts, len(eeg)})):
        case.add(whole.block(start, stop))
        engine.finish([ID, "suppression_ratio"])
    return case


@pytest.fixture(scope="module")
def whole():
    return fed(bursts(128), 128)


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 500])
def test_it_adds_up_the_pauses_that_were_put_in(rate_hz):
    case = fed(bursts(rate_hz), rate_hz)
    total_s = case.column(ID)
    assert (total_s[:60] == 0).all()
    assert (np.diff(total_s) >= 0).all()
    # The first pauses cannot yet be told from a dead lead. Seven of 6.8 s follow.
    assert total_s[-1] - total_s[92] == pytest.approx(47.6, rel=0.1)
    assert total_s[-1] == pytest.approx(np.diff(stretches(case, 0, 190)[0]).sum())


def test_its_rise_over_63_seconds_is_the_suppression_ratio(whole):
    total_s = whole.column(ID)
    share = 100 * (total_s[64:] - total_s[1:-63]) / 63
    spoilt = whole.artefacts & Artefact.SPOILT.value
    clean = np.convolve(spoilt, np.ones(65), "valid") == 0
    assert share[clean].max() > 50
    ratio = whole.column("suppression_ratio")[63:-1]
    np.testing.assert_allclose(share[clean], ratio[clean], atol=1)


@settings(max_examples=8)
@given(st.lists(st.integers(55 * 128, 190 * 128), max_size=6))
def test_no_cut_into_blocks_changes_it(whole, cuts):
    np.testing.assert_array_equal(fed(bursts(128), 128, cuts).column(ID), whole.column(ID))


def test_second_by_second_it_is_the_same(whole):
    live = fed(bursts(128), 128, range(55 * 128, 120 * 128, 128))
    np.testing.assert_array_equal(live.column(ID), whole.column(ID))


def test_any_moment_can_be_asked_for_in_any_order(whole):
    engine = Engine(Case.of(recording(bursts(128), 128)), spectra=False, defaults=False)
    engine.finish()
    for time_s in (150, 70, 190, 1):
        assert engine.value_at(ID, time_s) == whole.column(ID)[time_s - 1]


@pytest.mark.parametrize("lost", [np.nan, 0.0], ids=["gap", "dead lead"])
def test_a_break_neither_resets_nor_adds_to_it(whole, lost):
    eeg = np.concatenate([bursts(128), np.full(100 * 128, lost), asleep(20, 128)])
    total_s = fed(eeg, 128).column(ID)
    assert np.isnan(total_s[230:290]).all()
    assert total_s[-1] == whole.column(ID)[-1] > 45


def test_real_burst_suppression_adds_up_to_its_ratio(shared):
    case = fed(read(shared / "suppression/deep.npy", rate_hz=128).eeg[: 2600 * 128], 128)
    total_s = case.column(ID)
    assert (np.diff(total_s[np.isfinite(total_s)]) >= 0).all()
    share = (total_s[2499] - total_s[1399]) / 1100
    assert 0.6 < share < 0.9
    assert 100 * share == pytest.approx(
        np.nanmean(case.column("suppression_ratio")[1430:2530]), abs=4
    )
