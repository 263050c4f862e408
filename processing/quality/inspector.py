"""Runs the quality rules over a case, second by second."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats, Series
from depthscope.processing.artefacts import Findings
from depthscope.processing.quality.measures import Measurer
from depthscope.processing.quality.rules import Judge


class Inspector:
    """Judges whole seconds, which must be handed over in order."""

    def __init__(self, rate_hz: float) -> None:
        self._measure = Measurer(rate_hz)
        self._judge = Judge()

    def __call__(self, samples: Series, frames: Floats, start_s: int) -> Findings:
        """The findings for the analysed `frames`, which begin `start_s` into the raw `samples`."""
        seconds, silence_s, low = self._measure(samples, frames, start_s)
        artefacts, suppressible = np.array([self._judge(second) for second in seconds]).T
        return Findings(artefacts, silence_s, low * suppressible)
