"""The cases that a crash left open. It loads no numerical library, so start-up can ask."""

from __future__ import annotations

import hashlib
import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from depthscope.processing.files.folders import data_folder
from depthscope.processing.recorder import dscope_file


def _marker(path: Path) -> Path:
    key = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:32]
    return data_folder() / "unfinished" / key


def remember(path: Path) -> None:
    """Note that a case is open. A data folder that cannot be written must not stop a recording."""
    with suppress(OSError):
        marker = _marker(path)
        marker.parent.mkdir(0o700, parents=True, exist_ok=True)
        with open(marker, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(os.fsencode(path.absolute()))
            file.flush()
            os.fsync(file.fileno())


def dismiss(path: str | Path) -> None:
    """Stop offering to resume a case. Its file is left as it is."""
    with suppress(OSError):
        _marker(Path(path)).unlink()


def unfinished_cases() -> list[Path]:
    """Cases, in any folder, that were not closed and are not being written; the latest first."""
    markers: list[Path] = []
    with suppress(OSError):
        markers = list((data_folder() / "unfinished").iterdir())
    found = {}
    for marker in markers:
        with suppress(OSError, sqlite3.Error, ValueError, TypeError, RecursionError):
            path = Path(os.fsdecode(marker.read_bytes()))
            if path.is_file() and not dscope_file.WriterLock.is_held(path):
                with dscope_file.reading(path) as database:
                    if not dscope_file.get_facts(database).get("closed"):
                        found[path] = path.stat().st_mtime
    return sorted(found, key=found.__getitem__, reverse=True)
