"""`depthscope report`."""

from __future__ import annotations

import argparse
from dataclasses import replace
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
        help="show the patient's label, the file's name and the date of the recording",
    )
    common.add_weights_option(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from depthscope.app.report.document import write_record_report
    from depthscope.processing.indices import DEFAULT_IDS
    from depthscope.processing.record.case_record import CaseRecord
    from depthscope.processing.recording import MAX_LEADS
    from depthscope.processing.study import cohort

    members = cohort.with_references([arguments.file], common.read_options(arguments))
    refuse_overwriting(arguments.output, [*common.inputs_of(members), *arguments.weights])
    common.refuse_unwritable(arguments.output)
    weights = list(common.load_weights(arguments.weights, DEFAULT_IDS).values())
    record = CaseRecord(common.read_aloud(members[0]), weights=weights)
    if record.lacks_logged_lead and not arguments.channel:
        with_leads = replace(members[0], options={**members[0].options, "leads": MAX_LEADS})
        record = CaseRecord(with_leads.read(), weights=weights)
    if record.notebook.notice:
        common.tell(record.notebook.notice)
    write_record_report(record, arguments.output, identity=arguments.keep_identity)
    return 0
