"""Training examples for `depth` from one case.

Besides the case as it is, the model sees it through random front ends, so that it learns neither
one amplifier nor muscle alone, and with waking and anaesthetised stretches joined, so that it
learns to trust the short windows when those clearly disagree with the long ones.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.case import Case
from depthscope.processing.indices.depth.front_ends import ActiveSeconds, FrontEnd
from depthscope.processing.indices.depth.guard_training import GuardExamples, guard_examples
from depthscope.processing.indices.depth.terms import WARM_UP_S, WINDOW_S

# After the case as it is, a pass through it for each: the range of the low-pass filters' corners.
# More gentle filters would make light anaesthesia on a quiet amplifier read too high.
_PASSES = (None,) * 6 + ((26.0, 44.0), (24.0, 36.0), (24.0, 36.0), (15.0, 28.0))
# Real amplifiers are flat in their band, and tilts blur the fine shades of anaesthesia.
_FLAT_SHARE = 0.65
_EVERY_S, _VARIED_EVERY_S = 3, 12
_FRONT_END_S = 300
_SECONDS_PER_JOINT = 900
_AFTER_JOINT_S = 45
_JOINT_EVERY_S = 3
_SETTLING_S = 6
_AWAKE, _ASLEEP, _SURELY_ASLEEP = 78, 60, 55
_TYPICAL_LEAD_S = 20
LONGEST_LEAD_S = 45


@dataclass(frozen=True)
class Examples:
    """Features and the times that they stand for: `plain` for each usable second, and `varied`."""

    plain: Floats
    plain_s: Ints
    varied: Floats
    varied_s: Ints
    #: The reference score at 0, 1, 2, ... seconds, reaching `LONGEST_LEAD_S` past the case.
    score: Floats
    guards: GuardExamples | None = None


def _stretches(
    count: int, every_s: int, random: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Sequences of positions that cover the case, each with the places in it that are taken."""
    for start in range(WARM_UP_S - 1, count, _FRONT_END_S):
        sequence = np.arange(max(start - WINDOW_S, 0), min(start + _FRONT_END_S, count))
        first = start - sequence[0] + random.integers(every_s)
        yield sequence, np.arange(first, len(sequence), every_s)


def _joints(score: Floats, random: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
    """Sequences that jump between states, or start afresh as after a break, and their places."""
    usable = score[: max(len(score) - _AFTER_JOINT_S, 0)]
    states = [np.flatnonzero(usable > _AWAKE), np.flatnonzero(usable < _ASLEEP)]
    if not all(map(len, states)):
        return
    for _ in range(len(score) // _SECONDS_PER_JOINT + 1):
        leave, enter = (random.choice(states[k]) for k in random.permutation(2))
        before = np.arange(max(leave - WINDOW_S, 0), leave + 1 if random.random() < 0.8 else 0)
        first = len(before) + _SETTLING_S + random.integers(_JOINT_EVERY_S)
        taken = np.arange(first, len(before) + _AFTER_JOINT_S, _JOINT_EVERY_S)
        yield np.r_[before, enter : enter + _AFTER_JOINT_S], taken


def prepare(case: Case) -> Examples:
    """The examples of a case that the engine has been through. They depend on nothing else."""
    seconds = ActiveSeconds(case)
    times_s = seconds.times_s
    score = case.numeric("bis", np.arange(case.seconds + LONGEST_LEAD_S + 1.0))
    random = np.random.default_rng(zlib.crc32(np.nan_to_num(score).tobytes()))
    settled = np.arange(WARM_UP_S - 1, len(seconds))
    plain = seconds.features(np.arange(len(seconds)), settled)
    coming = score[times_s + _TYPICAL_LEAD_S]

    rows = [plain[::_EVERY_S]]
    positions: list[Ints] = [settled[::_EVERY_S]]
    for sequence, taken in _joints(coming, random):
        rows.append(seconds.features(sequence, taken))
        positions.append(sequence[taken])
    for corner_hz in _PASSES:
        for sequence, taken in (
            *_stretches(len(seconds), _VARIED_EVERY_S, random),
            *_joints(coming, random),
        ):
            front_end = FrontEnd.random(random, corner_hz, flat=random.random() < _FLAT_SHARE)
            rows.append(seconds.features(sequence, taken, front_end))
            positions.append(sequence[taken])
    guards = guard_examples(seconds, coming < _SURELY_ASLEEP, random) if len(settled) else None
    varied_s = times_s[np.hstack(positions)]
    return Examples(plain, times_s[settled], np.vstack(rows), varied_s, score, guards)
