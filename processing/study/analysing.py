"""The work of `analyze` on one recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.study.cohort import Member


@dataclass(frozen=True)
class Analysed:
    """The text of a recording's table, and what a reader of it must know."""

    text: str
    notices: list[str]


def analyse(member: Member, ids: Sequence[str], weights: Sequence[Weights]) -> Analysed:
    # Imported here, so that a process that only hands out work does not wait for them.
    from depthscope.processing.case import Case, bandwidth
    from depthscope.processing.engine.engine import Engine, table
    from depthscope.processing.engine.results_csv import csv_text
    from depthscope.processing.indices import DEFAULT_IDS, INDICES

    recording = member.read()
    notices = list(dict.fromkeys([*recording.notices, recording.scale_problem]))
    case = Case.of(recording)
    del recording
    Engine(case, spectra=False, weights=list(weights)).finish(ids)
    notices += [bandwidth.notice(INDICES[i], case) for i in dict.fromkeys([*DEFAULT_IDS, *ids])]
    text = "".join(csv_text(table(case, ids, 0, case.seconds)))
    return Analysed(text, [notice for notice in notices if notice])
