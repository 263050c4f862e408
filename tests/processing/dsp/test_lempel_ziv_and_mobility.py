import antropy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depthscope.processing.dsp.lempel_ziv import count_words, lempel_ziv
from depthscope.processing.dsp.mobility import mobility
from depthscope.processing.errors import InputError


def words_by_search(bits):
    text, start, words = "".join("01"[int(bit)] for bit in bits), 0, 0
    for stop in range(1, len(text) + 1):
        if text[start:stop] not in text[: stop - 1] or stop == len(text):
            start, words = stop, words + 1
    return words


def test_the_example_of_lempel_and_ziv():
    assert count_words([int(bit) for bit in "0001101001000101"]) == [6]


@settings(max_examples=200)
@given(st.lists(st.booleans(), max_size=80))
def test_words_follow_the_definition(bits):
    assert count_words(bits) == [words_by_search(bits)]


def test_words_match_antropy():
    rows = np.random.default_rng(0).random((20, 640)) < np.linspace(0, 1, 20)[:, None]
    assert count_words(rows).tolist() == [antropy.lziv_complexity(row) for row in rows]


@pytest.mark.parametrize("decimals", [0, 9])
def test_complexity_is_the_mean_of_21_pieces_with_or_without_ties(decimals):
    x = np.random.default_rng(1).normal(size=56 * 128).round(decimals)
    pieces = [x[320 * k :][:640] for k in range(21)]
    m = np.array([words_by_search(piece > np.median(piece)) for piece in pieces])
    assert lempel_ziv(x, 640) == pytest.approx(np.mean(m * (np.log2(m) + 1) / 640))


def test_mobility_of_a_tone_and_of_noise():
    tone = 30 * np.sin(2 * np.pi * 20 * np.arange(7168) / 128) + 500
    assert mobility(tone) == pytest.approx(2 * np.sin(np.pi * 20 / 128), rel=1e-3)
    noise = np.random.default_rng(2).normal(size=1000)
    assert mobility(noise) == pytest.approx(antropy.hjorth_params(noise)[0])


@pytest.mark.parametrize("x", [[], [1.0], [0.1] * 50, [1, 2, np.nan, 3], [1, np.inf, 0, 2]])
@pytest.mark.parametrize("feature", [mobility, lempel_ziv])
def test_short_flat_or_broken_input_has_no_value(feature, x):
    assert np.isnan(feature(x))


def test_a_piece_needs_two_samples():
    with pytest.raises(InputError):
        lempel_ziv([1, 2, 3], 1)
