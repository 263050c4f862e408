import json
from dataclasses import replace
from fractions import Fraction

import lightgbm
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from signals import asleep, recording, tone

from depthscope.processing import InputError, analyze, read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices import depth
from depthscope.processing.indices.depth import features
from depthscope.processing.indices.models import weights
from depthscope.processing.indices.models.trees import DEPTH, Trees, mean_of_boosters
from depthscope.processing.simulation.simulator import simulate_case

EMERGENCE = ["propofol01", "sevoflurane01", "sevoflurane03", "sevoflurane05", "sevoflurane07"]


def test_trees_give_what_lightgbm_gives():
    random = np.random.default_rng(0)
    x = np.round(random.normal(size=(400, 5)), 1)
    y = 50 + 10 * x[:, 0] * (x[:, 1] > 0) + random.normal(size=400)
    options = {"max_depth": DEPTH, "min_data_in_leaf": 60, "verbose": -1, "num_threads": 1}
    boosters = [lightgbm.train(options, lightgbm.Dataset(x[k::2], y[k::2]), 30) for k in (0, 1)]
    trees = Trees(mean_of_boosters(boosters, 20), 5)
    unseen = np.round(random.normal(size=(100, 5)), 1) + 0.013
    credits = trees.credits(unseen, np.arange(5))
    expected = np.mean([each.predict(unseen, num_iteration=20) for each in boosters], axis=0)
    np.testing.assert_allclose(trees.base + credits.sum(axis=1), expected, atol=0.01)
    assert np.abs(credits).mean(axis=0).argmax() == 0


@given(st.integers(0, 1000))
def test_the_short_window_is_a_trimmed_mean(seed):
    levels = np.round(np.random.default_rng(seed).normal(size=(120, 13)), 1)
    stops = np.array([20, 20, 55, 120])
    level = features.features(levels, np.zeros(4, int), stops)[:, 10]
    expected = [stats.trim_mean(levels[stop - 5 : stop, 1:8], 0.2).mean() for stop in stops]
    np.testing.assert_allclose(level, expected, atol=1e-12)


def test_depth_follows_the_simulated_case_and_explains_itself():
    case = Case.of(simulate_case())
    Engine(case, spectra=False).finish()
    value, low, high = (case.column(name) for name in ("depth", "depth_low", "depth_high"))
    shown = np.isfinite(value)
    assert shown[15:].all()
    assert ((low >= 0) & (low <= value) & (value <= high) & (high <= 100))[shown].all()
    assert value[40] > 80
    assert np.nanmin(value) < 30
    assert value[-1] > 70

    assert depth.explain(case, 2) is None
    usual, awake = depth.explain(case, 41)
    usual_again, deepest = depth.explain(case, int(np.nanargmin(value)) + 1)
    assert usual == pytest.approx(usual_again)
    assert max(awake, key=awake.get) == depth.CAUSES["fast"]
    assert min(deepest, key=deepest.get) == depth.CAUSES["suppression"]


def test_amplitudes_that_are_not_microvolts_get_no_number():
    columns = analyze(recording(asleep(60) * 16, scale_problem="These are counts."))
    assert np.isnan(columns["depth"]).all()


@pytest.mark.parametrize("name", EMERGENCE)
def test_another_amplifier_reads_anaesthesia_then_waking(shared, name):
    value = analyze(read(shared / "emergence" / f"{name}.tsv"))["depth"]
    assert 25 < np.nanmedian(value[60:240]) < 70
    assert np.nanmax(value[-180:]) > 70
    assert np.nanmax(value[:400]) < 75  # propofol01 is light already, with its peak at 15 Hz.


def test_deep_suppression_reads_deep(shared):
    columns = analyze(read(shared / "suppression" / "deep.npy", rate_hz=128))
    assert np.nanmedian(columns["depth"][:480]) > 70
    assert np.median(columns["depth"][1400:2500]) < 25
    assert np.max(columns["depth"][1400:2500]) < 45
    assert np.median(columns["suppression_ratio"][1400:2500]) > 60


def resampled(rate_hz):
    def change(x, from_hz):
        ratio = Fraction(rate_hz) / Fraction(from_hz)
        return signal.resample_poly(x, ratio.numerator, ratio.denominator), rate_hz

    return change


def with_mains(hz):
    return lambda x, rate_hz: (x + tone(hz, len(x) / rate_hz, rate_hz, 50), rate_hz)


FRONT_ENDS = {
    **{f"{rate_hz} Hz": resampled(rate_hz) for rate_hz in (100, 128, 250, 500)},
    "offset": lambda x, rate_hz: (x + 30_000, rate_hz),
    "inverted": lambda x, rate_hz: (-x, rate_hz),
    "mains 50": with_mains(50),
    "mains 60": with_mains(60),
    "mains 60 at 100 Hz": lambda x, rate_hz: with_mains(60)(*resampled(100)(x, rate_hz)),
    "low-pass": lambda x, rate_hz: (
        signal.sosfiltfilt(signal.butter(4, 47, fs=rate_hz, output="sos"), x),
        rate_hz,
    ),
    "gain 0.8": lambda x, rate_hz: (x * 0.8, rate_hz),
    "gain 1.2": lambda x, rate_hz: (x * 1.2, rate_hz),
}


@pytest.mark.parametrize("file", ["ntuh/case22.mat", "emergence/sevoflurane07.tsv"])
def test_the_front_end_moves_depth_by_less_than_3_points(shared, file):
    whole = read(shared / file)
    expected = analyze(whole)["depth"]
    for name, change in FRONT_ENDS.items():
        eeg, rate_hz = change(whole.eeg, whole.rate_hz)
        value = analyze(replace(whole, eeg=eeg, rate_hz=rate_hz))["depth"][: len(expected)]
        assert np.isfinite(value).mean() > 0.95, name
        assert np.nanmean(np.abs(value - expected)) < 3, name


@pytest.fixture
def saved(tmp_path):
    weights.shipped("depth").save(tmp_path / "mine.json")
    return tmp_path / "mine.json"


def test_a_users_weights_stand_in_for_the_shipped_ones(saved):
    fields = json.loads(saved.read_text())
    fields["model"]["trees"]["value"][0] = [x + 7 for x in fields["model"]["trees"]["value"][0]]
    saved.write_text(json.dumps(fields), encoding="utf-16")
    whole = recording(asleep(30))
    assert analyze(whole, weights=saved)["depth"][-1] == pytest.approx(
        analyze(whole)["depth"][-1] + 7
    )


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda x: x.update(version=3), "version 3, from a newer DepthScope"),
        (lambda x: x.update(index="sef95"), "no fitted index"),
        (lambda x: x.update(format="other"), "not a DepthScope weights file"),
        (lambda x: x.update(model=[]), "damaged"),
        (lambda x: x["model"].pop("trees"), "lacks 'trees'"),
        (lambda x: x["model"]["trees"]["feature"][0].__setitem__(0, 9999), "does not exist"),
        (lambda x: x["model"]["trees"]["value"].pop(), "wrong size"),
        (lambda x: x["model"]["network"]["bias"].pop(), "wrong size"),
        (lambda x: x["model"]["guards"].pop("cut_off"), "lacks 'cut_off'"),
        (lambda x: x["model"].update(time_constant_s=float("nan")), "not all numbers"),
    ],
)
def test_damaged_weights_are_refused_with_the_cause(saved, damage, words):
    fields = json.loads(saved.read_text())
    damage(fields)
    saved.write_text(json.dumps(fields))
    with pytest.raises(InputError, match=words):
        weights.load(saved)
