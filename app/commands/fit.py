"""`depthscope fit`."""

from __future__ import annotations

import argparse
from pathlib import Path

from depthscope.app.commands import common
from depthscope.processing.errors import Code, InputError
from depthscope.processing.files.output import refuse_overwriting, refuse_replacing


def configure(parser: argparse.ArgumentParser) -> None:
    from depthscope.processing.indices import INDICES

    fitted = [index.id for index in INDICES.values() if index.fitting]
    parser.add_argument(
        "index", type=str.lower, choices=fitted, metavar="INDEX", help=", ".join(fitted)
    )
    common.add_cohort_argument(parser)
    common.add_awake_option(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="WEIGHTS", help="the file to write"
    )
    parser.add_argument(
        "--source", default="", metavar="TEXT", help="a credit for the data, kept in the file"
    )
    common.add_batch_options(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from depthscope.processing.indices import INDICES
    from depthscope.processing.indices.models.weights import WEIGHTS_FILE, refuse_replacing_newer
    from depthscope.processing.study import awake_cohort, fitting

    target, index_id = arguments.output, arguments.index
    if arguments.awake and not fitting.fitting_of(index_id).prepare_awake:
        able = [i.id for i in INDICES.values() if i.fitting and i.fitting.prepare_awake]
        others = f", or fit {' or '.join(able)}" if able else ""
        raise argparse.ArgumentError(
            None, f"{index_id} cannot learn from recordings without a score: drop --awake{others}"
        )
    options = common.read_options(arguments)
    members, people = awake_cohort.find_both(arguments.places, arguments.awake, options)
    awake_files = [file for person in people for file in person.files]
    refuse_overwriting(target, [*common.inputs_of(members), *awake_files])
    common.refuse_unwritable(target)
    refuse_replacing(target, WEIGHTS_FILE)
    refuse_replacing_newer(target)
    if people:
        common.tell(awake_cohort.census(people))
    with common.batch(arguments, f"fit-{index_id}", None) as batch:
        awake, unread = fitting.prepare_people(people, [index_id], batch, common.tell)
        used = fitting.people_used(index_id, awake)
        if people and not used:
            raise InputError(
                "No recording given with --awake has clean EEG to fit to.", Code.TOO_LITTLE_DATA
            )
        cases, skipped = fitting.prepare_all(members, [index_id], batch, common.tell)
        weights = fitting.fit(index_id, cases, arguments.source, awake)
        weights.save(target)
    skipped += unread
    common.list_left_out(skipped)
    count = len(weights.fitted_on) - sum(len(person.identities) for person in used)
    if copies := sum(bool(case.examples) for case in cases) - count:
        common.tell(f"Copies of another case, used only once: {copies}.")
    if copies := sum(bool(person.examples) for person in awake) - len(used):
        common.tell(f"Copies of another awake person, used only once: {copies}.")
    basis = f"{count} case{'s' * (count != 1)}"
    basis += f" and {awake_cohort.awake_people(len(used))}" if used else ""
    mark = ", with simulated data" if weights.simulated else ""
    common.tell(f"Wrote {target}: {index_id} fitted on {basis}{mark}.")
    return int(any(each.is_fault for each in skipped))
