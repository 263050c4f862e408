"""How a monitor is reached."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Connection:
    """`reference_port` has a BIS monitor in ASCII mode; `raw_log` gets the bytes from `port`.

    A resumed case fills what is None from its recording; a `reference_port` of "" is none.
    """

    device: str
    port: str
    baud: int | None = None
    rate_hz: float | None = None
    scale: float | None = None
    channel: str | None = None
    reference_port: str | None = None
    raw_log: Path | None = None
