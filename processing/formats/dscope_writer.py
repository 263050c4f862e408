"""Writing a whole recording as a `.dscope` file."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from depthscope.processing.formats import case_log
from depthscope.processing.formats.export import Content
from depthscope.processing.recorder import dscope_file, dscope_rows
from depthscope.processing.recorder.disk import reason


def write(content: Content, path: Path, suffix: str) -> list[str]:
    recording = content.recording
    facts = {
        "identity": dscope_file.new_identity(),
        "rate_hz": recording.rate_hz,
        "channel": recording.channel,
        "start": recording.start.isoformat() if recording.start else None,
        "samples": len(recording.eeg),
        "simulated": bool(recording.simulated),
        "closed": True,
        **case_log.about(recording),
    }
    channels = []
    path.touch(0o600)
    path.chmod(0o600)
    try:
        with closing(dscope_file.connect(path, "rw")) as database:
            database.execute("PRAGMA journal_mode = MEMORY")  # A draft that fails is deleted.
            dscope_file.lay_out(database, facts)
            dscope_file.put_rows(database, "numerics", dscope_rows.numeric_rows(recording.numerics))
            dscope_file.put_rows(database, "events", dscope_rows.event_rows(recording.events))
            for number, track in enumerate(content.tracks):
                samples, is_uv = track.load()
                dscope_file.put_rows(
                    database, "samples", dscope_rows.sample_rows(number, 0, samples)
                )
                channels.append(
                    {
                        "name": track.name,
                        "rate_hz": track.rate_hz,
                        "uv": is_uv,
                        "samples": len(samples),
                        **{name: hz for name, hz in asdict(track.filters).items() if hz},
                    }
                )
            dscope_file.put_facts(database, {"channels": channels})
            database.commit()
    except sqlite3.Error as error:
        raise OSError(reason(error)) from error
    return []
