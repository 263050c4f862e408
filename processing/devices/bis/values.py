"""What a BIS monitor's values and sensor codes mean, in both of its protocols."""

from __future__ import annotations

import math

from depthscope.processing.devices.protocol import Condition, Numbers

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
    values = {name: v if 0 <= v <= _MOST[name] else math.nan for name, v in values.items()}
    if not (sensor and values["sqi"] >= _LEAST_SQI):
        values.update(bis=math.nan, sr=math.nan, sef=math.nan)
    if not sensor:
        values["emg"] = math.nan
    return Numbers(values)


def condition(sensor: int, warning: str = "") -> Condition:
    """The monitor's state. A missing sensor outranks any other warning."""
    if not sensor:
        warning = "The BIS monitor has no sensor connected."
    return Condition(sensor // 10 in _DEMO_TYPES, warning)
