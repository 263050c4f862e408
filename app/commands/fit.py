"""`depthscope fit`."""

from __future__ import annotations

import argparse
from pathlib import Path

from depthscope.app.commands import common
from depthscope.processing.output import refuse_overwriting


def configure(parser: argparse.ArgumentParser) -> None:
    from depthscope.processing.indices import INDICES

    fitted = [index.id for index in INDICES.values() if index.fitting]
    parser.add_argument(
        "index", type=str.lower, choices=fitted, metavar="INDEX", help=", ".join(fitted)
    )
    common.add_cohort_argument(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="WEIGHTS", help="the file to write"
    )
    parser.add_argument(
        "--source", default="", metavar="TEXT", help="a credit for the data, kept in the file"
    )
    common.add_batch_options(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from depthscope.processing.models.weights import refuse_replacing_newer
    from depthscope.processing.study import cohort, fitting

    target = arguments.output
    members = cohort.find(arguments.places, common.read_options(arguments))
    refuse_overwriting(target, common.inputs_of(members))
    common.refuse_unwritable(target)
    refuse_replacing_newer(target)
    with common.batch(arguments, f"fit-{arguments.index}", None) as batch:
        cases, skipped = fitting.prepare_all(members, [arguments.index], batch, common.tell)
        weights = fitting.fit(arguments.index, cases, arguments.source)
        weights.save(target)
    common.list_left_out(skipped)
    count = len(weights.fitted_on)
    if copies := sum(bool(case.examples) for case in cases) - count:
        common.tell(f"Copies of another case, used only once: {copies}.")
    mark = ", with simulated data" if weights.simulated else ""
    common.tell(
        f"Wrote {target}: {weights.index_id} fitted on {count} case{'s' * (count != 1)}{mark}."
    )
    return int(any(each.is_fault for each in skipped))
