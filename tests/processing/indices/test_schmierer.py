import numpy as np
import pytest
from signals import asleep, recording, tone

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine, analyze
from depthscope.processing.errors import InputError
from depthscope.processing.indices import schmierer
from depthscope.processing.indices import schmierer_model as method
from depthscope.processing.indices.examples import Examples
from depthscope.processing.indices.models.regression import predictor
from depthscope.processing.indices.models.weights import shipped
from depthscope.processing.study.experiments import rules
from depthscope.processing.study.experiments.common import Result

IDS = [index.id for index in schmierer.ALL]


@pytest.fixture(scope="module")
def eeg():
    x = asleep(200)
    x[100 * 125 : 110 * 125] = np.nan
    return x


@pytest.fixture(scope="module")
def columns(eeg):
    return analyze(recording(eeg), IDS)


def examples(score):
    x = np.random.default_rng(0).normal(size=(len(score), 3))
    x[:, 0] = score
    return Examples(x, score, np.arange(len(score)))


def test_features_of_a_fast_tone_above_slow_waves():
    slow = sum(tone(k / 4, 56, amplitude=20) for k in range(2, 15))
    fast = tone(25, 56, amplitude=5)
    x = slow + fast
    x += np.random.default_rng(0).normal(scale=1e-3, size=len(x))
    bits, sodp, _ = method.window_features(x)
    shares, turn = np.array([1, 4, 1]) / 6, 2 * np.pi * 25 / 125
    assert bits == pytest.approx(-(shares * np.log2(shares)).sum(), abs=0.05)
    step_power = (10 * np.sin(turn / 2)) ** 2 / 2
    assert sodp == pytest.approx(np.log(6 * np.pi * step_power * np.sin(turn)), abs=0.05)


def test_flat_input_has_no_features():
    assert np.isnan(method.window_features(np.zeros(7000))).all()


@pytest.mark.parametrize("index_id", ["ewt_svr", "ewt_linear"])
def test_the_index_is_a_six_second_mean_of_the_regression(columns, index_id):
    rows = np.column_stack([columns[name] for name in IDS[3:]])
    single = predictor(shipped(index_id).model, 3)(rows)
    assert columns[index_id][89] == pytest.approx(single[84:90].mean(), abs=1e-3)
    np.testing.assert_array_equal(np.isnan(columns[index_id]), np.isnan(single))
    assert np.isnan(single[106:165]).all()


def test_the_state_follows_the_svr(columns):
    known = np.isfinite(columns["ewt_svr"])
    wanted = np.digitize(columns["ewt_svr"], method.rule_edges(shipped("ewt_state").model)) + 1
    np.testing.assert_array_equal(columns["ewt_state"], np.where(known, wanted, np.nan))


@pytest.mark.parametrize("index_id", ["ewt_svr", "ewt_state"])
def test_batching_changes_nothing(eeg, columns, index_id):
    case = Case.of(recording(eeg))
    engine = Engine(case, spectra=False, defaults=False)
    engine.finish()
    for time_s in (30, 58, 90, 168, 200):
        wanted = columns[index_id][time_s - 1]
        assert engine.value_at(index_id, time_s) == pytest.approx(wanted, nan_ok=True)
    while engine.advance_index(index_id, 7):
        pass
    np.testing.assert_allclose(case.column(index_id), columns[index_id])


def test_rules_hold_the_central_80_percent_of_each_state():
    model = method.train_state([examples(np.linspace(20, 100, 801))])
    np.testing.assert_allclose(model["rules"], [[22, 38], [42, 58], [62, 78], [82, 98]], atol=3)
    with pytest.raises(ValueError, match="rising"):
        method.check_state(model | {"rules": model["rules"][::-1]})


def test_rules_need_every_state():
    with pytest.raises(InputError, match="four states"):
        method.train_state([examples(np.linspace(20, 70, 99))])


def test_the_study_tests_each_patient_with_the_others_rules(tmp_path):
    found = examples(np.repeat([30.0, 50, 70, 90], 10))

    def result(patient, score):
        arrays = {"train_features": found.features, "train_score": found.score}
        arrays |= {"train_times_s": found.times_s, "score": score, "stable": score > 0}
        recent = np.repeat(found.features[:, None], 6, axis=1)
        return Result(str(patient), patient, True, arrays | {"recent": recent})

    summary = rules.write([result(0, found.score), result(1, np.full(40, 30.0))], tmp_path)
    assert summary.splitlines()[1].split()[-3:] == ["80", "0.625", "0.500"]
