"""The text of the table that `analyze` writes."""

from __future__ import annotations

from collections.abc import Iterator

from depthscope.processing.arrays import Floats
from depthscope.processing.indices import INDICES

_CHUNK_ROWS = 10_000


def _cells(name: str, values: Floats) -> list[str]:
    if name == "time_s":
        return [str(int(value)) for value in values.tolist()]
    decimals = INDICES[name].decimals + 2 if name in INDICES else 2
    return [
        "" if value != value else f"{round(value, decimals) + 0.0:.12g}"
        for value in values.tolist()
    ]


def csv_text(columns: dict[str, Floats], *, heading: bool = True) -> Iterator[str]:
    """The table in pieces of whole lines, with an empty cell for each missing value."""
    if heading:
        yield ",".join(columns) + "\n"
    for start in range(0, len(columns["time_s"]), _CHUNK_ROWS):
        cells = [_cells(name, x[start : start + _CHUNK_ROWS]) for name, x in columns.items()]
        yield "".join(",".join(row) + "\n" for row in zip(*cells, strict=True))
