"""What every index in the registry must keep to, whoever adds it."""

from itertools import pairwise

import numpy as np
import pytest
from signals import asleep, recording, tone

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models.weights import shipped

RATE_HZ = 128
# Long enough for the slowest index to take some steps, before a gap and again after it.
GAP_S = max(index.first_value_s + 2 * index.step_s for index in INDICES.values()) + 12
RESUME_S = GAP_S + 8
END_S = RESUME_S + GAP_S
FITTED = [index.id for index in INDICES.values() if index.fitting]
# The quality index is what tells of the gap.
OF_THE_PATIENT = [index_id for index_id in INDICES if index_id != "quality"]


def signal():
    eeg = asleep(END_S, RATE_HZ)
    eeg[20 * RATE_HZ + 9 : 21 * RATE_HZ] = np.nan
    eeg[GAP_S * RATE_HZ : RESUME_S * RATE_HZ] = np.nan
    return eeg


def fed(eeg, cuts=()):
    whole, case = recording(eeg, RATE_HZ), Case(RATE_HZ)
    engine = Engine(case, spectra=False)
    for start, stop in pairwise(sorted({0, *cuts, len(eeg)})):
        case.add(whole.block(start, stop))
        engine.finish(INDICES)
    return case


@pytest.fixture(scope="module")
def whole():
    return fed(signal())


@pytest.fixture(scope="module")
def in_pieces():
    anywhere = np.random.default_rng(0).integers(END_S * RATE_HZ, size=25).tolist()
    return fed(signal(), [*anywhere, *range((GAP_S - 12) * RATE_HZ, RESUME_S * RATE_HZ, RATE_HZ)])


@pytest.fixture(scope="module")
def other_future():
    eeg = signal()[: GAP_S * RATE_HZ]
    eeg[-4 * RATE_HZ :] += tone(25, 4, RATE_HZ, 8)
    return fed(eeg)


def assert_same(one, other, index_id, seconds):
    for name in INDICES[index_id].columns:
        a, b = one.column(name)[:seconds], other.column(name)[:seconds]
        assert len(a) == seconds
        np.testing.assert_allclose(a, b, rtol=1e-7, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("index_id", INDICES)
def test_later_samples_change_no_earlier_value(index_id, whole, other_future):
    assert np.isfinite(whole.column(index_id)[: GAP_S - 4]).any()
    assert_same(whole, other_future, index_id, GAP_S - 4)


@pytest.mark.parametrize("index_id", INDICES)
def test_cutting_into_blocks_changes_no_value(index_id, whole, in_pieces):
    assert_same(whole, in_pieces, index_id, END_S)


@pytest.mark.parametrize("index_id", OF_THE_PATIENT)
def test_a_gap_blanks_it_until_enough_new_signal_is_in(index_id, whole):
    values = whole.column(index_id)
    assert np.isfinite(values[GAP_S - 1])
    assert np.isnan(values[GAP_S + 5 : RESUME_S + INDICES[index_id].first_value_s - 1]).all()
    assert np.isfinite(values[-1])


@pytest.mark.parametrize("index_id", FITTED)
def test_shipped_weights_load_and_list_their_cases(index_id):
    weights = shipped(index_id)
    INDICES[index_id].fitting.check(weights.model)
    assert weights.index_id == index_id
    assert weights.source
    assert weights.fitted_on
    assert all(case.name and case.eeg_digest and case.duration_s for case in weights.fitted_on)
