"""Where blocks of signal come from."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Protocol

from depthscope.processing.recording import Block, Recording

#: A jump through a recording is delivered in pieces, so that no one copy holds up the window.
MAX_BLOCK_SAMPLES = 500_000


class Source(Protocol):
    """What the pipeline needs of a recording or a device."""

    rate_hz: float
    #: Whether samples come in bursts, which the traces have to even out.
    bursty: bool

    @property
    def scale_problem(self) -> str | None: ...

    @property
    def low_pass_hz(self) -> float | None: ...

    @property
    def high_pass_hz(self) -> float | None: ...

    @property
    def speed(self) -> float:
        """Seconds of signal for each second."""

    @property
    def paused(self) -> bool: ...

    @property
    def halted(self) -> str:
        """Why no number may be shown, such as "End of recording"; else empty."""

    def read(self) -> Block | None:
        """The samples that have come since the last call, if any. Called on the source's thread."""


class Replay:
    """A recording, delivered at the pace of the clock. All before `at_s` comes at once."""

    bursty = False

    def __init__(
        self,
        recording: Recording,
        at_s: float = 0.0,
        speed: float = 1.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.recording = recording
        self.name = recording.name
        self.kind = "Simulated" if recording.simulated else "Replay"
        self.rate_hz = recording.rate_hz
        self.scale_problem = recording.scale_problem
        self.low_pass_hz, self.high_pass_hz = recording.low_pass_hz, recording.high_pass_hz
        self._clock = clock
        self._lock = threading.Lock()
        self._position_s, self._time = at_s, clock()
        self._speed, self._paused, self._sent = speed, False, 0

    @property
    def speed(self) -> float:
        return self._speed

    @property
    def paused(self) -> bool:
        return self._paused

    @property
    def ended(self) -> bool:
        return self._sent == len(self.recording.eeg)

    @property
    def halted(self) -> str:
        return "End of recording" if self.ended else ""

    @property
    def position_s(self) -> float:
        """How far the replay has got."""
        with self._lock:
            return min(self._advance(), self.recording.duration_s)

    def set_speed(self, speed: float) -> None:
        with self._lock:
            self._advance()
            self._speed = speed

    def set_paused(self, paused: bool) -> None:
        with self._lock:
            self._advance()
            self._paused = paused

    def skip_to(self, time_s: float) -> None:
        """Deliver all up to a later time at once."""
        with self._lock:
            self._position_s = max(self._advance(), time_s)

    def read(self) -> Block | None:
        stop = min(round(self.position_s * self.rate_hz), self._sent + MAX_BLOCK_SAMPLES)
        if stop <= self._sent:
            return None
        block = self.recording.block(self._sent, stop)
        self._sent = stop
        return block

    def _advance(self) -> float:
        now = self._clock()
        if not self._paused:
            self._position_s += (now - self._time) * self._speed
        self._time = now
        return self._position_s
