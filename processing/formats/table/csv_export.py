"""The CSV that `csv_writer` writes: a table whose events and numerics are known exactly."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from depthscope.processing.files.safe_text import unguard_cell
from depthscope.processing.formats import prefilter
from depthscope.processing.formats.source import Origin, Request, Source
from depthscope.processing.formats.table import reader as table
from depthscope.processing.recording import MIN_RATE_HZ, Event, Numeric


def open_source(request: Request) -> Source:
    source = table.open_source(request)
    # A file that was since edited out of this layout stays an ordinary table.
    if request.rate_hz is None and not request.score_only:
        with suppress(ValueError, KeyError):
            _refine(request, source)
    with suppress(ValueError, IndexError):
        _add_filters(request, source)
    return source


def _add_filters(request: Request, source: Source) -> None:
    first = pd.read_csv(request.path, nrows=1, dtype=str, keep_default_na=False).iloc[0]
    for place, channel in enumerate(source.channels):
        if text := first.get(f"filters_{place + 1}", first.get("filters")):
            source.channels[place] = replace(channel, filters=prefilter.parse(str(text)))


def _refine(request: Request, source: Source) -> None:
    names = list(pd.read_csv(request.path, nrows=0).columns)
    last = sum(name.endswith(("(uV)", "(no unit)")) for name in names)
    sparse = names[last + 1 :]
    if not last and source.channels and (source.channels[0].rate_hz or 0) >= MIN_RATE_HZ:
        return
    if any(name.endswith(("(uV)", "(no unit)")) for name in sparse):
        return
    with pd.read_csv(
        request.path,
        usecols=["time_s", *sparse],
        dtype=dict.fromkeys(sparse, object),
        keep_default_na=False,
        na_values=[""],
        chunksize=500_000,
    ) as blocks:
        cells = pd.concat(block.dropna(how="all", subset=sparse) for block in blocks)
    times_s = cells["time_s"].to_numpy(np.float64) - source.origin.time_s
    events = []
    for name in filter(re.compile(r"event(_\d+)?").fullmatch, sparse):
        lasting_s = cells[f"duration{name[5:]}_s"].astype(float).fillna(0)
        for time_s, text, duration_s in zip(times_s.tolist(), cells[name], lasting_s, strict=True):
            if isinstance(text, str):
                events.append(Event(time_s, unguard_cell(text), duration_s))
    numerics = {}
    for name in sparse[: sparse.index("event")]:
        values = cells[name].astype(float).to_numpy()
        given = ~np.isnan(values)
        if name.removeprefix("bis_") not in source.numerics and given.any():
            step_s = float(np.median(np.diff(times_s[given]))) if given.sum() > 1 else 5.0
            values = np.where(values == -1, np.nan, values)
            numerics[name] = Numeric(times_s[given], values[given], 2 * step_s)
    source.events, source.channels = events, source.channels[:last]
    source.numerics |= numerics
    if "start" in sparse and isinstance(start := next(iter(cells["start"]), None), str):
        source.origin = Origin.at(datetime.fromisoformat(start))
