"""Live cases against emulated monitors."""

import time
from contextlib import contextmanager

import numpy as np

from depthscope.processing.devices.emulation import Faults
from depthscope.processing.devices.outlets import open_outlet
from depthscope.processing.live.live_case import Connection, LiveCase
from depthscope.processing.recording import Numeric, Recording

#: Gives a port a name of its own. A terminal's number goes to another program once it is closed.
PLUGGABLE = Faults(unplugs=((1e6, 1),))


def source(gain=1.0, simulated=False):
    time_s = np.arange(300 * 125) / 125
    eeg = 20 * np.sin(2 * np.pi * 9 * time_s) + np.random.default_rng(0).normal(0, 8, len(time_s))
    bis = Numeric(np.arange(300.0), 30 + np.arange(300.0) // 5)
    return Recording(eeg * gain, 125.0, numerics={"bis": bis}, simulated=simulated)


def words(device, port, *more):
    rate = ["--rate", "125"] if device == "lines" else []
    return ["monitor", "--headless", "--device", device, "--port", port, *rate, *map(str, more)]


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def lines(counts, heading=""):
    """A table of (samples, channels) as an amplifier prints it."""
    rows = (",".join(f"{value:.3f}" for value in row) for row in counts)
    return "".join(f"{line}\n" for line in ("# amplifier", heading, *rows) if line).encode()


@contextmanager
def fed(connection_at, **options):
    """A running case, and a function that sends it bytes. `connection_at` is given the port."""
    outlet = open_outlet(use_socket=False, pluggable=False)

    def send(data):
        while data:
            outlet.read()
            data = data[outlet.write(data) :]
            time.sleep(0.001)

    try:
        live = LiveCase(connection_at(outlet.port), **options)
        live.start()
        try:
            until(lambda: live.status.connected and outlet.read() is not None)
            yield live, send
        finally:
            live.stop()
    finally:
        outlet.close()


def amplifier(port):
    return Connection("lines", port, rate_hz=125)


def caught_up(joined):
    while joined.receive():
        pass
    joined.record.compute()
    joined.watch()
    return joined.record
