"""A live case joined to its record, the same with a window and without."""

from __future__ import annotations

from typing import Any

import numpy as np

from depthscope.processing.live.live_case import LiveCase
from depthscope.processing.record.alarms import Change
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.record.notebook import Notebook
from depthscope.processing.record.notes import Notes
from depthscope.processing.recording import Lead, Recording


class LiveRecord:
    """Made once `live.layout` is known. `options` are those of `CaseRecord`.

    `receive` and `watch` may each have a thread of their own, beside one for `record.advance`.
    """

    def __init__(self, live: LiveCase, name: str = "", **options: Any) -> None:
        assert live.layout
        self.live = live
        recording = Recording(
            np.empty(0),
            live.layout.rate_hz,
            name,
            live.status.recording,
            channel=live.channel,
            channels=live.layout.channels,
            start=live.began,
            other_leads=tuple(Lead(each, np.empty(0)) for each in live.other_leads),
        )
        notebook = Notebook(recording, None if live.resumed_s else Notes())
        self.record = CaseRecord(recording, growing=True, notebook=notebook, **options)
        self.record.has_eeg = live.has_eeg
        self.record.alarms.past_until_s = live.resumed_s
        #: The seconds whose values are in the recording.
        self.noted_s = int(live.resumed_s)
        self._in_notes = set(notebook.notes.events)

    def receive(self) -> bool:
        """Pass the next block to the record, and tell whether there was one."""
        record, block, status = self.record, self.live.read(), self.live.status
        record.recording.path, record.recording.simulated = status.recording, status.demo
        for lead in record.leads:
            lead.case.scale_problem = status.scale_problem
        if block is None:
            return False
        record.alarms.take_recorded(block.events)
        record.notebook.take(each for each in block.events if each not in self._in_notes)
        record.add(block)
        return True

    def watch(self) -> list[Change]:
        """Work out the alarms, and record them with the values shown. Returns the new changes."""
        record, live = self.record, self.live
        case, stop_s = record.case, record.computed_s
        changes = record.watch_alarms(live.status.recorder_fault)
        for change in changes:
            live.note_alarm(change)
        record.notebook.take(change.event for change in changes)
        if stop_s > self.noted_s and case is record.case:
            from depthscope.processing.engine.engine import table

            live.note_shown(table(case, (), self.noted_s, stop_s))
            self.noted_s = stop_s
        return changes
