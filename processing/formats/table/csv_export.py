"""Reading the CSV that `csv_writer` writes, in which nothing has to be guessed."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd

from depthscope.processing.arrays import Bools, Floats
from depthscope.processing.events import stored
from depthscope.processing.files.safe_text import unguard_cell
from depthscope.processing.formats import case_log, prefilter, text
from depthscope.processing.formats.edf.patient import patient_of
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.source import (
    Channel,
    Origin,
    Request,
    Source,
    check_size,
    numeric,
    retime,
)
from depthscope.processing.formats.table import export_layout, timing
from depthscope.processing.formats.table import reader as table
from depthscope.processing.formats.table import rows as table_rows
from depthscope.processing.formats.table.export_layout import CHANNEL, LOG, PIECE, Headings
from depthscope.processing.formats.table.layout import Column, Layout
from depthscope.processing.numerics import USUAL
from depthscope.processing.recording import Numeric

# Version 1 had no numerics faster than this, so such rows are samples under another heading.
_LEAST_TREND_STEP_S = 0.05


@dataclass(frozen=True)
class _Body:
    """`times_s` are those of the lines that are `timed`; `sparse` has the rows with more cells."""

    layout: Layout
    headings: Headings
    timed: Bools
    times_s: Floats
    sparse: pd.DataFrame

    def cells(self, column: int | None) -> pd.Series:
        """The column's filled cells, by their times."""
        return pd.Series([], dtype=object) if column is None else self.sparse[column].dropna()

    def numbers(self, cells: pd.Series) -> Floats:
        return table_rows.to_numbers(cells, self.layout.decimal)[0] if len(cells) else np.empty(0)

    def first(self, name: str) -> str:
        return unguard_cell(next(iter(self.cells(self.headings.fixed.get(name))), ""))


def open_source(request: Request) -> Source:
    source = Source()
    encoding = text.find_encoding(request.path, source.notices)
    headings = export_layout.read_headings(request.path, encoding)
    body = headings and _read_body(request, encoding, headings, source.notices)
    # A file that was since edited out of this layout is an ordinary table.
    if not body:
        return table.open_source(request)
    source.simulated = "simulated" in body.headings.fixed
    source.origin = Origin(float(body.times_s[0]))
    try:
        if start := body.first("start"):
            source.origin = Origin.at(datetime.fromisoformat(start)).later(source.origin.time_s)
    except (ValueError, OverflowError):
        source.notices.append("The start is no longer written in ISO 8601, and is left unknown.")
    source.patient = patient_of(body.first("patient"), source.origin.start)
    rate_hz = None
    if body.headings.has_log:
        rate_hz = _take_log(body, source)
    else:
        _take_version_1(body, source)
    if request.score_only:
        return source if "bis" in source.numerics else table.open_source(request)
    if body.headings.channels:
        _add_channels(body, rate_hz, request, source)
    elif source.analysed:  # Its heading was changed.
        return table.open_source(request)
    return source


def _read_body(
    request: Request, encoding: str, headings: Headings, notices: list[str]
) -> _Body | None:
    check_size(request.path, channels=len(headings.channels))
    numbers = (cell for row in headings.rows for cell in row[: headings.numerics.stop])
    decimal = "," if headings.separator != "," and any("," in cell for cell in numbers) else "."
    columns = [Column(i, Heading(name), "number", []) for i, name in enumerate(headings.names)]
    skip = headings.above + 1
    layout = Layout(request.path, encoding, headings.separator, decimal, skip, columns, "")
    sparse, stamps, filled = [*headings.numerics, *headings.fixed.values()], [], []
    for frame in table_rows.blocks(layout, [0], sparse, notices):
        stamps.append(table_rows.to_numbers(frame[0], decimal)[0])
        timed = frame[sparse].set_axis(stamps[-1])[np.isfinite(stamps[-1])]
        filled.append(timed.dropna(how="all"))
    stamps_s = np.concatenate([np.empty(0), *stamps])
    times_s = stamps_s[np.isfinite(stamps_s)]
    steps_s = np.diff(times_s)
    if not len(times_s) or (steps_s < 0).any() or not 0 <= times_s[0] < 1e8:
        return None
    if not (headings.has_log or headings.channels) and (
        times_s[0] or (len(steps_s) > 1 and np.median(steps_s) < _LEAST_TREND_STEP_S)
    ):
        return None
    if untimed := len(stamps_s) - len(times_s):
        notices.append(f"Skipped lines that have no time: {untimed:,}.")
    cells = pd.concat(filled)
    cells.index -= times_s[0]
    return _Body(layout, headings, np.isfinite(stamps_s), times_s, cells)


def _shown_events(body: _Body) -> list[case_log.Words]:
    shown, fixed = [], body.headings.fixed
    for name in filter(re.compile(r"event(_\d+)?").fullmatch, fixed):
        texts, lasting = body.cells(fixed[name]), body.cells(fixed.get(f"duration{name[5:]}_s"))
        durations_s = dict(zip(lasting.index, np.nan_to_num(body.numbers(lasting)), strict=True))
        shown += [
            case_log.Words(float(time_s), unguard_cell(cell), float(durations_s.get(time_s, 0)))
            for time_s, cell in zip(texts.index, texts, strict=True)
        ]
    return sorted(shown, key=lambda words: words.time_s)


def _take_version_1(body: _Body, source: Source) -> None:
    source.events = [*map(case_log.event_of_version_1, _shown_events(body))]
    for column in body.headings.numerics:
        _add_unlogged(body, column, source)


def _add_unlogged(body: _Body, column: int, source: Source) -> None:
    name = body.headings.names[column].lower()
    name = "emg" if name == "bis_emg" else name
    if not len(cells := body.cells(column)):
        return
    times_s, values = cells.index.to_numpy(np.float64), body.numbers(cells)
    if body.headings.has_log:
        values = export_layout.numeric_values(values)
    else:
        values[values == -1] = np.nan
    if name in USUAL and USUAL[name].of_eeg:
        found = numeric(name, times_s, values, source.notices)
    else:
        step_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 5.0
        found = Numeric(times_s, values, 2 * step_s)
    source.numerics[name] = replace(found, unit=case_log.unit_of_version_1(name))


def _take_log(body: _Body, source: Source) -> float | None:
    """Returns the rate, unless the log is lost."""
    pieces = (cell.removeprefix(PIECE) for cell in body.cells(body.headings.fixed[LOG]))
    log = case_log.loads("".join(pieces), source.notices)
    rate_hz, samples, logged = 1.0, 0, {}
    if log is not None:
        try:
            rate_hz, samples = stored.number(log["rate_hz"]), int(stored.number(log["samples"]))
            logged, source.analysed = {**log.get("numerics", {})}, stored.text(log["channel"])
            if not (rate_hz > 1e-9 and samples >= 0):
                raise ValueError("no length")
            source.duration_s = samples / rate_hz
        except case_log.FAULTS:
            source.notices.append(case_log.LOG_LOST)
            log, logged = None, {}

    def written_at(time_s: float) -> float:
        return float(export_layout.rows_of(np.array(time_s), rate_hz, samples)) / rate_hz

    shown, field = _shown_events(body), body.first("patient")
    case_log.take_log(log, source, shown, field, written_at, 0.4 / rate_hz)
    for column in body.headings.numerics:
        try:
            entry = logged[body.headings.names[column]]
            name = case_log.text_of(entry["name"])
            source.numerics[name] = _logged_numeric(body, column, entry, rate_hz, samples)
        except case_log.FAULTS:
            _add_unlogged(body, column, source)
    source.exact_numerics = True
    return None if log is None else rate_hz


def _logged_numeric(
    body: _Body, column: int, entry: stored.Fields, rate_hz: float, samples: int
) -> Numeric:
    """As its cells have it, or exactly if the log has more and the cells are as written."""
    cells = body.cells(column)
    rows, values = np.rint(cells.index.to_numpy(np.float64) * rate_hz), body.numbers(cells)
    hold_s = math.inf if entry["hold_s"] is None else stored.number(entry["hold_s"])
    unit = case_log.text_of(entry["unit"])
    if "times_s" in entry:
        times_s, readings = np.array([entry["times_s"], entry["values"]], np.float64).reshape(2, -1)
        exact = Numeric(times_s, readings, hold_s, unit)
        written = export_layout.numeric_cells(exact, rate_hz, samples)
        if [*written] == rows.tolist() and np.allclose(
            [*map(float, written.values())], values, rtol=1e-6, equal_nan=True
        ):
            return exact
    return Numeric(rows / rate_hz, export_layout.numeric_values(values), hold_s, unit)


def _add_channels(body: _Body, rate_hz: float | None, request: Request, source: Source) -> None:
    times_s = body.times_s - body.times_s[0]
    if rate_hz and np.abs(times_s * rate_hz - np.arange(len(times_s))).max() < 0.25:
        grid = timing.Grid(rate_hz)
    else:
        grid = timing.fit_grid(times_s, rate_hz, request, source.notices)
    for column in body.headings.channels:
        found = CHANNEL.fullmatch(body.headings.names[column])
        assert found
        filters = prefilter.parse(body.first(f"filters_{column}") or body.first("filters"))
        load = partial(_load, body, column, grid, source.notices)
        uv_per_unit = 1.0 if found[2] == "uV" else None
        source.channels.append(Channel(found[1], load, grid.rate_hz, uv_per_unit, filters=filters))
    if request.rate_hz and grid.rate_hz:
        retime(source, grid.rate_hz / request.rate_hz)


def _load(body: _Body, column: int, grid: timing.Grid, notices: list[str]) -> Floats:
    frames = table_rows.blocks(body.layout, [column], [], [])
    parts = [table_rows.to_numbers(frame[column], body.layout.decimal) for frame in frames]
    values, wordy = (np.concatenate(part)[body.timed] for part in zip(*parts, strict=True))
    if wordy.any():
        notices.append(f"Cells with no number are gaps: {wordy.sum():,}.")
    return grid.place(values)
