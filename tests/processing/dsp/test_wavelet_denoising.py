import subprocess
import sys

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import asleep, tone

from depthscope.processing.dsp.denoisers import DENOISERS, denoise
from depthscope.processing.dsp.wavelet_denoising import _sure, wavelet_threshold
from depthscope.processing.errors import InputError


@pytest.mark.parametrize("wavelet", ["sym8", "db16"])
def test_it_equals_the_library_soft_threshold(wavelet):
    x = asleep(10)[:-1]
    coarse, *details = pywt.wavedec(x, wavelet, level=5)
    cut = np.median(np.abs(details[-1])) / 0.6745 * np.sqrt(2 * np.log(len(x)))
    expected = pywt.waverec([coarse, *(pywt.threshold(d, cut) for d in details)], wavelet)
    np.testing.assert_allclose(denoise(x, wavelet), expected[: len(x)], atol=1e-8)


def test_the_sure_threshold_is_near_the_best_one():
    rng = np.random.default_rng(1)
    truth = rng.laplace(0, 2, 20_000)
    seen = truth + rng.normal(0, 2, len(truth))

    def error(cut):
        return np.mean((pywt.threshold(seen, cut) - truth) ** 2)

    assert error(_sure(seen, 2.0)) < 1.01 * min(map(error, np.linspace(0.1, 6, 60)))


@pytest.mark.parametrize("method", DENOISERS)
def test_each_takes_noise_off_a_slow_wave(method):
    clean = tone(1.3, 40, amplitude=20)
    noise = np.random.default_rng(2).normal(0, 2, len(clean))
    left = np.std(denoise(clean + noise, method) - clean)
    assert left < 0.8 * noise.std()


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(DENOISERS)), st.integers(0, 600), st.integers(0, 600))
def test_gaps_stay_and_gain_and_offset_carry_through(method, size, gap):
    x = asleep(5)[:size]
    x[gap : gap + 3] = np.inf
    found = denoise(x, method)
    np.testing.assert_array_equal(np.isfinite(found), np.isfinite(x))
    np.testing.assert_allclose(denoise(4 * x + 500, method), 4 * found + 500, atol=1e-2)


@pytest.mark.parametrize("method", DENOISERS)
def test_flat_input_stays(method):
    np.testing.assert_array_equal(denoise(np.full(900, 7.3), method), 7.3)


@pytest.mark.parametrize("options", [{"wavelet": "morl"}, {"levels": 0}, {"rule": "hard"}])
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        wavelet_threshold(asleep(2), **options)


def test_an_unknown_denoiser_is_refused():
    with pytest.raises(InputError, match="nlm_stp"):
        denoise(asleep(2), "nlm_other")


def test_listing_the_filters_loads_nothing_heavy():
    code = "import sys, depthscope.processing.engine.picture; "
    code += "print(*{'numba', 'pywt'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""
