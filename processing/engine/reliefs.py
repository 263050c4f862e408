"""From the history of a case's spectrum to the relief of a span, and the height that suits it."""

from __future__ import annotations

import numpy as np

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.case import Case
from depthscope.processing.case.bandwidth import bandwidth_hz
from depthscope.processing.dsp.relief import SLOW_HZ, Relief
from depthscope.processing.engine.slow_artefacts import power_by_hertz
from depthscope.processing.engine.spectrum_history import FINE_HZ, FREQUENCY_HZ, SpectrumHistory
from depthscope.processing.quality.artefacts import QUIET_SLOTS, Artefact

#: A relief has no more rows than this, however long its span.
ROWS = 300
FINE_SPAN_S = ROWS // FINE_HZ
LEAST_SPAN_S = 3
TOPS_UV = (10, 15, 20, 30, 50, 100, 200)
#: The least top, until the case has had so long of an EEG without the fast activity of waking.
FIRST_TOP_UV, ASLEEP_FOR_S = 20, 600

_FINE_SMOOTHING_ROWS, _SMOOTHING_ROWS = 2.0, 2.2
_LEAST_CLEAN_SHARE, _LEAST_SUPPRESSION = 0.3, 0.05
_LEAST_COLUMNS = 20
_SAMPLED_S = 256
_TOP_OVER_ALPHA, _TOP_OVER_DELTA = 1.35, 0.7


def relief(history: SpectrumHistory, start: int, stop: int) -> Relief:
    """Those seconds, at least `LEAST_SPAN_S` of them.

    Up to `FINE_SPAN_S` it computes what it lacks. In a longer span, the nearest computed seconds
    stand in for the others, so that it can be drawn while the history fills.
    """
    if stop - start <= FINE_SPAN_S:
        edges, amplitude = np.arange(start, stop + 1), history.fine(start, stop)
        blinks = history.blinks(start, stop).repeat(FINE_HZ)
        suppression = history.shares(edges)[1].repeat(FINE_HZ)
        spoilt = np.isnan(amplitude[:, 0])
        squares = np.nan_to_num(amplitude) ** 2
        amplitude = np.sqrt(_mean(squares, 1.0 * ~spoilt, blinks, _FINE_SMOOTHING_ROWS))
        present = ~spoilt
    else:
        edges = np.linspace(start, stop, min(stop - start, ROWS) + 1).round().astype(np.intp)
        spoilt_share, suppression = history.shares(edges)
        spoilt = spoilt_share > 0.5
        sums, weights, usable = history.sums(edges)
        if len(known := np.flatnonzero(usable)):
            between = (known[1:] + known[:-1]) / 2
            nearest = known[np.searchsorted(between, np.arange(len(usable)))]
            rows = np.where(spoilt, np.arange(len(usable)), nearest)
            sums, weights, usable = sums[rows], weights[rows], usable[rows]
        # Bursts and their pauses are smoothed apart, so that neither levels the other.
        amplitude = _mean(sums, weights, suppression > 0.5, _SMOOTHING_ROWS)
        clean = _mean(weights[:, None], usable, suppression > 0.5, _SMOOTHING_ROWS)[:, 0]
        present = ~spoilt & (usable > 0)
        blinks = clean < _LEAST_CLEAN_SHARE
    # What blinks hide is drawn level with the rest.
    slow = int(np.searchsorted(FREQUENCY_HZ, SLOW_HZ))
    amplitude[blinks, :slow] = amplitude[blinks, slow, None]
    amplitude[~present] = np.nan
    columns, step_s = _held_frequencies(history.case), (stop - start) / len(amplitude)
    return Relief(
        FREQUENCY_HZ[columns],
        start + step_s * (np.arange(len(amplitude)) + 0.5),
        amplitude[:, columns].astype(np.float32),
        spoilt,
        blinks & present,
        suppression * (present & (suppression > _LEAST_SUPPRESSION)),
    )


def fitting_top_uv(
    case: Case, seconds: int, before_uv: float = 0.0, known: dict[int, Floats] | None = None
) -> float:
    """The top of a scale for the first `seconds`: the case's strong α stands half as high.

    It comes from the whole case, so a quiet span stays low, and keeps `before_uv` while that fits.
    `known` keeps the spectra of the sampled seconds for the next call.
    """
    stride = 1 << (seconds // _SAMPLED_S).bit_length()
    rows = np.arange(0, seconds, stride)
    rows = rows[case.artefacts[rows] & ~np.uint32(Artefact.MAINS.value) == 0]
    rows = rows[np.bitwise_count(case.quiet[rows]) < QUIET_SLOTS // 2]
    if len(rows) < 10:
        return before_uv or FIRST_TOP_UV
    known = {} if known is None else known
    for row in known.keys() - rows.tolist():
        del known[row]
    if len(new := np.setdiff1d(rows, [*known]).astype(int)):
        known |= zip(new.tolist(), map(np.copy, power_by_hertz(case.frame_store[new])), strict=True)
    power = np.array([*known.values()])
    alpha = np.percentile(np.sqrt(2 * power[:, 7:15].max(axis=1)), 75)
    delta = np.percentile(np.sqrt(2 * power[:, 1:4].max(axis=1)), 90)
    needed = max(_TOP_OVER_ALPHA * alpha, min(_TOP_OVER_DELTA * delta, 8 * alpha))
    asleep = power[:, 25:45].sum(axis=1) < 0.1 * power[:, 4:16].sum(axis=1)
    if stride * asleep.sum() < ASLEEP_FOR_S:
        needed = max(needed, FIRST_TOP_UV)
    if 0.55 * before_uv < needed < 1.05 * before_uv:
        return before_uv
    return next((top for top in TOPS_UV if top >= needed), TOPS_UV[-1])


def _held_frequencies(case: Case) -> slice:
    """The columns that the input's filters and rate leave."""
    top_hz = min(bandwidth_hz(case), case.stated_hz)
    stop = max(int(np.searchsorted(FREQUENCY_HZ, top_hz, "right")), _LEAST_COLUMNS)
    start = int(np.searchsorted(FREQUENCY_HZ, case.high_pass_hz or 0))
    return slice(min(start, stop - _LEAST_COLUMNS), stop)


def _mean(sums: Floats, weights: Floats, apart: Bools, sigma_rows: float) -> Floats:
    """A running weighted mean, in which the rows that are `apart` mix only with each other."""
    from scipy.ndimage import gaussian_filter1d

    both = np.column_stack([sums, weights])
    means = np.zeros(sums.shape)
    for rows in (apart, ~apart):
        if rows.any():
            smooth = gaussian_filter1d(both * rows[:, None], sigma_rows, 0, mode="constant")[rows]
            means[rows] = smooth[:, :-1] / np.maximum(smooth[:, -1:], 1e-9)
    return means
