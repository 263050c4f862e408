"""A live case: from a monitor's port, through the recorder, to whoever reads its blocks."""

from __future__ import annotations

import math
import os
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.devices.link import Link
from depthscope.processing.devices.protocol import (
    Condition,
    Layout,
    Mark,
    Message,
    Numbers,
    Samples,
)
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.errors import InputError
from depthscope.processing.live.keep_awake import keep_awake
from depthscope.processing.live.leads import ScaleWatch, pick
from depthscope.processing.live.timeline import Timeline
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block, Event, check_rate

if TYPE_CHECKING:
    from depthscope.processing.record.alarms import Change

#: The time base of a monitor that sends only numbers.
NOMINAL = Layout(125.0, ("EEG",))
POLL_S = 0.01
_MAX_BLOCK_SAMPLES = 500_000


@dataclass(frozen=True)
class Connection:
    """`reference_port` has a BIS monitor in ASCII mode; `raw_log` gets the bytes from `port`."""

    device: str
    port: str
    baud: int | None = None
    rate_hz: float | None = None
    scale: float | None = None
    channel: str | None = None
    reference_port: str | None = None
    raw_log: Path | None = None


@dataclass(frozen=True)
class LiveStatus:
    """Each text is one sentence for the user, or empty."""

    #: Whether the port is open.
    connected: bool = False
    #: Whether the monitor has sent any data yet.
    heard: bool = False
    silent_s: float = 0.0
    advice: str = ""
    demo: bool = False
    warning: str = ""
    recording: Path | None = None
    recorder_fault: str = ""
    scale_problem: str | None = None
    notices: tuple[str, ...] = ()
    #: Why the case has stopped for good, such as a channel that the device does not have.
    error: str = ""
    #: No more blocks will be made: the case was stopped, has failed or has had its duration.
    ended: bool = False


class LiveCase:
    """Reads and records on its own thread. Any thread may use what is public here.

    Raises `InputError` at once for options or files that cannot be used. `duration_s` ends the
    case after that much signal, counted from `resumed_s`.
    """

    def __init__(
        self,
        connection: Connection,
        *,
        record: Path | None = None,
        resume: Path | None = None,
        duration_s: float | None = None,
    ) -> None:
        if connection.device not in DEVICES:
            raise InputError(f"The device must be one of: {', '.join(DEVICES)}.")
        if connection.reference_port == connection.port:
            raise InputError("The reference monitor needs a port of its own.")
        for path in (None if resume else record, connection.raw_log):
            if path and os.path.lexists(path):
                raise InputError(f"{path} exists already, and is never overwritten.")
        self.connection, self._record, self._duration_s = connection, record, duration_s
        self.device = device = DEVICES[connection.device]
        self.has_eeg = device.has_eeg
        #: None until the monitor, or the resumed recording, has told it.
        self.layout: Layout | None = None
        #: The name of the analysed channel, once `layout` is known.
        self.channel = ""
        #: The names of the further leads in its blocks, and the clock at its start, likewise.
        self.other_leads: tuple[str, ...] = ()
        self.began: datetime | None = None
        #: The time of the case at which a resumed one goes on, after its downtime.
        self.resumed_s = 0.0
        self.status = LiveStatus()
        self._link = Link(
            connection.port,
            connection.baud or device.baud,
            lambda: device.module.PROTOCOL(connection.rate_hz, connection.scale),
            self._log_raw if connection.raw_log else None,
            expects_eeg=device.has_eeg,
        )
        self._links = [self._link]
        if connection.reference_port:
            bis = DEVICES["bis-ascii"]
            self._links.append(Link(connection.reference_port, bis.baud, bis.module.PROTOCOL))
        self._conditions: dict[Link, Condition] = {}
        self._blocks: deque[Block] = deque()
        self._marks: deque[str] = deque()
        self._notices: list[str] = []
        self._recorder: Recorder | None = None
        self._timeline: Timeline | None = None
        self._scale_watch: ScaleWatch | None = None
        self._raw: BinaryIO | None = None
        self._columns: list[int] | None = None
        self._raw_failed = self._heard = self._demo = False
        self._recorder_fault = self._mismatch = ""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)
        if resume:
            self._resume(resume)

    def start(self) -> None:
        keep_awake(self._stopping, self._notices.append)
        self._thread.start()

    def read(self) -> Block | None:
        """The next block, which the recorder already has, or None. Never waits."""
        return self._blocks.popleft() if self._blocks else None

    def mark(self, text: str) -> None:
        """Add an event at the present time. It comes back in a block."""
        self._marks.append(text)

    def mark_at(self, event: Event) -> None:
        """Add an event at its own time, as when it is named after its moment."""
        block = Block(0, np.empty(0), events=(event,))
        if recorder := self._recorder:
            recorder.add(block)
        self._blocks.append(block)

    def note_shown(self, columns: dict[str, Floats]) -> None:
        """Record rows of `engine.table` as the values that the user saw."""
        if recorder := self._recorder:
            recorder.add_shown(columns)

    def note_alarm(self, change: Change) -> None:
        if recorder := self._recorder:
            recorder.add_alarm(
                change.time_s, change.id, change.priority, change.active, change.text
            )

    def disconnect(self) -> None:
        """Close the ports. The last blocks can still be read, and their values noted."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def stop(self) -> None:
        """Close the ports and the recording. It may be called again."""
        self.disconnect()
        recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.close()
            self.status = replace(
                self.status, recording=recorder.path, recorder_fault=recorder.fault
            )
        self.status = replace(self.status, connected=False, ended=True)

    def _resume(self, path: Path) -> None:
        from depthscope.processing.formats import read

        past = read(path)
        wanted = self.connection.channel
        picks = pick(past.channels, past.channel)
        if self.has_eeg and wanted and pick(past.channels, wanted) != picks:
            raise InputError(f"{path.name} was begun on channel {past.channel}, and stays on it.")
        if self.connection.rate_hz not in (None, past.rate_hz):
            raise InputError(f"{path.name} was begun at {past.rate_hz:g} Hz, and stays at it.")
        self._recorder = Recorder.resume(path)
        self._blocks.append(Block(0, np.empty(0), past.numerics, tuple(past.events)))
        for start in range(0, len(past.eeg), _MAX_BLOCK_SAMPLES):
            self._blocks.append(Block(start, past.eeg[start : start + _MAX_BLOCK_SAMPLES]))
        start = len(past.eeg) + round(max(self._recorder.downtime_s, 0) * past.rate_hz)
        self._blocks.append(Block(start, np.empty(0)))
        self.resumed_s, self._demo = start / past.rate_hz, past.simulated
        names = self._recorder.channels
        picks = pick(names, self._recorder.channel)
        self._lay_out(Layout(past.rate_hz, names), picks, time.monotonic(), start)

    def _begin(self, layout: Layout, now_s: float) -> None:
        check_rate(layout.rate_hz)
        picks = pick(layout.channels, self.connection.channel if self.has_eeg else None)
        try:
            self._recorder = Recorder.create(
                self._record,
                rate_hz=layout.rate_hz,
                channels=layout.channels,
                channel="-".join(layout.channels[number] for number in picks),
                device=self.device.id,
            )
        except InputError as error:
            self._recorder_fault = str(error)
        if self._recorder and self._demo:
            self._recorder.mark_simulated()
        self._lay_out(layout, picks, now_s, 0)

    def _lay_out(self, layout: Layout, picks: tuple[int, ...], now_s: float, start: int) -> None:
        rate_hz, stop = layout.rate_hz, None
        if self._duration_s is not None:
            stop = start + math.ceil(self._duration_s * rate_hz - 1e-6)
        self.channel = "-".join(layout.channels[number] for number in picks)
        picks = picks if self.has_eeg else ()
        self._timeline = Timeline(rate_hz, len(layout.channels), picks, now_s, start, stop)
        # The other devices state their own scale.
        if self.device.id == "lines" or self.connection.scale:
            self._scale_watch = ScaleWatch(rate_hz, self.connection.scale)
        if self._recorder:
            self._recorder.set_connection(asdict(replace(self.connection, raw_log=None)))
        self.layout = layout

    def _run(self) -> None:
        error = ""
        try:
            while not (self._timeline and self._timeline.ended) and not self._stopping.wait(POLL_S):
                self._step()
        except InputError as fault:
            error = str(fault)
        except Exception as fault:  # A dead thread must not pass for a silent monitor.
            error = f"Reading the monitor failed ({type(fault).__name__}: {fault})."
        try:
            self._deliver(last=True)
        finally:
            for link in self._links:
                link.close()
            if self._raw:
                with suppress(OSError):
                    self._raw.close()
            self.status = replace(self.status, connected=False, error=error, ended=True)

    def _step(self) -> None:
        # The time is taken before reading, so that a stall of this process is never a silence.
        before_s = time.monotonic()
        for link in self._links:
            openings = link.openings
            messages = link.poll(before_s)
            if link is self._link and link.openings != openings and self._timeline:
                self._timeline.interrupt()
            now_s = time.monotonic()
            for message in messages:
                self._take(link, message, now_s)
        if self._timeline:
            self._timeline.tick(before_s)
        self._deliver()
        self._report(before_s)

    def _take(self, link: Link, message: Message, now_s: float) -> None:
        own = link is self._link
        if own and isinstance(message, Samples if self.has_eeg else Numbers):
            self._heard = True
            if not self.has_eeg and not self.layout:
                self._begin(NOMINAL, now_s)
        timeline = self._timeline
        match message:
            case Condition():
                self._conditions[link] = message
                if message.demo and not self._demo:
                    self._demo = True
                    if self._recorder:
                        self._recorder.mark_simulated()
            case Layout() if own:
                if not self.layout:
                    self._begin(message, now_s)
                self._match(message)
            case Samples(uv, lost) if own and timeline and self._columns:
                padded = np.column_stack([uv, np.full(len(uv), np.nan)])
                timeline.add_samples(Samples(padded[:, self._columns], lost), now_s)
            # With a reference monitor, its numbers are the only ones.
            case Numbers(values) if timeline and link is self._links[-1]:
                timeline.add_numbers(values, link.protocol.numbers_every_s)
            case Mark(text):
                self._marks.append(text)
        while timeline and self._marks:
            timeline.add_mark(self._marks.popleft())

    def _match(self, sent: Layout) -> None:
        """Find the case's channels among those now sent; -1 stands for one that is missing."""
        kept = self.layout or sent
        self._columns, self._mismatch = None, ""
        if sent.rate_hz == kept.rate_hz:
            names = sent.channels
            self._columns = [names.index(name) if name in names else -1 for name in kept.channels]
        if not self._columns or -1 in self._columns:
            self._mismatch = (
                f"The monitor now sends {', '.join(sent.channels)} at {sent.rate_hz:g} Hz, but the "
                f"case began with {', '.join(kept.channels)} at {kept.rate_hz:g} Hz; set it back "
                "or start a new case."
            )

    def _deliver(self, *, last: bool = False) -> None:
        if not (timeline := self._timeline):
            return
        while self._marks:
            timeline.add_mark(self._marks.popleft())
        if block := timeline.take(last=last):
            if self._recorder:
                self._recorder.add(block)
            if watch := self._scale_watch:
                watch.add(block.eeg)
                self.status = replace(self.status, scale_problem=watch.problem)
            self._blocks.append(block)

    def _report(self, now_s: float) -> None:
        recorder = self._recorder
        warnings = [self._mismatch, *(each.warning for each in self._conditions.values())]
        warnings += [link.advice(now_s) for link in self._links[1:]]
        self.status = replace(
            self.status,
            connected=self._link.is_open,
            heard=self._heard,
            silent_s=self._link.silent_s(now_s),
            advice=self._link.advice(now_s),
            demo=self._demo,
            warning=" ".join(filter(None, warnings)),
            recording=recorder.path if recorder else None,
            recorder_fault=recorder.fault if recorder else self._recorder_fault,
            notices=tuple(self._notices),
        )

    def _log_raw(self, data: bytes) -> None:
        if self._raw_failed or not (path := self.connection.raw_log):
            return
        try:
            if self._raw is None:
                self._raw = open(path, "xb", opener=lambda name, how: os.open(name, how, 0o600))  # noqa: SIM115
            self._raw.write(data)
            self._raw.flush()
        except OSError as error:
            self._raw_failed = True
            self._notices.append(f"The raw bytes are not saved to {path}: {error.strerror}.")
