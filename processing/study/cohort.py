"""Finding the recordings of a study and their scores, and telling its patients apart."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from depthscope.processing.errors import Code, InputError, OptionNeededError, advising, prefixed
from depthscope.processing.formats import find_recordings, read
from depthscope.processing.indices.models.weights import Register, TrainingCase
from depthscope.processing.recording import Recording

_TABLES = frozenset({".csv", ".tsv", ".txt", ".spa", ".xlsx", ".xls", ".ods"})

Result = TypeVar("Result")
Tell = Callable[[str], None]


class NoScoreError(InputError):
    """A sound recording that has nothing to be compared with."""


@dataclass(frozen=True)
class Member:
    """A file of the cohort, with a name of its own and the keywords of `read` for it."""

    path: Path
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    found_in_folder: bool = False
    #: Why no table of scores could be matched to it.
    problem: str = ""
    #: The option "channel" may have been meant for other files, so the reader may choose instead.
    may_lack_channel: bool = False

    @property
    def files(self) -> tuple[Path, ...]:
        """The recording, and its table of scores if it has one."""
        reference = self.options.get("reference")
        return (self.path, reference) if reference else (self.path,)

    def absolute(self) -> Member:
        options = {k: x.absolute() if isinstance(x, Path) else x for k, x in self.options.items()}
        return replace(self, path=self.path.absolute(), options=options)

    def read(self) -> Recording:
        if self.problem:
            raise InputError(self.problem)
        try:
            return read(self.path, **self.options)
        except OptionNeededError as error:
            if not (self.may_lack_channel and error.option == "channel"):
                raise
        recording = read(self.path, **{**self.options, "channel": None})
        recording.notices.append(
            f'It has no channel "{self.options["channel"]}", so {recording.channel} is analysed.'
        )
        return recording

    def read_scored(self) -> Recording:
        """The recording, if it is in microvolts and has a valid score."""
        recording = self.read()
        if not recording.has_eeg:
            raise NoScoreError(
                f"{self.path.name} holds no EEG, so it can serve only as a --reference.",
                Code.NO_EEG,
                finding=f"{self.path.name} holds no EEG",
                path=self.path,
            )
        score = recording.numerics.get("bis")
        if score is None or not np.isfinite(score.at(np.arange(recording.duration_s))).any():
            finding, advice = f"{self.path.name} has no valid BIS", "give a score with --reference"
            raise NoScoreError(advising(Code.NO_SCORE, finding, advice, path=self.path))
        if recording.scale_problem:
            raise InputError(prefixed(f"{self.path.name}: ", recording.scale_problem))
        return recording


@dataclass(frozen=True)
class Skipped:
    """A file that was left out. It is no fault that a folder holds a recording without a score."""

    name: str
    reason: str
    is_fault: bool = True

    @classmethod
    def of(cls, member: Member, error: InputError) -> Skipped:
        harmless = member.found_in_folder and isinstance(error, NoScoreError)
        return cls(member.name, error.message, not harmless)


def _names(files: Sequence[Path]) -> list[str]:
    stems, names = Counter(f.stem for f in files), Counter(f.name for f in files)
    return [
        f.stem if stems[f.stem] == 1 else f.name if names[f.name] == 1 else f.as_posix()
        for f in files
    ]


def with_references(
    files: Sequence[Path], options: Mapping[str, Any], avoided: Iterable[Path | None] = ()
) -> list[Member]:
    """A member for each file. A folder as the option "reference" holds a table for each stem."""
    reference, names = options.get("reference"), _names(files)
    if reference is None or not reference.is_dir():
        if reference is not None and len(files) > 1:
            if not reference.exists():
                raise InputError(f"{reference} does not exist.")
            raise InputError(
                f"{reference.name} can score only one recording; for {len(files)}, give "
                "--reference a folder with a table named after each."
            )
        return [Member(file, name, options) for file, name in zip(files, names, strict=True)]

    tables = defaultdict(list)
    for table in find_recordings(reference, [*files, *avoided]):
        tables[table.stem.lower()].append(table)
    stems = Counter(file.stem.lower() for file in files)
    members = []
    for file, name in zip(files, names, strict=True):
        matches, problem = tables[file.stem.lower()], ""
        if not matches:
            problem = f"{reference} has no table of scores named after {file.name}."
        elif len(matches) > 1 or stems[file.stem.lower()] > 1:
            problem = f"Several files are named {file.stem}, so the table for {file} is not clear."
        own = {**options, "reference": matches[0] if matches else None}
        members.append(Member(file, name, own, problem=problem))
    return members


def find(
    places: Sequence[Path], options: Mapping[str, Any], avoided: Iterable[Path | None] = ()
) -> list[Member]:
    """The given files and all in the given folders, each once, but for `avoided` and the scores."""
    reference = options.get("reference")
    avoided = [*avoided, reference]
    files: dict[str, Path] = {}
    for place in places:
        inside = find_recordings(place, avoided) if place.is_dir() else [place]
        if place.is_dir() and reference and reference.resolve() == place.resolve():
            signals = {file.stem.lower() for file in inside if file.suffix.lower() not in _TABLES}
            inside = [
                file
                for file in inside
                if file.suffix.lower() not in _TABLES or file.stem.lower() not in signals
            ]
        if not inside:
            raise InputError(f"{place} holds no recordings.")
        for file in inside:
            files.setdefault(os.path.realpath(file), file)
    named = set(places)
    return [
        replace(member, found_in_folder=member.path not in named)
        for member in with_references(list(files.values()), options, avoided)
    ]


def patients(cases: Sequence[TrainingCase]) -> list[int]:
    """A number from 0 for each case, which copies and excerpts of one patient share."""
    return owners([[case] for case in cases])


def owners(groups: Sequence[Sequence[TrainingCase]]) -> list[int]:
    """A number from 0 for each group of cases, the same for all that copies link, however far."""
    earlier = list(range(len(groups)))

    def first_of(k: int) -> int:
        while earlier[k] != k:
            earlier[k] = earlier[earlier[k]]
            k = earlier[k]
        return k

    def link(*linked: int) -> None:
        firsts = set(map(first_of, linked))
        for other in firsts:
            earlier[other] = min(firsts)

    # Exact copies are looked up once, however many there are.
    distinct: dict[TrainingCase, int] = {}
    for k, group in enumerate(groups):
        for case in group:
            link(k, distinct.setdefault(replace(case, name=""), k))
    register, group_of = Register(list(distinct)), list(distinct.values())
    for case, k in distinct.items():
        link(k, *(group_of[position] for position in register.copies_of(case)))
    return np.unique([first_of(k) for k in range(len(groups))], return_inverse=True)[1].tolist()


def positions_by_patient(numbers: Sequence[int]) -> list[list[int]]:
    """The positions of each patient's cases, in the order of the patients' numbers."""
    positions = defaultdict(list)
    for position, number in enumerate(numbers):
        positions[number].append(position)
    return [positions[number] for number in sorted(positions)]


def in_order(by_position: Mapping[int, Result]) -> list[Result]:
    """Results in the cohort's order, whichever finished first."""
    return [by_position[position] for position in sorted(by_position)]
