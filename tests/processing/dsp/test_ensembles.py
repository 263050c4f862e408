import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PyEMD import EEMD, EMD
from signals import asleep

from depthscope.processing.dsp.ensembles import decompose
from depthscope.processing.errors import InputError

each_method = pytest.mark.parametrize("method", ["eemd", "ceemdan"])


def tone(hz, seconds):
    return np.sin(2 * np.pi * hz * np.arange(seconds * 125) / 125)


@each_method
def test_ensembles_part_two_tones_repeatably(method):
    x, shares = 20 * tone(2, 8) + 10 * tone(11, 8), []
    imfs, residue = decompose(x, method, trials=12, report=shares.append)
    # A tone may be shared by neighbouring modes, but no mode may hold much of both.
    parts = np.array([2 * imfs @ tone(hz, 8) / len(x) / uv for hz, uv in ((2, 20), (11, 10))])
    assert parts.sum(axis=1) == pytest.approx(1, abs=0.05)
    assert np.abs(parts).min(axis=0).max() < 0.05
    left = np.std(imfs.sum(axis=0) + residue - x) / x.std()
    assert left == pytest.approx(0.2 / 12**0.5 if method == "eemd" else 0, rel=0.15, abs=1e-9)
    assert np.array_equal(imfs, decompose(x, method, trials=12)[0])
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] <= 1


@each_method
def test_ensembles_keep_gaps_and_make_no_modes_of_a_flat_signal(method):
    assert len(decompose(np.full(500, 3.0), method)[0]) == 0
    x = tone(5, 8)
    x[300:400] = x[403:410] = np.nan
    imfs, residue = decompose(x, method, trials=3)
    assert np.array_equal(np.isnan(imfs.sum(axis=0) + residue), np.isnan(x))


@each_method
@pytest.mark.parametrize("samples", [7, 12, 40, 750])
def test_a_seed_gives_the_modes_of_emd_signal(method, samples):
    x = asleep(6)[:samples] if samples > 100 else np.random.default_rng(1).normal(size=samples)
    ours, theirs = (
        np.vstack(decompose(x, method, trials=6, seed=samples, backend=backend))
        for backend in ("native", "emd-signal")
    )
    assert len(ours) > 1
    assert_allclose(ours, theirs, atol=1e-8)


def test_eemd_equals_emd_signal_called_directly():
    x = asleep(6)
    x = (x - x.mean()) / x.std()
    theirs = EEMD(6, 0.2 / np.ptp(x), EMD(MAX_ITERATION=11), parallel=False)
    theirs.noise_seed(3)
    assert_allclose(
        decompose(x, "eemd", trials=6, seed=3)[0][:3], theirs(x, max_imf=4)[:3], atol=1e-8
    )


@each_method
def test_batches_add_up_as_single_trials_do_on_any_number_of_threads(method):
    x = asleep(70)  # long enough for batches of two trials
    one, *others = (np.vstack(decompose(x, method, trials=5, threads=n)) for n in (1, 2, 7))
    assert all(np.array_equal(one, other) for other in others)
    assert_allclose(one, np.vstack(decompose(x, method, trials=5, backend="emd-signal")), atol=1e-7)
    assert not np.allclose(one[0], decompose(x, method, trials=5, seed=1)[0][0])


@each_method
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_is_immaterial(method, unit):
    x = asleep(4)
    scaled, plain = (np.vstack(decompose(y, method, trials=3)) for y in (unit * x, x))
    assert_allclose(scaled / unit, plain, atol=1e-8)


@each_method
@pytest.mark.parametrize("backend", ["native", "emd-signal"])
def test_a_report_that_raises_stops_the_work_and_its_threads(method, backend):
    before, callers = set(threading.enumerate()), []

    def stop(share):
        callers.append(threading.current_thread())
        assert share < 0.05
        raise TimeoutError

    with pytest.raises(TimeoutError):
        decompose(asleep(40), method, trials=500, report=stop, backend=backend, threads=2)
    assert callers == [threading.current_thread()]
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("option", [{"backend": "matlab"}, {"threads": 0}, {"trials": 0}])
def test_a_bad_option_is_refused(option):
    with pytest.raises(InputError, match="must be"):
        decompose(np.zeros(9), "eemd", **option)
