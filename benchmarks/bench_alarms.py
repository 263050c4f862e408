"""The alarms against BIS and on awake people, with weights that never saw the person."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from harness import Row, best_times
from held_out import DERIVATIONS, Fold, analysed, held_out

from depthscope.processing.arrays import Floats, runs
from depthscope.processing.case import Case
from depthscope.processing.events import Event
from depthscope.processing.record.alarms import AWARENESS, PRIORITIES, Alarms, Change, Limits
from depthscope.processing.recording import Recording
from depthscope.processing.study.steps import ASLEEP_S

MINUTE_S = 60
#: An alarm of awareness is needless if BIS stays under this for a minute either way.
LIGHT_BIS = 60
#: BIS "stays" under 60 once it has been there this long.
STAYS_S = 30


def wait_s(alarms: Sequence[Change]) -> float:
    return min((c.time_s - ASLEEP_S for c in alarms if c.id in AWARENESS), default=math.inf)


def awake_rows(folds: Sequence[Fold], limits: Limits) -> Iterator[Row]:
    def after_join(recording: Recording, fold: Fold) -> list[Change]:
        changes = Alarms(limits).update(analysed(recording, fold.weights))
        return [change for change in changes if change.sounds and change.time_s > ASLEEP_S]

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


def milestones(bis: Floats) -> tuple[float, float]:
    """Where BIS first stays under 60, and where it last rises through it; infinite for never."""
    under = runs(bis < LIGHT_BIS)
    lasting = under[np.diff(under)[:, 0] >= STAYS_S]
    if len(lasting) == 0:
        return math.inf, math.inf
    last = int(under[-1, 1])
    return float(lasting[0, 0]), float(last) if (bis[last:] >= LIGHT_BIS).any() else math.inf


def operation_rows(cases: Sequence[Case], limits: Limits, *, marked: bool) -> Iterator[Row]:
    """An episode is caught if its alarm stands during it. Every onset with a sound is audible."""
    audible, shown, false = Counter[str](), Counter[str](), Counter[str]()
    #: For episodes that begin before and after the end of surgery: the alarms that stood.
    before: list[set[str]] = []
    after: list[set[str]] = []
    delays_s, early = [], 0
    for case in cases:
        bis = case.numeric("bis", np.arange(case.seconds + 1.0))
        induction_s, end_s = milestones(bis)
        marks = Event(induction_s, "Induction"), Event(end_s, "End of surgery")
        case.events = [each for each in marks if marked and math.isfinite(each.time_s)]
        standing = {name: np.zeros(len(bis), bool) for name in PRIORITIES}
        for change in Alarms(limits).update(case):
            at = int(change.time_s)
            standing[change.id][at:] = change.active
            if change.active:
                (audible if change.sounds else shown)[change.id] += 1
                near = bis[max(at - MINUTE_S, 0) : at + MINUTE_S + 1]
                false[change.id] += not (near >= LIGHT_BIS).any()
                early += change.sounds and at < induction_s
        for start, stop in runs(bis > 70):
            if stop - start >= MINUTE_S and (bis[:start] < 60).any():
                stood = {name for name in PRIORITIES if standing[name][start:stop].any()}
                (before if start < end_s else after).append(stood)
                if (told := (standing["too_light"] | standing["waking"])[start:stop]).any():
                    delays_s.append(int(told.argmax()))
    hours, name = sum(case.seconds for case in cases) / 3600, "Marked" if marked else "Unmarked"

    def rate(what: str, count: int, at_most: float | None = None) -> Row:
        return Row(f"{name}: {what}, {count} in all", count / hours, "an hour", at_most=at_most)

    def caught(when: str, episodes: list[set[str]], by: set[str], least: float | None) -> Row:
        share = 100 * float(np.mean([bool(each & by) for each in episodes]))
        return Row(f"{name}: episodes {when}, of {len(episodes)}", share, "%", at_least=least)

    yield rate(f"audible alarms in {hours:.1f} h", audible.total(), 2 if marked else None)
    yield from (rate(f"audible {each}", count) for each, count in audible.most_common())
    yield rate("audible before induction", early)
    yield rate("alarms that are only shown", shown.total())
    yield rate('false "too light"', false["too_light"], 0.5)
    yield rate('false "could be awake"', false["could_be_awake"])
    yield caught('in surgery with "too light"', before, {"too_light"}, 100)
    yield caught('after it with "too light"', after, {"too_light"}, None if marked else 100)
    yield caught('after it with "too light" or "waking"', after, {"too_light", "waking"}, 100)
    yield Row(f"{name}: median wait after BIS passes 70", float(np.median(delays_s)), "s")


def run(data: Path) -> Iterator[Row]:
    folds = list(held_out(data))
    cases = [analysed(each, fold.weights) for fold in folds for each in fold.recordings]
    yield from operation_rows(cases, Limits(), marked=True)
    yield from operation_rows(cases, Limits(), marked=False)
    yield from awake_rows(folds, Limits())
    (taken_s,) = best_times(lambda: Alarms().update(cases[0]), rounds=3)
    yield Row("Alarm rules against real time", cases[0].seconds / taken_s, at_least=1000)
