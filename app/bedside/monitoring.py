"""A live case in the window, from connecting to its finished recording."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QMessageBox

from depthscope.app.window.notice_bar import NoticeBar
from depthscope.app.window.top_bar import LIVE
from depthscope.app.workers.analysis import heavy_imports
from depthscope.app.workers.jobs import Job
from depthscope.app.workers.live_source import DEMO, LiveSource
from depthscope.app.workers.loader import Request
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.errors import InputError
from depthscope.processing.indices import DEFAULT_IDS

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow
    from depthscope.processing.live.live_case import Connection, LiveCase

WATCH_MS = 100
WAITING = "Waiting for the monitor"


class Monitoring(QObject):
    """Owns the live case, which only `end` stops. With `still` nothing is asked."""

    def __init__(self, window: MainWindow, still: bool) -> None:
        super().__init__(window)
        self._window, self._player, self._still = window, window.player, still
        self.live: LiveCase | None = None
        self.name = ""
        self.advice = NoticeBar("warning", closable=False)
        self.connect_action = QAction("&Connect a monitor…", self, iconText="Connect…")
        self.connect_action.setShortcut("Ctrl+K")
        self.connect_action.setToolTip("Connect a monitor (Ctrl+K)")
        self.connect_action.triggered.connect(self.ask_connection)
        self.end_action = QAction("E&nd case…", self, iconText="End case", enabled=False)
        self.end_action.setToolTip("Stop monitoring, and close the recording")
        self.end_action.triggered.connect(self._end_and_review)
        self._noted_s = 0
        self._close_at = float("inf")
        self._told: tuple[object, ...] = ()
        self._timer = QTimer(self, interval=WATCH_MS)
        self._timer.timeout.connect(self._watch)

    @property
    def kind(self) -> str:
        return DEMO if self.live and self.live.status.demo else LIVE

    def where(self) -> str:
        """Where the case is being recorded, in words."""
        if self.live is None:
            return ""
        status = self.live.status
        if status.recorder_fault or status.error:
            return "Not recording"
        return (
            f"Recording to {status.recording}"
            if status.recording
            else "Recording begins with the signal"
        )

    def ask_connection(self) -> QDialog:
        with heavy_imports:
            from depthscope.app.bedside.connect_dialog import ConnectDialog

        dialog = ConnectDialog(self._window, self._window.settings, self.start)
        dialog.open()
        return dialog

    def start(
        self,
        connection: Connection,
        *,
        record: Path | None = None,
        resume: Path | None = None,
        duration_s: float | None = None,
    ) -> bool:
        """Begin a live case; False if the user keeps the present one. Raises `InputError`.

        After `duration_s` the case ends and the window closes.
        """
        from depthscope.processing.live.live_case import LiveCase

        window = self._window
        if not (self.may_end("connect another monitor") and window.opener.may_leave_notes()):
            return False
        self.end()
        live = LiveCase(connection, record=record, resume=resume, duration_s=duration_s)
        live.start()
        self.live, self._noted_s = live, int(live.resumed_s)
        self.name = f"{DEVICES[connection.device].name} on {connection.port}"
        self._close_at = time.monotonic() + (duration_s or float("inf"))
        window.opener.cancel()
        window.clear_messages()
        if connection.raw_log:
            window.show_news(f"The raw bytes are saved in {connection.raw_log}.")
        self._player.clear(WAITING)
        self._player.past_until_s = live.resumed_s
        window.show_screen(window.all_screens()[0])
        self.end_action.setEnabled(True)
        self._timer.start()
        self._watch()
        return True

    def may_end(self, purpose: str = "") -> bool:
        """Whether no case is live, or the user agrees to end it."""
        if self.live is None or self._still:
            return True
        question = f"End the live case and {purpose}?" if purpose else "End the live case?"
        box = self._box("End case", question, "Monitoring, alarms and recording will stop.")
        end = box.addButton("End case", QMessageBox.ButtonRole.DestructiveRole)
        keep = box.addButton("Keep monitoring", QMessageBox.ButtonRole.RejectRole)
        box.setDefaultButton(keep)
        box.exec()
        box.deleteLater()
        return box.clickedButton() is end

    def end(self) -> Path | None:
        """Stop the live case and close its recording, whose path is returned."""
        live, window = self.live, self._window
        if live is None:
            return None
        self._timer.stop()
        self._note_shown()
        window.alarms.update()
        self.live = None
        live.stop()
        status, path = live.status, live.status.recording
        self.advice.say([])
        self.end_action.setEnabled(False)
        self._player.clear("The case has ended")
        if status.recorder_fault:
            window.show_error(f"The recording is incomplete. {status.recorder_fault}")
        if path is None or not path.exists():
            return None
        window.menus.remember(path)
        return path

    def offer_resume(self) -> None:
        """Ask about the newest case that was never ended, if there is one."""

        def find() -> list[Path]:
            from depthscope.processing.recorder.unfinished import unfinished_cases

            return unfinished_cases()

        Job(self, find, self._ask_resume, self._window.show_error)

    def _ask_resume(self, cases: list[Path]) -> None:
        if not cases or self.live:
            return
        from depthscope.app.bedside.resuming import kept_connection
        from depthscope.processing.recorder.unfinished import dismiss

        path = cases[0]
        box = self._box(
            "Unfinished case",
            "A live case was not ended. Resume it?",
            f"{path}\n\nResume only if the same patient is still connected. "
            "The recording is kept either way.",
        )
        resume = box.addButton("Resume", QMessageBox.ButtonRole.AcceptRole)
        close = box.addButton("End it and review", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton("Not now", QMessageBox.ButtonRole.RejectRole))

        def answer() -> None:
            try:
                if box.clickedButton() is resume:
                    self.start(kept_connection(path), resume=path)
                elif box.clickedButton() is close:
                    dismiss(path)
                    self._review(path)
            except InputError as error:
                self._window.show_error(str(error))
                self._ask_resume(cases)
            box.deleteLater()

        box.finished.connect(answer)
        box.open()

    def _box(self, title: str, question: str, more: str) -> QMessageBox:
        box = QMessageBox(QMessageBox.Icon.Question, title, f"{question}\n\n{more}")
        box.setParent(self._window, Qt.WindowType.Dialog)
        box.setTextFormat(Qt.TextFormat.PlainText)
        return box

    def _end_and_review(self) -> None:
        if self.may_end() and (path := self.end()):
            self._review(path)

    def _review(self, path: Path) -> None:
        self._window.show_screen(self._window.review)
        self._window.open_ended(Request(path))

    def _watch(self) -> None:
        live = self.live
        if live is None:
            return
        if self._player.live is None and live.layout and (live.status.heard or live.resumed_s):
            self._player.follow(LiveSource(live, self.name, live.layout.rate_hz))
        self._note_shown()
        status = live.status
        sentences = [status.advice, status.warning, status.scale_problem]
        for notice in status.notices:
            self._window.add_notice(notice)
        if status.error and status.error != self._window.error:
            self._window.show_error(status.error)
        told = (*sentences, status.demo, self.where(), status.error)
        if told != self._told:
            self._told = told
            self.advice.say([each for each in sentences if each])
            self._player.changed.emit()
        if self._is_over(live):
            self.end()
            self._window.close()

    def _is_over(self, live: LiveCase) -> bool:
        """Whether the duration has passed, and its last second has been worked out."""
        source, pipeline = self._player.live, self._player.pipeline
        if time.monotonic() < self._close_at:
            return False
        if not (source and pipeline) or pipeline.failure:
            return True
        return live.status.ended and source.drained and self._noted_s >= pipeline.case.whole_seconds

    def _note_shown(self) -> None:
        pipeline = self._player.pipeline
        if not (self.live and pipeline):
            return
        stop_s = min(len(pipeline.case.column(each)) for each in DEFAULT_IDS)
        if stop_s > self._noted_s:
            from depthscope.processing.engine.engine import table

            self.live.note_shown(table(pipeline.case, (), self._noted_s, stop_s))
            self._noted_s = stop_s
