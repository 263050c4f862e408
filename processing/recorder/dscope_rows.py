"""Samples, numerics and events as rows of a `.dscope` file."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.events import Event, stored
from depthscope.processing.recorder.dscope_file import Row, storable
from depthscope.processing.recording import Numeric

MAX_ROW_SAMPLES = 65_536
#: The recorder's own events.
UNKNOWN_BREAK = "The break before resuming is of unknown length, or over a day"
DATA_LOST = "Data was lost from here, because the disk was away for too long"
_PLAIN, _BY_BYTE = 0, 1


def sample_rows(channel: int, start: int, samples: Floats) -> Iterator[Row]:
    """Rows that give the samples back exactly. A stretch that is all gap needs none."""
    for first in range(0, len(samples), MAX_ROW_SAMPLES):
        part = np.ascontiguousarray(samples[first : first + MAX_ROW_SAMPLES], "<f8")
        if not np.isnan(part).all():
            # A converter's few levels repeat whole; computed values share only their high bytes.
            layouts = part.tobytes(), part.view(np.uint8).reshape(-1, 8).T.tobytes()
            packed = [zlib.compress(layout, 3) for layout in layouts]
            encoding = min(_PLAIN, _BY_BYTE, key=lambda choice: len(packed[choice]))
            yield channel, start + first, len(part), encoding, packed[encoding]


def unpack(count: int, encoding: int, data: bytes) -> Floats:
    """A row's samples. Raises ValueError or zlib.error unless they pass their checksum."""
    if not 0 < count <= MAX_ROW_SAMPLES or encoding not in (_PLAIN, _BY_BYTE):
        raise ValueError("not a row of samples")
    stream = zlib.decompressobj()
    raw = stream.decompress(data, 8 * count + 1)
    if len(raw) != 8 * count or not stream.eof:
        raise ValueError("not as long as stated")
    if encoding == _BY_BYTE:
        raw = np.frombuffer(raw, np.uint8).reshape(8, -1).T.tobytes()
    return np.frombuffer(raw, "<f8")


def numeric_rows(numerics: Mapping[str, Numeric]) -> list[Row]:
    """SQLite stores NaN as NULL."""
    return [
        (storable(name), float(time_s), float(value), float(each.hold_s), storable(each.unit))
        for name, each in numerics.items()
        for time_s, value in zip(each.times_s, each.values, strict=True)
    ]


def event_rows(events: Iterable[Event]) -> list[Row]:
    return [(float(e.time_s), storable(e.text), float(e.duration_s), _meaning(e)) for e in events]


def _meaning(event: Event) -> str:
    fields = stored.meaning_fields(event)
    return storable(json.dumps(fields, ensure_ascii=False, separators=(",", ":"), default=float))
