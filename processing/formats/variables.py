"""Making sense of named arrays, as MATLAB and NumPy files hold them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats.amplitude import unit_factor
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.prefilter import Filters
from depthscope.processing.formats.source import Channel, Request, Source, check_size, numeric
from depthscope.processing.formats.table import timing
from depthscope.processing.recording import Numeric

_RATE = re.compile(
    r"(eeg ?)?(fs|sr|s ?rate|s ?freq|rate|hz|fsample|samp\w* ?(rate|freq\w*))( ?hz)?"
)
_LABELS = re.compile(r"(ch(an(nel)?)? ?)?(labels?|names?)|channels|chans")
_NTUH_RATE_HZ = 125.0
_NTUH_STEP_S = 5.0


@dataclass(frozen=True)
class Variable:
    """A numeric array. `row(i)` loads the i-th signal; signals run along the longest axis.

    If the array `is_cut`, its signals may be shorter than `shape` says.
    """

    name: str
    shape: tuple[int, ...]
    row: Callable[[int], NDArray[Any]]
    is_cut: bool = False

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def count(self) -> int:
        return math.prod(self.shape) // max(self.length, 1)

    @property
    def heading(self) -> Heading:
        return Heading.parse(self.name.rpartition(".")[2])


def signal_index(shape: tuple[int, ...], row: int) -> tuple[int | slice, ...]:
    """The index that takes one signal out of an array with at most two axes longer than 1."""
    along = shape.index(max(shape)) if shape else 0
    return tuple(slice(None) if i == along else row if n > 1 else 0 for i, n in enumerate(shape))


def interpret(variables: list[Variable], texts: dict[str, list[str]], request: Request) -> Source:
    """Find the EEG, its rate, unit and channel names, and BIS among a file's variables."""
    variables = [v for v in variables if v.count and sum(n > 1 for n in v.shape) <= 2]
    # Cut-off times could place only a part of what they belong to.
    variables = [v for v in variables if not (v.is_cut and (v.heading.is_time or v.length == 1))]
    for variable in variables:
        check_size(request.path, samples=variable.length)
    if source := _ntuh(variables, request):
        return source

    source = Source()
    rates = [v for v in variables if v.length == 1 and _RATE.fullmatch(v.heading.words)]
    stated_hz = float(rates[0].row(0)[0]) if rates else None
    if stated_hz is not None and not 1e-9 < stated_hz < np.inf:
        stated_hz = None
    series = [v for v in variables if v.length > 1]
    clocks = [v for v in series if v.heading.is_time and v.count == 1]
    scores = [v for v in series if v.heading.numeric and v.count == 1 and v not in clocks]
    signals = [v for v in series if v not in clocks and v not in scores]
    longest = max((v.length for v in signals), default=0)
    signals = [v for v in signals if v.length == longest or "eeg" in v.heading.words]
    check_size(request.path, channels=sum(v.count for v in signals))

    rate_hz = request.rate_hz or stated_hz
    filters = Filters.of(_corner_hz(variables, "high"), _corner_hz(variables, "low"))
    for variable in signals:
        found = _channels(variable, texts, clocks, stated_hz, request, source)
        source.channels += [replace(channel, filters=filters) for channel in found]
    if source.channels:
        rate_hz = request.rate_hz or source.channels[0].rate_hz
    for variable in scores:
        _add_score(variable, clocks, longest, rate_hz, source)
    return source


def _corner_hz(variables: list[Variable], side: str) -> float | None:
    """The number in a variable such as `lowpass` or `high_pass_hz`."""
    name = re.compile(rf"{side} ?pass( ?(freq\w*|cut ?off))?( ?hz)?")
    found = [v for v in variables if v.length == 1 and name.fullmatch(v.heading.words)]
    return float(found[0].row(0)[0]) if found else None


def _ntuh(variables: list[Variable], request: Request) -> Source | None:
    """The NTUH layout: `EEG` and `bis` alone, with 625 samples a value to within 2 %."""
    named = {v.name.lower(): v for v in variables if v.count == 1}
    if len(variables) != 2 or set(named) != {"eeg", "bis"}:
        return None
    eeg, bis = named["eeg"], named["bis"]
    if abs(eeg.length / (_NTUH_RATE_HZ * _NTUH_STEP_S) - bis.length) > 0.02 * bis.length + 1:
        return None
    values = bis.row(0).astype(np.float64)
    values[(values < 0) | (values > 100)] = np.nan
    score = Numeric(_NTUH_STEP_S * np.arange(1, len(values) + 1), values, _NTUH_STEP_S)
    assumed = "" if request.rate_hz or request.score_only else f"{_NTUH_RATE_HZ:g} Hz and "
    notice = f"The file has the NTUH layout; assumed {assumed}a BIS value every 5 s from 5 s on."
    channel = Channel(eeg.name, partial(eeg.row, 0), _NTUH_RATE_HZ)
    return Source([channel], {"bis": score}, notices=[notice])


def _channels(
    variable: Variable,
    texts: dict[str, list[str]],
    clocks: list[Variable],
    stated_hz: float | None,
    request: Request,
    source: Source,
) -> list[Channel]:
    heading, rows = variable.heading, list(range(variable.count))
    names = [heading.name] if len(rows) == 1 else [f"{heading.name} {i + 1}" for i in rows]
    uv_per_unit = heading.uv_per_unit
    for name, lines in texts.items():
        words = Heading(name.rpartition(".")[2]).words
        if _LABELS.fullmatch(words) and len(lines) == len(rows):
            names = lines
        elif re.fullmatch(r"(eeg ?)?units?", words) and len(set(lines)) == 1:
            uv_per_unit = uv_per_unit or unit_factor(lines[0])

    stamps, unit_s = None, None
    if clock := next((v for v in clocks if v.length == variable.length), None):
        stamps, unit_s = clock.row(0), clock.heading.unit_s
    elif len(rows) > 1 and _rises(first := variable.row(0)):
        stamps, rows = first, rows[1:]
        source.notices.append(f"{names[0]} only rises, so it is taken as the time.")
    grid = timing.Grid(stated_hz)
    if stamps is not None and (
        timed := timing.to_seconds(stamps.astype(np.float64), unit_s, True, source.notices)
    ):
        source.origin = timed[1]
        grid = timing.fit_grid(timed[0], stated_hz, request, source.notices)

    def load(row: int) -> NDArray[Any]:
        return grid.place(variable.row(row))

    return [Channel(names[i], partial(load, i), grid.rate_hz, uv_per_unit) for i in rows]


def _rises(values: NDArray[Any]) -> bool:
    return len(values) > 16 and bool((values[1:] > values[:-1]).all())


def _add_score(
    variable: Variable, clocks: list[Variable], samples: int, rate_hz: float | None, source: Source
) -> None:
    name = variable.heading.numeric or ""
    values = variable.row(0).astype(np.float64)
    times_s: Floats | None = None
    if clock := next((v for v in clocks if v.length == variable.length), None):
        stamps, unit_s = clock.row(0).astype(np.float64), clock.heading.unit_s
        if timed := timing.to_seconds(stamps, unit_s, variable.length == samples, source.notices):
            times_s, origin = timed
            if not source.channels or (origin.is_clock and not source.origin.is_clock):
                source.origin = origin
            times_s = times_s + origin.time_s - source.origin.time_s
    if times_s is None and rate_hz and samples == variable.length:
        times_s = np.arange(samples) / rate_hz
    elif times_s is None and rate_hz:
        step_s = round(min(samples / rate_hz / variable.length, 1e18))
        if (
            step_s
            and abs(samples / rate_hz / step_s - variable.length) <= 0.03 * variable.length + 1
        ):
            times_s = step_s * np.arange(1.0, len(values) + 1)
            source.notices.append(
                f"{variable.name} has no times; from its length, assumed a value every "
                f"{step_s} s from {step_s} s on."
            )
    if times_s is None:
        source.notices.append(f"Left out {variable.name}, whose times are unknown.")
    else:
        known = np.flatnonzero(np.isfinite(times_s[: len(values)]))
        source.numerics[name] = numeric(name, times_s[known], values[known], source.notices)


def in_memory(name: str, array: NDArray[Any]) -> Variable:
    return Variable(name, array.shape, lambda i: np.ravel(array[signal_index(array.shape, i)]))


def overstated(request: Request) -> InputError:
    return InputError(
        f"{request.path.name} is damaged: it claims far more data than it holds.", Code.DAMAGED
    )
