"""Which files make up a BIS monitor's export, in a folder or in a zip."""

from __future__ import annotations

import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, TypeVar

from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.source import MAX_COMPRESSION

#: The endings that hold data, the one that stands for its export first.
LEADING = (".r4a", ".r2a", ".spa")
ENDINGS = (*LEADING, ".h_a", ".t_a", ".o_a", ".f_a", ".m_a", ".e_a", ".ara")
_MAX_ENTRIES = 100_000

Name = TypeVar("Name", bound=PurePath)


@dataclass(frozen=True)
class Part:
    """One file of an export: `path` itself, or its `member` if it is a zip."""

    path: Path
    size: int
    member: str | None = None

    @property
    def name(self) -> str:
        return _inner(self.member).name if self.member else self.path.name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.member is None:
            with self.path.open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as file:
                yield file

    def head(self, nbytes: int) -> bytes:
        with self.open() as file:
            return file.read(nbytes)


def is_clutter(path: PurePath) -> bool:
    """Whether a name is one that a file manager or an office program leaves behind."""
    return path.name.startswith((".", "~$")) or path.name.lower() in (
        "__macosx",
        "thumbs.db",
        "desktop.ini",
    )


def exports(paths: Iterable[Name]) -> list[dict[str, Name]]:
    """The files of each export, by ending. They share a folder and a base name."""
    groups: dict[tuple[PurePath, str], dict[str, Name]] = defaultdict(dict)
    for path in paths:
        if path.suffix.lower() in ENDINGS and not is_clutter(path):
            groups[path.parent, path.stem.lower()][path.suffix.lower()] = path
    return [group for group in groups.values() if not group.keys().isdisjoint(LEADING)]


def leader(export: dict[str, Name]) -> Name:
    return next(export[ending] for ending in LEADING if ending in export)


@lru_cache(maxsize=4)
def _names_by_stem(folder: Path, changed_ns: int) -> dict[str, list[str]]:
    """One listing serves all of a folder's exports, until the folder changes."""
    names = defaultdict(list)
    with suppress(PermissionError):
        for name in os.listdir(folder):
            names[name.rpartition(".")[0].lower()].append(name)
    return dict(names)


def beside(path: Path) -> dict[str, Part]:
    """The export that a file belongs to; empty if it has neither EEG nor numerics."""
    folder = path.parent
    listed = _names_by_stem(folder.absolute(), folder.stat().st_mtime_ns).get(path.stem.lower(), [])
    # A USB stick's folder may keep its date when a file is added, so the usual names are tried too.
    usual = [path.stem + spelt for ending in ENDINGS for spelt in (ending, ending.upper())]
    files: dict[str, Path] = {}
    for name in (*listed, path.name, *usual):
        if name.lower() not in files and os.path.isfile(folder / name):
            files[name.lower()] = folder / name
    found = exports(files.values())
    return {end: Part(file, file.stat().st_size) for end, file in found[0].items()} if found else {}


def zipped(path: Path) -> list[dict[str, Part]]:
    """The exports in a zip. Nothing is unpacked to disk."""
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    if len(entries) > _MAX_ENTRIES:
        raise InputError(
            f"{path.name} holds more than {_MAX_ENTRIES:,} files; unpack it first.", Code.TOO_LARGE
        )
    named = {_inner(entry.filename): entry for entry in entries if not entry.is_dir()}
    found, size = [], path.stat().st_size
    for export in exports(named):
        parts = {end: named[name] for end, name in export.items()}
        for entry in parts.values():
            if entry.flag_bits & 1:
                raise InputError(
                    f"{path.name} is locked with a password; unpack it first.", Code.UNREADABLE
                )
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(
                    f"{path.name} is packed in an unusual way; unpack it first.",
                    Code.UNKNOWN_FORMAT,
                )
            if entry.file_size > MAX_COMPRESSION * min(entry.compress_size, size):
                raise InputError(
                    f"{path.name} is damaged: it claims far more data than it holds.", Code.DAMAGED
                )
        found.append({end: Part(path, e.file_size, e.filename) for end, e in parts.items()})
    return found


def is_summary(name: str) -> bool:
    """Whether a file is named as a snapshot or a history, which repeat parts of live exports."""
    return bool(re.match(r"(?i)[sh]\d{8}", name))


def _inner(member: str) -> PurePosixPath:
    return PurePosixPath(member.replace("\\", "/"))
