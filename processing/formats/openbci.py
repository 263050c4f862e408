"""Text saved by the OpenBCI GUI, from 2016 to version 6.

Its time stamps are arrival times, so samples are placed by the rate and the packet counter. The
stamps only tell how often the counter went round in a long gap.
"""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta, timezone
from functools import partial

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.search import natural_order
from depthscope.processing.formats.source import (
    DAY_S,
    MAX_EVENTS,
    Channel,
    Origin,
    Request,
    Source,
    check_size,
)
from depthscope.processing.formats.table import cells
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.formats.table.layout import Column, Layout, find_layout
from depthscope.processing.formats.table.timing import Grid
from depthscope.processing.recording import MAX_RATE_HZ

_CYTON_RANGE_UV = 187_500.0
_GANGLION_RANGE_UV = 15_686.0
_NEAR_RAIL = 0.75
_PAUSE_S = 0.4


def open_source(request: Request) -> Source:
    path, source = request.path, Source()
    notices = source.notices
    if request.score_only:
        return source
    layout = find_layout(path, notices)
    count = _channel_count(layout, notices)
    counter = next((c.index for c in layout.columns if c.heading.words == "sample index"), 0)
    named = [column for column in layout.columns if "exg" in column.heading.words]
    named.sort(key=lambda column: natural_order(column.heading.name))
    signals = named or layout.columns[1 : 1 + count]
    rest = [column for column in layout.columns if column not in signals]
    stamp = next((c for c in reversed(rest) if _is_unix_time(c, layout)), None)
    marker = next((c for c in rest if "marker" in c.heading.words), None)
    others = [counter, *(column.index for column in (stamp, marker) if column)]
    range_uv = _GANGLION_RANGE_UV if count == 4 else _CYTON_RANGE_UV

    parts: dict[int, list[Floats]] = {i: [] for i in (*others, signals[0].index)}
    railed, beyond = np.zeros(len(signals)), np.zeros(len(signals))
    wanted = [*others, *(column.index for column in signals)]
    for frame in table_rows.blocks(layout, wanted, [], notices):
        values = {i: table_rows.to_numbers(frame[i], layout.decimal)[0] for i in frame}
        for i, part in parts.items():
            part.append(values[i])
        levels = np.abs([values[column.index] for column in signals]) / range_uv
        railed += (levels > _NEAR_RAIL).sum(axis=1)
        beyond += (levels > 1.01).sum(axis=1)
    columns = {i: np.concatenate(part) if part else np.empty(0) for i, part in parts.items()}
    rows: Ints = np.flatnonzero(np.isfinite(columns[counter]))
    # Version 5 samples have a row of zeros in place of the heading.
    if len(rows) and not any(cells.number(c.sample[0], ".") for c in signals if c.sample):
        rows = rows[1:]
    if len(rows) == 0:
        raise InputError(f"{path.name} holds no samples.", Code.EMPTY)

    stated = re.search(r"(?i)sample[ _]rate\W+(\d+(?:[.,]\d+)?)", layout.titles)
    stated_hz = float(stated[1].replace(",", ".")) if stated else None
    rate_hz = request.rate_hz or (stated_hz if (stated_hz or 0) <= MAX_RATE_HZ else None)
    stamps_s = columns[stamp.index] if stamp else np.full(len(columns[counter]), np.nan)
    stamps_s = np.where(stamps_s > 1e11, stamps_s / 1e3, stamps_s)
    stamps_s[np.abs(stamps_s) > 1e11] = np.nan
    rows, grid = _place(rows, columns[counter], stamps_s, rate_hz, request, notices)
    source.origin = _origin(stamps_s[rows[0]], rest)

    # A board at a lower gain has a wider range, which the file does not tell.
    share = np.where(beyond > 0.01 * len(rows), 0, railed / len(rows))
    for column, railed_share in zip(signals, share, strict=True):
        name = column.heading.name or f"EEG {column.index}"
        fault = None
        if railed_share > 0.005:
            fault = f"{name} is railed (near the amplifier's limit), as with a loose electrode."
        load = partial(_load, layout, column.index, columns.get(column.index), rows, grid)
        source.channels.append(Channel(name, load, stated_hz, 1.0, fault))
    if names := [channel.name for channel in source.channels if channel.fault]:
        notices.append(f"Railed at times, as with a loose electrode: {', '.join(names)}.")
    if marker and rate_hz:
        marks = np.nan_to_num(columns[marker.index][rows])
        at = np.flatnonzero((marks != 0) & (np.diff(marks, prepend=0) != 0))[:MAX_EVENTS]
        for time_s, mark in zip(grid.times_s(at, rate_hz).tolist(), marks[at], strict=True):
            source.mark(time_s, f"Marker {mark:g}")
    return source


def _channel_count(layout: Layout, notices: list[str]) -> int:
    stated = re.search(r"(?i)number[ _]of[ _]channels\W+(\d+)", layout.titles)
    count = int(stated[1]) if stated else sum("exg" in c.heading.words for c in layout.columns)
    if not count:
        numbers = sum(column.kind == "number" for column in layout.columns) - 1
        count = next((n for n in (16, 8, 4) if n <= numbers), numbers)
        notices.append(f"The file does not count its channels; its columns suggest {count}.")
    if not 0 < count < len(layout.columns):
        raise InputError(
            f"{layout.path.name} is damaged: it claims {count:,} channels, but has "
            f"{len(layout.columns):,} columns.",
            Code.DAMAGED,
        )
    return count


def _is_unix_time(column: Column, layout: Layout) -> bool:
    last = cells.number(column.sample[-1], layout.decimal) if column.sample else 0
    return 6e8 < last < 5e9 or 6e11 < last < 5e12


def _place(
    rows: Ints,
    counter: Floats,
    stamps_s: Floats,
    rate_hz: float | None,
    request: Request,
    notices: list[str],
) -> tuple[Ints, Grid]:
    """The rows without repeated packets, and their places among the samples."""
    steps = np.diff(counter[rows])
    # A Daisy board counts in twos. A Ganglion may give one number to two samples: no use here.
    step = next((n for n in (1, 2) if len(steps) and np.mean(steps == n) > 0.6), None)
    lost, turn = np.zeros(len(steps)), 1.0
    if step:
        if repeats := int((steps == 0).sum()):
            notices.append(f"Left out {repeats:,} packets that came twice.")
            rows, steps = rows[np.concatenate([[True], steps != 0])], steps[steps != 0]
        top, wraps = counter[rows].max(), steps[steps < 0]
        period = 256 if top > 201 or len(wraps) == 0 else step - wraps.min()
        lost = (steps - step if top > 255 else (steps - step) % period).clip(0) // step
        turn = 1.0 if top > 255 else period / step

    stamps_s = stamps_s[rows]
    # A spreadsheet may have rounded the stamps to a few digits.
    if rate_hz and np.count_nonzero(np.diff(stamps_s) > 0) > len(rows) / rate_hz / 2:
        late_s = stamps_s - np.concatenate([[0], np.cumsum(lost + 1)]) / rate_hz
        since = 0
        for row in np.flatnonzero(np.diff(stamps_s) > _PAUSE_S)[:MAX_EVENTS]:
            # After a mere stall, the samples that were held up arrive in a rush.
            reach = round((min(stamps_s[row + 1] - stamps_s[row], 60) + 2) * rate_hz)
            before_s = np.nanmin(late_s[max(since, row - round(2 * rate_hz)) : row + 1])
            missing_s = np.nanmin(late_s[row + 1 : row + 1 + reach]) - before_s
            if missing_s > _PAUSE_S:
                lost[row] += turn * round(missing_s * rate_hz / turn)
                since = row + 1
    if not lost.any():
        return rows, Grid()
    check_size(request.path, samples=len(rows) + lost.sum())
    notices.append(
        f"Lost packets are kept as gaps: {np.count_nonzero(lost):,}, "
        f"of {lost.sum():,.0f} samples in all."
    )
    return rows, Grid(None, np.concatenate([[0], np.cumsum(lost + 1)]).astype(np.int64))


def _origin(first_s: float, columns: list[Column]) -> Origin:
    """The start, in the time zone that the column of local times shows."""
    local = None
    if column := next((c for c in columns if c.kind == "clock" and c.sample), None):
        clock = cells.ClockColumn()
        clock.add(np.array(column.sample[:2], object), None)
        local = clock.finish("", [])[1] if clock.has_times else None
    if not 6e8 < first_s < 5e9:
        return local or Origin()
    zone = UTC
    if local and local.is_clock:
        ahead_s = (local.time_s - first_s + 11 * 3600) % DAY_S - 11 * 3600
        zone = timezone(timedelta(seconds=900 * round(ahead_s / 900)))
    return Origin.at(datetime.fromtimestamp(first_s, zone))


def _load(layout: Layout, index: int, values: Floats | None, rows: Ints, grid: Grid) -> Floats:
    if values is None:
        frames = table_rows.blocks(layout, [index], [], [])
        values = np.concatenate(
            [table_rows.to_numbers(f[index], layout.decimal)[0] for f in frames]
        )
    return grid.place(values[rows])
