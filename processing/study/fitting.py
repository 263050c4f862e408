"""Fitting an index to a cohort. Only one case's or awake person's signal is in memory at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

from depthscope.processing.batch.runner import Batch
from depthscope.processing.batch.task import Work
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.search import natural_order
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.base import Fitting
from depthscope.processing.indices.models.weights import TrainingCase, Weights
from depthscope.processing.recording import Recording
from depthscope.processing.study.awake_cohort import (
    Person,
    Remarks,
    awake_identity,
    each_derivation,
)
from depthscope.processing.study.cohort import Member, Skipped, Tell, in_order


@dataclass(frozen=True)
class Prepared:
    """A case's training examples for each index, and what is kept to know it again."""

    member: Member
    identity: TrainingCase
    simulated: bool
    notices: list[str]
    #: Empty without clean EEG. Such a case is still scored, since it counts against coverage.
    examples: dict[str, Any]


@dataclass(frozen=True)
class PreparedPerson:
    """An awake person's training examples, and an identity for each file and derivation."""

    person: Person
    identities: tuple[TrainingCase, ...]
    remarks: Remarks
    #: For each index that learns from awake people. Empty without clean EEG.
    examples: dict[str, Any]


def fitting_of(index_id: str) -> Fitting:
    if (fitting := INDICES[index_id].fitting) is None:
        raise InputError(f"The index {index_id} has nothing to fit.", Code.BAD_OPTION)
    return fitting


def _finished(recording: Recording) -> Case:
    case = Case.of(recording)
    Engine(case, spectra=False, defaults=False).finish()
    return case


def _prepare(member: Member, ids: Sequence[str]) -> tuple:
    """The fields of `Prepared` that follow `member`."""
    recording = member.read_scored()
    case = _finished(recording)
    examples = {i: fitting_of(i).prepare(case) for i in ids if len(case.gate.clean)}
    return TrainingCase.of(recording), recording.simulated, recording.notices, examples


def prepare_all(
    members: Sequence[Member], ids: Sequence[str], batch: Batch | int, tell: Tell
) -> tuple[list[Prepared], list[Skipped]]:
    """The cases that can be fitted to, and those that cannot. `batch` may be a number of jobs."""
    batch = Batch(batch) if isinstance(batch, int) else batch
    prepared, skipped = {}, {}
    for done in batch.run(Work(_prepare, (ids,)), members):
        member = members[done.position]
        if isinstance(done.result, InputError):
            skipped[done.position] = Skipped.of(member, done.result)
            tell(f"Left out {member.name}: {done.result} ({done.progress})")
            continue
        case = prepared[done.position] = Prepared(member, *done.result)
        tell(f"Prepared {member.name}{', simulated' * case.simulated} ({done.progress})")
        if not case.examples:
            tell(f"{member.name}: It has no clean EEG to fit to.")
        for notice in case.notices:
            tell(f"{member.name}: {notice}")
    return in_order(prepared), in_order(skipped)


def _prepare_person(person: Person, ids: Sequence[str]) -> tuple:
    """The fields of `PreparedPerson` that follow `person`."""
    found, remarks = each_derivation(
        person, lambda _, name, recording: (awake_identity(name, recording), _finished(recording))
    )
    distinct: dict[str, tuple[TrainingCase, Case]] = {}
    for identity, case in found:
        distinct.setdefault(identity.eeg_digest, (identity, case))
    cases = [case for _, case in distinct.values() if len(case.gate.clean)]
    hooks = {index_id: fitting_of(index_id).prepare_awake for index_id in ids}
    examples = {index_id: hook(cases) for index_id, hook in hooks.items() if hook and cases}
    return tuple(identity for identity, _ in distinct.values()), remarks, examples


def prepare_people(
    people: Sequence[Person], ids: Sequence[str], batch: Batch | int, tell: Tell
) -> tuple[list[PreparedPerson], list[Skipped]]:
    """The awake people who have a file that can be read, and the files that cannot."""
    batch = Batch(batch) if isinstance(batch, int) else batch
    learns = any(fitting_of(index_id).prepare_awake for index_id in ids)
    prepared, skipped = {}, {}
    for done in batch.run(Work(_prepare_person, (ids,)), people) if people else ():
        person = people[done.position]
        if isinstance(done.result, InputError):
            skipped[done.position] = [Skipped.of(file, done.result) for file in person.members]
        else:
            own = PreparedPerson(person, *done.result)
            skipped[done.position] = own.remarks.skipped
            if own.identities:
                prepared[done.position] = own
                mark = ", simulated" * own.remarks.simulated
                tell(f"Prepared {person.name}, awake{mark} ({done.progress})")
                if learns and not own.examples:
                    tell(f"{person.name}: There is no clean EEG to fit to.")
            for notice in own.remarks.notices:
                tell(notice)
        for each in skipped[done.position]:
            tell(f"Left out {each.name}: {each.reason} ({done.progress})")
    return in_order(prepared), [each for own in in_order(skipped) for each in own]


def people_used(index_id: str, people: Sequence[PreparedPerson]) -> list[PreparedPerson]:
    """Those whom a fit learns from, in order of name. One with nothing but copies is left out."""
    used, known = [], set[str]()
    for each in sorted(people, key=lambda own: natural_order(own.person.name)):
        digests = {identity.eeg_digest for identity in each.identities}
        if index_id in each.examples and not digests <= known:
            used.append(each)
            known |= digests
    return used


def fit(
    index_id: str, cases: Sequence[Prepared], source: str = "", awake: Sequence[PreparedPerson] = ()
) -> Weights:
    """Weights that do not depend on the order of the cases. An exact copy is used once."""
    cases = [case for case in cases if index_id in case.examples]
    if not cases:
        raise InputError(
            "No recording has both clean EEG and a score to fit to.", Code.TOO_LITTLE_DATA
        )
    distinct: dict[tuple[str, str], Prepared] = {}
    for case in sorted(cases, key=lambda c: (natural_order(c.identity.name), astuple(c.identity))):
        distinct.setdefault((case.identity.eeg_digest, case.identity.score_digest), case)
    people = people_used(index_id, awake)
    examples = [case.examples[index_id] for case in distinct.values()]
    examples += [person.examples[index_id] for person in people]
    fitted_on = [case.identity for case in distinct.values()]
    fitted_on += [identity for person in people for identity in person.identities]
    simulated = any(c.simulated for c in cases) or any(p.remarks.simulated for p in people)
    model = fitting_of(index_id).train(examples)
    return Weights(index_id, model, tuple(fitted_on), source, simulated)
