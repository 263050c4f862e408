"""Standard output or error for a case that must not wait for its reader."""

from __future__ import annotations

import errno
import io
import os
import sys
import threading
import time
from collections import deque
from typing import TextIO

#: Days of rows. What comes while this much waits is left out.
MAX_WAITING_BYTES = 16_000_000
#: A write that lasts this long counts as blocked.
PATIENCE_S = 5.0
_RETRY_S = 0.5
_LINE_BYTES = 60
_READER_LEFT = {errno.EPIPE, errno.EINVAL} if sys.platform == "win32" else {errno.EPIPE}


class Spool(io.TextIOBase):
    """Passes text on from a thread of its own, and holds it while the stream is full or blocked.

    It writes beneath the stream's buffer, whose lock a blocked thread would hold at exit.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        #: Whether it was a pipe, and its reader has closed it.
        self.reader_left = False
        self._lines: deque[str] = deque()
        self._given = self._passed = 0
        self._dropped = False
        self._fault = "" if stream else "it is closed"
        self._busy_since = float("inf")
        self._wake, self._ending = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="spool", daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str:
        """Why text is not getting out just now, in a few words, or ""."""
        blocked = time.monotonic() - self._busy_since > PATIENCE_S
        return self._fault or "nothing reads it" * blocked

    def write(self, text: str) -> int:
        # A line goes into a pipe whole or not at all, so that no reader sees half a number.
        for line in text.splitlines(keepends=True):
            if self._given - self._passed < MAX_WAITING_BYTES:
                self._given += len(line) + _LINE_BYTES
                self._lines.append(line)
            else:
                self._dropped = True
        self._wake.set()
        return len(text)

    def finish(self) -> bool:
        """Wait for as long as text is getting out, and tell whether all of it has."""
        self._ending.set()
        self._wake.set()
        while self._thread.is_alive() and time.monotonic() - self._busy_since < PATIENCE_S:
            self._thread.join(0.05)
        return not (self._lines or self._dropped)

    def _work(self) -> None:
        rest = b""
        while self._stream and not self.reader_left:
            self._wake.clear()
            last = self._ending.is_set()
            try:
                while self._lines:
                    self._busy_since = time.monotonic()
                    if not (rest := self._put(self._stream, self._lines[0], rest)):
                        self._passed += len(self._lines.popleft()) + _LINE_BYTES
                self._fault = ""
            except (OSError, ValueError) as error:
                self.reader_left = getattr(error, "errno", None) in _READER_LEFT
                self._fault = (getattr(error, "strerror", None) or "it is closed").lower()
            self._busy_since = float("inf")
            if last:
                return
            (self._ending if self._lines else self._wake).wait(_RETRY_S)

    @staticmethod
    def _put(stream: TextIO, line: str, rest: bytes) -> bytes:
        """Write the line, or the `rest` of it, and return what is left."""
        if not (buffer := getattr(stream, "buffer", None)):
            stream.write(line)
            return b""
        rest = rest or line.replace("\n", os.linesep).encode(stream.encoding, "backslashreplace")
        raw = getattr(buffer, "raw", buffer)
        while (count := raw.write(rest)) is None:  # Another program has made it non-blocking.
            time.sleep(0.05)
        return rest[count:]
