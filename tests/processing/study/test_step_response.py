import math

import numpy as np
import pytest

from depthscope.processing.recording import Numeric, Recording
from depthscope.processing.study.steps import step_responses, stretches


def recording(*legs, rate_hz=100.0):
    """Its samples are its score, so that an index can read the state straight off them."""
    score = np.hstack([np.full(seconds, float(value)) for seconds, value in legs])
    eeg = score[(np.arange(int(len(score) * rate_hz)) / rate_hz).astype(int)]
    return Recording(eeg, rate_hz, numerics={"bis": Numeric(np.arange(len(score) + 0.0), score)})


def test_stretches_are_spread_and_avoid_gaps_and_invalid_scores():
    case = recording((130, 90), (20, 70), (900, 40), (10, np.nan), (100, 40))
    assert stretches(case) == [(300, 0), (600, 60), (900, 0)]
    case.eeg[3000:3010] = np.nan
    assert {awake_s for _, awake_s in stretches(case)} == {31}


@pytest.mark.parametrize(
    "legs", [[(59, 90), (300, 40)], [(99, 80), (300, 40)], [(99, 90), (300, 56)]]
)
def test_a_patient_who_lacks_a_stretch_is_skipped(legs):
    assert stretches(recording(*legs)) == []


@pytest.mark.parametrize("rate_hz", [100.0, 127.99])
def test_a_known_delay_is_measured_and_a_stuck_index_is_slowest(rate_hz):
    def compute(splice, ids):
        assert int(splice.duration_s) == 210
        level = splice.eeg[((np.arange(210) + 0.5) * rate_hz).astype(int)]
        late = np.r_[np.full(7, np.nan), level[:-7]]
        return {"late": late, "high": np.full(210, 95.0), "blank": np.full(210, np.nan)}

    case = recording((70, 90), (160, 40), rate_hz=rate_hz)
    steps = step_responses(case, ["late", "high", "blank"], compute)
    times = {name: (step.to_waking_s, step.to_anaesthesia_s) for name, (step,) in steps.items()}
    assert times == {"late": (8, 8), "high": (math.inf,) * 2, "blank": (math.inf,) * 2}
