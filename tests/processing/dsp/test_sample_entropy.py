import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist
from signals import asleep

from depthscope.processing import read
from depthscope.processing.dsp.entropy import sample_entropy, sample_entropy_within
from depthscope.processing.dsp.filters import emd_fft_filter
from depthscope.processing.errors import InputError


def test_it_equals_antropy_on_real_eeg(shared):
    import antropy

    eeg = read(shared / "ntuh" / "case8.mat").eeg
    for start in (2000, len(eeg) // 2, len(eeg) - 9000):
        for x in (eeg[start : start + 3750], emd_fft_filter(eeg[start : start + 5000], 125)):
            for m in (1, 2, 3):
                assert sample_entropy(x, m) == pytest.approx(antropy.sample_entropy(x, m), abs=1e-9)


@settings(max_examples=150)
@given(
    st.integers(0, 2**32),
    st.integers(6, 400),
    st.integers(1, 4),
    st.sampled_from([0.5, 1, 2, 5, 100]),
)
def test_it_follows_the_definition_with_ties_at_the_tolerance(seed, size, m, tolerance):
    x = np.round(3 * np.random.default_rng(seed).standard_normal(size))
    templates = sliding_window_view(x, m + 1)
    shorter, longer = (
        (pdist(t, "chebyshev") < tolerance).sum() for t in (templates[:, :m], templates)
    )
    expected = -math.log(longer / shorter) if longer else math.nan
    assert sample_entropy_within(x, m, tolerance) == pytest.approx(expected, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("size", [2**16 - 1, 2**16 + 500])
def test_long_white_noise_has_its_analytic_value(size):
    x = np.random.default_rng(0).standard_normal(size)
    assert sample_entropy(x) == pytest.approx(-math.log(math.erf(0.1)), abs=0.01)


def test_the_unit_does_not_matter():
    x = asleep(10)
    assert sample_entropy(x * 1e-6) == sample_entropy(x) == sample_entropy(x + 500)


@pytest.mark.parametrize(
    "x", [[], [1, 2, 3], np.full(500, 0.1), [*asleep(4), np.nan], [*asleep(4), np.inf], range(9)]
)
def test_it_is_nan_where_undefined(x):
    assert math.isnan(sample_entropy(x))


@pytest.mark.parametrize("options", [{"m": 0}, {"m": 1.5}, {"r": -1}])
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        sample_entropy(asleep(4), **options)
