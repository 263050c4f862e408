"""The annotations of EDF+ and BDF+: events, and the start time of each record."""

from __future__ import annotations

import re

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.events import Event, EventOrigin
from depthscope.processing.formats.edf.header import Header, decode

_MAX_EVENTS = 200_000
_TIME = rb"\d{1,30}(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?"
_ENTRY = re.compile(rb"([+-]?%b)(?:\x15(%b)?)?\x14(.*)" % (_TIME, _TIME), re.DOTALL)


def read_annotations(header: Header, notices: list[str]) -> tuple[Floats, list[Event]]:
    """Each record's stated start (NaN if it has none) and the events, timed as in the file."""
    stamps_s = np.full(header.records, np.nan)
    events: list[Event] = []
    damaged = 0
    for number, signal in enumerate(s for s in header.signals if s.is_annotations and s.count):
        rows = (row for block in header.blocks(signal) for row in block)
        for record, row in enumerate(rows):
            for place, entry in enumerate(filter(None, row.tobytes().rstrip(b"\0").split(b"\0"))):
                if not (match := _ENTRY.match(entry)):
                    damaged += 1
                    continue
                onset_s = float(match[1].replace(b",", b"."))
                if number == place == 0 and match[3][:1] in (b"\x14", b""):
                    stamps_s[record] = onset_s
                if len(events) <= _MAX_EVENTS and match[3] != b"\x14":
                    duration_s = float((match[2] or b"0").replace(b",", b"."))
                    texts = (decode(text).strip() for text in match[3].split(b"\x14"))
                    events += [
                        Event(onset_s, text, duration_s, origin=EventOrigin.FILE)
                        for text in texts
                        if text
                    ]
    if damaged:
        notices.append(f"Skipped damaged annotations: {damaged:,}.")
    if len(events) > _MAX_EVENTS:
        notices.append(f"Only the first {_MAX_EVENTS:,} annotations are kept.")
    return stamps_s, events[:_MAX_EVENTS]


def record_starts(header: Header, stamps_s: Floats, notices: list[str]) -> Floats:
    """When each record starts, in the file's time. Untimed records at the end may be left off."""
    steady_s = np.arange(header.records) * header.record_s
    timed = np.flatnonzero(np.isfinite(stamps_s))
    known_s = stamps_s[: timed[-1] + 1] if len(timed) else stamps_s
    early = np.diff(known_s) < 0.9 * header.record_s
    if np.isnan(known_s).any():
        fault = f"record {np.isnan(known_s).argmax() + 1:,} has no start time"
    elif early.any():
        fault = f"record {early.argmax() + 2:,} starts before the one before it ends"
    else:
        jumps = np.diff(known_s) > 1.5 * header.record_s
        if not header.discontinuous and not jumps.any():
            return known_s[0] + steady_s
        if not header.discontinuous:
            notices.append("The file is marked as continuous, but its record times show gaps.")
        if len(known_s) < header.records:
            notices.append("The last records have no start time, and are left out as cut off.")
        return known_s
    if header.discontinuous:
        raise InputError(
            f"{header.path.name} has gaps that cannot be placed: {fault}.", Code.DAMAGED
        )
    if any(signal.is_annotations for signal in header.signals):
        notices.append(f"The records are taken as consecutive, although {fault}.")
    return np.nan_to_num(stamps_s[0]) + steady_s
