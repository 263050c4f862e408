"""The monitor of the last case, kept in the settings for the next."""

from __future__ import annotations

from typing import Any

from depthscope.app.window.settings import Settings
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.live.connection import Connection

#: Devices that do not say how fast, or in what unit, they send.
NEED_RATE_AND_SCALE = ("lines",)


def remember_monitor(settings: Settings, connection: Connection) -> None:
    """Also as the Connect dialog's fields for that device."""
    device, stored = connection.device, connection.stored()
    settings.set("connect.last", stored)
    settings.set("connect.device", device)
    for name, value in {
        "port": connection.port,
        "reference": connection.reference_port or "",
        "baud": connection.baud or DEVICES[device].baud,
        "rate_hz": float(connection.rate_hz or 0),
        "scale": float(connection.scale or 1),
        "channel": connection.channel or "",
    }.items():
        settings.set(f"connect.{device}.{name}", value)
    settings.save()


def last_monitor(settings: Settings) -> Connection | None:
    stored: dict[str, Any] = settings.get("connect.last", {}) or _dialog_fields(settings)
    if not isinstance(device := stored.get("device"), str) or device not in DEVICES:
        return None
    connection = Connection.of_stored(device, stored)
    return connection if connection.port else None


def monitor_text(connection: Connection) -> str:
    parts = (
        f"{DEVICES[connection.device].name} on {connection.port}",
        connection.channel and f"channel {connection.channel}",
        connection.reference_port and f"reference BIS on {connection.reference_port}",
    )
    return ", ".join(filter(None, parts))


def _dialog_fields(settings: Settings) -> dict[str, Any]:
    """Earlier releases kept only these."""
    device = settings.get("connect.device", "")
    blanks: dict[str, object] = {"port": "", "reference": "", "baud": 0, "channel": ""}
    if device in NEED_RATE_AND_SCALE:
        blanks |= {"rate_hz": 0.0, "scale": 0.0}
    kept = {n: settings.get(f"connect.{device}.{n}", blank) or None for n, blank in blanks.items()}
    return kept | {"device": device, "reference_port": kept["reference"]}
