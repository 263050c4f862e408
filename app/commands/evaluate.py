"""`depthscope evaluate`."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path

from depthscope.app.commands import common


def _folds(text: str) -> int:
    if (value := common.count(text)) < 2:
        raise argparse.ArgumentTypeError("two or more folds are needed")
    return value


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_cohort_argument(parser)
    common.add_indices_option(parser, "the indices to score (default: depth)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="a folder for tables and plots"
    )
    refitting = parser.add_mutually_exclusive_group()
    refitting.add_argument(
        "--leave-one-out",
        action="store_true",
        help="score each patient with weights refitted on all the others",
    )
    refitting.add_argument(
        "--folds",
        type=_folds,
        metavar="N",
        help="the same with N groups of patients, and so only N fits: for large cohorts",
    )
    common.add_weights_option(parser)
    common.add_batch_options(parser)
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    refit = "--folds" if arguments.folds else "--leave-one-out" * arguments.leave_one_out
    if refit and arguments.weights:
        raise argparse.ArgumentError(None, f"{refit} fits its own weights: drop --weights")
    from depthscope.processing.indices import INDICES
    from depthscope.processing.study import cohort, tables
    from depthscope.processing.study.evaluation import evaluate
    from depthscope.processing.study.refitting import score_unseen
    from depthscope.processing.study.scoring import score_cohort
    from depthscope.processing.study.summary import summary

    ids, folder = arguments.indices or ["depth"], arguments.output
    weights = common.load_weights(arguments.weights, ids)
    targets = [folder / name for name in tables.HEADINGS] if folder else []
    earlier = filter(tables.is_earlier_table, targets)
    members = cohort.find(arguments.places, common.read_options(arguments), [folder, *earlier])
    common.refuse_overwriting_any(targets, [*common.inputs_of(members), *arguments.weights])
    for target in targets:
        common.refuse_unwritable(target)
    if refit and not any(INDICES[index_id].fitting for index_id in ids):
        common.tell(f"None of these indices is fitted, so {refit} changes nothing.")
        refit = ""

    with common.batch(arguments, "evaluate", folder) as batch:
        if refit:
            cases, skipped = score_unseen(members, ids, arguments.folds, batch, common.tell)
        else:
            cases, skipped = score_cohort(members, ids, weights, batch, common.tell)
        common.tell(f"Working out the figures of {len(cases):,} case{'s' * (len(cases) != 1)}")
        evaluations = [evaluate(INDICES[i], cases) for i in ids]
    try:
        if folder:
            tables.write_tables(folder, evaluations, skipped)
    finally:
        # Before the plots, which take minutes for a large cohort. A closed pipe must not stop them.
        with suppress(BrokenPipeError):
            print(summary(evaluations, skipped), end="", flush=True)
    if folder:
        from depthscope.processing.study.plots import write_plots

        for evaluation in evaluations:
            write_plots(folder, evaluation, common.tell)
        common.tell(f"Wrote tables and plots to {folder}")
    return int(any(each.is_fault for each in skipped))
