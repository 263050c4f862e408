import math

import antropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

from depthscope.processing.dsp.ordinal import permutation_entropy
from depthscope.processing.errors import InputError


def test_the_example_of_bandt_and_pompe():
    x = [4, 7, 9, 10, 6, 11, 3]
    assert permutation_entropy(x, 2, normalize=False) == pytest.approx(0.918, abs=1e-3)
    assert permutation_entropy(x, 3, normalize=False) == pytest.approx(1.522, abs=1e-3)


@pytest.mark.parametrize(("order", "delay"), [(3, 1), (4, 2), (6, 3)])
def test_it_agrees_with_antropy(order, delay):
    x = np.random.default_rng(0).standard_normal(1000).cumsum()
    expected = antropy.perm_entropy(x, order, delay, normalize=True)
    assert permutation_entropy(x, order, delay) == pytest.approx(expected)


@given(st.lists(st.integers(0, 3), min_size=6, max_size=80), st.integers(2, 6))
def test_ties_rank_as_in_a_stable_sort(x, order):
    patterns = np.lib.stride_tricks.sliding_window_view(x, order).argsort(kind="stable")
    expected = entropy(np.unique(patterns, axis=0, return_counts=True)[1], base=2)
    assert permutation_entropy(x, order, normalize=False) == pytest.approx(expected)


def test_flat_short_and_gapped_input():
    assert permutation_entropy(np.ones(50)) == 0
    for x in ([], [1, 2], [1, 2, np.nan, 3, 4], [1, 2, 3, np.inf]):
        assert math.isnan(permutation_entropy(x))


@pytest.mark.parametrize(("order", "delay"), [(1, 1), (11, 1), (3, 0), (3.5, 1)])
def test_bad_settings_are_refused(order, delay):
    with pytest.raises(InputError):
        permutation_entropy(np.arange(50), order, delay)
