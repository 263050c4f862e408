"""The three scales of the Hilbert-Huang view. The report shares them, so this loads no Qt."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.relief import Relief
from depthscope.widgets.time_labels import Clock, time_ticks

Ticks = tuple[tuple[float, str], ...]

_KNEE = 0.4
_RANGE_DB = 40


@dataclass(frozen=True)
class Axis:
    """Ticks are (position from 0 to 1, text). Where room is short, the earlier ones stay."""

    title: str
    ticks: Ticks


class Curve(Enum):
    LINEAR = auto()
    #: Linear in its lower half and logarithmic above, so that tall δ leaves α its height.
    EASED = auto()
    DECIBELS = auto()


@dataclass(frozen=True)
class Height:
    """The amplitude's scale."""

    top_uv: float = 30.0
    curve: Curve = Curve.LINEAR

    def __call__(self, amplitude_uv: ArrayLike) -> Floats:
        """From 0 at the floor to 1 at `top_uv`, and on beyond."""
        share = np.asarray(amplitude_uv) / np.float32(self.top_uv)
        if self.curve is Curve.DECIBELS:
            return np.maximum(1 + 20 / _RANGE_DB * np.log10(np.maximum(share, 1e-9)), 0)
        if self.curve is Curve.EASED:
            knees = share / _KNEE
            return (np.minimum(knees, 1) + np.log(np.maximum(knees, 1))) / (1 - math.log(_KNEE))
        return share

    def glow(self, height: Floats) -> Floats:
        """The height that colour follows. In dB even a faint EEG stands high."""
        return height**1.8 if self.curve is Curve.DECIBELS else height

    @property
    def unit(self) -> str:
        return "dB" if self.curve is Curve.DECIBELS else "µV"

    def ticks(self) -> Ticks:
        """From the top down."""
        if self.curve is Curve.DECIBELS:
            top_db = round(20 * math.log10(self.top_uv))
            return tuple((1 - down / _RANGE_DB, _number(top_db - down)) for down in (0, 20))
        if self.curve is Curve.EASED:
            values = self.top_uv * np.array([1, _KNEE, _KNEE / 2])
            return tuple((float(self(uv)), _number(uv)) for uv in values)
        return _round_ticks(0, self.top_uv)[::-1]


DEFAULT_HEIGHT = Height()
#: From −10 to 30 dB re 1 µV.
DECIBELS = Height(10**1.5, Curve.DECIBELS)


def make_axes(
    relief: Relief, height: Height, clock: Clock | None = None, most_times: int = 6
) -> tuple[Axis, ...]:
    """Frequency, time and amplitude. The paper's have titles, the others a unit at each tick."""
    start_s, stop_s = relief.time_s[[0, -1]].tolist()
    low_hz, top_hz = relief.frequency_hz[[0, -1]].tolist()
    if relief.published:
        marked = (0, 32, 16, 64, 8, 4, 48)
        frequencies = tuple((float(relief.frequency_position(hz)), str(hz)) for hz in marked)
        return (
            Axis("Frequency (Hz)", frequencies),
            Axis("Time (s)", _round_ticks(start_s, stop_s)),
            Axis(f"Amplitude ({height.unit})", height.ticks()),
        )
    shown = [hz for hz in (8, 13, math.floor(top_hz), 4, 20) if low_hz <= hz <= top_hz]
    times = time_ticks(start_s, stop_s, clock, most_times)
    return (
        Axis("", tuple((float(relief.frequency_position(hz)), f"{hz} Hz") for hz in shown)),
        Axis("", tuple((float(relief.time_position(at_s)), text) for at_s, text in times)),
        Axis("", tuple((at, f"{text} {height.unit}") for at, text in height.ticks() if at)),
    )


def _round_ticks(low: float, high: float) -> Ticks:
    least = (high - low) / 4
    steps = 10.0 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least * 0.999][0]
    values = step * np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1)
    return tuple(((value - low) / (high - low), _number(value)) for value in values)


def _number(value: float) -> str:
    return f"{value + 0:g}".replace("-", "−")
