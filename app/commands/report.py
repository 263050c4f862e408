"""`depthscope report`."""

from __future__ import annotations

import argparse
from pathlib import Path

from depthscope.app.commands import common
from depthscope.processing.files.output import refuse_overwriting


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="PDF", help="the file to write"
    )
    parser.add_argument(
        "--keep-identity",
        action="store_true",
        help="show the file's name and the date of the recording",
    )
    common.add_weights_option(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from depthscope.app.report.document import write_report
    from depthscope.processing.case import Case
    from depthscope.processing.engine.engine import Engine
    from depthscope.processing.indices import DEFAULT_IDS
    from depthscope.processing.record.notes import load_notes, with_proposals
    from depthscope.processing.study import cohort

    members = cohort.with_references([arguments.file], common.read_options(arguments))
    refuse_overwriting(arguments.output, [*common.inputs_of(members), *arguments.weights])
    common.refuse_unwritable(arguments.output)
    weights = list(common.load_weights(arguments.weights, DEFAULT_IDS).values())
    recording = common.read_aloud(members[0])
    notes = load_notes(recording)
    if notes.notice:
        common.tell(notes.notice)
    case = Case.of(recording)
    Engine(case, weights=weights).finish()
    notes, identity = with_proposals(notes, case), arguments.keep_identity
    write_report(recording, case, notes, arguments.output, identity=identity, weights=weights)
    return 0
