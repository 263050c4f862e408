"""Finished results on disk, one file for each case, so that a run can be resumed."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from depthscope.processing.errors import InputError
from depthscope.processing.files.output import replacing

_HEADING = b"depthscope-result 1\n"
_SUFFIX = ".result"


def _seal(key: str, data: bytes) -> bytes:
    return _HEADING + hashlib.sha256(key.encode() + data).hexdigest().encode() + b"\n"


class Store:
    """A `slot` holds one result, which is given back only whole and for the `key` it was put with.

    A folder that cannot be written is told once, and does not stop the work.
    """

    def __init__(self, folder: Path, tell: Callable[[str], None]) -> None:
        self.folder = folder
        self._tell = tell
        self._warned = False
        self._busy = folder / "busy"

    def get(self, slot: str, key: str) -> bytes | None:
        try:
            content = (self.folder / f"{slot}{_SUFFIX}").read_bytes()
        except OSError:
            return None
        data = content[len(_seal(key, b"")) :]
        return data if content.startswith(_seal(key, data)) else None

    def put(self, slot: str, key: str, data: bytes) -> None:
        try:
            with replacing(self.folder / f"{slot}{_SUFFIX}") as draft:
                draft.touch(0o600)  # It may hold results of a file that others cannot read.
                draft.write_bytes(_seal(key, data) + data)
        except InputError as error:
            if not self._warned:
                self._tell(f"{error} This run cannot be resumed if it is interrupted.")
            self._warned = True

    @property
    def left_busy(self) -> bool:
        """Whether a run began here and was killed before it could `end`."""
        return os.path.exists(self._busy)

    def begin(self) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            self._busy.touch()

    def end(self) -> None:
        with suppress(OSError):
            self._busy.unlink()
            self.folder.rmdir()  # Only if it is empty.

    def clear(self) -> None:
        """Remove every result, and any draft that a killed run left."""
        for path in list(self.folder.glob(f"*{_SUFFIX}")):
            path.unlink(missing_ok=True)
