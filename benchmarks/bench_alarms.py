"""The alarms against BIS and on awake people, with weights that never saw the person."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from harness import Row, best_times
from held_out import DERIVATIONS, Fold, analysed, held_out

from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.record.alarms import (
    AWARENESS,
    PRIORITIES,
    Alarms,
    Change,
    Limits,
    Priority,
)
from depthscope.processing.recording import Recording
from depthscope.processing.study.steps import ASLEEP_S

MINUTE_S = 60
#: An alarm of awareness is needless if BIS stays under this for a minute either way.
LIGHT_BIS = 60


def wait_s(alarms: Sequence[Change]) -> float:
    return min((c.time_s - ASLEEP_S for c in alarms if c.id in AWARENESS), default=math.inf)


def awake_rows(folds: Sequence[Fold], limits: Limits) -> Iterator[Row]:
    def after_join(recording: Recording, fold: Fold) -> list[Change]:
        changes = Alarms(limits).update(analysed(recording, fold.weights))
        return [change for change in changes if change.active and change.time_s > ASLEEP_S]

    for derivation in DERIVATIONS:
        people = [
            [after_join(file, fold) for file in files]
            for fold in folds
            for files in fold.woken(derivation)
        ]
        waits_s = [list(map(wait_s, files)) for files in people]
        pooled_s, name = np.concatenate(waits_s), f"Awake, {derivation}"
        warned = 100 * np.mean([np.isfinite(own).all() for own in waits_s])
        some = 100 * np.mean([all(files) for files in people])
        yield Row(f"{name}: people of {len(people)} with some alarm in every file", some, "%")
        yield Row(f'{name}: with "too light" or "could be awake" in every file', warned, "%")
        yield Row(f"{name}: files with one of the two", 100 * np.isfinite(pooled_s).mean(), "%")
        yield Row(f"{name}: median wait for it, a miss being slowest", np.median(pooled_s), "s")


def operation_rows(cases: Sequence[Case], limits: Limits) -> Iterator[Row]:
    raised, false = dict.fromkeys(AWARENESS, 0), dict.fromkeys(AWARENESS, 0)
    others = repeating = doubted_s = 0
    caught: list[bool] = []
    awake_at_start: list[bool] = []
    delays_s = []
    for case in cases:
        bis = case.numeric("bis", np.arange(case.seconds + 1.0))
        standing = {name: np.zeros(len(bis), bool) for name in PRIORITIES}
        for change in Alarms(limits).update(case):
            at = int(change.time_s)
            standing[change.id][at:] = change.active
            if not change.active:
                continue
            repeating += change.priority > Priority.LOW
            if change.id in AWARENESS:
                near = bis[max(at - MINUTE_S, 0) : at + MINUTE_S + 1]
                raised[change.id] += 1
                false[change.id] += not (near >= LIGHT_BIS).any()
            else:
                others += 1
        sounding, told = standing["too_light"], standing["not_armed"]
        doubted_s += int(standing["could_be_awake"].sum())
        for start, stop in runs(bis > 70):
            if stop - start < MINUTE_S:
                continue
            if not (bis[:start] < 60).any():
                awake_at_start.append(bool((sounding | told)[start:stop].any()))
                continue
            caught.append(bool(sounding[start:stop].any()))
            if caught[-1]:
                delays_s.append(int(sounding[start:stop].argmax()))
    hours = sum(case.seconds for case in cases) / 3600
    yield Row("Length of the cases", hours, "h")
    yield Row('"Too light" alarms', raised["too_light"], "")
    yield Row('False "too light" alarms', false["too_light"] / hours, "an hour", at_most=0.5)
    yield Row(f"Episodes caught, of {len(caught)}", 100 * np.mean(caught), "%", at_least=90)
    yield Row("Median wait after BIS passes 70", float(np.median(delays_s)), "s")
    before = f"Episodes before induction that are announced, of {len(awake_at_start)}"
    yield Row(before, sum(awake_at_start), "")
    yield Row('"Could be awake" alarms', raised["could_be_awake"] / hours, "an hour")
    yield Row('False "could be awake" alarms', false["could_be_awake"] / hours, "an hour")
    yield Row('Time with "could be awake" standing', doubted_s / hours / 36, "%")
    yield Row("All other alarms", others / hours, "an hour")
    yield Row("All alarms whose sound repeats", repeating / hours, "an hour")


def run(data: Path) -> Iterator[Row]:
    folds = list(held_out(data))
    cases = [analysed(each, fold.weights) for fold in folds for each in fold.recordings]
    yield from operation_rows(cases, Limits())
    yield from awake_rows(folds, Limits())
    (taken_s,) = best_times(lambda: Alarms().update(cases[0]), rounds=3)
    yield Row("Alarm rules against real time", cases[0].seconds / taken_s, at_least=1000)
