"""An evaluation as text for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from depthscope.processing.safe_text import printable
from depthscope.processing.study.cohort import Skipped
from depthscope.processing.study.evaluation import MEASURES, TIMES, Estimate, Evaluation
from depthscope.processing.study.statistics import STATES

_CASE_COLUMNS = {
    "r": "r",
    "mae": "MAE",
    "bias": "Bias",
    "pk": "Pk",
    "in_range": "In range",
    "coverage": "Coverage",
    "lead_s": "Lead, s",
    "to_waking_s": "Waking, s",
    "to_anaesthesia_s": "Anaesthesia, s",
}


def _number(name: str, value: float) -> str:
    if math.isnan(value):
        return "-"
    return "never" if math.isinf(value) else format(value, MEASURES[name][1])


def _estimate(name: str, estimate: Estimate) -> str:
    value, low, high = (_number(name, x) for x in (estimate.value, estimate.low, estimate.high))
    return value if math.isnan(estimate.low) else f"{value} ({low} to {high})"


def _aligned(rows: Sequence[Sequence[str]], *, text_columns: Sequence[int]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if k in text_columns else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield ("  " + "  ".join(cells)).rstrip()


def heading(evaluation: Evaluation) -> str:
    count = len(set(evaluation.patients))
    how = ", each left out of the fit in turn" if evaluation.left_out else ""
    if evaluation.folds and evaluation.folds < count:
        how = f" in {evaluation.folds} folds, each fold left out of the fit in turn"
    return f"{evaluation.index.id}: {count} patient{'s' * (count != 1)}{how}"


def _lines(evaluation: Evaluation) -> Iterator[str]:
    best, unshifted = evaluation.best, evaluation.unshifted
    yield heading(evaluation)
    yield from (f"  NOTE: {caution}" for caution in evaluation.cautions)
    if not evaluation.index.on_bis_scale:
        yield "  It is not on the BIS scale, so it has no errors, states or step response."

    yield "\nOverall, with 95 % confidence intervals over patients"
    rows = [["", "No shift", f"Best shift, {best.shift_s} s", "Patients"]]
    for name, (words, _) in MEASURES.items():
        first, second = unshifted.overall[name], best.overall[name]
        if first.patients or second.patients or (evaluation.index.on_bis_scale and name in TIMES):
            rows.append(
                [words, _estimate(name, first), _estimate(name, second), str(second.patients)]
            )
    yield from _aligned(rows, text_columns=(0, 1, 2))

    yield f"\nEach case, at a shift of {best.shift_s} s"
    shown = [name for name in _CASE_COLUMNS if best.overall[name].patients]
    rows = [["", *(_CASE_COLUMNS[name] for name in shown), ""]]
    for case, figures in zip(evaluation.cases, best.cases, strict=True):
        numbers = (_number(name, figures[name]) for name in shown)
        rows.append([printable(case.name), *numbers, ", ".join(evaluation.marks(case))])
    yield from _aligned(rows, text_columns=(0, len(shown) + 1))

    if best.states is not None:
        yield f"\nReadings by state, at a shift of {best.shift_s} s"
        rows = [["Reference \\ index", *STATES]]
        rows += [[state, *map(str, row)] for state, row in zip(STATES, best.states, strict=True)]
        yield from _aligned(rows, text_columns=(0,))


def summary(evaluations: Sequence[Evaluation], skipped: Sequence[Skipped]) -> str:
    parts = ["\n".join(_lines(evaluation)) for evaluation in evaluations]
    if skipped:
        lines = (printable(f"  {each.name}: {each.reason}") for each in skipped)
        parts.append("\n".join(["Left out", *lines]))
    return "\n\n".join(parts) + "\n"
