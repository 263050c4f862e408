"""The events and stages of the open case, and the user's changes to them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from depthscope.processing.record.notes import Notes
from depthscope.processing.record.stages import PROPOSED, Stages
from depthscope.processing.recording import Event

NO_STAGES = Stages(None, None)
#: The stages whose beginning can be set, by their field of `Stages`.
BEGINNINGS = {"maintenance_s": "Maintenance", "recovery_s": "Recovery"}


class Notebook(QObject):
    """Notes with undo and redo. A proposed event that the user changes becomes their own."""

    changed = Signal()
    #: The user changed the notes, so they are due to be saved.
    edited = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.notes = self._proposals = Notes()
        self._undo: list[Notes] = []
        self._redo: list[Notes] = []

    @property
    def stages(self) -> Stages:
        return self.notes.stages or NO_STAGES

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def is_proposed(self, field: str) -> bool:
        """Whether a stage begins just where the signal suggests."""
        start_s = getattr(self.stages, field)
        return start_s is not None and start_s == getattr(self._proposals.stages, field, None)

    def open(self, notes: Notes) -> None:
        self.notes, self._proposals, self._undo, self._redo = notes, Notes(), [], []
        self.changed.emit()

    def propose(self, proposals: Notes) -> None:
        """Take what the signal suggests, wherever the user has not decided."""
        self._proposals = proposals
        self._show(self.notes)

    def propose_again(self) -> None:
        """Bring back the proposed stages and events, beside the user's own events."""
        self._change(replace(self._with_proposals(self.notes), edited=True))

    def add(self, event: Event) -> None:
        self._set_events([*self.notes.events, event])

    def take(self, events: Iterable[Event]) -> None:
        """Take events that were marked elsewhere. Undo leaves them in."""
        new = tuple(events)

        def joined(notes: Notes) -> Notes:
            return replace(notes, events=_in_order([*notes.events, *new]))

        self._undo, self._redo = ([*map(joined, each)] for each in (self._undo, self._redo))
        self._show(joined(self.notes))

    def rewrite(self, old: Event, new: Event | None) -> None:
        """Replace an event, or with None delete it."""
        events = list(self.notes.events)
        if old in events:
            events.remove(old)
            if new:
                events.append(replace(new, text=new.text.removesuffix(PROPOSED)))
            self._set_events(events)

    def begin_stage(self, field: str, time_s: float | None) -> None:
        """Move a stage's beginning, or with None remove it. The other is pushed along if passed."""
        starts = {name: getattr(self.stages, name) for name in BEGINNINGS} | {field: time_s}
        first, second = starts.values()
        if first is not None and second is not None and first > second:
            starts = dict.fromkeys(starts, time_s)
        self._change(replace(self.notes, stages=Stages(**starts), edited=True))

    def undo(self) -> None:
        self._travel(self._undo, self._redo)

    def redo(self) -> None:
        self._travel(self._redo, self._undo)

    def _travel(self, source: list[Notes], target: list[Notes]) -> None:
        if source:
            target.append(self.notes)
            self._show(source.pop())
            self.edited.emit()

    def _set_events(self, events: Iterable[Event]) -> None:
        self._change(replace(self.notes, events=_in_order(events), edited=True))

    def _change(self, notes: Notes) -> None:
        if (notes.events, notes.stages) != (self.notes.events, self.notes.stages):
            self._undo.append(self.notes)
            self._redo.clear()
            self._show(notes)
            self.edited.emit()

    def _with_proposals(self, notes: Notes) -> Notes:
        own = [each for each in notes.events if not each.text.endswith(PROPOSED)]
        events = _in_order([*own, *self._proposals.events])
        return replace(notes, events=events, stages=self._proposals.stages)

    def _show(self, notes: Notes) -> None:
        if self._proposals.stages is not None and (not notes.edited or notes.stages is None):
            notes = self._with_proposals(notes)
        self.notes = notes
        self.changed.emit()


def _in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    return tuple(sorted(events, key=lambda event: event.time_s))
