import csv

import numpy as np
import pytest
from signals import asleep, recording, shaped_noise

from depthscope.processing import read
from depthscope.processing.case import Case
from depthscope.processing.dsp.cleaning import clean_epoch
from depthscope.processing.engine.engine import Engine, analyze
from depthscope.processing.errors import InputError
from depthscope.processing.indices.gu_features import epoch_features
from depthscope.processing.study.experiments import ablation
from depthscope.processing.study.experiments.common import Result

IDS = ["feature_ann", "feature_svr", "permutation_entropy", "beta_ratio", "synch_fast_slow"]


def test_the_features_of_white_noise():
    x = shaped_noise(np.ones_like, 60)
    entropy, synch, beta, edge_hz = epoch_features(clean_epoch(x, 125))
    assert entropy > 0.99
    assert synch == pytest.approx(np.log10(47**2 / (47**2 - 39.5**2)), abs=0.08)
    assert beta == pytest.approx(np.log10(17 / 9), abs=0.08)
    assert edge_hz == pytest.approx(0.5 + 0.95 * 46.5, abs=0.6)


def test_the_features_ignore_gain_and_offset():
    x = asleep(60)
    plain, scaled = (epoch_features(clean_epoch(each, 125)) for each in (x, 7 * x + 300))
    np.testing.assert_allclose(plain, scaled)


@pytest.mark.parametrize("level", [3.3, np.nan])
def test_no_features_without_signal(level):
    assert np.isnan(epoch_features(clean_epoch(np.full(7500, level), 125))).all()


def test_values_are_causal_and_the_same_for_any_batching():
    x = asleep(100)
    whole = analyze(recording(x), IDS)
    case = Case.of(recording(x[: 83 * 125]))
    engine = Engine(case, spectra=False, defaults=False)
    engine.finish()
    for index_id in IDS:
        expected = whole[index_id]
        assert np.isnan(expected[:59]).all()
        assert np.isfinite(expected[69:]).all()
        assert engine.value_at(index_id, 78) == pytest.approx(expected[77])
        while engine.advance_index(index_id, 7):
            pass
        np.testing.assert_array_equal(case.column(index_id), expected[:83])


def test_the_study_takes_a_real_case_by_the_minute(shared):
    real = read(shared / "ntuh" / "case22.mat")
    case = Case.of(real)
    Engine(case, spectra=False, defaults=False).finish()
    arrays = ablation.measure(real, case)
    assert 0.7 < len(arrays["score"]) / (case.seconds / 60) <= 1
    assert np.corrcoef(arrays["features"][:, 0], arrays["score"])[0, 1] > 0.7


def test_the_study_refuses_a_case_without_a_scored_minute():
    short = recording(asleep(30))
    case = Case.of(short)
    Engine(case, spectra=False, defaults=False).finish()
    with pytest.raises(InputError, match="no clean minute"):
        ablation.measure(short, case)


def test_the_study_finds_the_one_feature_that_matters(tmp_path):
    rng, results = np.random.default_rng(0), []
    for patient in range(2):
        x = rng.uniform(size=(60, 4))
        arrays = {"features": x, "entropies": x[:, 1:], "eeg": rng.normal(size=(60, 20))}
        results.append(Result(f"p{patient}", patient, True, arrays | {"score": 20 + 70 * x[:, 0]}))
    ablation.write(results, tmp_path)
    with (tmp_path / "ablation-models.csv").open(encoding="utf-8") as file:
        r = {row["model"]: float(row["r"] or 0) for row in csv.DictReader(file)}
    assert len(r) == 21
    assert min(r["PE"], r["PE-SFS-BR-SEF95"], r["Linear SVR"]) > 0.95
    assert max(r["SFS-BR-SEF95"], r["EEG itself"]) < 0.4
