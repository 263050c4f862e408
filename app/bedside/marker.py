"""Marking an event at the moment of a touch, and taking it back or correcting it."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from depthscope.app.bedside.player import Player
from depthscope.processing.errors import InputError
from depthscope.processing.events import Event, EventKind, formulary
from depthscope.processing.record import formulary_file
from depthscope.processing.record.cautions import is_child
from depthscope.processing.record.notebook import Notebook
from depthscope.widgets.controls import action
from depthscope.widgets.job import Job
from depthscope.widgets.marking.correction_sheet import CorrectionSheet
from depthscope.widgets.marking.drug_list import DrugListDialog
from depthscope.widgets.marking.mark_sheet import MarkSheet
from depthscope.widgets.marking.placing import beside
from depthscope.widgets.marking.receipt import Receipt
from depthscope.widgets.marking.sheet import Sheet
from depthscope.widgets.notebook_model import NotebookModel
from depthscope.widgets.readout import Readout
from depthscope.widgets.worker import describe

_MARKS = (EventKind.MILESTONE, EventKind.DRUG, EventKind.NOTE)


class Marker(QObject):
    """M means "now", except in Review of a past case, where it adds an event at the cursor.

    Its sheets lie over `screens`, below the alarms. The list of drugs is kept in `drugs_path`.
    """

    noticed = Signal(object)

    def __init__(
        self,
        page: QWidget,
        player: Player,
        notes: NotebookModel,
        screens: QStackedWidget,
        drugs_path: Path,
    ) -> None:
        super().__init__(page)
        self._page, self._player, self._notes, self._screens = page, player, notes, screens
        self._drugs_path = drugs_path
        self._drugs: tuple[formulary.Entry, ...] | None = None
        self._saving = Job(self, in_turn=True)
        self.action = action(self, "&Mark event…", self.ask, "M")
        self.action.setIconText("Mark")
        self.action.setToolTip("Mark an event at this moment (M)")
        self.undo_action = action(self, "&Undo the last mark", self.undo, "Ctrl+Z")
        self.correct_action = action(self, "Correct a mar&k…", self.correct, "Shift+M")
        self.list_action = action(self, "&List of drugs…", self.edit_list)
        self.sheet: Sheet | None = None
        self.receipt = Receipt(page, self.undo, self.correct)
        self._notebook: Notebook | None = None
        #: Each change to this case's marks: the one that went, and the one that came.
        self._changes: list[tuple[Event | None, Event | None]] = []
        self.enable(reviewing=False)
        screens.installEventFilter(self)

    @property
    def drugs(self) -> tuple[formulary.Entry, ...]:
        if self._drugs is None:
            try:
                self._drugs = formulary_file.load(self._drugs_path)
            except InputError as error:
                self._drugs = formulary.DEFAULT
                self.noticed.emit(str(error))
        return self._drugs

    def enable(self, *, reviewing: bool) -> None:
        player = self._player
        enabled = bool(player.pipeline and (player.live or not reviewing))
        for each in (self.action, self.undo_action, self.correct_action):
            each.setEnabled(enabled)
        if self._notebook is not self._notes.notebook:
            self._notebook, self._changes = self._notes.notebook, []
        elif enabled:
            self._place()
            return
        self.receipt.reject()
        if self.sheet:
            self.sheet.reject()

    def ask(self) -> MarkSheet:
        """A second call leaves the first one's time."""
        if isinstance(self.sheet, MarkSheet):
            self.sheet.setFocus()
            return self.sheet
        case = self._player.model.case
        return self._ask_at(case.duration_s if case else 0.0)

    def _ask_at(self, time_s: float) -> MarkSheet:
        model, marks = self._player.model, self._marks()
        usual = not is_child(self._notes.notebook.notes.patient)
        entries = [*formulary.offered(self.drugs, marks, usual=usual)]
        sheet = MarkSheet(time_s, model.time_text(time_s), entries, self._page)
        sheet.correct.setEnabled(bool(marks))
        sheet.marked.connect(lambda mark: self._change(None, mark))
        sheet.correct_requested.connect(self.correct)
        sheet.list_requested.connect(self.edit_list)
        self._open(sheet)
        return sheet

    def correct(self) -> CorrectionSheet | None:
        """List the marks, with the one that was last made ready to be changed."""
        if not (marks := self._marks()):
            return None
        chosen = next((new for _, new in self._changes[::-1] if new and new in marks), marks[-1])
        sheet = CorrectionSheet(self._player.model, marks, chosen, self.drugs, self._page)
        sheet.corrected.connect(self._change)
        self._open(sheet)
        return sheet

    def undo(self) -> None:
        """Take back the last mark, correction or deletion."""
        if not self._changes:
            return
        old, new = self._changes.pop()
        # Review has an undo of its own for the marks of a replay.
        marks = self._notes.events
        if self._player.live or (new in marks if new else old not in marks):
            self._write(new, old)
        self._tell(
            f"Restored {old.text}" if old else f"Took back {new.text if new else ''}",
            undoable=False,
        )

    def edit_list(self) -> DrugListDialog:
        dialog = DrugListDialog(self.drugs, self._page)
        dialog.accepted.connect(lambda: self._keep_list(dialog.entries))
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()
        dialog.move(self._room_for(dialog).translated(self._page.mapToGlobal(QPoint())).topLeft())
        return dialog

    def choose_lead(self, name: str, cursor_s: float = 0.0) -> None:
        """Let that lead give the number, and log it: now, or at the cursor of a past case."""
        player = self._player
        if player.choose_lead(name) and (record := player.record):
            time_s = record.case.duration_s if self.action.isEnabled() else cursor_s
            self._write(None, record.lead_event(time_s))

    def eventFilter(self, screens: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move):
            self._place()
        return False

    def _marks(self) -> list[Event]:
        return [each for each in self._player.model.events if each.kind in _MARKS]

    def _change(self, old: Event | None, new: Event | None) -> None:
        self._changes.append((old, new))
        self._write(old, new)
        if new:
            when = self._player.model.time_text(new.time_s)
            self._tell(
                f"{'Corrected to' if old else 'Marked'} {new.text} at {when}", changeable=True
            )
        elif old:
            self._tell(f"Deleted {old.text}")

    def _write(self, old: Event | None, new: Event | None) -> None:
        if source := self._player.live:
            source.live.exchange_mark(old, new)
        else:
            with self._notes.editing() as notebook:
                notebook.exchange(old, new)

    def _tell(self, words: str, *, undoable: bool = True, changeable: bool = False) -> None:
        self.receipt.say(words, undoable=undoable, changeable=changeable)
        self.receipt.show()
        self._place()

    def _keep_list(self, entries: tuple[formulary.Entry, ...]) -> None:
        self._drugs, path = entries, self._drugs_path
        self._saving.start(
            lambda _: formulary_file.save(path, entries),
            lambda _: None,
            lambda error: self.noticed.emit(
                f"Your list of drugs lasts only until DepthScope closes. {describe(error)}"
            ),
        )
        if isinstance(sheet := self.sheet, MarkSheet):
            sheet.reject()
            self._ask_at(sheet.time_s)

    def _open(self, sheet: Sheet) -> None:
        self.receipt.reject()
        if self.sheet:
            self.sheet.reject()
        self.sheet = sheet
        sheet.closed.connect(self._forget_sheet)
        sheet.show()
        self._place()
        sheet.setFocus()

    def _forget_sheet(self) -> None:
        if self.sheet:
            self.sheet.deleteLater()
        self.sheet = None

    def _place(self) -> None:
        for sheet in (self.receipt, self.sheet):
            if sheet and not sheet.isHidden():
                if isinstance(sheet, MarkSheet):
                    sheet.fit_width(self._room_for(sheet).width())
                sheet.setGeometry(self._room_for(sheet))
                sheet.raise_()

    def _room_for(self, sheet: QWidget) -> QRect:
        readouts = (each for each in self._screens.findChildren(Readout) if each.isVisible())
        number = next(map(self._on_page, readouts), QRect())
        size = sheet.size() if sheet.isWindow() else sheet.sizeHint()
        return beside(number, self._on_page(self._screens), size, low=sheet is self.receipt)

    def _on_page(self, widget: QWidget) -> QRect:
        return QRect(widget.mapTo(self._page, QPoint()), widget.size())
