"""The columns of the CSV that `csv_writer` writes and `csv_export` reads, in either version."""

from __future__ import annotations

import csv
import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.files.safe_text import unguard_cell
from depthscope.processing.formats import text
from depthscope.processing.recording import Numeric

#: The last column, from version 2 on. Its cells each have `PIECE`, and then a piece of the log.
LOG = "depthscope"
PIECE = "~"
CHANNEL = re.compile(r"(.*) \((uV|no unit)\)", re.DOTALL)
#: The headings from `event` on.
FIXED = re.compile(
    rf"event(_\d+)?|duration(_\d+)?_s|simulated|start|source|patient|filters(_\d+)?|{LOG}"
)
_BEGINNING = re.compile(r' *"?time_s"? *([,;\t])')
_LINE_CHARS = 1 << 22


@dataclass(frozen=True)
class Headings:
    """`time_s`, then the `channels`, then the `numerics`, then the `fixed` ones by name."""

    names: list[str]
    separator: str
    #: How many lines, such as a title, were put above them.
    above: int
    channels: range
    numerics: range
    fixed: dict[str, int]
    #: The first rows below them.
    rows: list[list[str]]

    @property
    def has_log(self) -> bool:
        return LOG in self.fixed


def read_headings(path: Path, encoding: str) -> Headings | None:
    """None for a table that is laid out in another way."""
    with text.open_text(path, encoding) as file:
        lines = [*islice(iter(lambda: file.readline(_LINE_CHARS), ""), 50)]
    if not (begins := next(filter(None, map(_BEGINNING.match, lines)), None)):
        return None
    above = lines.index(begins.string)
    found: list[list[str]] = []
    with suppress(csv.Error):  # At a cell that is too long.
        found.extend(csv.reader(lines[above:], delimiter=begins[1], skipinitialspace=True))
    cells, *rows = found or [[]]
    names = [unguard_cell(cell).strip() for cell in cells]
    while names and not names[-1]:
        names.pop()
    if "event" not in names:
        return None
    events = names.index("event")
    numerics = next(i for i in range(1, len(names)) if not CHANNEL.fullmatch(names[i]))
    fixed = {name: i for i, name in enumerate(names) if i >= events and FIXED.fullmatch(name)}
    if LOG not in fixed:
        # Version 1 has no mark of its own, so all has to be as it wrote it.
        between = names[numerics:events]
        as_written = all(name == name.lower() for name in between) and events > 1 and not above
        if not (as_written and len(fixed) == len(names) - events and "duration_s" in fixed):
            return None
    places = range(1, numerics), range(numerics, events)
    return Headings(names, begins[1], above, *places, fixed, rows)


def is_export(path: Path) -> bool:
    """Whether the table is as `convert` left it. One that was edited may hold someone's work."""
    headings = read_headings(path, "utf-8")
    if headings is None or headings.separator != "," or headings.above or not headings.rows:
        return False
    numbers = slice(1, headings.numerics.stop)
    try:
        return headings.rows[0][0] == "0.0" and all(
            len(row) == len(headings.names)
            and row[0] == repr(float(row[0]))
            and all(cell == number_cell(float(cell)) for cell in row[numbers] if cell)
            for row in headings.rows
        )
    except (ValueError, IndexError):
        return False


def number_cell(value: float) -> str:
    return f"{value:.12g}" if value == value else "NaN"


def rows_of(times_s: Floats, rate_hz: float, samples: int) -> Ints:
    rows = np.floor(times_s * rate_hz + 1e-6)
    return np.clip(rows, 0, max(samples - 1, 0)).astype(np.int64)


def numeric_cells(numeric: Numeric, rate_hz: float, samples: int) -> dict[int, str]:
    """By row. An empty cell is a row between readings, so an invalid reading needs a mark."""
    inside = numeric.times_s <= samples / rate_hz + 1e-6
    values = np.where(np.isfinite(numeric.values), numeric.values, np.nan)[inside]
    if not (values < 0).any():
        values = np.nan_to_num(values, nan=-1)
    rows = rows_of(numeric.times_s[inside], rate_hz, samples).tolist()
    return dict(zip(rows, map(number_cell, values.tolist()), strict=True))


def numeric_values(cells: Floats) -> Floats:
    """The reverse of `numeric_cells`: -1 is invalid, unless the column shows that it has a sign."""
    signed = np.isnan(cells).any() or ((cells < 0) & (cells != -1)).any()
    return cells if signed else np.where(cells == -1, np.nan, cells)
