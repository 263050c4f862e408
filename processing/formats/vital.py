"""VitalDB `.vital` files. One pass lists the tracks and takes the numerics; one loads a wave."""

from __future__ import annotations

import struct
from array import array
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.errors import Code, InputError
from depthscope.processing.formats import patient, readings, vital_packets
from depthscope.processing.formats.amplitude import unit_factor
from depthscope.processing.formats.channels import is_named_as_eeg, is_other_signal
from depthscope.processing.formats.headings import Heading
from depthscope.processing.formats.source import (
    CUT_OFF,
    MAX_EVENTS,
    Channel,
    Origin,
    Request,
    Source,
    check_size,
)
from depthscope.processing.formats.vital_packets import Packets, string

_WAVE, _NUMBER, _TEXT = 1, 2, 5
_CODES = dict(enumerate("fdbBhHiI", 1))
_CLEAR_EVENTS = b"\x06"
_RECORD = struct.Struct("<HdH")
_DETAILS = struct.Struct("<12xfddxI")
_USUAL_DETAILS = _DETAILS.pack(0, 1, 0, 0)
# Records are stamped on arrival. Less than one lost packet of a BIS monitor (1/8 s) is jitter.
_JITTER_S = 0.1
_LAST_TIME_S = 1e10


@dataclass
class _Track:
    """`values` holds a wave's samples in each record, or a number's readings."""

    kind: int
    code: str
    name: str
    unit: str
    rate_hz: float
    gain: float
    offset: float
    device: int
    times_s: array[float] = field(default_factory=lambda: array("d"))
    values: array[float] = field(default_factory=lambda: array("d"))
    first_s: float = np.inf

    @cached_property
    def is_kept_text(self) -> bool:
        return self.name.upper() == "EVENT" or bool(patient.field_of(self.name))

    @property
    def is_eeg(self) -> bool:
        in_uv = unit_factor(self.unit) == 1 and not is_other_signal(self.name)
        return self.kind == _WAVE and (is_named_as_eeg(self.name) or in_uv)


def open_source(request: Request) -> Source:
    path, source = request.path, Source()
    with path.open("rb") as file:
        packets = Packets(file, path)
        tracks, devices, marks = _survey(packets, path)
    if packets.is_damaged:
        source.notices.append(
            "The file is damaged: it opens as far as it goes, and its values may be spoilt."
        )
    elif packets.is_cut:
        source.notices.append(CUT_OFF)
    firsts_s = [track.first_s for track in tracks.values() if track.first_s < np.inf]
    if not firsts_s:
        raise InputError(
            f"{path.name} {'is cut off and ' * packets.is_cut}holds no readings.", Code.EMPTY
        )
    # A device whose clock was never set must not stretch the case back to 1970.
    start_s = min(first_s for first_s in firsts_s if first_s > max(firsts_s) - 1e8)
    bias_min = packets.utc_minus_local_min
    zone = timezone(timedelta(minutes=-bias_min if abs(bias_min) < 1440 else 0))
    source.origin = Origin.at(datetime.fromtimestamp(start_s, zone))
    for at_s, track, mark in marks:
        if track.name.upper() == "EVENT" and at_s >= start_s:
            source.mark(at_s - start_s, mark, on_monitor=track.device in devices)

    def full_name(track: _Track) -> str:
        return f"{devices[track.device]}/{track.name}" if track.device in devices else track.name

    used = {key: t for key, t in tracks.items() if t.times_s and t.first_s >= start_s}
    numbers = [track for track in used.values() if track.kind == _NUMBER]
    facts = [(track.name, mark) for _, track, mark in marks]
    facts += [(track.name, f"{track.values[-1]:.15g}") for track in numbers]
    source.patient = patient.stated(facts)
    found = [
        _readings(track, devices.get(track.device, ""), start_s)
        for track in numbers
        if not patient.field_of(track.name)
    ]
    source.numerics = readings.named(found, source.notices)
    waves = {key: track for key, track in used.items() if track.kind == _WAVE}
    if any(track.is_eeg for track in waves.values()):
        for key, track in sorted(waves.items(), key=lambda p: (not p[1].is_eeg, p[1].name)):
            load = partial(_load, path, key, track, start_s, source.notices)
            uv_per_unit = unit_factor(track.unit)
            source.channels.append(Channel(full_name(track), load, track.rate_hz, uv_per_unit))
    elif waves and not source.numerics:
        names = ", ".join(full_name(track) for track in list(waves.values())[:12])
        raise InputError(
            f"{path.name} has no EEG or BIS track; its waves are {names}.", Code.NO_EEG
        )
    return source


def _survey(
    packets: Packets, path: Path
) -> tuple[dict[int, _Track], dict[int, str], list[tuple[float, _Track, str]]]:
    tracks: dict[int, _Track] = {}
    devices: dict[int, str] = {}
    marks: list[tuple[float, _Track, str]] = []
    for kind, length, data in packets:
        if kind == vital_packets.RECORD and len(data) >= _RECORD.size:
            info, time_s, key = _RECORD.unpack_from(data)
            if (track := tracks.get(key)) is None or not 0 <= time_s < _LAST_TIME_S:
                continue
            at = 2 + info
            if track.kind == _TEXT:
                if track.is_kept_text and len(marks) < MAX_EVENTS:
                    mark = " ".join(string(data, at + 4)[0][:1000].split())
                    marks += [(time_s, track, mark)] if mark and len(data) == length else []
                continue
            if time_s < track.first_s:
                track.first_s = time_s
            if track.kind == _WAVE and track.rate_hz > 0 and len(data) >= at + 4:
                count = int.from_bytes(data[at : at + 4], "little")
                if at + 4 + count * struct.calcsize(track.code) > length:
                    raise packets.overstated()
                if count > 1e6 and track.is_eeg:
                    check_size(path, samples=count)
                track.times_s.append(time_s)
                track.values.append(count)
            elif track.kind == _NUMBER and len(data) >= at + struct.calcsize(track.code):
                track.times_s.append(time_s)
                track.values.append(struct.unpack_from(track.code, data, at)[0])
        elif len(data) < length:
            continue
        elif kind == vital_packets.TRACK and length >= 8 and (track := _declared(data)):
            tracks.setdefault(int.from_bytes(data[:2], "little"), track)
        elif kind == vital_packets.DEVICE and len(devices) < 1000:
            model, at = string(data, 4)
            if device := int.from_bytes(data[:4], "little"):
                devices[device] = string(data, at)[0][:80] or model[:80]
        elif kind == vital_packets.COMMAND and data[:1] == _CLEAR_EVENTS:
            marks = [each for each in marks if each[1].name.upper() != "EVENT"]
    return tracks, devices, marks


def _declared(data: bytes) -> _Track | None:
    kind, code = data[2], _CODES.get(data[3])
    if code is None and kind != _TEXT:
        return None
    name, at = string(data, 4)
    unit, at = string(data, at)
    details = data[at : at + _DETAILS.size]
    rate_hz, gain, offset, device = _DETAILS.unpack(details + _USUAL_DETAILS[len(details) :])
    rate_hz = float(f"{rate_hz:.7g}")
    return _Track(kind, f"<{code}", name[:80], unit[:80], rate_hz, gain, offset, device)


def _readings(track: _Track, device: str, start_s: float) -> readings.Readings:
    # Unix time in 64 bits is only good to a microsecond.
    times_s = np.round(np.array(track.times_s) - start_s, 5)
    values = np.array(track.values)
    if track.code == "<f":  # By way of its shortest spelling, so that 36.6 stays 36.6.
        distinct, which = np.unique(values.astype(np.float32), return_inverse=True)
        values = distinct.astype(str).astype(np.float64)[which]
    return readings.Readings(Heading(track.name or "number", track.unit), times_s, values, device)


def _places(track: _Track, start_s: float, path: Path, notices: list[str]) -> Ints:
    """Each record's first sample. Records join up unless their stamps clearly say otherwise."""
    stamped = np.rint((np.array(track.times_s) - start_s) * track.rate_hz)
    check_size(path, samples=float((stamped + track.values).max()))
    places, end, overlaps = stamped.astype(np.int64), None, 0
    for record in np.argsort(track.times_s, kind="stable").tolist():
        if end is not None:
            if abs(places[record] - end) <= _JITTER_S * track.rate_hz:
                places[record] = end
            overlaps += int(places[record] < end)
        end = int(places[record] + track.values[record])
    if overlaps:
        notices.append(f"Records that overlap the one before replace its end: {overlaps:,}.")
    return places


def _load(path: Path, key: int, track: _Track, start_s: float, notices: list[str]) -> Floats:
    places, dtype = _places(track, start_s, path, notices), np.dtype(track.code)
    pieces, record, end = [], 0, 0
    with path.open("rb") as file:
        packets, declared = Packets(file, path), False
        for kind, _, data in packets:
            if kind == vital_packets.TRACK:
                declared |= int.from_bytes(data[:2], "little") == key
            if kind != vital_packets.RECORD or len(data) < _RECORD.size or not declared:
                continue
            info, time_s, other = _RECORD.unpack_from(data)
            if other != key or record == len(places) or time_s != track.times_s[record]:
                continue
            at, left, data = int(places[record]), int(track.values[record]), data[6 + info :]
            while count := min(len(data) // dtype.itemsize, left):
                pieces.append((at, np.frombuffer(data, dtype, count)))
                at, left = at + count, left - count
                data = data[count * dtype.itemsize :] + (packets.more() if left else b"")
            record, end = record + 1, max(end, at)

    samples = np.full(end, np.nan)
    while pieces:
        at, stored = pieces.pop()
        part = samples[at : at + len(stored)]
        np.copyto(part, stored, where=np.isnan(part))
    if dtype.kind != "f":
        filler = np.iinfo(dtype).min if dtype.kind == "i" else np.iinfo(dtype).max
        samples[samples == filler] = np.nan
        samples *= track.gain
        samples += track.offset
    return samples
