"""The three stages of an anaesthetic and its chief events, as the signal suggests them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from depthscope.processing.arrays import Bools, Floats, padded_slice, runs
from depthscope.processing.case import Case
from depthscope.processing.doubted import DoubtKind, in_doubt
from depthscope.processing.recording import Event
from depthscope.processing.states import BURST_SUPPRESSION_PERCENT, TARGET_RANGE

NAMES = ("before", "maintenance", "recovery")
PROPOSED = " (proposed)"
_LEVEL = TARGET_RANGE[1]
_SUSTAINED_S = 60
_LEAST_S = 10
_JOIN_S = 120
_MOST_OF_A_KIND = 5


@dataclass(frozen=True)
class Stages:
    """When maintenance and recovery begin, in seconds, or None for a stage that never does.

    A case that starts asleep has `maintenance_s` 0.
    """

    maintenance_s: float | None
    recovery_s: float | None

    def spans(self, duration_s: float) -> dict[str, tuple[float, float]]:
        """Start and stop of each stage that lasts any time, in order; none if neither is marked."""
        if self.maintenance_s is None and self.recovery_s is None:
            return {}
        recovery_s = duration_s if self.recovery_s is None else self.recovery_s
        recovery_s = min(max(recovery_s, 0.0), duration_s)
        maintenance_s = recovery_s if self.maintenance_s is None else self.maintenance_s
        edges = (0.0, min(max(maintenance_s, 0.0), recovery_s), recovery_s, duration_s)
        return {name: (a, b) for name, a, b in zip(NAMES, edges, edges[1:], strict=False) if a < b}


def _score(case: Case) -> Floats:
    """BIS for each second, or the depth index where BIS covers under half as much of the case.

    A depth under 60 that could be waking is no induction, and is passed over until there is one.
    """
    depth = np.round(case.column("depth"))
    bis = case.numeric("bis", np.arange(1.0, case.whole_seconds + 1))
    if 2 * np.isfinite(bis).sum() >= np.isfinite(depth).sum():
        return np.round(bis)
    waking = in_doubt(case, DoubtKind.COULD_BE_AWAKE, 0, len(depth))
    score = np.where(waking & (depth < _LEVEL), np.nan, depth)
    if (induced_s := _stages(score).maintenance_s) is not None:
        since = slice(int(induced_s), None)
        score[since] = depth[since]
    return score


def _stages(score: Floats) -> Stages:
    seconds = np.flatnonzero(np.isfinite(score))
    under = score[seconds] < _LEVEL
    dips = runs(under)
    asleep = dips[dips[:, 1] - dips[:, 0] >= _SUSTAINED_S]
    if not len(asleep):
        return Stages(None, None)
    first = asleep[0, 0]
    maintenance_s = 0.0 if first < _LEAST_S else float(seconds[first] + 1)
    for rise in dips[dips[:, 1] >= asleep[-1, 1], 1][::-1]:
        since = under[rise:]
        if (~since).sum() >= max(_LEAST_S, since.sum()):
            return Stages(maintenance_s, float(seconds[rise] + 1))
    return Stages(maintenance_s, None)


def propose_stages(case: Case) -> Stages:
    """Stages from BIS, or else from the depth index. Seconds without a value are passed over.

    Maintenance begins when the score first stays under 60 for a minute, and recovery with its
    last rise through 60, unless the patient goes back under.
    """
    return _stages(_score(case))


def _episodes(mask: Bools, least_s: int, text: str) -> list[Event]:
    """The few longest episodes, where stretches less than two minutes apart count as one."""
    joined: list[list[int]] = []
    for start, stop in runs(mask).tolist():
        if stop - start < _LEAST_S:
            continue
        if joined and start - joined[-1][1] < _JOIN_S:
            joined[-1][1:] = stop, joined[-1][2] + stop - start
        else:
            joined.append([start, stop, stop - start])
    longest = sorted(joined, key=lambda episode: -episode[2])[:_MOST_OF_A_KIND]
    return [
        Event(start + 1.0, text + PROPOSED, float(stop - start - 1))
        for start, stop, held_s in longest
        if held_s >= least_s
    ]


def propose_events(case: Case) -> list[Event]:
    """Induction, waking, and the longest light and suppressed episodes, in order of time."""
    score = _score(case)
    stages = _stages(score)
    suppression = padded_slice(case.column("suppression_ratio"), 0, len(score))
    events = _episodes(suppression >= BURST_SUPPRESSION_PERCENT, 30, "Suppression")
    if stages.maintenance_s is not None:
        times_s = np.arange(1, len(score) + 1)
        during = (times_s > stages.maintenance_s) & (times_s < (stages.recovery_s or np.inf))
        events += _episodes(during & (score > _LEVEL), _SUSTAINED_S, "Light episode")
    if stages.maintenance_s:
        events.append(Event(stages.maintenance_s, "Induction" + PROPOSED))
    if stages.recovery_s is not None:
        events.append(Event(stages.recovery_s, "Waking" + PROPOSED))
    return sorted(events, key=lambda event: event.time_s)
