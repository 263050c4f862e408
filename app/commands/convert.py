"""`depthscope convert`."""

from __future__ import annotations

import argparse
from pathlib import Path

from depthscope.app.commands import common
from depthscope.processing.files.output import refuse_overwriting


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "out",
        type=Path,
        metavar="OUT",
        help="its suffix sets the format: .edf, .bdf, .csv or .dscope",
    )
    parser.add_argument(
        "--keep-identity",
        action="store_true",
        help="also write the start date and time, the source's name and its patient field",
    )
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from depthscope.processing.files.safe_text import printable
    from depthscope.processing.formats import read
    from depthscope.processing.formats.export import WRITERS, export
    from depthscope.processing.record.notes import load_notes

    if arguments.out.suffix.lower() not in WRITERS:
        raise argparse.ArgumentError(None, f"OUT must end in one of {', '.join(WRITERS)}")
    refuse_overwriting(arguments.out, [arguments.file, arguments.reference, arguments.events])
    common.refuse_unwritable(arguments.out)
    recording = read(arguments.file, **common.read_options(arguments))
    notes = load_notes(recording)
    for notice in filter(None, [*recording.notices, notes.notice]):
        common.tell(printable(f"{arguments.file.name}: {notice}"))
    notices = export(
        recording,
        arguments.out,
        events=notes.events,
        all_channels=arguments.channel is None,
        keep_identity=arguments.keep_identity,
        unit=arguments.unit,
        scale=arguments.scale,
    )
    for notice in notices:
        common.tell(printable(f"{arguments.out.name}: {notice}"))
    return 0
