"""What a live case has produced while it has no recording, within a bound on memory."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from operator import methodcaller

import numpy as np

from depthscope.processing.events import Event, EventKind, EventOrigin
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block, Numeric

#: Less than the recorder lets wait, so that it takes all of it at once.
MAX_HELD_BYTES = 200_000_000
#: Signal fills no more than this share, which leaves room for events and alarms.
_SIGNAL_SHARE = 0.98
_NEARLY = 0.9
_ENTRY_BYTES = 1000
_READING_BYTES = 300
#: A block of a few samples is mostly overhead, so this many are joined into one.
_JOINED = 200
LOST = "Data was lost from here, because the recording could not be created for too long"

Entry = Callable[[Recorder], None]


class Backlog:
    """The oldest is kept. Signal that finds no room becomes a gap, with an event."""

    def __init__(self) -> None:
        self.size_bytes = 0
        self.lost = False
        self._entries: deque[Entry] = deque()
        self._recent: list[Block] = []
        self._end = 0

    def __bool__(self) -> bool:
        return bool(self._entries or self._recent or self._end)

    @property
    def nearly_full(self) -> bool:
        return self.size_bytes > _NEARLY * MAX_HELD_BYTES

    def add(self, entry: Entry) -> None:
        """Hold something small that matters more than signal."""
        if self.size_bytes + _ENTRY_BYTES <= MAX_HELD_BYTES:
            self.size_bytes += _ENTRY_BYTES
            self._entries.append(entry)

    def add_rows(self, entry: Entry, count: int) -> None:
        """Hold shown values, for as long as signal is held."""
        if self._has_room(count * _ENTRY_BYTES):
            self.size_bytes += count * _ENTRY_BYTES
            self._entries.append(entry)

    def add_block(self, block: Block, rate_hz: float) -> None:
        """Blocks with samples must follow each other, and have their `channels`."""
        self._add_events(block.events)
        if not len(block.eeg):
            return
        self._end = block.start + len(block.eeg)
        block = replace(block, events=(), other_leads={})
        if self._has_room(size_bytes := _size_of(block)):
            self.size_bytes += size_bytes
            self._recent.append(block)
            if len(self._recent) >= _JOINED:
                self._join()
        elif not self.lost:
            self.lost, time_s = True, block.start / rate_hz
            self._add_events((Event(time_s, LOST, 0.0, EventKind.TECHNICAL, EventOrigin.DEVICE),))

    def write_to(self, recorder: Recorder) -> None:
        self._join()
        while self._entries:
            self._entries.popleft()(recorder)
        recorder.add(Block(self._end, np.empty(0)))

    def _add_events(self, events: tuple[Event, ...]) -> None:
        if events:
            self.add(methodcaller("add", Block(0, np.empty(0), events=events)))

    def _has_room(self, size_bytes: int) -> bool:
        return not self.lost and self.size_bytes + size_bytes <= _SIGNAL_SHARE * MAX_HELD_BYTES

    def _join(self) -> None:
        blocks, self._recent = self._recent, []
        if blocks:
            block = _joined(blocks)
            self.size_bytes += _size_of(block) - sum(map(_size_of, blocks))
            self._entries.append(methodcaller("add", block))


def _size_of(block: Block) -> int:
    readings = sum(len(each.values) for each in block.numerics.values())
    samples = block.eeg.nbytes + (0 if block.channels is None else block.channels.nbytes)
    return _ENTRY_BYTES + samples + _READING_BYTES * readings


def _joined(blocks: list[Block]) -> Block:
    parts: defaultdict[str, list[Numeric]] = defaultdict(list)
    for block in blocks:
        for name, numeric in block.numerics.items():
            parts[name].append(numeric)
    numerics = {
        name: replace(
            each[0],
            times_s=np.concatenate([part.times_s for part in each]),
            values=np.concatenate([part.values for part in each]),
        )
        for name, each in parts.items()
    }
    eeg = np.concatenate([block.eeg for block in blocks])
    channels = np.concatenate([block.channels for block in blocks if block.channels is not None])
    return Block(blocks[0].start, eeg, numerics, channels=channels)
