"""Working out the figures of each recording in a folder, or of the recent ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from depthscope.processing.indices.models.weights import (
    GivenWeights,
    TrainingCase,
    by_index,
    shipped,
)
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.summary import Summary
from depthscope.processing.recorder.catalogue import known_files, recorded_case
from depthscope.processing.recording import MAX_LEADS
from depthscope.processing.study.comparison import Comparison, compare_case
from depthscope.widgets.job import Report
from depthscope.widgets.worker import describe, heavy_imports, load_engine

#: Seconds of signal between two looks at whether to stop.
_STEP_S = 300


@dataclass(frozen=True)
class Row:
    """The figures of one recording. Without a `summary`, `remarks` say why."""

    path: Path
    summary: Summary | None = None
    r: float = math.nan
    error: float = math.nan
    remarks: tuple[str, ...] = ()


#: A file, and when it was last written.
Stamp = tuple[Path, float]


def survey(folder: Path, options: dict[str, Any], weights: GivenWeights, report: Report) -> None:
    """Report the names by path, and then a `Row` for each. It holds one recording at a time."""
    with heavy_imports:
        from depthscope.processing.formats import find_recordings

    # One file of scores or of events cannot belong to every case.
    options = {key: each for key, each in options.items() if key not in ("reference", "events")}
    paths = list(find_recordings(folder))
    report({p: str(p.relative_to(folder)) if folder in p.parents else p.name for p in paths})
    for path in paths:
        report(_row(path, options, weights, report))


def survey_recent(
    recent: Sequence[Path], known: dict[Stamp, Row], weights: GivenWeights, report: Report
) -> None:
    """As `survey`, for the folder of cases and `recent`. `known` keeps the rows for next time."""
    files = known_files(recent)
    report({path: _name_of(path) for path in files})
    for stamp in files.items():
        if stamp not in known:
            known[stamp] = _row(stamp[0], {}, weights, report)
        report(known[stamp])


def _name_of(path: Path) -> str:
    case = recorded_case(path)
    return f"{case.start:%Y-%m-%d %H:%M}  {case.patient.label}".strip() if case else path.name


def _row(path: Path, options: dict[str, Any], weights: GivenWeights, report: Report) -> Row:
    load_engine()
    with heavy_imports:
        from depthscope.processing.formats import read

    try:
        record = CaseRecord(read(path, **options), weights=weights, spectra=False)
        if record.lacks_logged_lead and not options.get("channel"):
            options = {**options, "leads": MAX_LEADS}
            record = CaseRecord(read(path, **options), weights=weights, spectra=False)
        while record.advance(_STEP_S):
            report(None)
        return _measure(path, record, weights)
    except CancelledError:
        raise
    except Exception as error:
        return Row(path, remarks=(describe(error),))


def _measure(path: Path, record: CaseRecord, weights: GivenWeights) -> Row:
    recording, summary = record.recording, record.summary()
    result = compare_case(record.case, "depth")
    fitted = by_index(weights).get("depth") or shipped("depth")
    seen = isinstance(result, Comparison) and fitted.has_seen(TrainingCase.of(recording))
    remarks = [
        "Simulated" if recording.simulated else "",
        summary.basis_text if summary.basis == "bis" else "",
        recording.scale_problem,
        "In the training set" if seen else "",
    ]
    said = tuple(filter(None, remarks))
    if isinstance(result, Comparison):
        return Row(path, summary, result.figures.r, result.figures.mae, said)
    return Row(path, summary, remarks=said)
