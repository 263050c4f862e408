import csv
import shutil

import numpy as np
import pytest
from signals import asleep, recording, shaped_noise

from depthscope.app.cli import main
from depthscope.processing import InputError, read
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.record.notes import Notes, save_notes
from depthscope.processing.record.stages import Stages
from depthscope.processing.recording import Numeric
from depthscope.processing.study.experiments import STUDIES, stages
from depthscope.processing.study.experiments.common import Result, clean_times, folds
from depthscope.processing.study.experiments.running import load


def operation(seed):
    """Pink noise for 80 s on either side of 100 s of sleep."""
    awake = shaped_noise(lambda hz: 10 / np.maximum(hz, 0.5), 160, seed=seed)
    return np.concatenate([awake[:10_000], asleep(100, seed=seed), awake[10_000:]])


def finished(whole):
    case = Case.of(whole)
    Engine(case, spectra=False, defaults=False).finish()
    return case


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("name", STUDIES)
def test_every_study_keeps_the_contract(name):
    study = load(name)
    assert isinstance(study.NEEDS_SCORE, bool)
    assert callable(study.measure)
    assert callable(study.write)


def test_folds_keep_a_patient_on_one_side():
    results = [Result(f"c{k}", p, False, {}) for k, p in enumerate([0, 1, 0, 2, 3])]
    for most, count in [(None, 4), (3, 3)]:
        pairs = folds(results, most)
        assert len(pairs) == count
        assert sorted(r.name for _, test in pairs for r in test) == [r.name for r in results]
        assert not any({r.patient for r in a} & {r.patient for r in b} for a, b in pairs)
    with pytest.raises(InputError, match="at least 2 patients"):
        folds([results[0], results[2]])


def test_clean_windows_avoid_a_gap():
    eeg = asleep(100)
    eeg[5000:5200] = np.nan
    case = finished(recording(eeg))
    times_s = clean_times(case, 20, 8, unbroken=True)
    assert len(times_s) == 8
    assert all(np.isfinite(case.raw_between(t - 20, t)).all() for t in times_s)
    assert not len(clean_times(case, 20, 8, scored=True))
    assert not len(clean_times(case, 200, 8))


def test_stages_from_bis_and_the_simulated_mark(tmp_path):
    times_s = np.arange(260.0)
    bis = Numeric(times_s, np.where((times_s > 80) & (times_s < 180), 40.0, 90.0), 5)
    whole = recording(operation(0), numerics={"bis": bis})
    arrays = stages.measure(whole, finished(whole))
    np.testing.assert_allclose(arrays["bis"], [90, 40, 90])
    # The area under the amplitude of pink noise grows with the root of the frequency.
    ratio = (32**0.5 - 8**0.5) / (32**0.5 - 0.5**0.5)
    np.testing.assert_allclose(arrays["alpha_beta_ratio"][[0, 2]], ratio, atol=0.03)
    assert (arrays["sampen"][1] < arrays["sampen"][0]).all()
    summary = stages.write([Result("=one", 0, True, arrays)], tmp_path)
    assert "at least 2 patients" in summary
    assert all(rows_of(path)[0]["cases_simulated"] == "1" for path in tmp_path.glob("*.csv"))
    assert not rows_of(tmp_path / "stages-bis.csv")[0]["case"].startswith("=")

    (row,) = rows_of(tmp_path / "stages-sampen.csv")
    added = [f"{stage}_no_phase" for stage in ("before", "maintenance", "recovery")]
    assert list(row)[10:] == ["recovery_emd_fft", "simulated", "cases_simulated", *added]
    assert arrays["sampen"].shape == (3, 3)
    assert [float(row[key]) for key in added] == pytest.approx(arrays["sampen_no_phase"], abs=1e-4)
    filters = [row["filter"] for row in rows_of(tmp_path / "stages-means.csv")][::3]
    assert filters == [*stages.FILTER_IDS * 2, "", "no_phase", "no_phase"]
    assert "inference" in summary
    # Without the phase, most of the power of noise moves into the trimmed edges.
    shares = arrays["amplitude_uv_no_phase"][0, 30:900] / arrays["amplitude_uv"][0, 2, 30:900]
    assert 0.3 < np.median(shares) < 0.7


def test_marked_stages_without_bis_beside_a_bad_file_and_a_copy(tmp_path, capsys):
    for seed in range(2):
        path = tmp_path / f"case{seed}.npy"
        np.save(path, operation(seed))
        save_notes(read(path, rate_hz=125), Notes(stages=Stages(80, 180), edited=True))
    shutil.copy(tmp_path / "case0.npy", tmp_path / "copy.npy")
    (tmp_path / "bad.edf").write_bytes(b"\0\1\2")
    for _ in range(2):  # The second run finds the tables of the first among the recordings.
        assert main(["study", "stages", str(tmp_path), "-o", str(tmp_path), "--rate", "125"]) == 1
        assert [row["case"] for row in rows_of(tmp_path / "stages-skipped.csv")] == ["bad", "copy"]
    assert "Cases: 2. Patients: 2." in capsys.readouterr().out
    cases = rows_of(tmp_path / "stages-cases.csv")
    assert {(row["stages_from"], row["recovery_start_s"]) for row in cases} == {("notes", "180")}
    tests = rows_of(tmp_path / "stages-tests.csv")
    assert all(float(row["p"]) < 0.05 for row in tests if row["stage"] == "maintenance")
    assert len(list(tmp_path.glob("stages-*.png"))) == 2
