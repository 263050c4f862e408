import csv
import gc

import antropy
import numpy as np
import pytest
from signals import asleep, recording, shaped_noise, tone

from depthscope.processing import analyze, read
from depthscope.processing.case import Case
from depthscope.processing.case.inputs import Inputs
from depthscope.processing.dsp.nonlocal_means import nonlocal_means
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices import li
from depthscope.processing.indices.examples import Examples
from depthscope.processing.indices.li import formulas, stream
from depthscope.processing.indices.li.bands import features_of
from depthscope.processing.recording import Numeric
from depthscope.processing.study.experiments import features as study
from depthscope.processing.study.experiments.common import Result

IDS = [index.id for index in li.INDICES]


def inspected(whole):
    case = Case.of(whole)
    engine = Engine(case, spectra=False, defaults=False)
    engine.finish()
    return case, engine


def troubled():
    eeg = asleep(235) + shaped_noise(lambda hz: 0.01 + 0 * hz, 235, seed=1)
    for start_s, stop_s in [(21.5, 23), (71, 74), (79, 81), (88, 92), (141, 153)]:
        eeg[round(start_s * 125) : stop_s * 125] = np.nan
    return recording(eeg)


def row(entropy=1.75, mobility=0.5, complexity=0.9, plot=0.0, mean_entropy=1.75):
    return np.array([[entropy, mobility, complexity, *[1.0] * 7, plot, mean_entropy, 0]])


def test_a_band_holds_only_its_own_tone_at_the_thesis_rate():
    window = tone(24, 56, amplitude=5) + tone(10, 56, amplitude=40)
    wanted = [(m, "amplitude", "βb") for m in ("mobility", "difference_plot")]
    mobility, plot, doubled = features_of(window, [*wanted, ("mobility", "power", "βb")])
    angle = 2 * np.pi * 24 / 128
    assert mobility == pytest.approx(2 * np.sin(angle / 2), rel=1e-3)
    assert doubled == pytest.approx(2 * np.sin(angle), rel=1e-3)
    assert plot == pytest.approx(np.log(6 * np.pi * 12.5 * mobility**2 * np.sin(angle)), abs=0.01)


def test_entropy_is_in_nats_at_a_delay_of_two():
    rng = np.random.default_rng(0)
    hz, phase = rng.integers(22 * 56, 29 * 56, (30, 1)) / 56, rng.random((30, 1))

    def sampled(rate_hz):
        return np.sin(2 * np.pi * (hz * np.arange(56 * rate_hz) / rate_hz + phase)).sum(axis=0)

    (ours,) = features_of(sampled(125), stream.FEATURES[:1])
    assert ours == pytest.approx(antropy.perm_entropy(sampled(128), 3, 2) * np.log(2))


@pytest.mark.parametrize("value", [3.0, np.nan, np.inf])
def test_a_flat_or_broken_window_has_no_features(value):
    assert np.isnan(features_of(np.full(7000, value), study.POOL)).all()


def test_interval_feature_is_the_mean_of_three_means():
    values = np.arange(12.0)
    assert stream.interval_feature(values) == pytest.approx((1 + 2.5 + 5.5) / 3)
    values[2:] = np.nan
    assert stream.interval_feature(values) == 0.5
    assert np.isnan(stream.interval_feature(values[::-1]))


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        (row(), 57.125),
        (row(mobility=1.0, complexity=0.4), (57.125 + 82.01) / 2),
        (row(mobility=1.11), 57.125),
        (row(entropy=1.76, mobility=1.0), 48.576),
        (row(entropy=1.76, complexity=0.4), (48.576 + 34.988) / 2),
        (row(entropy=1.7595, complexity=0.4), 49.00345),
        (row(entropy=1.6), 100),
        (row(mobility=np.nan), np.nan),
    ],
)
def test_printed_t_index(features, expected):
    predict = formulas.t_formula(formulas.PRINTED["t_index"])
    np.testing.assert_allclose(predict(features), expected)


def test_printed_i_index_puts_the_means_of_table_7_3_near_their_states():
    predict = formulas.i_formula(formulas.PRINTED["i_index"])
    assert predict(row(plot=4.3781, mean_entropy=1.7378)) == pytest.approx(72.19, abs=0.01)
    assert predict(row(plot=1.6530, mean_entropy=1.7711)) == pytest.approx(35.59, abs=0.01)


def test_fits_recover_a_known_line():
    x = np.random.default_rng(0).random((200, 13))
    s = formulas.fit_s([Examples(x, 20 + x[:, 3:10] @ np.arange(7), np.arange(200))])
    np.testing.assert_allclose(s["line"], [20, *range(7)], atol=1e-9)
    t = formulas.fit_t([Examples(x, 20 + 30 * x[:, 0], np.arange(200))])
    np.testing.assert_allclose([t["entropy"], t["mobility"]], [[20, 30], [0, 0]])


@pytest.mark.parametrize("join", ["sum", "switch"])
def test_the_join_that_suits_unseen_cases_is_kept(join):
    rng, cases = np.random.default_rng(0), []
    for _ in range(3):
        y = rng.uniform(10, 95, 300)
        light = y > 55
        t_noise, i_noise = (6, 6) if join == "sum" else (12 * light, 5 * ~light)
        x = np.zeros((300, 13))
        x[:, :3] = (y + t_noise * rng.normal(size=300))[:, None]
        x[:, 10] = y + i_noise * rng.normal(size=300)
        cases.append(Examples(x, y, np.arange(300)))
    assert formulas.fit_ti(cases)["join"] == join
    assert formulas.fit_ti(cases[:1])["join"] == "sum"


def test_a_window_is_its_clean_seconds_denoised():
    inputs = Inputs(inspected(troubled())[0])
    for time_s in (100, 220):
        (raw,) = inputs.windows(np.array([time_s]), 56)
        window = stream.denoised_window(inputs, time_s)
        assert 0 < np.std(window - raw) < 0.3 * np.std(raw)
    newest = nonlocal_means(raw[-14 * 125 :])[-625:]
    np.testing.assert_allclose(window[-625:], newest, atol=1e-6)


def test_live_batch_and_single_values_agree():
    whole = troubled()
    expected = analyze(whole, IDS)
    case = Case(125.0)
    engine = Engine(case, spectra=False, defaults=False)
    for start in range(0, len(whole.eeg), 411):
        case.add(whole.block(start, min(start + 411, len(whole.eeg))))
        engine.finish(IDS)
    for name in IDS:
        assert np.isfinite(expected[name][[100, 230]]).all()
        assert np.isnan(expected[name][[50, 180]]).all()
        np.testing.assert_allclose(case.column(name), expected[name], rtol=1e-6)
    for time_s in (103, 181, 232):
        alone = inspected(whole)[1].value_at("ti_index", time_s)
        np.testing.assert_allclose(alone, expected["ti_index"][time_s - 1], rtol=1e-6)


def test_features_are_forgotten_with_their_case():
    gc.collect()
    before = len(stream._MEMORIES)
    analyze(recording(asleep(60)), "t_index")
    gc.collect()
    assert len(stream._MEMORIES) == before


def test_the_shipped_indices_follow_a_real_case(shared):
    whole = read(shared / "ntuh" / "case22.mat")
    columns = analyze(whole, IDS[:6])
    for name in IDS[:6]:
        both = np.isfinite(columns[name] + columns["bis"])
        assert np.corrcoef(columns[name][both], columns["bis"][both])[0, 1] > 0.5, name


def test_the_study_finds_the_feature_that_is_the_score(tmp_path):
    whole = recording(asleep(70), numerics={"bis": Numeric(np.arange(70.0), np.full(70, 40.0))})
    assert study.measure(whole, inspected(whole)[0])["features"].shape == (3, len(study.POOL))
    rng, results = np.random.default_rng(0), []
    for patient in range(2):
        x = rng.random((40, len(study.POOL)))
        x[:, 0] = np.nan
        results.append(Result(str(patient), patient, True, {"features": x, "score": 99 * x[:, 3]}))
    study.write(results, tmp_path)
    with (tmp_path / "features-r2.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (rows[3]["band"], float(rows[3]["r2"]), float(rows[3]["r2_unseen"])) == ("β", 1, 1)
    assert rows[0]["r2"] == ""
    assert float(rows[4]["r2_unseen"]) < float(rows[4]["r2"]) < 0.2
