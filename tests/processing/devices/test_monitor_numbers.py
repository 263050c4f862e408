"""Every number that a monitor sends about the EEG, with its unit and sign."""

import math
from struct import pack, pack_into

import pytest

from depthscope.processing.devices.bis import frames
from depthscope.processing.devices.intellivue import wire
from depthscope.processing.devices.registry import DEVICES

USUAL = {"bis": (45.3, ""), "sqi": (97.4, "%"), "sr": (2.5, "%"), "sef": (14.25, "Hz")}
USUAL |= {"emg": (28.75, "dB"), "totpow": (62.1, "dB"), "impedance_1": (8.4, "kΩ")}


def valid(device, data):
    readings = DEVICES[device].module.PROTOCOL().feed(data)[-1].readings
    return {name: each for name, each in readings.items() if not math.isnan(each.value)}


@pytest.mark.parametrize(("size", "at"), [(120, 96), (364, 96), (156, 120), (400, 120)])
def test_bis_binary(size, at):
    body, extra = bytearray(size), at == 120
    pack_into("<2xB21x4H", body, 0, 27, 84, 0, 0x8000, 0)
    pack_into("<hh2xh4xhhi", body, at, 25, 1425, 453, 6210, 2875, 974)
    if extra:
        pack_into("<h", body, at + 24, 4)
    bursts = {"burst": (4, "/min")} if extra else {}
    assert valid("bis", frames.Sender().packet(52, bytes(body))) == USUAL | bursts


def test_bis_binary_bilateral_blanks_each_side_by_its_own_quality():
    def numbers(right_sqi):
        body = bytearray(b"\0\x80" * 144)
        body[2] = 147
        pack_into("<H", body, 72, 84)
        pack_into("<3h2xh4xhhi4xB", body, 104, 25, 1425, 610, 453, 6210, 2875, 974, 0x83)
        pack_into("<3h2xh4xhhi4xB", body, 192, 0, 1100, 500, 388, 6000, 3000, right_sqi, 0xC3)
        return valid("bis", frames.Sender().packet(1122, bytes(body)))

    both, one = numbers(900), numbers(100)
    left = USUAL | {"medfrq": (6.1, "Hz"), "burst": (3, "/min")}
    assert {name: each for name, each in both.items() if "right" not in name} == left
    assert (both["bis_right"], both["sef_right"]) == ((38.8, ""), (11, "Hz"))
    assert "burst_right" not in both
    assert one == left | {"sqi_right": (10, "%"), "emg_right": (30, "dB")}


def test_bis_ascii_with_extra_columns():
    def line(first, leading, *blocks):
        fields = [*leading.split(), *(field for block in blocks for field in block.split())]
        return f"{first:19}|{''.join(f'{field:>8}|' for field in fields)}\r\n".encode()

    names = "SR12 SEF08 BISBIT00 BIS TOTPOW08 EMGLOW01 SQI10 IMPEDNCE ARTF2 BURST RESVAR ASYM09"
    block = "2.5 14.25 0600 45.3 62.1 28.75 97.4 {} 00000000 4 0.0 51.5".format
    data = line("TIME", "DSC PIC Filters Alarm Lo-Limit Hi-Limit Silence", *[names] * 3)
    data += line("01/31/2024 09:15:05", "10 27 On None Off Off No", block(8), block(3277), block(0))
    further = {"impedance_1": (8, "kΩ"), "burst": (4, "/min"), "asym": (51.5, "%")}
    assert valid("bis-ascii", data) == USUAL | further


def test_intellivue():
    sent = [
        (0xFABE, 0, 0x0200, 45),
        (0xFABF, 0, 0x0200, 52),
        (0xFAC5, wire.INVALID, 0x0220, 7),
        (0x593C, 0, 0x1920, -3.5),
        (0xF04D, 0, 0x0220, -1),
        (0x59B8, 0, 0x1920, -12),
        (0x59B8, 0, 0x0FD4, 0.5),
        (0x5984, 0, 0x09C0, 9.5),
    ]
    objects = [
        pack(">H", handle)
        + wire.attribute_list({wire.NUMBER: pack(">HHH", *head) + wire.write_float(value)})
        for handle, (*head, value) in enumerate(sent)
    ]
    body = pack(">HHI8xHHH", 1, 1, 8000, 1, wire.NUMERICS, 0)
    body = wire.sized(body + wire.listed([bytes(2) + wire.listed(objects)]))
    result = wire.Data(wire.RESULT, 3, wire.ACTION, wire.MONITOR + b"\xf1\x3b" + body)
    assert valid("intellivue", wire.frame(result.write())) == {
        "bis": (45, ""),
        "bis_right": (52, ""),
        "emg": (-3.5, "dB"),
        "totpow": (-12, "dB"),
        "totpow_nw": (0.5, "nW"),
        "ppf": (9.5, "Hz"),
    }
