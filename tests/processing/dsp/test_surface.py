import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from depthscope.processing.dsp.bands import BAND_NAMES, band_index
from depthscope.processing.dsp.surface import make_scene


def tone(hz, uv, seconds=30, rate_hz=125):
    ones = np.ones((1, round(seconds * rate_hz)))
    return hz * ones, uv * ones


def test_a_band_holds_its_lower_edge():
    names = [BAND_NAMES[i] for i in band_index([-1, 0.49, 0.5, 4, 8, 16, 31.9, 32, np.nan])]
    assert names == ["noise", "noise", "delta", "theta", "alpha", "beta", "beta", "noise", "noise"]


@pytest.mark.parametrize("rate_hz", [100, 125, 128, 250, 500])
@pytest.mark.parametrize("hz", [0.75, 10.1, 31, 49])
def test_a_steady_tone_reads_its_frequency_and_amplitude(hz, rate_hz):
    scene = make_scene(*tone(hz, 20, rate_hz=rate_hz), rate_hz)
    assert scene.amplitude_uv.max(axis=1) == pytest.approx(20, rel=1e-4)
    assert scene.frequency_hz[scene.amplitude_uv.argmax(axis=1)] == pytest.approx(hz, abs=0.125)
    assert scene.time_s[[0, -1]] == pytest.approx([-35, -5])


def test_modes_at_one_frequency_add_in_energy():
    hz, uv = np.concatenate([tone(10, 3), tone(10, 4)], axis=1)
    assert make_scene(hz, uv, 125).amplitude_uv.max() == pytest.approx(5)


def test_a_chirp_lies_at_the_right_times_and_only_the_newest_span_shows():
    time_s = np.arange(-40 * 125, 0) / 125
    scene = make_scene(25 + time_s / 2, np.full_like(time_s, 10), 125, end_offset_s=0)
    ridge_hz = scene.frequency_hz[scene.amplitude_uv.argmax(axis=1)]
    assert ridge_hz == pytest.approx(25 + scene.time_s / 2, abs=0.3)
    assert scene.points[:, 0] == pytest.approx(25 + scene.points[:, 1] / 2)
    assert scene.points[:, 1].min() == pytest.approx(-30)


def test_gaps_and_time_before_the_start_are_absent_and_do_not_lower_their_neighbours():
    hz, uv = tone(10, 20, seconds=20)
    hz[:, 625:1250] = uv[:, 625:1250] = np.nan
    scene = make_scene(hz, uv, 125)
    ridge, t = scene.amplitude_uv.max(axis=1), scene.time_s
    assert (np.isnan(ridge) == ((t < -25.1) | ((t > -19.9) & (t < -15.1)))).all()
    assert ridge[~np.isnan(ridge)] == pytest.approx(20, rel=1e-4)


@pytest.mark.parametrize("hz", [-3, 100])
def test_frequencies_off_the_axis_do_not_pile_up_at_its_ends(hz):
    scene = make_scene(*tone(hz, 20), 125)
    assert (scene.amplitude_uv == 0).all()
    assert len(scene.points) == 0


def test_no_modes_or_no_samples_are_absent():
    assert np.isnan(make_scene(*np.empty((2, 0, 3750)), 125).amplitude_uv).all()
    assert np.isnan(make_scene(*np.empty((2, 3, 0)), 125).amplitude_uv).all()


def test_unlike_shapes_are_refused():
    with pytest.raises(ValueError, match="shape"):
        make_scene(np.ones((2, 9)), np.ones((3, 9)), 125)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(arrays(float, (2, 3, 200), elements=st.floats(0, 80) | st.just(np.nan)))
def test_the_surface_never_exceeds_the_modes_together(values):
    scene = make_scene(*values, 125)
    most_uv = np.sqrt(np.nansum(values[1] ** 2, axis=0).max())
    assert not (scene.amplitude_uv > most_uv + 1e-3).any()
    assert np.isfinite(scene.slopes_uv).all()
    assert np.isfinite(scene.points).all()
