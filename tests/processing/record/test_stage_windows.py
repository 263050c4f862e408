from types import SimpleNamespace

import numpy as np

from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.record.stage_windows import clean_window


def test_the_window_before_anaesthesia_is_awake_though_it_blinks():
    depth = np.r_[np.full(10, np.nan), np.full(60, 96.0), np.linspace(96, 60, 130)]
    flags = np.where(np.arange(200) < 70, Artefact.BLINK.value, 0)
    case = SimpleNamespace(artefacts=flags, column=lambda _: depth)
    assert clean_window(case, 0, 200, "before")[1] <= 75
    assert clean_window(case, 0, 200)[0] >= 70
