"""A long live case lets go of its old analysed signal, and no value shows it."""

import numpy as np
import pytest

from depthscope.processing.case import Case, frame_store
from depthscope.processing.engine.engine import Engine
from depthscope.processing.recording import Recording
from depthscope.processing.simulation.patient import SimulatedPatient
from depthscope.processing.simulation.simulator import SURGICAL


@pytest.mark.parametrize("rate_hz", [125, 128, 178.3])
def test_what_is_made_again_is_what_was_let_go(monkeypatch, rate_hz):
    monkeypatch.setattr(frame_store, "KEPT_S", 40)
    eeg = SimulatedPatient(0, rate_hz).step(SURGICAL, 300) + 200
    for at_s, length_s in ((31.9, 0.3), (63.99, 0.01), (90, 40)):
        eeg[round(at_s * rate_hz) : round((at_s + length_s) * rate_hz)] = np.nan
    whole, frugal = (Case.of(Recording(eeg, rate_hz)) for _ in range(2))
    Engine(whole).finish(["permutation_entropy"])
    engine = Engine(frugal, frugal=True)
    for seconds in (1, 31, 7, 100, 53):
        engine.advance(seconds)
    engine.finish(["permutation_entropy"])

    assert len(frugal.frame_store._held[1]) < 80
    rows = np.array([250, 3, 299, 64, 63, -1, 3])
    np.testing.assert_array_equal(frugal.frames, whole.frames)
    np.testing.assert_array_equal(frugal.frame_store[rows], whole.frames[rows])
    for span_s in ((-2, 1.5), (200.3, 310), (-9, -3), (400, 401)):
        np.testing.assert_array_equal(frugal.analysed(*span_s), whole.analysed(*span_s))
    for column in ("depth", "suppression_ratio", "permutation_entropy"):
        np.testing.assert_array_equal(frugal.column(column), whole.column(column))
