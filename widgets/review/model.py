"""The case as Review sees it: a cursor, a stretch in view and a selection."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from depthscope.processing.case import Case
from depthscope.processing.events import Event
from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.case_model import CaseModel, Reading, Status

LEAST_VIEW_S = 1.0
NO_EEG = "No EEG in this file"


class ReviewModel(CaseModel):
    """`now_s` is the cursor. Until the user zooms in, the view grows with the case."""

    moment_name = "cursor"
    selection_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.selection: tuple[float, float] | None = None
        self.has_eeg = True
        self._view: tuple[float, float] | None = None

    @property
    def end_s(self) -> float:
        return self.case.duration_s if self.case else 0.0

    @property
    def events(self) -> Sequence[Event]:
        return self.record.events if self.record else ()

    @property
    def zoomed(self) -> bool:
        return self._view is not None

    @property
    def longest_trace_s(self) -> float:
        return self._view[1] - self._view[0] if self._view else super().longest_trace_s

    def show_case(
        self, case: Case | None, status: Status, record: CaseRecord | None = None
    ) -> None:
        self._view = None
        self.select(None)
        super().show_case(case, status, record)

    def reading(self, index_id: str, lead: Case | None = None) -> Reading:
        return super().reading(index_id, lead) if self.has_eeg else Reading(note=NO_EEG)

    def time_range(self) -> tuple[float, float]:
        return self._view or (0.0, max(self.end_s, LEAST_VIEW_S) if self.case else 60.0)

    def within_case(self, time_s: float) -> float:
        return min(max(time_s, 0.0), self.end_s)

    def seek(self, time_s: float) -> None:
        """Move the cursor, and the view if the cursor would leave it."""
        self.move_to(self.within_case(time_s))
        start_s, stop_s = self.time_range()
        if not start_s <= self.now_s <= stop_s:
            self.set_view(self.now_s - (stop_s - start_s) / 2, stop_s - start_s)

    def set_view(self, start_s: float, length_s: float) -> None:
        """Show this stretch, shifted as far as it takes to lie inside the case."""
        length_s = max(length_s, LEAST_VIEW_S)
        start_s = min(max(start_s, 0.0), self.end_s - length_s)
        view = (start_s, start_s + length_s) if length_s < self.end_s else None
        if view != self._view:
            self._view = view
            self.updated.emit()

    def show_whole(self) -> None:
        self.set_view(0, self.end_s)

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """Magnify by `factor`. `about_s`, by default the cursor if in view, keeps its place."""
        start_s, stop_s = self.time_range()
        if about_s is None:
            about_s = self.now_s if start_s <= self.now_s <= stop_s else (start_s + stop_s) / 2
        length_s = max((stop_s - start_s) / factor, LEAST_VIEW_S)
        self.set_view(about_s - (about_s - start_s) * length_s / (stop_s - start_s), length_s)

    def pan(self, share: float) -> None:
        """Move the view later by a share of its length."""
        start_s, stop_s = self.time_range()
        self.set_view(start_s + share * (stop_s - start_s), stop_s - start_s)

    def select(self, ends_s: tuple[float, float] | None) -> None:
        """Select between two times, in either order. Less than a second is no selection."""
        selection = None
        if ends_s:
            start_s, stop_s = sorted(self.within_case(round(each)) for each in ends_s)
            selection = (float(start_s), float(stop_s)) if stop_s - start_s >= 1 else None
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def zoom_to_selection(self) -> None:
        if self.selection:
            self.set_view(self.selection[0], self.selection[1] - self.selection[0])
