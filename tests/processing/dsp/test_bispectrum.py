import math

import numpy as np
import pytest

from depthscope.processing.dsp.bispectrum import bispectrum, segment_spectra, synch_fast_slow


def triads(*frequencies_hz, coupled=True, segments=200):
    """Segments of 2 s at 100 Hz, each with fresh phases at f1, f2 and f1 + f2."""
    rng, angle = np.random.default_rng(0), 2 * np.pi * np.arange(200) / 100
    x = np.zeros((segments, 200))
    for f1, f2, amplitude in frequencies_hz:
        a, b, c = rng.uniform(0, 2 * np.pi, (3, segments, 1))
        for hz, phase in ((f1, a), (f2, b), (f1 + f2, a + b if coupled else c)):
            x += amplitude * np.cos(hz * angle + phase)
    return segment_spectra(x.ravel(), 200, 200)


def test_only_phase_coupling_makes_a_peak():
    assert bispectrum(triads((11, 4, 2)))[22, 8] == pytest.approx(8)
    assert abs(bispectrum(triads((11, 4, 2), coupled=False))[22, 8]) < 1.5


def test_it_is_the_transform_of_the_third_moment():
    x = np.random.default_rng(1).exponential(size=(3, 16))
    shifted = np.array([np.roll(x, -lag, axis=1) for lag in range(16)])
    expected = np.fft.fft2(np.einsum("sn,asn,bsn->ab", x, shifted, shifted) / 3)[:9, :9]
    j, k = np.indices((9, 9))
    inside = (k >= 1) & (k <= j) & (j + k < 9)
    np.testing.assert_allclose(bispectrum(np.fft.rfft(x)), expected * inside, atol=1e-9)


def test_synch_fast_slow_of_a_slow_and_a_fast_triad():
    spectra = triads((7, 3, 2), (26, 17, 1), segments=2000)
    assert synch_fast_slow(spectra, 0.5) == pytest.approx(math.log10(2**3 + 1), abs=0.03)


def test_segments_with_a_gap_are_left_out():
    x = np.random.default_rng(2).standard_normal(600)
    whole = segment_spectra(x, 200, 200)
    x[250] = np.nan
    np.testing.assert_allclose(segment_spectra(x, 200, 200), whole[[0, 2]])


@pytest.mark.parametrize("x", [[], np.ones(50), np.full(900, 0.1), np.full(900, np.inf)])
def test_without_signal_there_is_no_value(x):
    assert math.isnan(synch_fast_slow(segment_spectra(x, 200, 50), 0.5))
