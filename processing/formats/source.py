"""What a reader is asked, what it answers, and the limits that hold for every format."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.events import Stages
from depthscope.processing.formats.prefilter import Filters
from depthscope.processing.recording import Event, Numeric, Patient

MAX_SAMPLES = 100_000_000
MAX_CHANNELS = 512
MAX_EVENTS = 10_000
# Deflate, which zip, HDF5 and MATLAB files use, cannot pack data tighter than about 1,032 to 1.
MAX_COMPRESSION = 1_100
DAY_S = 86_400.0
CUT_OFF = "The file is cut off, and opens as far as it goes."
# Below this signal quality, in %, a BIS monitor shows no index.
_LEAST_SQI = 15
_MOST_S = 1e11


@dataclass(frozen=True)
class Request:
    """A file to open. `rate_hz` is the user's; `score_only` asks for a reference, not for EEG."""

    path: Path
    rate_hz: float | None = None
    score_only: bool = False


@dataclass(frozen=True)
class Channel:
    """A signal that is not loaded until it is chosen.

    `load` gives a 1-D array, which the caller may change, with NaN in gaps. `uv_per_unit` and
    `rate_hz` are None where the file does not tell them. `fault` is a sentence on why the
    channel is a poor choice. `filters` are as the file states them.
    """

    name: str
    load: Callable[[], NDArray[Any]]
    rate_hz: float | None = None
    uv_per_unit: float | None = None
    fault: str | None = None
    filters: Filters = field(default_factory=Filters)


@dataclass(frozen=True)
class Origin:
    """What the file's own time axis reads at the start of the case.

    `time_s` counts from midnight if `is_clock`, else it is elapsed time. `start` is set where the
    date is known too.
    """

    time_s: float = 0.0
    is_clock: bool = False
    start: datetime | None = None

    @classmethod
    def at(cls, start: datetime) -> Origin:
        midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
        return cls((start - midnight).total_seconds(), True, start)

    def later(self, by_s: float) -> Origin:
        if self.start:
            return Origin.at(self.start + timedelta(seconds=by_s))
        return Origin(self.time_s + by_s, self.is_clock)


@dataclass
class Source:
    """All that a file holds. Numerics and events are timed in seconds from `origin`.

    `path` is the file that stands for the case, where it has several. `analysed` names the channel
    that the file itself chose. `as_recorded` values were judged once, and are not altered again.
    """

    channels: list[Channel] = field(default_factory=list)
    numerics: dict[str, Numeric] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    origin: Origin = Origin()
    simulated: bool = False
    path: Path | None = None
    analysed: str = ""
    as_recorded: bool = False
    #: How long a trend lasts, where the file tells.
    duration_s: float = 0.0
    stages: Stages | None = None
    patient: Patient = field(default_factory=Patient)


def check_size(path: Path, *, samples: float = 0, channels: int = 0) -> None:
    """Refuse a size past the limits. Call it before setting memory aside."""
    if not samples < 1e18:
        raise InputError(
            f"{path.name} is damaged: its times or its rate give no possible length.", Code.DAMAGED
        )
    if samples > MAX_SAMPLES:
        raise InputError(
            f"{path.name} claims {samples:,.0f} samples a channel, gaps included, "
            f"which is past the limit of {MAX_SAMPLES:,}.",
            Code.TOO_LARGE,
        )
    if channels > MAX_CHANNELS:
        raise InputError(
            f"{path.name} has {channels:,} channels, which is past the limit of {MAX_CHANNELS}.",
            Code.TOO_LARGE,
        )


def numeric(name: str, times_s: Floats, values: Floats, notices: list[str]) -> Numeric:
    """A monitor's number from its readings, each held for about two of their usual steps.

    Negative readings, which monitors use for "invalid", become NaN, as does a "bis" above 100.
    """
    order = np.argsort(times_s, kind="stable")
    times_s, values = times_s[order], values[order].astype(np.float64)
    invalid = (values < 0) | (values > (100 if name == "bis" else 1e9))
    if invalid.any():
        notices.append(f"Left out {invalid.sum():,} {name.upper()} values that are out of range.")
        values[invalid] = np.nan
    steps_s = np.diff(np.unique(times_s))
    step_s = float(np.median(steps_s)) if len(steps_s) else 5.0
    if step_s < 0.5:
        # Repeated beside every sample: its changes and one reading a second say the same.
        keep = np.diff(np.nan_to_num(values, nan=-1.0), prepend=-2.0) != 0
        keep |= np.diff(np.floor(times_s), prepend=-np.inf) != 0
        times_s, values, step_s = times_s[keep], values[keep], 1.0
    return Numeric(times_s, values, hold_s=min(max(2 * step_s, 5.0), step_s + 5.0))


def drop_unusable(source: Source) -> None:
    """Hold every reader to what `Numeric` and `Event` promise, whatever numbers a file had."""
    dropped = 0
    for name, each in source.numerics.items():
        kept = np.flatnonzero(np.abs(each.times_s) < _MOST_S)
        kept = kept[np.argsort(each.times_s[kept], kind="stable")]
        values = each.values[kept]
        infinite = np.abs(values) > 1e30
        values[infinite] = np.nan
        dropped += len(each.times_s) - len(kept) + int(infinite.sum())
        hold_s = each.hold_s if each.hold_s > 0 else Numeric.hold_s
        source.numerics[name] = Numeric(each.times_s[kept], values, hold_s, each.unit)
    events = [
        event if 0 <= event.duration_s < _MOST_S else replace(event, duration_s=0.0)
        for event in source.events
        if abs(event.time_s) < _MOST_S
    ]
    if dropped := dropped + len(source.events) - len(events):
        source.notices.append(f"Left out readings or events with impossible numbers: {dropped:,}.")
    source.events = events
    source.numerics = {name: each for name, each in source.numerics.items() if len(each.times_s)}


def blank_without_sensor(source: Source) -> None:
    """Monitors write zeros while no sensor is on. A true BIS of 0 has a signal, all suppressed."""
    numerics = source.numerics
    if (bis := numerics.get("bis")) is None or not (bis.values == 0).any():
        return
    absent = np.zeros(len(bis.values), bool)
    # The numbers of one second may be stamped a moment apart.
    near_s = bis.times_s + 0.3
    if "sqi" in numerics:
        absent |= ~(numerics["sqi"].at(near_s) >= _LEAST_SQI)
    if "sr" in numerics:
        absent |= numerics["sr"].at(near_s) == 0
    absent &= bis.values == 0
    if not absent.any():
        return
    off = Numeric(bis.times_s - 0.3, absent.astype(np.float64), bis.hold_s)
    for name in numerics.keys() & {"sr", "sef", "emg"}:
        numerics[name].values[off.at(numerics[name].times_s) == 1] = np.nan
    bis.values[absent] = np.nan
    source.notices.append(f"Left out {absent.sum():,} BIS values of 0 that came with no signal.")
