"""What the screen draws of one window: the filtered trace and its Hilbert-Huang transform."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.emd import emd
from depthscope.processing.dsp.filters import FILTERS, filter_modes, trim_edges
from depthscope.processing.dsp.hilbert import instantaneous
from depthscope.processing.dsp.samples import as_channel, held
from depthscope.processing.errors import Code, InputError


@dataclass(frozen=True)
class Picture:
    """One window, ready to draw. Gaps are NaN in every array."""

    end_s: float
    rate_hz: float
    filtered: Floats
    """µV, shape (samples,): the whole window up to `end_s`. Its 5 s edges have not settled."""
    frequency_hz: Floats
    """Shape (modes, samples), without the window's 5 s edges, so ending at `end_s - 5`."""
    amplitude: Floats
    """µV, laid out as `frequency_hz`."""


def make_picture(
    window: ArrayLike,
    rate_hz: float,
    end_s: float,
    *,
    filter_id: str = "emd_fft",
    after_filter: bool = True,
    backend: str = "native",
) -> Picture:
    """Filter a window of EEG in µV, and transform it as it is after, or before, the filter.

    The edges are cut after the transform, which takes its own end effects away with them. A flat
    window has no modes, and one of 10 s or less has no samples in its transform.
    """
    if filter_id not in FILTERS:
        raise InputError(
            f"The filter must be one of {', '.join(FILTERS)}, not {filter_id!r}.", Code.BAD_OPTION
        )
    window = as_channel(window)
    if filter_id == "emd_fft" and not after_filter:  # one decomposition serves both
        imfs, residue = emd(window, backend=backend)
        filtered = filter_modes(imfs, rate_hz, residue=residue)
    else:
        filtered = FILTERS[filter_id].function(window, rate_hz, backend=backend, trim=False)
        # Where the EEG stood still, the filtered signal holds only the ringing of the filter.
        source = np.where(held(window), window, filtered) if after_filter else window
        imfs, _ = emd(source, backend=backend)
    frequency_hz, amplitude = instantaneous(imfs, rate_hz)
    return Picture(
        end_s, rate_hz, filtered, trim_edges(frequency_hz, rate_hz), trim_edges(amplitude, rate_hz)
    )
