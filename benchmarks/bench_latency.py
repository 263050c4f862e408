"""The delay from a packet's bytes to the painted trace, through an emulator.

The traces move evenly, so a packet's last sample waits for as long as the packet lasts.
"""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
from bench_window import PaintTimes, open_window, spin
from harness import Row

from depthscope.app.window.display import start_application
from depthscope.processing import read
from depthscope.processing.arrays import Floats
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.live.live_case import Connection
from depthscope.processing.recording import Recording
from depthscope.widgets.traces import TraceCanvas

DEVICES = ("intellivue", "bis")
SETTLE_S, WATCH_S = 5.0, 8.0


class TimedEmulation(Emulation):
    """Notes when each packet is handed to the port."""

    def __init__(self, device: str, recording: Recording) -> None:
        super().__init__(device, recording)
        self.sent_s: list[float] = []

    def _play(self) -> None:
        waiting = len(self._backlog)
        super()._play()
        if len(self._backlog) > waiting:
            self.sent_s.append(time.perf_counter())


def measure(device: str, recording: Recording, folder: Path) -> Iterator[Row]:
    emulation = TimedEmulation(device, recording)
    with emulation, open_window(folder, still=True) as window:
        window.connector.connect_to(Connection(device, emulation.port))
        spin(SETTLE_S)
        live, canvas = window.monitoring.live, window.screens.current.findChild(TraceCanvas)
        assert live
        assert live.layout
        assert canvas
        rate_hz, take = live.layout.rate_hz, live.read
        packets: list[tuple[float, float]] = []
        moves: list[tuple[float, float]] = []

        def timed_read() -> object:
            if (block := take()) and len(block.eeg):
                packets.append((emulation.sent_s[-1], (block.start + len(block.eeg)) / rate_hz))
            return block

        window.player.model.moved.connect(
            lambda: moves.append((time.perf_counter(), window.player.model.now_s))
        )
        paints = PaintTimes(canvas)
        with patch.object(live, "read", timed_read):
            spin(WATCH_S)
        spin(1.0)
    (sent_s, ends_s), (moved_s, shown_s) = np.array(packets).T, np.array(moves).T
    painted_s = np.array(paints.times_s)

    def delays_ms(times_s: Floats) -> Floats:
        reached_s = moved_s[np.searchsorted(shown_s, times_s)]
        packet = np.searchsorted(ends_s, times_s)
        return np.asarray(
            1000 * (painted_s[np.searchsorted(painted_s, reached_s)] - sent_s[packet])
        )

    every = delays_ms(np.arange(ends_s[0] + 0.5 / rate_hz, ends_s[-1], 1 / rate_hz))
    last = delays_ms(ends_s - 0.5 / rate_hz)
    name = f"{device}: byte to painted trace"
    yield Row(f"{name}, median of all samples", float(np.median(every)), "ms", at_most=250)
    yield Row(
        f"{name}, median of each packet's last sample", float(np.median(last)), "ms", at_most=250
    )


def run(data: Path) -> Iterator[Row]:
    if start_application() is None:
        return
    recording = read(data / "ntuh" / "case8.mat")
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, DEPTHSCOPE_DATA=folder):
        for device in DEVICES:
            yield from measure(device, recording, Path(folder))
