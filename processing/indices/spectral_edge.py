"""The spectral edge frequency."""

from __future__ import annotations

from typing import TYPE_CHECKING

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.indices.base import Compute, Index

if TYPE_CHECKING:
    from depthscope.processing.case.inputs import Inputs

WINDOW_S = 10


def _start(inputs: Inputs) -> Compute:
    from depthscope.processing.dsp.spectra import spectral_edge

    def compute(times_s: Ints) -> Floats:
        return spectral_edge(inputs.frequency_hz, inputs.mean_power(times_s, WINDOW_S))

    return compute


SEF95 = Index(
    id="sef95",
    name="Spectral edge",
    unit="Hz",
    range=(0.0, 30.0),
    window_s=WINDOW_S,
    step_s=1,
    citation="Gu et al., Sensors 2019",
    summary="The frequency below which 95 % of the power from 0.5 to 30 Hz lies.",
    start=_start,
    decimals=1,
    warm_up_s=4,
    accepts_tone=True,
    needs_hz=30.0,
    least_hz=20.0,
)
