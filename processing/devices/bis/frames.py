"""The packets of the BIS binary protocol, which are alike in both directions."""

from __future__ import annotations

import struct
from collections import Counter
from typing import NamedTuple

DATA, ACK, NAK = 1, 2, 3
RAW_EEG, VARIABLES, EVENT = 50, 52, 1115
START_EEG, STOP_EEG, START_VARIABLES, STOP_VARIABLES = 111, 112, 115, 116
COUNTER_PERIOD = 1 << 16

_MARKER = b"\xba\xab"
_OUTER = struct.Struct("<HHH")  # packet id, length, directive
_INNER = struct.Struct("<IIHH")  # routing id, message id, message number, body length
_ROUTING = 4
_MAX_LENGTH = 0x800


class Frame(NamedTuple):
    packet_id: int
    directive: int
    message_id: int = 0
    number: int = 0
    body: bytes = b""


def encode(frame: Frame) -> bytes:
    inner = b""
    if frame.directive == DATA:
        inner = _INNER.pack(_ROUTING, frame.message_id, frame.number, len(frame.body)) + frame.body
    summed = _OUTER.pack(frame.packet_id, len(inner), frame.directive) + inner
    return _MARKER + summed + (sum(summed) & 0xFFFF).to_bytes(2, "little")


class Sender:
    """Numbers packets as a whole, and the messages of each id."""

    def __init__(self) -> None:
        self._sent: Counter[int] = Counter()

    def packet(self, message_id: int, body: bytes = b"") -> bytes:
        packet_id = self._sent.total() % COUNTER_PERIOD
        number = self._sent[message_id] % COUNTER_PERIOD
        self._sent[message_id] += 1
        return encode(Frame(packet_id, DATA, message_id, number, body))


class Framer:
    """Finds the sound packets among any bytes. It frames by length, as EEG can hold the marker."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Frame]:
        frames: list[Frame] = []
        data, at = self._rest + data, 0
        while (start := data.find(_MARKER, at)) >= 0:
            size, frame = _parse(data, start)
            if not size:
                self._rest = data[start:]
                return frames
            if frame:
                frames.append(frame)
            at = start + size
        self._rest = data[max(at, len(data) - 1) :]
        return frames


def _parse(data: bytes, start: int) -> tuple[int, Frame | None]:
    """The bytes to move on by (0 to wait for more), and the packet if it is sound."""
    if len(data) < start + 10:
        return 0, None
    packet_id, length, directive = _OUTER.unpack_from(data, start + 2)
    message_id = number = 0
    if directive == DATA and _INNER.size <= length <= _MAX_LENGTH:
        if len(data) < start + 20:
            return 0, None
        _, message_id, number, body_length = _INNER.unpack_from(data, start + 8)
        if body_length + _INNER.size != length:
            return 1, None
    elif length or directive not in (ACK, NAK):
        return 1, None
    end = start + 8 + length
    if len(data) < end + 2:
        return 0, None
    if sum(data[start + 2 : end]) & 0xFFFF != data[end] | data[end + 1] << 8:
        return 1, None
    return length + 10, Frame(packet_id, directive, message_id, number, data[start + 20 : end])
