"""CSV, TSV and other text tables with one sample, or one reading of a score, in each row."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from depthscope.processing.arrays import Bools, Floats, Ints, runs
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats import patient, prefilter, readings
from depthscope.processing.formats.amplitude import unit_factor
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.source import (
    MAX_EVENTS,
    Channel,
    Request,
    Source,
    check_size,
)
from depthscope.processing.formats.table import cells, timing
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.formats.table.columns import Roles, assign_roles, settle_doubts
from depthscope.processing.formats.table.layout import Column, Layout, find_layout
from depthscope.processing.numerics import is_of_cuff

# This many channels are read along with the time; any other costs a second pass when chosen.
_EAGER_CHANNELS = 2
_GAP_ROWS = 4
_STATED_RATE = re.compile(
    r"(?<![a-z])(?:sampl\w*[ _]?(?:rate|freq\w*)|s?rate|fs|abtastrate)(?:[ _(\[]*hz[)\]]?)?"
    r"[\s\"=:,;]+(\d+(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_PRESSURES = re.compile(r"\W*(\d{1,3}) ?/ ?(\d{1,3})(?: ?[(/] ?(\d{1,3}))?(?![\d.,])")
_STATED_UNIT = re.compile(r"\b(?:units?[\s\"=:,;]+|in )([^\s\",;.)]+)", re.IGNORECASE)


@dataclass
class _Body:
    """The columns that were read, each with one entry for every line of the table."""

    values: dict[int, Floats]
    wordy: dict[int, Bools]
    blank: Bools
    clock: cells.ClockColumn
    notes: list[tuple[int, str]] = field(default_factory=list)
    pressures: dict[int, Floats] = field(default_factory=dict)


def open_source(request: Request) -> Source:
    source = Source()
    notices = source.notices
    layout = find_layout(request.path, notices)
    roles = assign_roles(layout, request, notices)
    eager = roles.channels[: max(_EAGER_CHANNELS, request.leads)]
    body = _read_body(layout, roles, eager, notices)
    settle_doubts(roles, body.values)
    facts = [(c.heading.name, c.sample[0]) for c in roles.of_patient if len(set(c.sample)) == 1]
    source.patient = patient.stated([*facts, *patient.pairs_in(layout.lines_without_headings)])
    source.simulated = bool(re.search(r"\bsimulated\b", layout.titles, re.IGNORECASE))

    of_samples = any(
        column.index not in body.values or not np.isnan(body.values[column.index]).all()
        for column in roles.channels
    )
    times_s = _times(roles, body, of_samples, source)
    rows = _data_rows(roles, body, times_s, notices)
    if len(rows) == 0:
        raise InputError(f"{request.path.name} holds no samples.", Code.EMPTY)
    if times_s is not None:
        times_s = times_s[rows]
        if np.sign(np.diff(times_s[np.isfinite(times_s)])).sum() < 0:
            rows, times_s = rows[::-1], times_s[::-1]
            notices.append("The rows run from newest to oldest, and are read in reverse.")

    if of_samples:
        grid = _grid(layout, roles, body, rows, times_s, request, notices)
        stated_uv = next(filter(None, map(unit_factor, _STATED_UNIT.findall(layout.titles))), None)
        filters = prefilter.in_titles(layout.lines_without_headings)
        for column in roles.channels:
            load = partial(_load, layout, column, body, rows, grid, notices)
            name = column.heading.name or f"Column {column.index + 1}"
            if len(roles.channels) == 1 and not column.heading.name:
                name = "EEG"
            uv_per_unit = column.heading.uv_per_unit or stated_uv
            source.channels.append(Channel(name, load, grid.rate_hz, uv_per_unit, filters=filters))
        if rate_hz := request.rate_hz or grid.rate_hz:
            times_s = grid.times_s(np.arange(len(rows)), rate_hz)
    if times_s is not None:
        _add_numerics_and_events(roles, body, rows, times_s, source)
    elif not of_samples and (roles.numerics or roles.score):
        raise InputError(
            f"{request.path.name} holds a score, but no column of times for it.", Code.NO_SCORE
        )
    return source


def _read_body(layout: Layout, roles: Roles, eager: list[Column], notices: list[str]) -> _Body:
    time = roles.time
    clocked = time if time and time.kind == "clock" else None
    wanted = [*eager, *roles.numbers, *roles.doubtful, roles.score, roles.counter]
    numbers = sorted({column.index for column in (*wanted, None if clocked else time) if column})
    texts = [
        column.index for column in (*roles.events, *roles.pressures, clocked, roles.date) if column
    ]

    clock, blank, count = cells.ClockColumn(), [], 0
    notes: list[tuple[int, str]] = []
    parts: dict[int, list[tuple[Floats, Bools]]] = {i: [] for i in numbers}
    pressures: dict[int, list[Floats]] = {column.index: [] for column in roles.pressures}
    last_note = dict.fromkeys(texts, "")
    for frame in table_rows.blocks(layout, numbers, texts, notices):
        blank.append(frame.isna().to_numpy().all(axis=1))
        for i in numbers:
            parts[i].append(table_rows.to_numbers(frame[i], layout.decimal))
        if clocked:
            stamps = table_rows.to_texts(frame[clocked.index])
            dates = table_rows.to_texts(frame[roles.date.index]) if roles.date else None
            seconds = clock.add(stamps, dates)
            parts.setdefault(clocked.index, []).append(
                (seconds, np.isnan(seconds) & (stamps != ""))
            )
        for column in roles.pressures:
            pressures[column.index].append(_pressures(frame[column.index]))
        for column in roles.events:
            # A label that is repeated on every row of a stage is one event.
            labels = table_rows.to_texts(frame[column.index])
            changed = labels != np.concatenate([[last_note[column.index]], labels[:-1]])
            last_note[column.index] = labels[-1]
            for row in np.flatnonzero(changed & (labels != ""))[: MAX_EVENTS + 1 - len(notes)]:
                if note := _event_text(labels[row], column):
                    notes.append((count + int(row), note))
        count += len(frame)
    if count == 0:
        raise InputError(f"{layout.path.name} holds no samples.", Code.EMPTY)
    if len(notes) > MAX_EVENTS:
        notices.append(f"Only the first {MAX_EVENTS:,} events are kept.")
    values = {i: np.concatenate([value for value, _ in part]) for i, part in parts.items()}
    wordy = {i: np.concatenate([words for _, words in part]) for i, part in parts.items()}
    triples = {i: np.concatenate(part) for i, part in pressures.items()}
    return _Body(values, wordy, np.concatenate(blank), clock, notes[:MAX_EVENTS], triples)


def _pressures(column: pd.Series) -> Floats:
    """Systolic, diastolic and mean, one row a cell."""
    which, distinct = pd.factorize(table_rows.to_texts(column))
    found = [_PRESSURES.match(cell) for cell in distinct]
    rows = [each.groups("nan") if each else ("nan",) * 3 for each in found]
    return np.array(rows, np.float64)[which]


def _event_text(cell: str, column: Column) -> str | None:
    text = unicodedata.normalize("NFC", " ".join(cell.split()))
    if cells.is_number(text):
        return f"{column.heading.name} {text}" if cells.number(text, ".") else None
    return None if cells.is_missing(text) else text


def _times(roles: Roles, body: _Body, of_samples: bool, source: Source) -> Floats | None:
    """Each line's time in seconds from the source's origin, which is set here."""
    if roles.time is None or np.isnan(stamps := body.values[roles.time.index]).all():
        return None
    heading = roles.time.heading
    timed = (
        body.clock.finish(f"{heading.name} {heading.unit}".lower(), source.notices)
        if roles.time.kind == "clock"
        else timing.to_seconds(stamps, heading.unit_s, of_samples, source.notices)
    )
    if timed is None:
        roles.counter = roles.counter or roles.time
        return None
    times_s, source.origin = timed
    return times_s


def _data_rows(roles: Roles, body: _Body, times_s: Floats | None, notices: list[str]) -> Ints:
    """The lines that are rows of data: not empty rows, repeated headings or footers."""
    valued = np.logical_or.reduce([~np.isnan(values) for values in body.values.values()])
    wordy = np.logical_or.reduce(list(body.wordy.values()))
    if key := roles.time or roles.counter:
        keep = valued & ~body.wordy[key.index]
        # Below a column that is filled throughout, a row without its time is a total.
        stamped = np.flatnonzero(~np.isnan(body.values[key.index]))
        if len(stamped) > 0.99 * keep.sum() and keep[stamped[-1] + 1 :].sum() < _GAP_ROWS:
            keep[stamped[-1] + 1 :] = False
    else:
        keep = ~body.blank
        filled = np.flatnonzero(valued | (keep & ~wordy))
        end = filled[-1] + 1 if len(filled) else 0
        keep[end:] = False
        # With no time to go by, an empty row may be layout or a lost sample.
        stretches = runs(body.blank[:end])
        for start, stop in stretches[np.diff(stretches).ravel() >= _GAP_ROWS]:
            keep[start:stop] = True
        if len(stretches):
            notices.append(
                f"Of the empty rows, {(keep & body.blank).sum():,} in runs of {_GAP_ROWS} or more "
                f"are taken as missing samples, and {(~keep & body.blank)[:end].sum():,} skipped."
            )
    if skipped := int((wordy & ~keep).sum()):
        notices.append(f"Skipped lines of text among or below the data: {skipped:,}.")
    return np.flatnonzero(keep)


def _grid(
    layout: Layout,
    roles: Roles,
    body: _Body,
    rows: Ints,
    times_s: Floats | None,
    request: Request,
    notices: list[str],
) -> timing.Grid:
    stated_hz = None
    if match := _STATED_RATE.search(layout.titles):
        stated_hz = float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    elif roles.rate:
        stated_hz = cells.number(roles.rate.sample[0], layout.decimal)
    if times_s is not None:
        return timing.fit_grid(times_s, stated_hz, request, notices)
    if stated_hz and request.rate_hz is None:
        notices.append(f"The sampling rate, {stated_hz:g} Hz, comes from the text of the file.")
    if roles.counter:
        counts = body.values[roles.counter.index][rows]
        steps = np.diff(counts)
        if len(steps) and steps.min() >= 1 and steps.max() > 1:
            check_size(request.path, samples=counts[-1] - counts[0])
            notices.append("Jumps in the sample number are kept as gaps.")
            return timing.Grid(stated_hz, (counts - counts[0]).astype(np.int64))
    return timing.Grid(stated_hz)


def _load(
    layout: Layout, column: Column, body: _Body, rows: Ints, grid: timing.Grid, notices: list[str]
) -> Floats:
    if column.index in body.values:
        values, wordy = body.values[column.index], body.wordy[column.index]
    else:
        frames = table_rows.blocks(layout, [column.index], [], [])
        parts = [table_rows.to_numbers(frame[column.index], layout.decimal) for frame in frames]
        values, wordy = (np.concatenate(part) for part in zip(*parts, strict=True))
    values, wordy = values[rows], wordy[rows]
    if wordy.any():
        line = layout.skip + rows[wordy.argmax()] + 1
        notices.append(f"Cells with no number are gaps: {wordy.sum():,}, from line {line:,} on.")
    if empty := int((np.isnan(values) & ~wordy).sum()):
        notices.append(f"Empty cells are gaps: {empty:,}.")
    return grid.place(values)


def _add_numerics_and_events(
    roles: Roles, body: _Body, rows: Ints, times_s: Floats, source: Source
) -> None:
    timed = np.isfinite(times_s)
    columns = [(Heading("BIS"), body.values[roles.score.index])] if roles.score else []
    # A column of notes may hold a stray number.
    columns += [
        (column.heading, body.values[column.index])
        for column in roles.numbers
        if column.heading.numeric
        or body.wordy[column.index][rows].sum() <= np.isfinite(body.values[column.index]).sum()
    ]
    for column in roles.pressures:
        for part, values in zip(
            ("sys", "dia", "mean"), body.pressures[column.index].T, strict=True
        ):
            columns.append((Heading(f"{column.heading.name} {part}", column.heading.unit), values))
    found = []
    for heading, values in columns:
        values = values[rows]
        # Beside EEG an empty cell is a row between readings; in a table of readings it is invalid.
        given = timed & ~np.isnan(values)
        if given.any():
            dense = not source.channels and given.mean() > 0.5 and not is_of_cuff(heading.name)
            use = timed if dense else given
            found.append(readings.Readings(heading, times_s[use], values[use]))
    source.numerics = readings.named(found, source.notices)
    if body.notes:
        line_times_s = np.full(len(body.blank), np.nan)
        line_times_s[rows] = times_s
        for line, text in body.notes:
            if np.isfinite(line_times_s[line]):
                source.mark(float(line_times_s[line]), text)
