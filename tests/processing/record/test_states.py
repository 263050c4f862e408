import numpy as np
import pytest

from depthscope.processing.record.states import direction, state


@pytest.mark.parametrize(
    ("depth", "suppression_percent", "name"),
    [
        (79.6, 0, "Awake"),
        (79.4, 0, "Sedated"),
        (60, 40, "Sedated"),
        (59, np.nan, "General anaesthesia"),
        (40, 9, "General anaesthesia"),
        (39, 0, "Deep anaesthesia"),
        (45, 10, "Burst suppression"),
        (2, 97, "Suppression"),
        (np.nan, 100, ""),
    ],
)
def test_the_state_follows_the_number_as_it_is_shown(depth, suppression_percent, name):
    assert state(depth, suppression_percent) == name


@pytest.mark.parametrize("sign", [1, -1])
def test_the_arrow_ignores_noise_and_turns_once_for_a_change(sign):
    times_s = np.arange(400)
    depth = 50 + np.random.default_rng(0).normal(0, 2, 400)
    depth += sign * np.interp(times_s, [200, 260], [0, 25])
    arrows = np.array([direction(depth[:end]) for end in times_s[40:]])
    turns = np.flatnonzero(np.diff(arrows)) + 41
    assert arrows[turns - 40].tolist() == [sign, 0]
    assert 200 < turns[0] < 230


def test_there_is_no_arrow_without_an_unbroken_past():
    assert direction(np.full(39, 50.0)) is None
    assert direction(np.r_[np.full(60, 50.0), np.nan, np.full(25, 90.0)]) is None
