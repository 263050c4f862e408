"""The patient to play with, as a source for a pipeline."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from depthscope.processing.events import Event
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.recording import Block, Recording
from depthscope.processing.simulation.anaesthetic import Anaesthetic

HISTORY_S = 300
#: A patient who starts with artefacts, or with a stimulus, has had them for this long.
ARTEFACTS_FOR_S, STIMULUS_AGO_S = 45, 30
LONGEST_S = 4 * 3600
#: After a stall, no more than this much of the clock's time is made up.
MOST_CATCH_UP_S = 1.0


class PatientSource:
    """Delivers `HISTORY_S` at once, and then follows the clock. Only `read` touches the patient."""

    bursty = False
    watch_alarms = None

    def __init__(
        self,
        patient: Anaesthetic,
        artefacts: Iterable[str] = (),
        stimulus: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.patient, self.rate_hz = patient, patient.rate_hz
        recording = Recording(np.empty(0), self.rate_hz, simulated=True)
        self.record = CaseRecord(recording, growing=True)
        self.speed, self.paused = 1.0, False
        self._artefacts, self._stimulus = tuple(artefacts), stimulus
        self._clock, self._time = clock, clock()
        self._orders: deque[tuple[Callable[[], None], str]] = deque()
        self._sent = 0

    @property
    def halted(self) -> str:
        return "Ended: press Reset" if self._sent >= LONGEST_S * self.rate_hz else ""

    def order(self, action: Callable[[], None], event: str = "") -> None:
        """Have `action` done before the next samples, and marked as `event` if that is given."""
        self._orders.append((action, event))

    def receive(self) -> bool:
        if block := self.read():
            self.record.notebook.take(block.events)
            self.record.add(block)
        return block is not None

    def read(self) -> Block | None:
        block = self._next() if self._sent else self._history()
        if block:
            self._sent += len(block.eeg)
        return block

    def _history(self) -> Block:
        patient = self.patient
        parts = [patient.step(HISTORY_S - ARTEFACTS_FOR_S)]
        patient.set_artefacts(self._artefacts)
        parts.append(patient.step(ARTEFACTS_FOR_S - STIMULUS_AGO_S))
        if self._stimulus:
            patient.stimulate()
        parts.append(patient.step(STIMULUS_AGO_S))
        self._time = self._clock()
        block = Block(0, np.concatenate(parts))
        stimulus = Event(HISTORY_S - STIMULUS_AGO_S, "Stimulus")
        return replace(block, events=(stimulus,)) if self._stimulus else block

    def _next(self) -> Block | None:
        before, self._time = self._time, self._clock()
        if self.paused or self.halted:
            return None
        orders = [self._orders.popleft() for _ in range(len(self._orders))]
        for action, _ in orders:
            action()
        events = tuple(Event(self._sent / self.rate_hz, text) for _, text in orders if text)
        eeg = self.patient.step(min(self._time - before, MOST_CATCH_UP_S) * self.speed)
        return Block(self._sent, eeg, events=events) if len(eeg) or events else None
