import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.quality.artefacts import Artefact, Findings
from depthscope.processing.record.summary import summarise
from depthscope.processing.recording import Numeric, Recording
from depthscope.processing.study.comparison import compare_case

RATE_HZ = 125


def case_with(depth, bis=None, flags=None, seconds=None):
    """A case whose depth column is given, with BIS each second."""
    count = seconds or len(depth)
    numerics = {} if bis is None else {"bis": Numeric(np.arange(count) + 1.0, bis)}
    case = Case.of(Recording(np.zeros(count * RATE_HZ), RATE_HZ, numerics=numerics))
    flags = np.zeros(count, int) if flags is None else flags
    findings = Findings(flags, np.zeros(count), np.zeros(count, int))
    case.add_seconds(np.zeros((count, RATE_HZ)), findings, None)
    case.add_values("depth", np.asarray(depth, float))
    return case


def steps(*pairs):
    return np.concatenate([np.full(seconds, float(value)) for value, seconds in pairs])


def listed(summary):
    return [(e.kind, e.start_s, e.duration_s, e.detail) for e in summary.episodes]


def test_times_and_episodes():
    case = case_with(steps((90, 100), (60.4, 100), (39.6, 100), (30, 40), (22, 10), (np.nan, 3)))
    summary = summarise(case)
    times_s = summary.below_s, summary.in_range_s, summary.above_s, summary.no_value_s
    assert times_s == (50, 200, 100, 3)
    assert listed(summary) == [("awake", 0, 100, "up to 90"), ("deep", 300, 50, "down to 22")]
    assert listed(summarise(case, (340, 60))) == [
        ("awake", 60, 40, "up to 90"),
        ("deep", 300, 40, "down to 30"),
    ]


def test_only_waking_between_induction_and_the_final_waking_is_too_light():
    case = case_with(steps((95, 60), (45, 200), (85, 60), (45, 200), (70, 60), (92, 60)))
    assert [each.label for each in summarise(case).episodes] == ["Awake", "Too light", "Awake"]
    assert [each.label for each in summarise(case, (260, 320)).episodes] == ["Too light"]


def test_hovering_at_a_limit_is_one_episode_and_a_blip_is_none():
    hovering = np.tile(steps((62, 8), (59, 4)), 20)
    depth = np.r_[steps((50, 100), (70, 10), (50, 100)), hovering, steps((50, 30), (65, 40))]
    assert listed(summarise(case_with(depth))) == [("light", 210, 310, "up to 65")]


def test_only_a_loss_that_blanks_depth_is_listed():
    flags = np.zeros(300, int)
    flags[50:63] = Artefact.SPOILT | Artefact.GROUND_CHECK
    flags[100:160] = Artefact.SPOILT | Artefact.CAUTERY
    case = case_with(steps((50, 130), (np.nan, 40), (50, 130)), flags=flags)
    assert listed(summarise(case)) == [("lost", 100, 60, "Electrocautery")]


@given(
    st.lists(st.tuples(st.sampled_from([10, 50, 90, np.nan]), st.integers(1, 90)), min_size=1),
    st.tuples(st.floats(-50, 900), st.floats(-50, 900)),
)
def test_the_parts_make_up_the_whole(pairs, span_s):
    summary = summarise(case_with(steps(*pairs)), span_s)
    parts = summary.below_s + summary.in_range_s + summary.above_s + summary.no_value_s
    assert parts == summary.duration_s
    for episode in summary.episodes:
        assert 0 <= episode.start_s - summary.start_s <= summary.duration_s - episode.duration_s


def test_suppression_of_a_known_length():
    random, times_s = np.random.default_rng(0), np.arange(240 * RATE_HZ) / RATE_HZ
    eeg = 6 * np.convolve(random.normal(size=len(times_s)), np.exp(-np.arange(40) / 6), "same")
    eeg += 15 * np.sin(2 * np.pi * 10 * times_s)
    # Within ±4 µV. A sudden, much flatter stretch is taken for a dead lead, and is not counted.
    eeg[(times_s >= 100) & (times_s < 160) & (times_s % 10 < 5)] *= 0.08
    case = Case.of(Recording(eeg, RATE_HZ))
    Engine(case).finish()
    summary = summarise(case)
    assert summary.suppression_s == pytest.approx(30, abs=3)
    (episode,) = (each for each in summary.episodes if each.kind == "suppression")
    assert (episode.start_s, episode.duration_s) == pytest.approx((100, 55), abs=1.5)
    assert episode.extreme == pytest.approx(100 * 30 / 63, abs=5)
    assert summarise(case, (0, 90)).suppression_s == 0


@pytest.mark.parametrize(("sample", "problem"), [(np.nan, None), (1e-5, "Volts")])
def test_bis_stands_in_without_usable_eeg(sample, problem):
    numerics = {"bis": Numeric(np.arange(100) + 1.0, steps((30, 60), (np.nan, 40)))}
    eeg = np.full(100 * RATE_HZ, sample)
    case = Case.of(Recording(eeg, RATE_HZ, numerics=numerics, scale_problem=problem))
    summary = summarise(case)
    assert (summary.basis, summary.below_s, summary.no_value_s) == ("bis", 60, 40)
    assert summary.complete
    assert math.isnan(summary.suppression_s)
    assert ("µV" if problem else "no EEG") in compare_case(case, "depth")


def test_a_growing_case_is_not_final():
    case = case_with(steps((np.nan, 5)), bis=steps((50, 100)), seconds=100)
    summary = summarise(case)
    assert (summary.complete, summary.basis, summary.duration_s) == (False, "depth", 5)
    assert compare_case(case, "depth") == "Computing Depth: 5 %"


def test_comparison_finds_a_known_lead_and_bias():
    wave = 50 + 30 * np.sin(np.arange(1020) / 70) + 5 * np.sin(np.arange(1020) / 9)
    case = case_with(wave[20:] + 3, bis=wave[:-20])
    plain, shifted = compare_case(case, "depth"), compare_case(case, "depth", at_lead=True)
    assert (plain.lead_s, plain.shift_s, shifted.shift_s) == (20, 0, 20)
    assert plain.figures.r == pytest.approx(np.corrcoef(wave[20:], wave[:-20])[0, 1])
    assert (shifted.figures.r, shifted.figures.mae) == pytest.approx((1, 3))
    assert len(compare_case(case, "depth", (100, 199)).bis) == 100
    assert "Too few points" in compare_case(case, "depth", (100, 104))
    assert "no BIS" in compare_case(case_with(wave), "depth")
