"""What a BIS monitor's values and sensor codes mean, in both of its protocols."""

from __future__ import annotations

import math
from collections.abc import Sequence

from depthscope.processing.devices.protocol import Condition, Numbers, Reading

#: A sensor code is ten times the sensor's type, plus the cable's id.
QUATRO_SENSOR, DEMO_SENSOR = 27, 57
CABLE = (
    "Connect its 9-pin port with a straight-through serial cable, never a null-modem cable, "
    "through an isolated adapter."
)
_DEMO_TYPES = {5, 8, 9, 13, 17}
_BILATERAL_TYPES = {14, 16, 17}
_LEAST_SQI = 15.0
_MOST = {"bis": 100.0, "sqi": 100.0, "sr": 100.0, "emg": 150.0, "sef": 30.0}
#: The unit and the greatest value of the others. The monitor marks "invalid" by a negative number.
_FURTHER = {"totpow": ("dB", 150.0), "medfrq": ("Hz", 30.0), "burst": ("/min", 30.0)}
_FURTHER |= {"asym": ("%", 100.0)}
#: The monitor gives this or more where it cannot measure.
_UNMEASURED_KOHM = 1000


def menus(vista_mode: str, a2000_mode: str) -> str:
    """How to choose the serial protocol on each monitor."""
    return (
        f"On a VISTA choose Menu, Next, Next, Maintenance, Serial Protocol, {vista_mode}; save, "
        "and restart the monitor. On an A-2000 choose Menu, Advanced Setup, Diagnostic Menu, "
        f"System Configuration Menu, Serial Port Protocol, {a2000_mode}, and save."
    )


def is_bilateral(sensor: int) -> bool:
    return sensor // 10 in _BILATERAL_TYPES


def valid_numbers(values: dict[str, float], sensor: int) -> Numbers:
    """The values with NaN for those out of range, or resting on no sensor or too poor a signal."""
    usual = {n: v if 0 <= v <= _MOST[n] else math.nan for n, v in values.items() if n in _MOST}
    usable = sensor and usual["sqi"] >= _LEAST_SQI
    if not usable:
        usual.update(bis=math.nan, sr=math.nan, sef=math.nan)
    if not sensor:
        usual["emg"] = math.nan
    further = {}
    for name in (name for name in values if name not in _MOST):
        unit, most = _FURTHER.get(name, ("", math.inf))
        further[name] = Reading(
            values[name] if usable and 0 <= values[name] <= most else math.nan, unit
        )
    return Numbers(usual, further)


def all_numbers(
    values: dict[str, float],
    sensor: int,
    impedances_kohm: Sequence[float],
    right: dict[str, float] | None = None,
) -> Numbers:
    """`valid_numbers`, with each channel's impedance and a bilateral sensor's right side."""
    numbers = valid_numbers(values, sensor)
    further = dict(numbers.further)
    if right:
        further |= {f"{n}_right": v for n, v in valid_numbers(right, sensor).readings.items()}
    for number, kohm in enumerate(impedances_kohm, 1):
        measured = sensor and 0 <= kohm < _UNMEASURED_KOHM
        further[f"impedance_{number}"] = Reading(kohm if measured else math.nan, "kΩ")
    return Numbers(numbers.values, further)


def condition(sensor: int, warning: str = "") -> Condition:
    """The monitor's state. A missing sensor outranks any other warning."""
    if not sensor:
        warning = "The BIS monitor has no sensor connected."
    return Condition(sensor // 10 in _DEMO_TYPES, warning)
