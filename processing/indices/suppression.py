"""Suppression: pauses of over half a second, low beside the patient's own EEG."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depthscope.processing.arrays import Bools, Floats, Ints, runs
from depthscope.processing.indices.base import Compute, Index
from depthscope.processing.quality.artefacts import QUIET_SLOTS, Artefact

if TYPE_CHECKING:
    from depthscope.processing.case import Case
    from depthscope.processing.case.inputs import Inputs

WINDOW_S = 63
_SHORTEST_SLOTS = QUIET_SLOTS // 2 + 1
_LONGEST_BURST_S = 10
_NO_EEG = (Artefact.GAP | Artefact.FLAT | Artefact.GROUND_CHECK).value


def _quiet_slots(case: Case, start: int, stop: int) -> Bools:
    """The slots of those seconds, whose successors must be known: a lead can die in mid-second."""
    quiet = np.where(case.artefacts[start + 1 : stop + 1] & _NO_EEG, 0, case.quiet[start:stop])
    octets = quiet.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=QUIET_SLOTS, bitorder="little").view(bool).ravel()


def stretches(case: Case, start_s: float, stop_s: float) -> tuple[Floats, Floats]:
    """The suppressions around that time, and the bursts between them, as (start, end) in s."""
    start = max(int(start_s) - _LONGEST_BURST_S - 1, 0)
    stop = max(min(int(stop_s) + _LONGEST_BURST_S + 2, case.seconds - 1), start)
    quiet = runs(_quiet_slots(case, start, stop))
    times_s = quiet[np.diff(quiet)[:, 0] >= _SHORTEST_SLOTS] / QUIET_SLOTS + start
    between = times_s.ravel()[1:-1].reshape(-1, 2)
    length_s = np.diff(between)[:, 0]
    bursts = [
        (begin, end)
        for begin, end in between[(length_s >= 0.5) & (length_s <= _LONGEST_BURST_S)]
        if not (case.artefacts[int(begin) : int(end) + 1] & Artefact.SPOILT.value).any()
    ]
    return times_s - case.delay_s, np.reshape(bursts, (-1, 2)) - case.delay_s


def ratio(case: Case, times_s: Ints) -> Floats:
    """The suppressed share in % of the clean seconds among the last 63, one second ago."""
    starts, stops = case.gate.spans(times_s - 1, WINDOW_S)
    starts = np.maximum(starts, np.searchsorted(case.gate.clean, times_s - 1 - WINDOW_S))
    rows = case.gate.clean[starts[0] : stops[-1]]
    if len(rows) == 0:
        return np.full(len(times_s), np.nan)
    first = max(rows[0] - 1, 0)
    quiet = _quiet_slots(case, first, rows[-1] + 1)
    position = np.arange(len(quiet))
    length = position - np.maximum.accumulate(np.where(quiet, -1, position))
    # A stretch is credited as it grows, and its first half second once it is long enough.
    credit = (length > _SHORTEST_SLOTS) + _SHORTEST_SLOTS * (length == _SHORTEST_SLOTS)
    total = np.r_[0, np.cumsum(credit.reshape(-1, QUIET_SLOTS).sum(axis=1)[rows - first])]
    slots = total[stops - starts[0]] - total[starts - starts[0]]
    with np.errstate(invalid="ignore"):
        return np.minimum(100 * slots / (QUIET_SLOTS * (stops - starts)), 100.0)


def under_muscle(case: Case, times_s: Ints) -> Bools:
    """Whether, at each of those rising times, muscle activity covers a suppressed EEG.

    The band that muscle hardly reaches is then flat, or flat between bursts. Such time is not in
    `ratio`, because a low-voltage awake EEG can look the same.
    """
    from depthscope.processing.quality import muscle_cover  # It loads numba.

    if len(times_s) == 0:
        return np.zeros(0, bool)
    rows = slice(max(times_s[0] - muscle_cover.WINDOW_S, 0), times_s[-1])
    usable = case.artefacts[rows] & _NO_EEG == 0
    quiet = case.quiet[max(times_s[0] - muscle_cover.MEMORY_S, 0) : rows.stop]
    suppressed = np.bitwise_count(quiet) >= _SHORTEST_SLOTS
    return muscle_cover.covered(case.frame_store[rows], usable, suppressed, times_s - rows.start)


def _start(inputs: Inputs) -> Compute:
    return lambda times_s: ratio(inputs.case, times_s)


SUPPRESSION_RATIO = Index(
    id="suppression_ratio",
    name="Suppression",
    unit="%",
    range=(0.0, 100.0),
    window_s=WINDOW_S,
    step_s=1,
    citation="After the manuals of BIS monitors, with a limit that follows the patient",
    summary="The share of the last 63 s in pauses of over 0.5 s, low beside the patient's EEG.",
    start=_start,
    decimals=0,
    warm_up_s=10,
)
