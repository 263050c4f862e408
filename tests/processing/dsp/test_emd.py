import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PyEMD import EMD
from signals import asleep, tone

from depthscope.processing import read
from depthscope.processing.dsp.emd import BACKENDS, emd
from depthscope.processing.errors import InputError

each_backend = pytest.mark.parametrize("backend", BACKENDS)


def assert_backends_agree(x, **options):
    ours, theirs = (emd(x, backend=backend, **options)[0] for backend in BACKENDS)
    assert ours.shape == theirs.shape
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8 * np.ptp(x))


@pytest.mark.parametrize("case", [1, 8])
def test_backends_agree_on_real_eeg(shared, case):
    eeg = read(shared / "ntuh" / f"case{case}.mat").eeg
    for start in (2000, len(eeg) // 2, len(eeg) - 9000):
        assert_backends_agree(eeg[start : start + 5000])


def test_without_the_cap_the_modes_are_those_of_a_default_emd_signal():
    x = asleep(20)
    x = (x - x.mean()) / x.std()
    imfs, residue = emd(x, max_siftings=999)
    np.testing.assert_allclose(np.vstack([imfs, residue]), EMD()(x), atol=1e-9)


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.integers(5, 200), st.sampled_from([1, 3, 1e6]))
def test_one_sifting_agrees_at_any_ends_and_plateaus(seed, size, levels):
    x = np.round(levels * np.random.default_rng(seed).standard_normal(size))
    assert_backends_agree(x, max_imfs=1, max_siftings=1)


@given(st.integers(0, 2**32), st.integers(5, 300))
def test_backends_agree_on_short_noise(seed, size):
    assert_backends_agree(np.random.default_rng(seed).standard_normal(size).cumsum())


def test_two_tones_are_separated():
    fast, slow = tone(11, 20), tone(1.5, 20, amplitude=3)
    imfs, _ = emd(fast + slow + 40)
    np.testing.assert_allclose(imfs[:2, 400:-400], np.stack([fast, slow])[:, 400:-400], atol=0.08)


@settings(max_examples=100)
@given(st.lists(st.floats(-1e6, 1e6) | st.sampled_from([0.0, 1.0, np.nan]), max_size=200))
def test_modes_and_residue_sum_to_the_input(values):
    imfs, residue = emd(values)
    np.testing.assert_allclose(imfs.sum(axis=0) + residue, values, rtol=0, atol=1e-6)


@each_backend
def test_unit_type_and_offset_do_not_change_the_modes(backend):
    counts = np.round(asleep(8)).astype(np.int16)
    expected, _ = emd(counts.astype(float), backend=backend)
    assert len(expected) >= 5
    for x, scale in [
        (counts, 1),
        (counts * 1e-6, 1e-6),
        (counts + 3e4, 1),
        (counts * 1e200, 1e200),
    ]:
        np.testing.assert_allclose(emd(x, backend=backend)[0] / scale, expected, atol=1e-7)


@each_backend
@pytest.mark.parametrize(
    "x", [[], [1.0], [1, 3, 2, 4], np.zeros(500), np.full(500, 0.1), np.arange(500), [np.nan] * 9]
)
def test_input_without_oscillation_is_its_own_residue(x, backend):
    imfs, residue = emd(x, backend=backend)
    assert imfs.shape == (0, len(x))
    np.testing.assert_array_equal(residue, x)


@pytest.mark.parametrize("x", [np.sign(tone(0.3, 40)), np.clip(asleep(40), -1, 1), np.eye(900)[77]])
def test_square_clipped_and_spiked_input_stays_bounded(x):
    imfs, residue = emd(x)
    assert np.abs(np.vstack([imfs, residue])).max() < 10


def test_max_imfs_keeps_the_first_modes():
    x = asleep(20)
    for count in (0, 3, 10**9):
        np.testing.assert_array_equal(emd(x, count)[0], emd(x)[0][:count])


def test_stretches_between_gaps_are_decomposed_on_their_own():
    x = asleep(20)
    x[200:300], x[299] = np.nan, np.inf
    imfs, residue = emd(x)
    assert np.isnan(imfs[:, 200:300]).all()
    assert np.isnan(residue[200:300]).all()
    np.testing.assert_array_equal(imfs[:, 300:], emd(x[300:])[0])
    short = emd(x[:200])[0]
    np.testing.assert_array_equal(imfs[: len(short), :200], short)
    assert not imfs[len(short) :, :200].any()
    np.testing.assert_array_equal(emd(np.ma.array(asleep(20), mask=~np.isfinite(x)))[0], imfs)


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (np.zeros((2, 50)), {}, "one channel"),
        (["a"], {}, "real numbers"),
        ([1j, 2], {}, "real numbers"),
        ([1, 2], {"max_imfs": -1}, "max_imfs"),
        ([1, 2], {"max_siftings": 0}, "max_siftings"),
        ([1, 2], {"backend": "other"}, "back end"),
    ],
)
def test_bad_input_names_its_cause(x, options, cause):
    with pytest.raises(InputError, match=cause):
        emd(x, **options)


def test_a_kernel_runs_where_it_cannot_be_cached():
    # numba has no place to cache a function that has no file, as with a read-only installation.
    code = "from depthscope.processing.dsp.jit import kernel; print(kernel(lambda x: x + 1)(2))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"3"


@each_backend
def test_a_dropout_held_at_one_value_goes_to_the_residue(backend):
    x = asleep(20)
    x[500:1700], x[1700] = 3.0, 60
    imfs, residue = emd(x, backend=backend)
    assert not imfs[:, 500:1700].any()
    assert np.abs(imfs).max() < np.ptp(x)
    np.testing.assert_allclose(imfs.sum(axis=0) + residue, x, atol=1e-9)


def test_the_plateaus_of_a_slow_quantised_wave_are_no_dropouts():
    x = np.round(tone(0.1, 80, amplitude=5))
    np.testing.assert_allclose(emd(x)[0][0], x, atol=0.1)


def test_a_long_integer_signal_gives_the_modes_of_its_floats():
    counts = np.random.default_rng(0).integers(-32_768, 32_768, 100_000, np.int16)
    imfs, residue = emd(counts, max_imfs=2)
    assert_array_equal(imfs, emd(counts.astype(float), max_imfs=2)[0])
    assert_allclose(imfs.sum(axis=0) + residue, counts, atol=1e-6)
