"""A recorder's hold on its file, through a disk that fills, vanishes and comes back."""

from __future__ import annotations

import errno
import itertools
import os
import sqlite3
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from depthscope.processing.files.folders import cases_folder
from depthscope.processing.recorder import dscope_file
from depthscope.processing.recorder.dscope_file import Row, WriterLock

#: A deleted file is made again only after this long, so that the alarm is seen.
RESTORE_AFTER_S = 5.0
_PATIENCE_S = 1.0


def claim_fresh() -> Path:
    """A new, empty file in the user's folder of cases."""
    folder = cases_folder()
    folder.mkdir(0o700, parents=True, exist_ok=True)
    stem = datetime.now().strftime("case-%Y%m%d-%H%M%S")
    for copy in itertools.count(1):
        path = folder / f"{stem}{f'-{copy}' * (copy > 1)}{dscope_file.SUFFIX}"
        with suppress(FileExistsError):
            dscope_file.claim(path)
            break
    return path


def reason(error: Exception) -> str:
    """Why a file cannot be written, in a few words."""
    if isinstance(error, OSError):
        full = error.errno == errno.ENOSPC
        return "the disk is full" if full else (error.strerror or str(error)).lower()
    return {
        sqlite3.SQLITE_FULL: "the disk is full",
        sqlite3.SQLITE_IOERR: "the disk is full or has failed",
        sqlite3.SQLITE_BUSY: "another program has locked the file",
        sqlite3.SQLITE_READONLY: "the file or its folder is read-only",
        sqlite3.SQLITE_CANTOPEN: "the file or its folder cannot be opened",
        sqlite3.SQLITE_CORRUPT: "the file is damaged",
        sqlite3.SQLITE_NOTADB: "the file is damaged or of another kind",
    }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, str(error))


class Disk:
    """An open, locked recording. Its methods raise OSError or sqlite3.Error."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._missing_since: float | None = None
        self._failed = False
        self._open()

    def _open(self) -> None:
        with ExitStack() as undo:
            lock = WriterLock(self.path)
            undo.callback(lock.release)
            self._status, self._volume = self.path.stat(), self.path.parent.stat().st_dev
            self.database = dscope_file.connect(self.path, "rw", _PATIENCE_S)
            self._lock: WriterLock | None = lock
            undo.pop_all()

    def commit(self, rows: Mapping[str, Sequence[Row]], facts: Mapping[str, Any]) -> None:
        """Write all of it or none."""
        try:
            self._find_file(facts)
            with self.database:
                self.database.execute("BEGIN IMMEDIATE")
                dscope_file.upgrade(self.database)
                for table, added in rows.items():
                    dscope_file.put_rows(self.database, table, added)
                # All of the facts each time, so that those of a failed commit are not lost.
                dscope_file.put_facts(self.database, facts)
        except sqlite3.Error as error:
            self._failed = getattr(error, "sqlite_errorcode", 0) != sqlite3.SQLITE_BUSY
            raise

    def _find_file(self, facts: Mapping[str, Any]) -> None:
        """Make sure that what is written lands in the file that has the recording's name."""
        if not os.path.lexists(self.path):
            now = time.monotonic()
            self._missing_since = self._missing_since or now
            # An empty mount point is not the disk that was there.
            there = self.path.parent.is_dir() and self.path.parent.stat().st_dev == self._volume
            if not there or now - self._missing_since < RESTORE_AFTER_S:
                raise OSError(errno.ENOENT, "the file or its disk is gone")
            dscope_file.claim(self.path)
            self.copy_to(self.path, facts)
        elif os.path.samestat(self.path.stat(), self._status):
            if not (self._failed or self._missing_since):
                return
        elif dscope_file.identity(self.path) != facts["identity"]:
            raise OSError(errno.EEXIST, "another file has taken its name")
        previous = self.database
        self._unlock()
        self._open()
        previous.close()
        self._failed, self._missing_since = False, None

    def copy_to(self, empty: Path, facts: Mapping[str, Any]) -> None:
        """Start a claimed file with what is recorded so far, which outlives a deleted name."""
        try:
            with closing(dscope_file.connect(empty, "rw")) as copy:
                try:
                    dscope_file.get_facts(self.database)
                except (sqlite3.Error, ValueError):
                    dscope_file.lay_out(copy, facts)
                else:
                    self.database.backup(copy)
        except sqlite3.Error:
            empty.unlink()
            raise

    def _unlock(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self.database.close()
        self._unlock()
