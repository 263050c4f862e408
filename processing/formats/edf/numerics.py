"""The exact readings of numerics, as bytes that travel in a signal of a written EDF file.

An EDF signal is evenly sampled and ends with the records, whereas a monitor's readings may be
uneven, and go on through a gap in the EEG.
"""

from __future__ import annotations

import json
import zlib

import numpy as np

from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.case_log import unit_of_version_1
from depthscope.processing.recorder.dscope_file import storable
from depthscope.processing.recording import Numeric

_MAX_BYTES = 1 << 27


def deflate(text: str) -> bytes:
    if len(data := text.encode()) > _MAX_BYTES:
        raise InputError(
            "The case has too many readings or events for EDF; .dscope holds them.", Code.TOO_LARGE
        )
    return zlib.compress(data)


def inflate(data: bytes) -> tuple[bytes, bytes]:
    """What the first stream holds and the bytes after it, or nothing if it is damaged."""
    stream = zlib.decompressobj()
    try:
        plain = stream.decompress(data, _MAX_BYTES + 1)
    except zlib.error:
        return b"", b""
    return (plain, stream.unused_data) if stream.eof else (b"", b"")


def pack(numerics: dict[str, Numeric]) -> bytes:
    plain = {
        name: [each.times_s.tolist(), each.values.tolist(), float(each.hold_s), each.unit]
        for name, each in numerics.items()
    }
    return deflate(json.dumps(plain, separators=(",", ":")))


def unpack(data: bytes) -> dict[str, Numeric] | None:
    """The numerics, or None if the bytes are cut off or changed. Layout 1 had no units."""
    numerics = {}
    try:
        for name, (times_s, values, hold_s, *unit) in json.loads(inflate(data)[0]).items():
            rows = np.array([times_s, values], np.float64).reshape(2, len(times_s))
            unit = storable("".join(unit)) if unit else unit_of_version_1(name)
            numerics[storable(name)] = Numeric(rows[0], rows[1], float(hold_s), unit)
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    return numerics
