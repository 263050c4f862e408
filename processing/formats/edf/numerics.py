"""The exact readings of numerics, as bytes that travel in a signal of a written EDF file.

An EDF signal is evenly sampled and ends with the records, whereas a monitor's readings may be
uneven, and go on through a gap in the EEG.
"""

from __future__ import annotations

import json
import zlib

import numpy as np

from depthscope.processing.recording import Numeric

_MAX_BYTES = 1 << 27


def pack(numerics: dict[str, Numeric]) -> bytes:
    plain = {
        name: [each.times_s.tolist(), each.values.tolist(), float(each.hold_s)]
        for name, each in numerics.items()
    }
    return zlib.compress(json.dumps(plain, separators=(",", ":")).encode())


def unpack(data: bytes) -> dict[str, Numeric] | None:
    """The numerics, or None if the bytes are cut off or changed."""
    stream, numerics = zlib.decompressobj(), {}
    try:
        plain = json.loads(stream.decompress(data, _MAX_BYTES))
        for name, (times_s, values, hold_s) in plain.items():
            rows = np.array([times_s, values], np.float64).reshape(2, len(times_s))
            numerics[name] = Numeric(rows[0], rows[1], float(hold_s))
    except (zlib.error, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
    return numerics if stream.eof else None
