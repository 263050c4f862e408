"""The ways into a live case: the Connect dialog, and resuming one that was never ended."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from depthscope.app.bedside.monitoring import Monitoring
from depthscope.app.window.messages import question
from depthscope.app.window.note_saver import NoteSaver
from depthscope.app.window.settings import Settings
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.recorder.unfinished import dismiss, unfinished_cases
from depthscope.widgets.controls import action
from depthscope.widgets.job import Job
from depthscope.widgets.wording import CONNECT, in_window_terms
from depthscope.widgets.worker import describe, heavy_imports

if TYPE_CHECKING:
    from depthscope.processing.live.live_case import Connection, LiveCase


class Connector(QObject):
    #: The user wants to see this unfinished case instead of resuming it.
    review_requested = Signal(Path)
    failed = Signal(object)

    def __init__(
        self, page: QWidget, monitoring: Monitoring, saver: NoteSaver, settings: Settings
    ) -> None:
        super().__init__(page)
        self._page, self._monitoring = page, monitoring
        self._saver, self._settings = saver, settings
        self._job = Job(self)
        self.action = action(self, "&Connect a monitor…", self.ask, "Ctrl+K")
        self.action.setIconText("Connect…")
        self.action.setToolTip("Connect a monitor (Ctrl+K)")

    def ask(self) -> None:
        """Open the Connect dialog, once the drivers are loaded."""
        if self._saver.may_leave(self.ask):
            self._job.start(_load_drivers, lambda _: self._show_dialog(), self._fail)

    def connect_to(self, connection: Connection) -> bool:
        """Begin a live case; False if the user keeps the present one. Raises `InputError`."""
        from depthscope.processing.live.live_case import LiveCase

        live = LiveCase(connection)
        if agreed := self._monitoring.may_end("connect another monitor"):
            self._monitoring.begin(live)
        return agreed

    def offer_resume(self) -> None:
        """Ask about the newest case that was never ended, if there is one."""
        self._job.start(lambda _: unfinished_cases(), self._ask_resume, self._fail)

    def stop(self) -> None:
        self._job.cancel()

    def _show_dialog(self) -> None:
        from depthscope.app.bedside.connect_dialog import ConnectDialog

        holds_ports = self._monitoring.live is not None or self._monitoring.closing
        ConnectDialog(self._page, self._settings, self.connect_to, try_ports=not holds_ports).open()

    def _ask_resume(self, cases: list[Path]) -> None:
        if not cases or self._monitoring.live:
            return
        path = cases[0]
        box = question(
            self._page,
            "Unfinished case",
            "A live case was not ended. Resume it?",
            f"{path}\n\nResume only if the same patient is still connected. "
            "The recording is kept either way.",
        )
        resume = box.addButton("Resume", QMessageBox.ButtonRole.AcceptRole)
        close = box.addButton("End it and review", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton("Not now", QMessageBox.ButtonRole.RejectRole))

        def answer() -> None:
            if box.clickedButton() is resume:
                self._resume(path)
            elif box.clickedButton() is close:
                dismiss(path)
                self.review_requested.emit(path)
            box.deleteLater()

        box.finished.connect(answer)
        box.open()

    def _resume(self, path: Path) -> None:
        def begin(live: LiveCase) -> None:
            self.action.setEnabled(True)
            self._monitoring.begin(live)

        def ask_again(error: Exception) -> None:
            self.action.setEnabled(True)
            self._fail(error)
            self._ask_resume([path])

        self.action.setEnabled(False)
        self._job.start(lambda _: _resumed(path), begin, ask_again)

    def _fail(self, error: Exception) -> None:
        self.failed.emit(in_window_terms(describe(error), CONNECT))


def _load_drivers(_: object = None) -> None:
    with heavy_imports:
        import depthscope.processing.live.live_record  # noqa: F401

        for device in DEVICES.values():
            _ = device.module


def _resumed(path: Path) -> LiveCase:
    _load_drivers()
    from depthscope.processing.live.live_case import LiveCase
    from depthscope.processing.live.resuming import kept_connection

    return LiveCase(kept_connection(path), resume=path)
