"""Writing a recording as CSV, one row a sample."""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Floats, Ints
from depthscope.processing.files.safe_text import guard_cell
from depthscope.processing.formats.export import Content
from depthscope.processing.recording import Recording

_BLOCK_CELLS = 200_000


def _text(text: str) -> str:
    """A quoted cell that no spreadsheet takes for a formula, and that `csv_export` can undo."""
    text = guard_cell(text)
    return '"' + text.replace('"', '""') + '"' if set(text) & set('",;|') else text


def _rows(times_s: Floats, recording: Recording) -> Ints:
    rows = np.floor(times_s * recording.rate_hz + 1e-6)
    return np.clip(rows, 0, len(recording.eeg) - 1).astype(np.int64)


def _sparse_columns(content: Content) -> dict[str, dict[int, str]]:
    """The cells, by row, of each column that is mostly empty."""
    recording = content.recording
    columns: dict[str, dict[int, str]] = {}
    for name, numeric in recording.numerics.items():
        inside = numeric.times_s <= recording.duration_s + 1e-6
        rows = _rows(numeric.times_s[inside], recording).tolist()
        # An empty cell is a row between readings, so an invalid reading needs a mark.
        cells = [f"{x:.12g}" for x in np.nan_to_num(numeric.values[inside], nan=-1).tolist()]
        columns["bis_emg" if name == "emg" else name] = dict(zip(rows, cells, strict=True))
    columns |= {"event": {}, "duration_s": {}}
    taken: Counter[int] = Counter()
    rows = _rows(np.array([event.time_s for event in recording.events]), recording).tolist()
    for row, event in zip(rows, recording.events, strict=True):
        taken[row] += 1
        nth = f"_{taken[row]}" if taken[row] > 1 else ""
        columns.setdefault(f"event{nth}", {})[row] = _text(event.text)
        lasting = f"{event.duration_s:.12g}" if event.duration_s else ""
        columns.setdefault(f"duration{nth}_s", {})[row] = lasting
    start = recording.start.isoformat() if recording.start else ""
    marks = {"simulated": "yes" if recording.simulated else "", "start": start}
    marks |= {"source": recording.name, "patient": content.patient}
    filters = [each.filters.text for each in content.tracks if each.rate_hz == recording.rate_hz]
    if len(set(filters)) == 1:
        marks["filters"] = filters[0]
    else:
        marks |= {f"filters_{number}": text for number, text in enumerate(filters, 1)}
    return columns | {name: {0: _text(text)} for name, text in marks.items() if text}


def write(content: Content, path: Path, suffix: str) -> list[str]:
    recording, headings, notices = content.recording, ["time_s"], []
    length, sparse = len(recording.eeg), _sparse_columns(content)
    if any(not 0 <= event.time_s <= recording.duration_s for event in recording.events):
        notices.append("Events outside the recording are moved to its first or last row.")
    with (
        tempfile.TemporaryFile(dir=path.parent) as scratch,
        path.open("w", encoding="utf-8", newline="") as file,
    ):
        for track in content.tracks:
            if track.rate_hz != recording.rate_hz:
                notices.append(f"Left out {track.name}, which has another rate; .edf keeps it.")
                continue
            samples, is_uv = track.load()
            headings.append(f"{track.name} ({'uV' if is_uv else 'no unit'})")
            scratch.write(samples[:length].tobytes())
            scratch.write(np.full(max(0, length - len(samples)), np.nan).tobytes())
        file.write(",".join(map(_text, [*headings, *sparse])) + "\n")
        filled = {0}.union(*sparse.values())
        step = max(1, _BLOCK_CELLS // len(headings))
        for first in range(0, length, step):
            rows = list(range(first, min(first + step, length)))
            if not content.tracks:
                rows = [row for row in rows if row in filled]
            columns = [[repr(round(row / recording.rate_hz, 9)) for row in rows]]
            for number in range(len(headings) - 1):
                scratch.seek(8 * (number * length + first))
                values = np.frombuffer(scratch.read(8 * len(rows))).tolist()
                columns.append([f"{x:.12g}" if x == x else "" for x in values])
            columns += [[cells.get(row, "") for row in rows] for cells in sparse.values()]
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
    return notices
