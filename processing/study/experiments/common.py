"""What the studies share: the result of a case, tables, sampled windows and folds by patient."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from depthscope.processing.arrays import Ints
from depthscope.processing.case import Case
from depthscope.processing.errors import Code, InputError
from depthscope.processing.study.tables import write_csv


@dataclass(frozen=True)
class Result:
    """What `measure` gave for one case; `result[key]` is one of its arrays.

    Patients are numbered from 0, and copies of one patient share a number.
    """

    name: str
    patient: int
    simulated: bool
    arrays: Mapping[str, np.ndarray]

    def __getitem__(self, key: str) -> np.ndarray:
        return self.arrays[key]


def count_patients(results: Sequence[Result]) -> int:
    return len({result.patient for result in results})


def need_patients(results: Sequence[Result], least: int) -> None:
    """Raise `InputError` if there are fewer patients than that."""
    if (found := count_patients(results)) < least:
        raise InputError(
            f"This study needs usable recordings of at least {least} patients, and has {found}.",
            Code.TOO_LITTLE_DATA,
        )


def simulated_mark(results: Sequence[Result]) -> str:
    """A sentence if any case is simulated, or else empty."""
    count = sum(result.simulated for result in results)
    return f"Simulated data: {count} of {len(results)} cases." if count else ""


def write_table(
    path: Path,
    heading: Sequence[str],
    rows: Iterable[Sequence[object]],
    results: Sequence[Result],
    *,
    added: int = 0,
) -> None:
    """A CSV table with four decimals, empty cells for NaN, and a column `cases_simulated`.

    Only the last `added` columns follow that one, so that a table can grow and no column moves.
    """
    simulated = sum(result.simulated for result in results)
    plain = ([v.item() if isinstance(v, np.generic) else v for v in row] for row in rows)
    at = len(heading) - added
    marked = ([*row[:at], simulated, *row[at:]] for row in plain)
    write_csv(path, [*heading[:at], "cases_simulated", *heading[at:]], marked)


def text_table(heading: Sequence[str], rows: Iterable[Sequence[object]], decimals: int = 2) -> str:
    """Aligned lines for a summary, without a last newline. NaN is a dash."""

    def cell(value: object) -> str:
        if isinstance(value, float | np.floating):
            return f"{value:.{decimals}f}" if math.isfinite(value) else "-"
        return str(value)

    lines = [list(heading), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def spread(values: np.ndarray, most: int) -> np.ndarray:
    """At most that many of the values, evenly spread and in order."""
    if len(values) <= most:
        return values
    return values[((np.arange(most) + 0.5) * len(values) / most).astype(int)]


def clean_times(
    case: Case, window_s: int, most: int, *, scored: bool = False, unbroken: bool = False
) -> Ints:
    """Up to `most` evenly spread times in seconds, at which a full clean window ends; maybe none.

    They suit `Inputs(case).windows(times_s, window_s)`. With `scored` each has a valid BIS, and
    with `unbroken` no spoilt second was cut out of its window.
    """
    clean = case.gate.clean.astype(np.int64)
    times_s = clean + 1
    starts, stops = case.gate.spans(times_s, window_s)
    full = stops - starts >= window_s
    times_s, starts = times_s[full], starts[full]
    if unbroken:
        times_s = times_s[times_s - clean[starts] == window_s]
    if scored:
        times_s = times_s[np.isfinite(case.numeric("bis", times_s.astype(np.float64)))]
    return spread(times_s, most)


def folds(
    results: Sequence[Result], most: int | None = None
) -> list[tuple[list[Result], list[Result]]]:
    """Pairs of training and test cases: each patient is tested once, and never on both sides.

    There is a fold for each patient, or `most` folds. Raises `InputError` for a single patient.
    """
    need_patients(results, 2)
    patients = sorted({result.patient for result in results})
    count = min(most or len(patients), len(patients))
    fold_of = {patient: k % count for k, patient in enumerate(patients)}
    return [
        (
            [result for result in results if fold_of[result.patient] != fold],
            [result for result in results if fold_of[result.patient] == fold],
        )
        for fold in range(count)
    ]
