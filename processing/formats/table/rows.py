"""Reading chosen columns of a text table, a block of lines at a time."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depthscope.processing.arrays import Floats
from depthscope.processing.formats import text
from depthscope.processing.formats.source import check_size
from depthscope.processing.formats.table import cells
from depthscope.processing.formats.table.layout import SPACES, Layout, split

_BLOCK_CHARS = 1 << 22
_LINE_CHARS = 1 << 17
_NOTE_LINES = 20


def blocks(
    layout: Layout, numbers: list[int], texts: list[int], notices: list[str]
) -> Iterator[pd.DataFrame]:
    """The given columns, by index, with one row a line. Only empty cells are null."""
    rows = 0
    with text.open_text(layout.path, layout.encoding) as file:
        for _ in range(layout.skip):
            file.readline()
        while block := file.read(_BLOCK_CHARS):
            block += file.readline(_LINE_CHARS)
            for _ in range(_NOTE_LINES):
                if '"' not in block or block.count('"') % 2 == 0:
                    break
                block += file.readline(_LINE_CHARS)
            if "\0" in block or "\x1a" in block:
                block = block.replace("\0", "").replace("\x1a", "")
            if not block.endswith("\n"):
                block = _without_torn_line(block, layout, notices)
            frame = _parse(block, layout, numbers, texts)
            rows += len(frame)
            check_size(layout.path, samples=rows)
            if len(frame):
                yield frame


def _without_torn_line(block: str, layout: Layout, notices: list[str]) -> str:
    """Drop an unended last line if it has fewer cells or decimals than all those before it."""
    *before, last = block.rsplit("\n", 41)[-41:]
    rows = [row for line in before if (row := split(line, layout.separator))]
    row = split(last, layout.separator)
    if not rows or not row or (len(row) == 1 and re.search(r"[^\W\d]{2}", last)):
        return block
    torn = len(row) < min(map(len, rows))
    above = [other[len(row) - 1] for other in rows if len(other) >= len(row)]
    if not torn and all(map(cells.is_number, above)):
        decimals = Counter(len(cell.partition(layout.decimal)[2]) for cell in above)
        shorter = len(decimals) == 1 and len(row[-1].partition(layout.decimal)[2]) < min(decimals)
        torn = (shorter and len(above) > 8) or not row[-1].strip("+-") or row[-1][-1] in ".,eE"
    if not torn:
        return block
    notices.append("The file is cut off in its last line, and opens as far as it goes.")
    return block[: -len(last)]


def _parse(block: str, layout: Layout, numbers: list[int], texts: list[int]) -> pd.DataFrame:
    names = list(range(len(layout.columns)))
    data = f"{layout.separator.join(map(str, names))}\n{block}".encode(errors="replace")

    def parse(quoting: Any) -> pd.DataFrame:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            decimal=layout.decimal,
            usecols=sorted({*numbers, *texts}),
            index_col=False,
            dtype={str(i): object for i in texts},
            quoting=quoting,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
        return frame.rename(columns=int)

    # A quote that is never closed would swallow the samples after it.
    try:
        frame = parse(csv.QUOTE_MINIMAL)
        if '"' not in block or len(frame) >= block.count("\n") or not _swallows(block, layout):
            return frame
    except pd.errors.ParserError:
        pass
    return parse(csv.QUOTE_NONE)


def _swallows(block: str, layout: Layout) -> bool:
    """Whether a quoted cell runs over lines that look like rows."""
    row = re.compile(rf"\n[-+\d.,: ]+{re.escape(layout.separator)}[-+\d]")
    return any(row.search(quoted) for quoted in block.split('"')[1::2])


def to_numbers(column: pd.Series, decimal: str) -> tuple[Floats, NDArray[np.bool_]]:
    """A column's values (NaN where it has none), and which cells hold text instead."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(np.float64, copy=True), np.zeros(len(column), bool)
    which, distinct = pd.factorize(to_texts(column))
    simple = (
        distinct if decimal == "." else [x.replace(".", "x").replace(",", ".") for x in distinct]
    )
    values = np.array(pd.to_numeric(simple, errors="coerce"), np.float64)
    odd = np.isnan(values)
    values[odd] = [cells.number(cell, decimal) for cell in distinct[odd]]
    wordy = np.isnan(values)
    wordy[wordy] = [not cells.is_missing(cell) for cell in distinct[wordy]]
    return values[which], wordy[which]


def to_texts(column: pd.Series) -> NDArray[Any]:
    """A column's cells as an array of str objects, with "" for empty ones."""
    if column.dtype.kind == "b" or pd.api.types.infer_dtype(column) not in ("string", "empty"):
        column = column.map(str, na_action="ignore")
    return column.to_numpy(object, na_value="")
