"""The two indices of Shih et al., Entropy 2015, both on the EMD+FFT filtered signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.indices.base import Compute, Index

if TYPE_CHECKING:
    from depthscope.processing.case.inputs import Inputs

CITATION = "Shih et al., Entropy 2015"
FAMILY = "Shih 2015"
WINDOW_S = 40


def _filtered(inputs: Inputs) -> Compute:
    from depthscope.processing.dsp.filters import emd_fft_filter

    return inputs.shared("emd_fft", WINDOW_S, lambda x: emd_fft_filter(x, inputs.rate_hz))


def _start_sampen(inputs: Inputs) -> Compute:
    from depthscope.processing.dsp.entropy import sample_entropy

    filtered = _filtered(inputs)
    return lambda times_s: np.array([sample_entropy(x) for x in filtered(times_s)])


def _start_ratio(inputs: Inputs) -> Compute:
    from depthscope.processing.dsp.spectra import alpha_beta_ratio

    filtered = _filtered(inputs)
    return lambda times_s: alpha_beta_ratio(filtered(times_s), inputs.rate_hz)


SAMPEN = Index(
    id="sampen",
    name="Sample entropy",
    unit="",
    range=(0.0, 2.5),
    window_s=WINDOW_S,
    step_s=1,
    citation=CITATION,
    family=FAMILY,
    summary="How irregular the filtered EEG is: a regular signal scores low.",
    start=_start_sampen,
    decimals=2,
)

ALPHA_BETA_RATIO = Index(
    id="alpha_beta_ratio",
    name="α+β ratio",
    unit="",
    range=(0.0, 1.0),
    window_s=WINDOW_S,
    step_s=1,
    citation=CITATION,
    family=FAMILY,
    summary="The share of the filtered amplitude spectrum (0.5-32 Hz) that lies above 8 Hz.",
    start=_start_ratio,
    decimals=2,
)
