"""Weights of `depth` by folds, each with the operations and awake people that it never saw."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.recording import Recording
from depthscope.processing.study.awake_cohort import find_people, read_derivations
from depthscope.processing.study.cohort import find, patients
from depthscope.processing.study.fitting import fit, prepare_all, prepare_people
from depthscope.processing.study.steps import ASLEEP_S, stretches

FOLDS = 8
DERIVATIONS = ("Fp1", "Fp1-F7")


class Fold(NamedTuple):
    """Weights, and the operations and awake people that they never saw."""

    weights: Weights
    recordings: list[Recording]
    #: For each person, their files by derivation.
    people: list[list[dict[str, Recording]]]

    def awake(self, derivation: str) -> list[list[Recording]]:
        return [[file[derivation] for file in files] for files in self.people]

    def woken(self, derivation: str) -> list[list[Recording]]:
        """As `awake`, but each file follows 150 s of anaesthesia."""
        starts = [(each, found[0][0]) for each in self.recordings if (found := stretches(each))]
        return [
            [_joined(*starts[number % len(starts)], file) for file in files]
            for number, files in enumerate(self.awake(derivation))
        ]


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
            [list(map(read_derivations, each.person.members)) for each in people[fold::FOLDS]],
        )


def analysed(recording: Recording, weights: Weights) -> Case:
    case = Case.of(recording)
    Engine(case, spectra=False, weights=[weights]).finish()
    return case


def _joined(operation: Recording, asleep_s: int, awake: Recording) -> Recording:
    rate_hz = operation.rate_hz
    asleep = operation.eeg[round(asleep_s * rate_hz) :][: round(ASLEEP_S * rate_hz)]
    ratio = Fraction(rate_hz / awake.rate_hz).limit_denominator(1000)
    after = resample_poly(awake.eeg - np.median(awake.eeg), ratio.numerator, ratio.denominator)
    return Recording(np.r_[asleep - np.median(asleep), after], rate_hz)
