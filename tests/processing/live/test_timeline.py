import numpy as np
import pytest

from depthscope.processing.devices.protocol import Samples
from depthscope.processing.live.timeline import Timeline

RATE = 100


def stream(timeline, start_s, stop_s, each=10):
    for now_s in np.arange(start_s, stop_s - 1e-9, 0.1) + 0.1:
        timeline.add_samples(Samples(np.ones((each, 1))), now_s)
        timeline.tick(now_s)


def wait(timeline, start_s, stop_s):
    for now_s in np.arange(start_s, stop_s, 0.01):
        timeline.tick(now_s)


@pytest.fixture
def timeline():
    timeline = Timeline(RATE, 1, (0,), 0.0)
    stream(timeline, 0, 10)
    return timeline


def test_a_slow_device_clock_makes_no_gaps(timeline):
    stream(timeline, 10, 300, each=9)
    assert np.isfinite(timeline.take().eeg).sum() == timeline.position == 1000 + 2900 * 9


@pytest.mark.parametrize(("stall_s", "ticking"), [(1, True), (3, True), (30, False)])
def test_late_bytes_lose_nothing(timeline, stall_s, ticking):
    if ticking:
        wait(timeline, 10, 10 + stall_s)
    timeline.add_samples(Samples(np.ones((stall_s * RATE, 1))), 10 + stall_s)
    stream(timeline, 10 + stall_s, 12 + stall_s)
    assert np.isfinite(timeline.take().eeg).sum() == timeline.position == (12 + stall_s) * RATE


@pytest.mark.parametrize("silent_s", [2, 7, 60])
@pytest.mark.parametrize("counted", ["all", "none", "modulo"])
def test_a_silence_is_one_gap_whatever_the_protocol_counts(timeline, silent_s, counted):
    wait(timeline, 10, 10 + silent_s)
    lost = {"all": silent_s * RATE, "none": 0, "modulo": silent_s * RATE % 128}[counted]
    timeline.add_samples(Samples(np.ones((10, 1)), lost), 10.1 + silent_s)
    stream(timeline, 10.1 + silent_s, 12 + silent_s)
    eeg = timeline.take().eeg
    assert np.isfinite(eeg).sum() == 12 * RATE
    assert np.isnan(eeg).sum() == pytest.approx(silent_s * RATE, abs=2)


def test_five_silent_seconds_are_in_the_case_after_five_seconds(timeline):
    timeline.tick(15.001)
    assert np.isnan(timeline.take().eeg).sum() == 5 * RATE


def test_numbers_and_marks_fall_after_the_seconds_that_were_shown(timeline):
    timeline.take()
    timeline.add_numbers({"bis": 40.0}, 1.0)
    timeline.add_mark("Incision")
    stream(timeline, 10, 11)
    block = timeline.take()
    np.testing.assert_array_equal(block.numerics["bis"].at(np.array([10.0, 11.0])), [np.nan, 40])
    assert 10 < block.events[0].time_s < 10.1


def test_late_numbers_keep_their_places_among_the_late_samples(timeline):
    for value in range(20):
        timeline.add_samples(Samples(np.ones((RATE, 1))), 30.0)
        timeline.add_numbers({"bis": value}, 1.0)
    stream(timeline, 30, 31)
    bis = timeline.take().numerics["bis"]
    np.testing.assert_array_equal(bis.at(np.arange(12.0, 32)), np.arange(20))


@pytest.mark.parametrize("packet", [12, 25, 50])
def test_long_gaps_do_not_move_what_follows(timeline, packet):
    for start_s in range(10, 210, 20):
        wait(timeline, start_s, start_s + 19)
        # The first packet holds samples from before its arrival.
        timeline.add_samples(Samples(np.ones((packet, 1))), start_s + 19)
        stream(timeline, start_s + 19, start_s + 20)
    assert timeline.position == pytest.approx(210 * RATE, abs=10)
