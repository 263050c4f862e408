import csv
from functools import partial

import numpy as np
import pytest
from signals import asleep, recording, shaped_noise

from depthscope.processing.case import Case
from depthscope.processing.dsp.memd import middle_modes
from depthscope.processing.dsp.multiscale import multiscale_entropy
from depthscope.processing.engine.engine import Engine, analyze
from depthscope.processing.indices import liu, liu_model
from depthscope.processing.indices.models.regression import fit_network
from depthscope.processing.indices.models.weights import shipped
from depthscope.processing.recording import Numeric
from depthscope.processing.study.experiments import eog, scales
from depthscope.processing.study.experiments.common import Result

IDS = [index.id for index in liu.ALL]


def finished(source):
    case = Case.of(source)
    Engine(case, spectra=False, defaults=False).finish()
    return case


def induction(seed):
    awake = shaped_noise(lambda hz: 8 / (1 + hz / 3), 60, seed=seed)
    times_s = np.arange(0.0, 180, 5)
    bis = Numeric(times_s, np.where(times_s < 65, 95.0, 40.0))
    return recording(np.r_[awake, asleep(120, seed=seed)], numerics={"bis": bis})


@pytest.mark.parametrize(("index_id", "taken"), [("mse_ann", [0, 3, 4]), ("mse_ann_eacl", [0, 2])])
def test_each_network_follows_its_recipe(index_id, taken):
    source = recording(asleep(40))
    window = finished(source).analysed(10, 40).astype(float)
    row = multiscale_entropy(window)
    row[taken] = multiscale_entropy(middle_modes(window))[taken]
    expected = liu_model.check(shipped(index_id).model)(row[None])[0]
    assert analyze(source, [index_id])[index_id][-1] == pytest.approx(expected)


def test_values_are_causal_and_the_same_for_any_batching():
    x = asleep(60)
    whole = analyze(recording(x), IDS)
    engine = Engine(Case.of(recording(x[: 47 * 125])), spectra=False, defaults=False)
    engine.finish()
    for index_id in IDS:
        assert np.isnan(whole[index_id][:29]).all()
        assert engine.value_at(index_id, 47) == whole[index_id][46]
        while engine.advance_index(index_id, 7):
            pass
        np.testing.assert_array_equal(engine.case.column(index_id), whole[index_id][:47])


def test_flat_or_missing_signal_gives_no_value():
    for level in (0.0, np.nan):
        columns = analyze(recording(np.full(5000, level)), IDS)
        assert all(np.isnan(columns[index_id]).all() for index_id in IDS)


def test_eye_movement_is_added_at_the_stated_level():
    x = asleep(30)
    clean, faint, strong = eog.contaminated(x, [10, -20])
    assert [x.var() / (y - clean).var() for y in (faint, strong)] == pytest.approx([10, 0.01])


def test_the_studies_tell_the_stages_apart_and_see_eye_movement(tmp_path, monkeypatch):
    monkeypatch.setattr(scales, "_WINDOWS", 12)
    monkeypatch.setattr(liu_model, "fit", partial(fit_network, hidden=[2], iterations=10))
    monkeypatch.setattr(eog, "_AWAKE_WINDOWS", 1)
    monkeypatch.setattr(eog, "_ids", lambda: ["mse_scale_1", "memd_sampen"])
    sources = [induction(seed) for seed in range(2)]
    for study in (scales, eog):
        arrays = [study.measure(source, finished(source)) for source in sources]
        study.write([Result("case", k, True, each) for k, each in enumerate(arrays)], tmp_path)

    def rows(name):
        return list(csv.DictReader((tmp_path / name).read_text("utf-8-sig").splitlines()))

    first = rows("scales-stages.csv")[0]
    assert float(first["awake"]) > float(first["maintenance"]) + 0.3
    assert float(rows("scales-networks.csv")[-1]["r"]) > 0.7
    raw, filtered = (float(row["cv_percent"]) for row in rows("eog-indices.csv"))
    assert filtered < raw
