"""Runs the quality rules over a case, second by second."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Floats, Ints, Series
from depthscope.processing.dsp.biquads import Biquads, band_pass
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.dsp.sampling import ANALYSIS_HZ
from depthscope.processing.quality import featureless
from depthscope.processing.quality.artefacts import QUIET_SLOTS, Artefact, Findings
from depthscope.processing.quality.measures import TOP_HZ, Measurer, Second
from depthscope.processing.quality.pauses import PauseJudge
from depthscope.processing.quality.rules import Judge

_SPOILT = Artefact.SPOILT.value
_DEAD = (Artefact.FLAT | Artefact.GROUND_CHECK).value


@kernel
def _slots_within(waves: Floats, limits: Floats) -> Ints:
    """For each row, a bit for each of its `QUIET_SLOTS` parts that stays under the row's limit."""
    slots = np.zeros(len(waves), np.int64)
    width = waves.shape[1] // QUIET_SLOTS
    for row in range(len(waves)):
        for slot in range(QUIET_SLOTS):
            within = True
            for i in range(slot * width, (slot + 1) * width):
                within &= abs(waves[row, i]) < limits[row]
            slots[row] |= within << slot
    return slots


class Inspector:
    """Judges whole seconds, which must be handed over in order."""

    def __init__(self, rate_hz: float) -> None:
        self._measure = Measurer(rate_hz)
        self._judge = Judge()
        self._pauses = PauseJudge()
        self._without_drift = Biquads(band_pass(2, TOP_HZ, ANALYSIS_HZ))

    def __call__(self, samples: Series, frames: Floats, start_s: int) -> Findings:
        """The findings for the analysed `frames`, which begin `start_s` into the raw `samples`."""
        seconds, silence_s, _ = self._measure(samples, frames, start_s)
        levels = _levels_of_faint(seconds, frames)
        artefacts, limits = [], []
        for row, second in enumerate(seconds):
            flags, suppressible = self._judge(second)
            artefacts.append(flags)
            if flags & _DEAD:
                self._pauses.pass_dead(second)
            spoilt = flags & _SPOILT
            limits.append(0.0 if spoilt else self._pauses(second, suppressible, levels.get(row)))
        quiet = _slots_within(self._without_drift(frames), np.array(limits))
        return Findings(np.array(artefacts), silence_s, quiet)


def _levels_of_faint(seconds: list[Second], frames: Floats) -> dict[int, Floats]:
    rows = [row for row, second in enumerate(seconds) if second.whole < featureless.FAINT_UV]
    return dict(zip(rows, featureless.levels(frames[rows]), strict=True)) if rows else {}
