"""The BIS, Cyton and text protocols: worked packets, a real capture, faults and emulators."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from depthscope.processing.devices.bis import frames as bis_frames
from depthscope.processing.devices.protocol import Condition, Layout, Numbers, Samples
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.errors import OptionNeededError
from depthscope.processing.recording import Numeric, Recording

IDS = ["bis", "bis-ascii", "cyton", "lines"]
BLOCK = "1900 9105 0006 C501 0080 0080 4218 3B0B CE030000 00000000"
VARIABLES = bytes.fromhex(
    "BAAB 0500 8400 0100 04000000 34000000 0200 7800 0A011B01 02000000 01000000 14000000"
    "5EF3FFFF 01000000 54000000 49000000 03020300 03000000 00000000 00000000"
    f"{BLOCK} {'0080' * 8} E8030000 00000000 {BLOCK} 3512"
)
EEG = bytes.fromhex(
    "BAAB 0700 5000 0100 04000000 32000000 1100 4400 02008000 BAAB5EF3 DDF472F3 21F686F3 FAF69AF3"
    "46F7AEF3 FAF6C2F3 21F6D6F3 DDF4EAF3 5EF3FEF3 DFF112F4 9BF026F4 C2EF3AF4 76EF4EF4 C2EF62F4"
    "9BF076F4 DFF18AF4 FC31"
)
CYTON = bytes.fromhex("000000 000001 FFFFFF 00117A FFEE86 7FFFFF 800000 00A0C0 00000000 1F40 C0")


def protocol(device):
    return DEVICES[device].module.PROTOCOL(rate_hz=125.0)


def only(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def eeg(messages):
    parts = [(np.full((m.lost, m.uv.shape[1]), np.nan), m.uv) for m in only(Samples, messages)]
    return np.vstack([part for pair in parts for part in pair])


def meaning(messages):
    told = []
    for m in messages:
        told += ["lost"] * m.lost + m.uv.tolist() if isinstance(m, Samples) else [m]
    return repr(told)


def converse(device, demo=False, speed=1, seconds=12):
    """A 5 Hz sine with a gap from 8 to 9 s; the messages, the packets and when EEG began."""
    t = np.arange(125 * seconds) / 125
    uv = np.where((t >= 8) & (t < 9), np.nan, 40 * np.sin(2 * np.pi * 5 * t))
    case = Recording(uv, 125.0, numerics={"bis": Numeric(t[::125], np.full(seconds, 45.3))})
    host, monitor = protocol(device), DEVICES[device].module.EMULATOR(case, demo=demo)
    messages, packets, began_s = [], [], None
    for now_s in np.arange(0, seconds / speed + 0.02, 0.02):
        monitor.receive(host.outgoing(now_s))
        new = monitor.packets(now_s * speed)
        if began_s is None and monitor.streaming:
            began_s = now_s * speed
        packets += new
        messages += host.feed(b"".join(new))
    monitor.receive(host.farewell())
    monitor.packets(seconds)
    assert monitor.streaming == (device == "lines")
    return messages, packets, began_s


@pytest.mark.parametrize("device", IDS)
@pytest.mark.parametrize(("demo", "speed", "seconds"), [(False, 1, 12), (True, 100, 40)])
def test_a_recording_comes_through_its_emulator(device, demo, speed, seconds):
    messages, _, began_s = converse(device, demo, speed, seconds)
    assert any(c.demo for c in only(Condition, messages)) == demo
    if device.startswith("bis"):
        assert {m.values["bis"] for m in only(Numbers, messages)} == {45.3}
    if device != "bis-ascii":
        (layout,), uv = only(Layout, messages), eeg(messages)[:, 0]
        t = (np.floor(began_s * layout.rate_hz + 1e-6) + np.arange(len(uv))) / layout.rate_hz
        assert t[-1] > seconds - 0.2
        clear = (np.abs(t - 8.5) > 0.8) & (t > 0.3) & (t < seconds - 0.3)
        assert_allclose(uv[clear], 40 * np.sin(2 * np.pi * 5 * t[clear]), atol=0.1)
        assert np.isnan(uv).sum() == pytest.approx(layout.rate_hz * (began_s < 8), abs=2)


@pytest.mark.parametrize("device", IDS)
def test_any_cutting_of_damaged_bytes_means_the_same(device):
    clean = b"".join(converse(device, demo=True)[1])[:4000]
    places = st.integers(0, len(clean))
    damages = st.lists(st.tuples(places, st.integers(0, 40), st.binary(max_size=40)), max_size=6)

    @settings(max_examples=40, deadline=None, derandomize=True)
    @given(damages, st.integers(1, 200))
    def check(damage, size):
        data = bytearray(clean)
        for at, length, junk in damage:
            data[at : at + length] = junk
        data, host = bytes(data), protocol(device)
        cut = [m for at in range(0, len(data), size) for m in host.feed(data[at : at + size])]
        assert meaning(cut) == meaning(protocol(device).feed(data))

    check()


@pytest.mark.parametrize("device", IDS)
def test_the_stream_is_found_after_a_flood_of_noise(device):
    host = protocol(device)
    host.feed(np.random.default_rng(0).bytes(200_000) + b"7" * 100_000)
    messages = host.feed(b"".join(converse(device)[1]))
    assert len(only(Numbers, messages)) == 2 if device == "bis-ascii" else len(eeg(messages)) > 1400


@pytest.mark.parametrize(("device", "size"), [("bis", 16), ("cyton", 1), ("lines", 1)])
def test_a_damaged_packet_is_a_gap_of_its_length(device, size):
    packets = converse(device)[1]
    clean = eeg(protocol(device).feed(b"".join(packets)))
    packets[30] = packets[30][:3] + b"x?" + packets[30][4:]
    damaged = eeg(protocol(device).feed(b"".join(packets)))
    assert np.isnan(damaged[:, 0]).sum() - np.isnan(clean[:, 0]).sum() == size
    assert_allclose(damaged, np.where(np.isnan(damaged), np.nan, clean))


@pytest.mark.parametrize(("device", "least"), [("bis", 100), ("bis-ascii", 6), ("cyton", 6)])
def test_commands_are_repeated_to_a_silent_monitor_without_flooding_it(device, least):
    host = protocol(device)
    assert least <= len(b"".join(host.outgoing(n / 50) for n in range(1500))) < 4 * least


def test_bis_worked_packets():
    host = protocol("bis")
    assert host.outgoing(0).hex() == "baab00000d000100040000007300000000000100008600"
    assert host.outgoing(0.01) == b""
    host.feed(bytes.fromhex("BAAB 0000 0000 0200 0200"))
    assert host.outgoing(0.02).hex() == "baab01000e000100040000006f0000000000020080000501"
    numbers, layout, samples = host.feed(VARIABLES + EEG)
    assert numbers.values == {"bis": 45.3, "sr": 2.5, "sef": 14.25, "emg": 28.75, "sqi": 97.4}
    assert layout.rate_hz == 128
    assert_allclose(samples.uv[:5, 0], [-917, 19.15, 35.35, 46.2, 50])
    assert_allclose(samples.uv[:, 1], np.arange(16))


@pytest.mark.parametrize(
    ("at", "patch", "warning", "has_bis", "has_eeg"),
    [
        (2, b"\0", "no sensor", False, False),
        (2, bytes([147]), "bilateral", True, False),
        (26, b"\4", "lead off", True, True),
        (112, b"\x95\0", "", False, True),
        (102, b"\0\x80", "", False, True),
    ],
)
def test_bis_faults(at, patch, warning, has_bis, has_eeg):
    body = bytearray(VARIABLES[20:-2])
    body[at : at + len(patch)] = patch
    messages = protocol("bis").feed(bis_frames.Sender().packet(52, bytes(body)) + EEG)
    assert [warning in c.warning for c in only(Condition, messages)] == [True] * bool(warning)
    assert np.isfinite(only(Numbers, messages)[0].values["bis"]) == has_bis
    assert np.isfinite(eeg(messages)).any() == has_eeg


def test_a_real_vista_with_no_sensor_gives_no_bis(shared):
    data = (shared / "serial" / "bis-ascii.txt").read_bytes()
    messages = protocol("bis-ascii").feed(data)
    assert "no sensor" in messages[0].warning
    assert len(only(Numbers, messages)) >= 10
    assert np.isnan([[m.values[k] for k in ("bis", "sr", "sef")] for m in messages[1:]]).all()


def test_a_dropped_digit_is_not_a_low_bis():
    line = converse("bis-ascii")[1][-1].replace(b"45.3", b"5.3")
    assert np.isnan(protocol("bis-ascii").feed(line)[0].values["bis"])


def cyton(counters):
    return b"".join(bytes([0xA0, n % 256]) + CYTON for n in counters)


def test_cyton_worked_packet_and_a_gap_across_the_wrap():
    uv = eeg(protocol("cyton").feed(b"\xa0\1" + cyton([*range(245, 250), *range(260, 266)])))
    assert_allclose(
        uv[0], [0, 0.022, -0.022, 100.002, -100.002, np.nan, np.nan, 919.819], atol=1e-3
    )
    assert np.isnan(uv[:, 0]).tolist() == [False] * 5 + [True] * 10 + [False] * 5


def test_cyton_daisy_pairs_its_packets():
    banner = b"OpenBCI V3 8-16 channel\nOn Daisy ADS1299 Device ID: 0x3E\n$$$"
    messages = protocol("cyton").feed(banner + cyton(n for n in range(22) if n != 7))
    assert (messages[0].rate_hz, len(messages[0].channels)) == (125, 16)
    assert np.isnan(eeg(messages)[:, 0]).tolist() == [n == 3 for n in range(10)]


def test_cyton_warnings():
    assert "switch the board" in protocol("cyton").feed(b"Failure: timeout$$$")[0].warning
    warnings = [c.warning for c in only(Condition, converse("cyton")[0])]
    assert warnings == ["Railed, as with a loose electrode: EEG 1.", ""]


@pytest.mark.parametrize(
    ("line", "row"),
    [
        (b"-12.5\r\n", [-12.5]),
        (b"12,05\n", [12.05]),
        (b"512,498\n", [512, 498]),
        (b"1,5;-2,5\r", [1.5, -2.5]),
        (b"1, 2, 3\n", [1, 2, 3]),
        (b"a:1.5\tb:2\n", [1.5, 2]),
    ],
)
@pytest.mark.parametrize("start", [b"5\n", b"My amplifier 2\r\nready\r\n"])
def test_lines_in_every_style(start, line, row):
    host = DEVICES["lines"].module.PROTOCOL(250.0, 2.0)
    assert_allclose(eeg(host.feed(start + line * 80)), 2 * np.array([row] * 80))


def test_lines_need_a_rate():
    with pytest.raises(OptionNeededError) as caught:
        DEVICES["lines"].module.PROTOCOL()
    assert caught.value.option == "rate_hz"
