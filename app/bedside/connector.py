"""The ways into a live case: New case, Connect, and resuming one that was never ended."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from depthscope.app.bedside.case_form import Intake, NewCaseDialog
from depthscope.app.bedside.last_monitor import last_monitor, monitor_text, remember_monitor
from depthscope.app.bedside.monitoring import Monitoring
from depthscope.app.window.messages import question
from depthscope.app.window.note_saver import NoteSaver
from depthscope.app.window.settings import Settings
from depthscope.processing.devices.registry import DEVICES
from depthscope.processing.errors import InputError
from depthscope.processing.recorder.catalogue import recorded_case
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
        self.new_action = action(self, "&New case…", self.ask_new_case, "Ctrl+Shift+N")
        self.new_action.setToolTip("Begin the next patient's case (Ctrl+Shift+N)")
        self.reuse_action = action(self, "Start at once", partial(self._when_ready, self._reuse))
        self.reuse_action.setToolTip("Begin a case on this monitor, and name the patient later")
        self._remembered: Connection | None = None
        monitoring.changed.connect(self._follow)
        self.action.enabledChanged.connect(self._follow)

    def ask(self, intake: Intake | None = None) -> None:
        """Open the Connect dialog."""
        self._when_ready(partial(self._show_dialog, intake or Intake()))

    def ask_new_case(self) -> None:
        """Ask about the patient, and unless there was a last monitor about that too."""
        if monitor := last_monitor(self._settings):
            self._when_ready(partial(self._show_new_case, monitor))
        else:
            self.ask()

    def connect_to(self, connection: Connection, intake: Intake | None = None) -> bool:
        """Begin a live case; False if the user keeps the present one. Raises `InputError`."""
        from depthscope.processing.live.live_case import LiveCase

        intake = intake or Intake()
        live = LiveCase(connection, patient=intake.patient)
        if agreed := self._monitoring.may_end("connect another monitor"):
            self._monitoring.begin(live, profile_id=intake.profile_id)
        return agreed

    def offer_resume(self) -> None:
        """Ask about the newest case that was never ended, if there is one."""
        self._job.start(lambda _: _unfinished(), lambda found: self._ask_resume(*found), self._fail)

    def stop(self) -> None:
        self._job.cancel()

    def _when_ready(self, go_on: Callable[[], object]) -> None:
        """Once the notes are saved and the drivers are loaded."""
        if self._saver.may_leave(partial(self._when_ready, go_on)):
            self._job.start(_load_drivers, lambda _: go_on(), self._fail)

    def _show_dialog(self, intake: Intake) -> None:
        from depthscope.app.bedside.connect_dialog import ConnectDialog

        free = not (self._monitoring.live or self._monitoring.closing)
        ConnectDialog(self._page, self._settings, self.connect_to, intake, try_ports=free).open()

    def _show_new_case(self, monitor: Connection) -> None:
        dialog = NewCaseDialog(self._page, monitor_text(monitor), partial(self.connect_to, monitor))
        dialog.monitor_wanted.connect(self.ask)
        dialog.open()

    def _reuse(self) -> None:
        try:
            if monitor := last_monitor(self._settings):
                self.connect_to(monitor)
        except InputError as error:
            self._fail(error)

    def _follow(self) -> None:
        live = self._monitoring.live
        for each in (self.new_action, self.reuse_action):
            each.setEnabled(live is None and self.action.isEnabled())
        if live and live.connection is not self._remembered:
            self._remembered = live.connection
            remember_monitor(self._settings, live.connection)

    def _ask_resume(self, cases: list[Path], label: str = "") -> None:
        if not cases or self._monitoring.live:
            return
        path = cases[0]
        box = question(
            self._page,
            "Unfinished case",
            "A live case was not ended. Resume it?",
            f"{label}\n"
            * bool(label)
            + f"{path}\n\nResume only if the same patient is still connected. "
            "The recording is kept either way.",
        )
        resume = box.addButton("Resume", QMessageBox.ButtonRole.AcceptRole)
        close = box.addButton("End it and review", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton("Not now", QMessageBox.ButtonRole.RejectRole))

        def answer() -> None:
            if box.clickedButton() is resume:
                self._resume(path, label)
            elif box.clickedButton() is close:
                dismiss(path)
                self.review_requested.emit(path)
            box.deleteLater()

        box.finished.connect(answer)
        box.open()

    def _resume(self, path: Path, label: str) -> None:
        def begin(live: LiveCase) -> None:
            self.action.setEnabled(True)
            self._monitoring.begin(live)

        def ask_again(error: Exception) -> None:
            self.action.setEnabled(True)
            self._fail(error)
            self._ask_resume([path], label)

        self.action.setEnabled(False)
        self._job.start(lambda _: _resumed(path), begin, ask_again)

    def _fail(self, error: Exception) -> None:
        self.failed.emit(in_window_terms(describe(error), CONNECT))


def _load_drivers(_: object = None) -> None:
    with heavy_imports:
        import depthscope.processing.live.live_record  # noqa: F401

        for device in DEVICES.values():
            _ = device.module


def _unfinished() -> tuple[list[Path], str]:
    """With the label of the newest."""
    paths = unfinished_cases()
    newest = recorded_case(paths[0]) if paths else None
    return paths, newest.patient.label if newest else ""


def _resumed(path: Path) -> LiveCase:
    _load_drivers()
    from depthscope.processing.live.live_case import LiveCase
    from depthscope.processing.live.resuming import kept_connection

    return LiveCase(kept_connection(path), resume=path)
