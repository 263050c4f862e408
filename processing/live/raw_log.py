"""The bytes that a monitor sent, kept for a bug report."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


class RawLog:
    """The file is made with the first bytes. `tell` hears of a fault, which ends only the log."""

    def __init__(self, path: Path, tell: Callable[[str], None]) -> None:
        self._path, self._tell = path, tell
        self._file: BinaryIO | None = None
        self._failed = False

    def write(self, data: bytes) -> None:
        if self._failed:
            return
        try:
            if self._file is None:
                self._file = open(self._path, "xb", opener=_private)  # noqa: SIM115
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            self._failed = True
            self._tell(f"The raw bytes are not saved to {self._path}: {error.strerror}.")

    def close(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()


def _private(name: str, flags: int) -> int:
    return os.open(name, flags, 0o600)
