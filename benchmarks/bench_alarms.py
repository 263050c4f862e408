"""The alarms against BIS and on awake people, with weights that never saw the person."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import Row, best_times
from scipy.signal import resample_poly

from depthscope.processing.alarms import AWARENESS, PRIORITIES, Alarms, Change, Limits, Priority
from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.engine import Engine
from depthscope.processing.models.weights import Weights
from depthscope.processing.recording import Recording
from depthscope.processing.study.awake_cohort import Person, find_people, read_derivations
from depthscope.processing.study.cohort import find, patients
from depthscope.processing.study.fitting import fit, prepare_all, prepare_people
from depthscope.processing.study.steps import ASLEEP_S, stretches

FOLDS = 4
MINUTE_S = 60
DERIVATIONS = ("Fp1", "Fp1-F7")
#: An alarm of awareness is needless if BIS stays under this for a minute either way.
LIGHT_BIS = 60


class Fold(NamedTuple):
    """Weights, and the operations and awake people that they never saw."""

    weights: Weights
    recordings: list[Recording]
    people: list[Person]


def held_out(data: Path) -> Iterator[Fold]:
    cases, _ = prepare_all(find([data / "ntuh"], {}), ["depth"], 1, lambda _: None)
    people, _ = prepare_people(find_people([data / "awake"], {}), ["depth"], 1, lambda _: None)
    folds = [number % FOLDS for number in patients([each.identity for each in cases])]
    for fold in range(FOLDS):
        seen = [case for case, own in zip(cases, folds, strict=True) if own != fold]
        awake = [person for number, person in enumerate(people) if number % FOLDS != fold]
        yield Fold(
            fit("depth", seen, awake=awake),
            [case.member.read() for case, own in zip(cases, folds, strict=True) if own == fold],
            [each.person for each in people[fold::FOLDS]],
        )


def analysed(recording: Recording, weights: Weights) -> Case:
    case = Case.of(recording)
    Engine(case, spectra=False, weights=[weights]).finish()
    return case


def woken(operation: Recording, asleep_s: int, awake: Recording) -> Recording:
    """150 s of the operation and then the awake EEG, at the operation's rate."""
    rate_hz = operation.rate_hz
    asleep = operation.eeg[round(asleep_s * rate_hz) :][: round(ASLEEP_S * rate_hz)]
    ratio = Fraction(rate_hz / awake.rate_hz).limit_denominator(1000)
    after = resample_poly(awake.eeg - np.median(awake.eeg), ratio.numerator, ratio.denominator)
    return Recording(np.r_[asleep - np.median(asleep), after], rate_hz)


def alarms_on_waking(fold: Fold, limits: Limits) -> Iterator[tuple[str, str, list[Change]]]:
    """The person, the derivation and the alarms that begin after the join, for each awake file."""
    starts = [(each, found[0][0]) for each in fold.recordings if (found := stretches(each))]
    for number, person in enumerate(fold.people):
        for member in person.members:
            derivations = read_derivations(member)
            for name in DERIVATIONS:
                joined = woken(*starts[number % len(starts)], derivations[name])
                changes = Alarms(limits).update(analysed(joined, fold.weights))
                yield person.name, name, [c for c in changes if c.active and c.time_s > ASLEEP_S]


def awake_rows(folds: Sequence[Fold], limits: Limits) -> Iterator[Row]:
    found: dict[str, dict[str, list[list[Change]]]] = defaultdict(lambda: defaultdict(list))
    for fold in folds:
        for person, derivation, alarms in alarms_on_waking(fold, limits):
            found[derivation][person].append(alarms)
    for derivation, people in found.items():
        waits_s = [
            [
                min((c.time_s - ASLEEP_S for c in alarms if c.id in AWARENESS), default=math.inf)
                for alarms in files
            ]
            for files in people.values()
        ]
        pooled_s, name = np.concatenate(waits_s), f"Awake, {derivation}"
        warned = 100 * np.mean([np.isfinite(own).all() for own in waits_s])
        some = 100 * np.mean([all(files) for files in people.values()])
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
