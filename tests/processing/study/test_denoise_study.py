import csv

import numpy as np
import pytest
from signals import asleep, tone

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.recording import Recording
from depthscope.processing.study.experiments import denoise
from depthscope.processing.study.experiments.common import Result


@pytest.mark.parametrize(("kind", "peak"), [("white", 0.49), ("mains", 0.49), ("spikes", 2.45)])
def test_the_top_level_has_the_published_peak(kind, peak):
    clean = np.tile([10.0, -10.0], 1000)
    noise = denoise.make_noise(clean, 128, kind, 24, np.random.default_rng(0))
    assert np.abs(noise).max() == pytest.approx(10 * peak, rel=0.01)


def test_a_tenth_of_the_noise_is_20_db():
    clean = tone(5, 4, amplitude=2**0.5)
    assert denoise.scores(clean, clean + 1, clean + 0.1) == pytest.approx((20, 0.01, 10))


def test_a_case_without_a_score_gives_tables_and_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(denoise, "LEVELS", (2, 23))
    recording = Recording(eeg=asleep(60), rate_hz=125.0)
    case = Case.of(recording)
    Engine(case, spectra=False, defaults=False).finish()
    summary = denoise.write([Result("a", 0, True, denoise.measure(recording, case))], tmp_path)
    assert "unscored" in summary
    with (tmp_path / "denoise-gains.csv").open(encoding="utf-8-sig") as file:
        gains = {
            (row["signal"], row["noise"], row["level"], row["method"]): float(row["snr_gain_db"])
            for row in csv.DictReader(file)
        }
    assert gains["simulated sine", "white", "23", "nlm"] > 10
    assert gains["simulated sine", "white", "23", "sym8"] < 0
    assert len(list(tmp_path.glob("denoise-*.png"))) == 2


def test_the_three_states_count_alike_in_the_lead(tmp_path, monkeypatch):
    shape = (len(denoise.NOISES), len(denoise.LEVELS), len(denoise.METHODS), 3)
    monkeypatch.setattr(denoise, "_trials", lambda *_: np.zeros(shape))
    for name in ("_draw_gains", "_write_sweep"):
        monkeypatch.setattr(denoise, name, lambda *_: None)

    def patient(number, leads_db):
        trials = np.zeros((len(leads_db), *shape))
        for own, lead_db in zip(trials, leads_db.values(), strict=True):
            own[:, :, list(denoise.METHODS).index("nlm")] = lead_db
        return Result("", number, True, {"state": np.array(list(leads_db)), "trials": trials})

    results = [patient(0, {0: 9, 1: 3, 2: 0}), patient(1, {1: 3})]
    assert denoise.write(results, tmp_path).splitlines()[-2].split()[-2:] == ["4.00", "2.70"]
    assert "2.70" not in denoise.write(results[1:], tmp_path)
