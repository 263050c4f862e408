"""Writing a recording in another format.

A writer is a module with `write(content, path, suffix)`, which returns a list of what the user
should know about the result, and one line in `WRITERS`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from pathlib import Path

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import InputError
from depthscope.processing.files.output import refuse_overwriting, replacing
from depthscope.processing.formats import amplitude, registry
from depthscope.processing.formats.edf import header as edf_header
from depthscope.processing.formats.prefilter import Filters
from depthscope.processing.formats.source import Channel, Request
from depthscope.processing.recorder import dscope_file
from depthscope.processing.recording import Event, Recording

WRITERS = {
    ".edf": "edf.writer",
    ".bdf": "edf.writer",
    ".csv": "table.csv_writer",
    ".dscope": "dscope_writer",
}


@dataclass(frozen=True)
class Track:
    """A channel to write. `load` gives its samples (NaN in gaps), and whether they are µV."""

    name: str
    rate_hz: float
    load: Callable[[], tuple[Floats, bool]]
    filters: Filters = field(default_factory=Filters)


@dataclass(frozen=True)
class Content:
    """What to write. `recording` has a name and a start, and `patient` text, only if asked for."""

    recording: Recording
    tracks: list[Track]
    patient: str = ""


def export(
    recording: Recording,
    path: str | Path,
    *,
    events: Sequence[Event] | None = None,
    all_channels: bool = True,
    keep_identity: bool = False,
    unit: str | None = None,
    scale: float | None = None,
    inputs: Iterable[Path | None] = (),
) -> list[str]:
    """Write the format that the suffix names, whole or not at all, and return notices.

    `events` stand in for the recording's. The other channels are read from the recording's file,
    with the `unit` or `scale` that it was read with. Neither that file nor any of `inputs` is
    written over. Raises `InputError`, also for amplitudes that cannot be microvolts.
    """
    path = Path(path)
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"Cannot write {path.name}: its name must end in {', '.join(WRITERS)}.")
    refuse_overwriting(path, [recording.path, *inputs])
    if path.suffix.lower() == dscope_file.SUFFIX:
        dscope_file.refuse_replacing(path)
    if recording.scale_problem:
        raise InputError(f"{path.name} is not written. {recording.scale_problem}")
    filters = Filters.of(recording.high_pass_hz, recording.low_pass_hz)
    tracks = [Track(recording.channel, recording.rate_hz, lambda: (recording.eeg, True), filters)]
    if not recording.channels:
        tracks = []
    elif all_channels and recording.path and len(recording.channels) > 1:
        tracks = _all_tracks(recording, recording.path, tracks[0], unit, scale)
    chosen = sorted(recording.events if events is None else events, key=lambda e: e.time_s)
    shown = replace(recording, events=chosen, path=None, notices=[])
    content = (
        Content(shown, tracks, _patient(recording.path))
        if keep_identity
        else Content(replace(shown, name="", start=None), tracks)
    )
    writer = import_module(f"{__package__}.{WRITERS[path.suffix.lower()]}")
    with replacing(path) as draft:
        return writer.write(content, draft, path.suffix.lower())


def _all_tracks(
    recording: Recording, path: Path, analysed: Track, unit: str | None, scale: float | None
) -> list[Track]:
    with registry.explaining_faults(path):
        try:
            found = registry.open_source(Request(path)).channels
        except InputError:
            found = registry.open_source(Request(path, recording.rate_hz)).channels
    if len(found) != len(recording.channels):
        raise InputError(f"{path.name} has changed since it was opened; open it again.")
    channels = dict(zip(recording.channels, found, strict=True))
    stated_hz = channels.get(recording.channel, found[0]).rate_hz
    given_uv = amplitude.given_factor(unit, scale)
    tracks = [] if recording.channel in channels else [analysed]
    for name, channel in channels.items():
        own_hz = channel.rate_hz if channel.rate_hz != stated_hz else None
        rate_hz = own_hz or recording.rate_hz
        other = Track(
            name, rate_hz, partial(_load, path, channel, rate_hz, given_uv), channel.filters
        )
        tracks.append(analysed if name == recording.channel else other)
    return tracks


def _load(
    path: Path, channel: Channel, rate_hz: float, given_uv: float | None
) -> tuple[Floats, bool]:
    with registry.explaining_faults(path):
        lead = amplitude.to_microvolts(channel, rate_hz, given_uv)
    return lead.samples_uv, bool(channel.uv_per_unit or (given_uv and not lead.problem))


def _patient(path: Path | None) -> str:
    if path is None or not path.is_file():
        return ""
    with registry.explaining_faults(path), path.open("rb") as file:
        is_edf = re.match(edf_header.SIGNATURE, file.read(256), re.DOTALL)
        return edf_header.read_header(path, []).patient if is_edf else ""
