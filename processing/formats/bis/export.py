"""The USB export of a BIS VISTA or BIS Advance: raw EEG, with numerics and alarms by time."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats, runs
from depthscope.processing.errors import Code, InputError, Message
from depthscope.processing.formats import text
from depthscope.processing.formats.bis import files as bis_files
from depthscope.processing.formats.bis import spa as bis_spa
from depthscope.processing.formats.bis.files import Part
from depthscope.processing.formats.search import find_recordings
from depthscope.processing.formats.source import (
    MAX_EVENTS,
    Channel,
    Origin,
    Request,
    Source,
    check_size,
)
from depthscope.processing.recording import Patient

_RATE_HZ = 128
_UV_PER_COUNT = 0.05
_ZERO_COUNT = -3234.0
_LOST_RUN = 4
_BLOCK_FRAMES = 1 << 18
_TEXT_BYTES = 1 << 22
_STAMP = r"(\d\d?)/(\d\d?)/(\d{4}) +(\d\d?):(\d\d):(\d\d)"

Export = dict[str, Part]


def open_source(request: Request) -> Source:
    notices: list[str] = []
    export = _locate(request.path, notices)
    lead = next(export[ending] for ending in bis_files.LEADING if ending in export)
    raw = export.get(".r4a") or export.get(".r2a")
    width = 4 if ".r4a" in export else 2
    if raw and raw.size < 2 * width and ".spa" in export:
        notices.append(f"{raw.name} is empty.")
        raw = None

    source = Source()
    if spa := export.get(".spa"):
        try:
            source = bis_spa.read_numerics(spa, every_case=request.score_only)
        except InputError as error:
            if raw is None or request.score_only:
                raise
            notices.append(f"Left out the numerics: {error}")
        if not source.numerics and raw is None:
            raise InputError(
                f"{spa.name} has headings but no readings, and no EEG beside it.", Code.NO_EEG
            )
    if raw and not request.score_only:
        if not source.numerics:
            notices.append("The export has no readings in a .spa file, so there is no BIS.")
        _add_eeg(source, export, raw, width)
    if ".e_a" in export and source.origin.start:
        _add_alarms(source, export[".e_a"], source.origin.start)
    if ".m_a" in export and (code := re.search(r"(?i)Case ID:[ \t]*(\w+)", _text(export[".m_a"]))):
        source.patient = Patient(code[1])
    source.notices[:0] = notices
    source.path = lead.path
    return source


def _locate(path: Path, notices: list[str]) -> Export:
    """The export that a folder, a zip or one of its files stands for."""
    if path.is_dir():
        cases = find_recordings(path)
        leaders = [case for case in cases if case.suffix.lower() in bis_files.LEADING]
        live = [case for case in leaders if not bis_files.is_summary(case.name)] or leaders
        if len(live) != 1:
            holding = f" with {len(cases):,} recordings" if len(cases) > 1 else ""
            raise InputError(
                f"{path.name or path} is a folder{holding}; choose a recording inside it.",
                Code.AMBIGUOUS,
            )
        if len(cases) > 1:
            notices.append(f"Opened the BIS export {live[0].stem}; the folder holds other files.")
        return bis_files.beside(live[0])

    itself = Part(path, path.stat().st_size)
    head = itself.head(4096)
    if head.startswith(b"PK\x03\x04"):
        if not (found := bis_files.zipped(path)):
            raise InputError(
                f"{path.name} is an archive or an Office document with no BIS export in it; "
                "unpack any other recording first.",
                Code.UNKNOWN_FORMAT,
            )
        export = max(found, key=_worth)
        if len(found) > 1:
            name = Path(next(iter(export.values())).name).stem
            told = f"The zip holds {len(found):,} exports; opened {name}, the longest."
            notices.append(Message(f"{told} Unpack it to open another.", path=Path(name)))
        return export
    export = bis_files.beside(path)
    if re.search(bis_spa.HEADING, text.decode_start(head) or "", re.IGNORECASE):
        export[".spa"] = itself
    if not export:
        raise InputError(
            f"{path.name} is part of a BIS export, but the .r2a, .r4a or .spa file of the same "
            "name is not beside it.",
            Code.NOT_FOUND,
        )
    return export


def _worth(export: Export) -> tuple[bool, int]:
    sizes = [export[ending].size for ending in bis_files.LEADING if ending in export]
    return not bis_files.is_summary(next(iter(export.values())).name), sum(sizes)


def _add_eeg(source: Source, export: Export, raw: Part, width: int) -> None:
    notices = source.notices
    frames, spare = divmod(raw.size, 2 * width)
    check_size(Path(raw.name), samples=frames)
    if frames == 0:
        raise InputError(f"{raw.name} is empty.", Code.EMPTY)
    if spare:
        notices.append(f"{raw.name} is cut off, and opens as far as it goes.")
    rate_hz, scales = _calibration(export.get(".h_a"), width, notices)
    pauses = _pauses(export.get(".o_a"), raw.size, width, rate_hz)
    length = frames + sum(lost for _, lost in pauses)
    check_size(Path(raw.name), samples=length)
    if pauses:
        notices.append(f"Pauses that the .o_a index shows are kept as gaps: {len(pauses):,}.")
    for index, (uv_per_count, zero) in enumerate(scales):
        load = partial(_load, raw, width, index, zero, pauses, notices)
        name, opposite = f"EEG {index + 1}", f"EEG {(index + 2) % 4 + 1}"
        source.channels.append(Channel(name, load, rate_hz, uv_per_count, opposite=opposite))

    stamped = (_stamp(_text(export[ending])) for ending in (".t_a", ".o_a") if ending in export)
    if start := next(filter(None, stamped), None):
        if source.origin.start:
            shift_s = (source.origin.start - start).total_seconds()
            source.numerics = {
                name: replace(numeric, times_s=numeric.times_s + shift_s)
                for name, numeric in source.numerics.items()
            }
        source.origin = Origin.at(start)
    elif source.numerics:
        notices.append("No .t_a file times the EEG, so it is assumed to start with the numerics.")
    if source.numerics:
        times_s = next(iter(source.numerics.values())).times_s
        if max(abs(times_s[0]), abs(times_s[-1] - length / rate_hz)) > 30:
            notices.append(
                f"The EEG lasts {length / rate_hz:,.0f} s, but the numerics run from "
                f"{times_s[0]:,.0f} to {times_s[-1]:,.0f} s; one may be cut off."
            )


def _calibration(
    header: Part | None, width: int, notices: list[str]
) -> tuple[int, list[tuple[float, float]]]:
    """The rate, and each channel's µV per count and count at 0 µV."""
    data = header.head(1024) if header else b""
    if len(data) >= 766 + 4 * width:
        channels, rate_hz = struct.unpack_from("<h6xi", data, 178)
        slopes = struct.unpack_from(f"<{width}f", data, 702)
        zeros = struct.unpack_from(f"<{width}f", data, 766)
        pairs = [(float(f"{slope:.7g}"), zero) for slope, zero in zip(slopes, zeros, strict=True)]
        sound = [0.01 < slope < 0.25 and abs(zero) < 32768 for slope, zero in pairs]
        if channels == width and rate_hz in (128, 256) and sound[0]:
            return rate_hz, [p if ok else pairs[0] for p, ok in zip(pairs, sound, strict=True)]
    why = "The .h_a header is not plausible" if header else "The export has no .h_a header"
    notices.append(f"{why}, so {_RATE_HZ} Hz and {_UV_PER_COUNT} µV per count are assumed.")
    return _RATE_HZ, [(_UV_PER_COUNT, _ZERO_COUNT)] * width


def _pauses(index: Part | None, nbytes: int, width: int, rate_hz: int) -> list[tuple[int, int]]:
    """The frame before which each pause falls, and its length in frames.

    The index is believed only if its stretches follow one another and add up to the raw file.
    """
    rows = [
        (start, int(match[7]), int(match[8]))
        for match in re.finditer(rf"{_STAMP}\s+(\d+)\s+(\d+)", _text(index) if index else "")
        if (start := _stamp(match[0]))
    ]
    pauses, end, lost = [], 0, 0
    for start, offset, size in rows:
        if offset != end:
            return []
        end, frame = offset + size, offset // (2 * width)
        late = round((start - rows[0][0]).total_seconds() * rate_hz) - frame - lost
        if late >= 2 * rate_hz and offset < nbytes:
            pauses.append((frame, late))
            lost += late
    return pauses if end >= 0.9 * nbytes else []


def _load(
    raw: Part, width: int, index: int, zero: float, pauses: list[tuple[int, int]], notes: list[str]
) -> Floats:
    """One channel, in counts from its zero."""
    pieces, moved = [], False
    with raw.open() as file:
        while data := file.read(_BLOCK_FRAMES * 2 * width):
            piece = np.frombuffer(data, "<i2", len(data) // (2 * width) * width)[index::width]
            moved |= (live := bool(piece.any()))
            pieces.append(piece.copy() if live else np.broadcast_to(np.int16(0), len(piece)))
    if not moved:
        raise InputError(
            f"{raw.name} holds only zeros in channel {index + 1}: no EEG was saved.", Code.NO_EEG
        )
    counts = np.concatenate(pieces)
    samples = counts - np.float64(zero)
    lost = runs(counts == 0)
    lost = lost[lost[:, 1] - lost[:, 0] >= _LOST_RUN]
    for start, stop in lost:
        samples[start:stop] = np.nan
    if len(lost):
        notes.append(f"Runs of zeros, which stand for lost data, are gaps: {len(lost):,}.")
    if pauses:
        frames, lengths = zip(*pauses, strict=True)
        return np.insert(samples, np.repeat(frames, lengths), np.nan)
    return samples


def _add_alarms(source: Source, log: Part, start: datetime) -> None:
    """Alarms, each lasting until it is cleared, and the monitor's other messages."""
    events = source.events
    raised: dict[str, int] = {}
    for line in _text(log).splitlines():
        match = re.search(r">\s*(ALARM|CLEAR|INFO)\W*(.*?)\s*(\(ID\s*\d+\))?\s*$", line[:300])
        if not (match and (when := _stamp(line))):
            continue
        time_s, key = (when - start).total_seconds(), match[3] or match[2]
        if match[1] != "CLEAR":
            if time_s >= 0 and len(events) < MAX_EVENTS:
                raised[key] = len(events)
                source.report(time_s, f"Monitor: {match[2]}")
        elif (at := raised.pop(key, None)) is not None:
            events[at] = replace(events[at], duration_s=max(time_s - events[at].time_s, 0.0))


def _text(part: Part) -> str:
    data = part.head(_TEXT_BYTES)
    try:
        return data.decode(text.unicode_form(data[:4096]) or "utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _stamp(line: str) -> datetime | None:
    if match := re.search(_STAMP, line):
        month, day, year, hour, minute, second = map(int, match.groups())
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second)
    return None
