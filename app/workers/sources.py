"""Where blocks of signal come from."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from depthscope.processing.record.case_record import CaseRecord

#: A jump through a recording is delivered in pieces, so that no one copy holds up the window.
MAX_BLOCK_SAMPLES = 500_000


class Source(Protocol):
    """What the pipeline needs of a recording or a device."""

    record: CaseRecord
    #: Whether samples come in bursts, which the traces have to even out.
    bursty: bool

    @property
    def receive(self) -> Callable[[], bool]:
        """Adds what has come to the record, on the source's thread, and tells whether any had."""

    @property
    def watch_alarms(self) -> Callable[[], object] | None:
        """Works out the alarms, on their own thread. None for a case without alarms."""

    @property
    def speed(self) -> float:
        """Seconds of signal for each second."""

    @property
    def paused(self) -> bool: ...

    @property
    def halted(self) -> str:
        """Why no number may be shown, such as "End of recording"; else empty."""


class _Pace(NamedTuple):
    """Where a replay stood at a time of the clock, and how it went on from there."""

    position_s: float
    clock_s: float
    speed: float
    paused: bool


class Replay:
    """Feeds a growing record at the pace of the clock. All before `at_s` comes at once."""

    bursty = False

    def __init__(
        self,
        record: CaseRecord,
        at_s: float = 0.0,
        speed: float = 1.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.record, self.recording = record, record.recording
        self.watch_alarms = record.watch_alarms
        self._clock, self._sent = clock, 0
        #: Replaced whole, since the source's thread reads it.
        self._pace = _Pace(0.0, clock(), speed, False)
        self.skip_to(at_s)

    @property
    def speed(self) -> float:
        return self._pace.speed

    @property
    def paused(self) -> bool:
        return self._pace.paused

    @property
    def ended(self) -> bool:
        return self._sent == len(self.recording.eeg)

    @property
    def halted(self) -> str:
        return "End of recording" if self.ended else ""

    @property
    def position_s(self) -> float:
        """How far the replay has got."""
        return min(self._now().position_s, self.recording.duration_s)

    def set_speed(self, speed: float) -> None:
        self._pace = self._now()._replace(speed=speed)

    def set_paused(self, paused: bool) -> None:
        self._pace = self._now()._replace(paused=paused)

    def skip_to(self, time_s: float) -> None:
        """Deliver all up to a later time at once. Its alarms set the state, but are not logged."""
        self.record.alarms.past_until_s = min(time_s, self.recording.duration_s)
        now = self._now()
        self._pace = now._replace(position_s=max(now.position_s, time_s))

    def receive(self) -> bool:
        stop = min(round(self.position_s * self.recording.rate_hz), self._sent + MAX_BLOCK_SAMPLES)
        if stop <= self._sent:
            return False
        self.record.add(self.recording.block(self._sent, stop))
        self._sent = stop
        return True

    def _now(self) -> _Pace:
        pace, clock_s = self._pace, self._clock()
        moved_s = 0.0 if pace.paused else (clock_s - pace.clock_s) * pace.speed
        return pace._replace(position_s=pace.position_s + moved_s, clock_s=clock_s)
