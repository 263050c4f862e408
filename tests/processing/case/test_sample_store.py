import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depthscope.processing import analyze
from depthscope.processing.case import Case
from depthscope.processing.case.sample_store import PIECE_SAMPLES, SampleStore
from depthscope.processing.engine.engine import Engine, table
from depthscope.processing.simulation.simulator import simulate_case

LENGTH = 3 * PIECE_SAMPLES + 1000
_EDGES = [k * PIECE_SAMPLES + step for k in range(4) for step in (-1, 0, 1)][1:]
places = st.sampled_from(_EDGES) | st.integers(0, LENGTH)


@pytest.fixture(scope="module")
def signal():
    """Converter steps, with a piece of noise that has no two values alike."""
    eeg = np.random.default_rng(0).normal(0, 30, LENGTH)
    for part in (eeg[:PIECE_SAMPLES], eeg[2 * PIECE_SAMPLES :]):
        part[:] = np.rint(part * 20) / 20
    eeg[[5, 6, 7, 8, PIECE_SAMPLES - 1]] = -0.0, 0.0, np.inf, np.nan, np.nan
    return eeg


@settings(max_examples=25, deadline=None, derandomize=True)
@given(cuts=st.lists(places, min_size=1, max_size=5), spans=st.lists(st.tuples(places, places)))
def test_any_slice_has_the_bits_of_a_plain_array(signal, cuts, spans):
    first, *others = np.split(signal, sorted(cuts))
    store = SampleStore(first)
    for block in others:
        store.extend(block)
    assert len(store) == LENGTH
    for span in [slice(None), slice(-10, None), *(slice(*each) for each in spans)]:
        assert store[span].tobytes() == signal[span].tobytes()


def test_a_whole_recording_is_not_copied(signal):
    assert np.shares_memory(SampleStore(signal)[:], signal)


def test_a_stride_is_refused(signal):
    with pytest.raises(IndexError):
        SampleStore(signal)[::2]


def test_a_converters_samples_take_under_a_third_of_their_size(signal):
    store = SampleStore()
    tracemalloc.start()
    for _ in range(4):
        store.extend(signal[:PIECE_SAMPLES])
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(store) <= held_bytes < 8 * len(store) / 3


def test_a_packed_case_gives_the_values_of_its_file():
    recording = simulate_case()
    recording.eeg = np.rint(recording.eeg * 20) / 20
    case = Case(recording.rate_hz)
    case.add(recording.block(0, len(recording.eeg)))
    Engine(case, spectra=False).finish()
    np.testing.assert_equal(table(case, (), 0, case.seconds), analyze(recording))
