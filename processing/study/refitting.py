"""Scoring each patient with weights that never saw them: one left out at a time, or by folds."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from depthscope.processing.batch import plain
from depthscope.processing.batch.runner import Batch, Done
from depthscope.processing.batch.task import Work
from depthscope.processing.errors import InputError
from depthscope.processing.indices import INDICES
from depthscope.processing.models.weights import TrainingCase, Weights
from depthscope.processing.study.cohort import (
    Member,
    Skipped,
    Tell,
    in_order,
    patients,
    positions_by_patient,
)
from depthscope.processing.study.fitting import Prepared, fit, prepare_all
from depthscope.processing.study.scoring import ScoredCase, gather, score_case

#: Above this many patients, the user is told that folds would be quicker.
_MANY_PATIENTS = 50


@dataclass(frozen=True)
class _Held:
    """Cases that are kept out of the fit of a `fold`, which counts from 1."""

    name: str
    fold: int
    members: list[Member]
    identities: list[TrainingCase]

    @classmethod
    def of(cls, cases: Sequence[Prepared], fold: int) -> _Held:
        members = [case.member for case in cases]
        return cls(members[0].name, fold, members, [case.identity for case in cases])

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(file for member in self.members for file in member.files)

    def absolute(self) -> _Held:
        return replace(self, members=[member.absolute() for member in self.members])


def fold_numbers(identities: Sequence[TrainingCase], count: int) -> list[int]:
    """A fold from 1 for each case, whatever their names and order. A patient is in just one."""
    groups = positions_by_patient(patients(identities))
    groups.sort(key=lambda own: min(identities[k].eeg_digest for k in own))
    return in_order({k: turn % count + 1 for turn, own in enumerate(groups) for k in own})


def _fit_without(held: _Held, ids: Sequence[str], cohort: Sequence[Prepared]) -> dict[str, Weights]:
    kept_out = set(held.identities)
    others = [case for case in cohort if case.identity not in kept_out]
    try:
        return {i: fit(i, others) for i in ids if INDICES[i].fitting}
    except InputError as error:
        raise InputError(f"Refitting without {held.name} failed: {error}") from error


def _score(held: _Held, ids: Sequence[str], weights: dict[str, Weights]) -> list[ScoredCase]:
    cases = [replace(score_case(member, ids, weights), fold=held.fold) for member in held.members]
    if [case.identity for case in cases] != held.identities:
        raise InputError("It changed during the run.")
    return cases


def _fit_and_score(held: _Held, ids: Sequence[str], cohort: Sequence[Prepared]) -> list[ScoredCase]:
    return _score(held, ids, _fit_without(held, ids, cohort))


def _score_in_fold(
    held: _Held, ids: Sequence[str], by_fold: Sequence[dict[str, Weights]]
) -> list[ScoredCase]:
    return _score(held, ids, by_fold[held.fold - 1])


def _basis(ids: Sequence[str], cohort: Sequence[Prepared]) -> object:
    """What every refit rests on: the examples of the whole cohort."""
    return ids, [plain.digest((x.identity, x.simulated, x.examples)) for x in cohort]


def _by_folds(
    cohort: Sequence[Prepared], ids: Sequence[str], count: int, batch: Batch, tell: Tell
) -> tuple[list[_Held], Iterator[Done]]:
    pairs = list(zip(cohort, fold_numbers([case.identity for case in cohort], count), strict=True))
    folds = [
        replace(_Held.of([case for case, own in pairs if own == k], k), name=f"fold {k}")
        for k in range(1, count + 1)
    ]
    by_fold = {}
    # The examples of a large cohort are too much to copy to every worker.
    work = Work(_fit_without, (ids, cohort))
    for done in batch.run(work, folds, _basis(ids, cohort), here=True):
        if isinstance(done.result, InputError):
            raise done.result
        by_fold[done.position] = done.result
        tell(f"Fitted without {folds[done.position].name} ({done.progress})")
    turns = [_Held.of([case], fold) for case, fold in pairs]
    return turns, batch.run(Work(_score_in_fold, (ids, in_order(by_fold))), turns)


def score_unseen(
    members: Sequence[Member], ids: Sequence[str], folds: int | None, batch: Batch, tell: Tell
) -> tuple[list[ScoredCase], list[Skipped]]:
    """Compute the indices, refitted without each of `folds` groups of patients, or each patient."""
    fitted = [index_id for index_id in ids if INDICES[index_id].fitting]
    cohort, unprepared = prepare_all(members, fitted, batch, tell)
    groups = positions_by_patient(patients([case.identity for case in cohort]))
    if len(groups) < 2:
        raise InputError(
            f"Leaving patients out needs two or more patients with a score, not {len(groups)}."
        )
    start = f"Refitting {', '.join(fitted)} without each of"
    if folds and folds < len(groups):
        tell(f"{start} {folds} folds of {len(groups):,} patients in turn")
        turns, results = _by_folds(cohort, ids, folds, batch, tell)
    else:
        slow = not folds and len(groups) > _MANY_PATIENTS
        tell(f"{start} {len(groups):,} patients in turn{'; --folds 5 is far quicker' * slow}")
        turns = [_Held.of([cohort[k] for k in own], n) for n, own in enumerate(groups, 1)]
        results = batch.run(Work(_fit_and_score, (ids, cohort)), turns, _basis(ids, cohort))
    cases, failed = gather(results, [turn.members for turn in turns], tell, notices=False)
    return cases, unprepared + failed
