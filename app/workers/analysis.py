"""Analysing a record away from the GUI thread, one small step at a time."""

from __future__ import annotations

import threading
import time
from typing import TYPE_CHECKING

from depthscope.processing.indices import DEFAULT_IDS, INDICES
from depthscope.processing.record.case_record import AnalysedLead, CaseRecord
from depthscope.widgets.worker import IDLE_S, Worker, load_engine

if TYPE_CHECKING:
    from depthscope.processing.engine.engine import Engine

ENGINE = "engine"
#: Seconds of signal in one step. They bound how long a worker takes to notice a change.
ENGINE_STEP_S = 120
BACKLOG_STEP_S = 10
#: By the clock.
QUICK_STEP_S = 0.02
LEADS_IDLE_S = 0.2


class Analysis:
    """Steps for the `workers`, each of which returns whether it found work.

    The GUI thread says what it needs by replacing the `wanted_...` attributes, and reads
    `spot_values`, which is likewise only ever replaced. New weights, or another first lead,
    need a new analysis.
    """

    def __init__(
        self, record: CaseRecord, step_s: int = ENGINE_STEP_S, faults: list[str] | None = None
    ) -> None:
        self._record, self._leads, self._step_s = record, record.leads, step_s
        self._case = record.case
        #: The moment that values are wanted for; None for the newest.
        self.wanted_at_s: float | None = None
        self.wanted_values: frozenset[str] = frozenset()
        self.wanted_histories: frozenset[str] = frozenset()
        self.spot_values: dict[str, tuple[int, float]] = {}
        #: Why further indices are blank, until the GUI thread takes each sentence to show it.
        #: Engines that are taken over go on telling the list of the analysis before.
        self.faults = [] if faults is None else faults
        record.tell = self.faults.append
        #: While set, the engine stays where it has got to.
        self.resting = threading.Event()
        self._engine: Engine | None = None
        self._backlog_steps_s: dict[str, int] = {}

    def workers(self, idle_s: float = IDLE_S) -> list[Worker]:
        workers = [
            Worker(ENGINE, self._advance_engine, idle_s),
            Worker("indices", self._advance_indices, idle_s),
        ]
        if len(self._leads) > 1:
            workers.append(Worker("leads", self._advance_other_leads, LEADS_IDLE_S))
        return workers

    def is_complete(self) -> bool:
        """Whether all that is wanted has been computed for the signal so far."""
        case = self._case
        histories = (*DEFAULT_IDS, *self.wanted_histories)
        return (
            self._engine is not None
            and all(len(case.column(each)) == case.whole_seconds for each in histories)
            and not self._values_due()
            and all(
                len(lead.case.column(each)) >= case.whole_seconds
                for lead in self._leads[1:]
                for each in DEFAULT_IDS
            )
        )

    def _advance_engine(self) -> bool:
        """The first lead's default indices and spectra, for every second."""
        if self.resting.is_set():
            return False
        if self._engine:
            return self._advance(self._leads[0], self._step_s)
        load_engine()
        self._advance(self._leads[0], 1)
        self._engine = self._leads[0].engine
        return True

    def _advance(self, lead: AnalysedLead, seconds: int) -> bool:
        with lead.advancing:
            return self._record.engine_of(lead).advance(seconds) > 0

    def _advance_other_leads(self) -> bool:
        """They wait while the first lead is behind, so that it comes no later for them."""
        behind = self._case.seconds < self._case.whole_seconds - 1
        if self._engine is None or behind:
            return False
        return sum(self._advance(lead, ENGINE_STEP_S) for lead in self._leads[1:]) > 0

    def _advance_indices(self) -> bool:
        """The further indices. Their present values and their backlog take turns."""
        with self._leads[0].indexing:
            return self._engine is not None and self._compute_indices(self._engine)

    def _compute_indices(self, engine: Engine) -> bool:
        worked = False
        in_order = {each for each in self.wanted_values if INDICES[each].sequential}
        for index_id in self.wanted_histories | in_order:
            worked |= self._advance_backlog(engine, index_id)
        for index_id in self._values_due():
            second = self._value_second()
            if index_id not in DEFAULT_IDS and index_id not in in_order:
                spot = second, engine.value_at(index_id, second)
                self.spot_values = self.spot_values | {index_id: spot}
                worked = True
        return worked

    def _advance_backlog(self, engine: Engine, index_id: str) -> bool:
        """A cheap index takes ever longer steps, and a dear one still gives way soon."""
        step_s, began = self._backlog_steps_s.get(index_id, BACKLOG_STEP_S), time.monotonic()
        done_s = engine.advance_index(index_id, max_seconds=step_s)
        quick = done_s == step_s and time.monotonic() - began < QUICK_STEP_S
        self._backlog_steps_s[index_id] = 2 * step_s if quick else max(step_s // 2, BACKLOG_STEP_S)
        return done_s > 0

    def _value_second(self) -> int:
        at_s, seconds = self.wanted_at_s, self._case.seconds
        return seconds if at_s is None else min(int(at_s), seconds)

    def _values_due(self) -> list[str]:
        case, second = self._case, self._value_second()
        return [
            each
            for each in self.wanted_values
            if len(case.column(each)) < second and self.spot_values.get(each, (0,))[0] != second
        ]
