"""Text from a BIS monitor's logger: channel, clock time and 16 consecutive samples a row."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.source import Channel, Request, Source, check_size
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.formats.table.cells import ClockColumn
from depthscope.processing.formats.table.layout import find_layout

_RATE_HZ = 128.0
_ROW_SAMPLES = 16
_PAUSE_S = 5.0


def open_source(request: Request) -> Source:
    source = Source()
    layout = find_layout(request.path, source.notices)
    time = next((column.index for column in layout.columns if column.kind == "clock"), 0)
    label = next((column.index for column in layout.columns if column.kind == "text"), time)
    numbers = [column for column in layout.columns if column.kind == "number"]
    headed = {column.heading.name.lower(): column.index for column in numbers}
    samples = [headed[name] for i in range(_ROW_SAMPLES) if (name := f"ch[{i}]") in headed]
    if len(samples) < _ROW_SAMPLES:
        samples = [column.index for column in numbers if column.index > time]
    misshapen = InputError(
        f"{request.path.name} lacks the channel, time and 16 samples that each row should have.",
        Code.DAMAGED,
    )
    if label == time or len(samples) < _ROW_SAMPLES:
        raise misshapen
    samples = samples[:_ROW_SAMPLES]

    clock, labels, parts = ClockColumn(), [], []
    for frame in table_rows.blocks(layout, samples, [label, time], source.notices):
        clock.add(table_rows.to_texts(frame[time]), None)
        labels.append(table_rows.to_texts(frame[label]))
        columns = [table_rows.to_numbers(frame[i], layout.decimal)[0] for i in samples]
        parts.append(np.column_stack(columns))
        check_size(request.path, samples=sum(part.size for part in parts))
    if not clock.has_times:
        raise misshapen
    times_s, source.origin = clock.finish("", source.notices)
    which, spellings = pd.factorize(np.concatenate(labels))
    found = [re.search(r"ch\d+", label.lower()) for label in spellings]
    names = np.array([match[0] if match else "" for match in found])[which]
    values, timed = np.concatenate(parts), np.isfinite(times_s) & (names != "")
    if not timed.any():
        raise misshapen

    rate_hz = request.rate_hz or _RATE_HZ
    for name in dict.fromkeys(names[timed].tolist()):
        rows = timed & (names == name)
        # The clock is too coarse to place lost rows, but a long pause is a gap beyond doubt.
        steps_s = np.diff(times_s[rows], prepend=times_s[rows][0])
        advance = np.where(steps_s >= _PAUSE_S, np.rint(steps_s * rate_hz / _ROW_SAMPLES), 1)
        check_size(request.path, samples=advance.sum() * _ROW_SAMPLES)
        signal = np.full((int(advance.sum()), _ROW_SAMPLES), np.nan)
        signal[np.cumsum(advance).astype(int) - 1] = values[rows]
        source.channels.append(Channel(name, signal.ravel, _RATE_HZ, 1.0))
        if advance.max() > 1:
            source.notices.append(f"Pauses of {_PAUSE_S:g} s or more by the clock are gaps.")

    source.notices.append(
        f"Rows of 16 samples: assumed µV at {rate_hz:g} Hz, timed by the samples "
        f"({signal.size / rate_hz:,.0f} s) and not by the clock ({np.nanmax(times_s):,.0f} s)."
    )
    return source
