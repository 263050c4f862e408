"""The main window: the screens over one case, and what the user can do with it."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QMargins, QMimeData, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QPixmap
from PySide6.QtWidgets import (
    QApplication,
    QMainWindow,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from depthscope.app.bedside.alarm_watch import AlarmWatch
from depthscope.app.bedside.marker import Marker
from depthscope.app.bedside.monitoring import Monitoring
from depthscope.app.bedside.player import STILL_START_S, Player
from depthscope.app.bedside.screen import Bedside
from depthscope.app.review.screen import Review
from depthscope.app.teaching.tab import TeachingTab
from depthscope.app.window.desktop import icon
from depthscope.app.window.footer import Footer
from depthscope.app.window.heading import Heading
from depthscope.app.window.keyboard import Keyboard
from depthscope.app.window.menus import Menus
from depthscope.app.window.notice_bar import NoticeBar
from depthscope.app.window.opener import Opener
from depthscope.app.window.option_dialog import OptionDialog
from depthscope.app.window.outputs import Outputs
from depthscope.app.window.pictures import captioned, save_png
from depthscope.app.window.screen import GAP, Screen
from depthscope.app.window.settings import Settings
from depthscope.app.window.top_bar import SPEEDS, TopBar
from depthscope.app.workers.analysis import heavy_imports
from depthscope.app.workers.loader import Request
from depthscope.app.workers.worker import describe
from depthscope.processing.errors import InputError, OptionNeededError
from depthscope.processing.indices.models import weights
from depthscope.processing.recording import Recording
from depthscope.widgets import theme
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import button
from depthscope.widgets.wording import CONNECT, DISCLAIMER, in_window_terms

if TYPE_CHECKING:
    from depthscope.app.teaching.shell import Teaching

SCREENS: dict[str, Callable[[CaseModel], Screen]] = {
    "bedside": Bedside,
    "review": Review,
    "teaching": TeachingTab,
}
LEAST_SCREEN_PX = 400
FIRST_SIZE = QSize(1440, 860)
#: Room for a title bar and borders, whose size is known only once the window is shown.
FRAME = QMargins(4, 32, 4, 4)


class MainWindow(QMainWindow):
    """With `still` nobody is watching: the replay stands, and no dialog opens."""

    def __init__(
        self, settings: Settings, *, mode: str = "bedside", speed: float = 1.0, still: bool = False
    ) -> None:
        super().__init__()
        self.settings, self._still = settings, still
        #: The last error shown since a recording was opened.
        self.error = ""
        colours = theme.LIGHT if settings.get("theme", "") == theme.LIGHT.name else theme.DARK
        theme.apply(colours, styled=False)
        QApplication.setWindowIcon(icon())
        self.model = CaseModel(self)
        self.player = Player(self.model, self, speed, still)
        self.screens = QStackedWidget()
        self._screens = [make(self.model) for make in SCREENS.values()]
        self.review = next(each for each in self._screens if isinstance(each, Review))
        self.teaching = next(each for each in self._screens if isinstance(each, TeachingTab))
        self.review.speed = min(speed, SPEEDS[-1])
        self.outputs = Outputs(self)
        #: All that was assumed, repaired or found wrong in the open recording.
        self.all_notices: list[str] = []
        self._closed = False
        self._review_from_s: float | None = None
        self._review_weights: object = None
        for screen in self._screens:
            screen.restore(settings)
            self.screens.addWidget(screen)
        self.pause = QAction("Pause", self, checkable=True, toolTip="Pause or resume (Space)")
        self.pause.setShortcut("Space")
        self.monitoring = monitoring = Monitoring(self, still)
        monitoring.advice.menu = CONNECT
        self.alarms, self.marker = AlarmWatch(self), Marker(self)
        actions = monitoring.connect_action, monitoring.end_action, self.marker.action
        self.top_bar = TopBar(self.model, SCREENS, self.pause, actions)
        self._ended: Request | None = None
        self.errors, self.notices = NoticeBar("danger"), NoticeBar("warning")
        self.news = NoticeBar("good")
        self.offer_report = button("Report (PDF)…", "Save the report", self.outputs.ask_report)
        self.news.offers.addWidget(self.offer_report)
        self.opener = Opener(self, still)
        self.progress = self.opener.progress
        self.footer = Footer(self.progress, lambda: self.menus.show_details())
        self.assumptions, self.recorded_in = self.footer.assumptions, self.footer.recorded_in
        self._heading = Heading(self)
        self._lay_out()
        theme.apply(colours)
        self.menus = Menus(self)
        self._keyboard = Keyboard(self)

        self.pause.triggered.connect(lambda paused: self.transport.set_paused(paused))
        self.top_bar.speed_chosen.connect(lambda speed: self.transport.set_speed(speed))
        self.top_bar.channel.clicked.connect(self.menus.choose_channel)
        self.top_bar.tabs.idClicked.connect(self._turn_to)
        self.top_bar.tabs.button(list(SCREENS).index(mode)).click()
        self.player.changed.connect(self._heading.renew)
        self.player.changed.connect(self._renew_review, Qt.ConnectionType.QueuedConnection)
        self.player.changed.connect(self._renew_teaching, Qt.ConnectionType.QueuedConnection)
        self.review.changed.connect(self._heading.renew)
        self.review.failed.connect(self.show_error)
        self.review.noticed.connect(self.add_notice)
        self.player.replacing.connect(monitoring.end)
        self.player.opened.connect(self._show_opened)
        self.player.failed.connect(self.show_error)
        self.player.loader.failed.connect(self._show_unopened)
        self._heading.renew()
        self.setAcceptDrops(True)
        geometry = QByteArray.fromBase64(settings.get("geometry", "").encode(errors="replace"))
        if still or not self.restoreGeometry(geometry):
            self._take_first_size()

    @property
    def current_screen(self) -> Screen:
        return self.all_screens()[self.screens.currentIndex()]

    @property
    def recording(self) -> Recording | None:
        source = self.player.live or self.player.replay
        return source.recording if source else None

    @property
    def can_play(self) -> bool:
        """Whether pause, speed and Go to apply. In a live case they move only Review's cursor."""
        if self.shown_teaching:
            return False
        return bool(self.player.replay or (self.player.live and self.reviewing))

    @property
    def reviewing(self) -> bool:
        return self.current_screen is self.review

    @property
    def shown_teaching(self) -> Teaching | None:
        return self.teaching.view if self.current_screen is self.teaching else None

    @property
    def transport(self) -> Player | Review:
        """What the pause and speed controls act on."""
        return self.review if self.reviewing else self.player

    def all_screens(self) -> list[Screen]:
        return self._screens

    def show_screen(self, screen: Screen) -> None:
        self.top_bar.tabs.button(self._screens.index(screen)).click()

    def open(self, request: Request) -> None:
        """Read a recording in the background, for the present screen; or list a folder's cases."""
        self.opener.open(request)

    def open_ended(self, request: Request) -> None:
        """Open the recording of a case that has just ended, and offer its report."""
        self._ended = request
        self.open(request)

    def clear_messages(self) -> None:
        self.error, self.all_notices = "", []
        self.assumptions.clear()
        for bar in (self.errors, self.notices, self.news):
            bar.hide()

    def request_again(self) -> Request:
        """The request for the open file, at Review's cursor if that is in sight."""
        request = self.player.request
        return replace(request, at_s=self.review.model.now_s) if self.reviewing else request

    def settle(self) -> bool:
        """Whether the present screen shows all that it will for its moment."""
        if self.opener.name or (self.monitoring.live and not self.player.live):
            return False
        if not self.player.settle():
            return False
        self._renew_review()
        if teaching := self.shown_teaching:
            teaching.follow_player()
            return teaching.ready
        filled = not self.reviewing or self.review.settle()
        return filled and all(each.ready for each in self.current_screen.panels)

    def load_weights(self, path: Path) -> None:
        """Use a weights file. One that cannot be used gets a sentence, and changes nothing."""
        try:
            with heavy_imports:
                loaded = weights.load(path)
        except InputError as error:
            self.show_error(str(error))
            return
        self.errors.hide()
        self.player.use_weights(self.player.weights | {loaded.index_id: (path.name, loaded)})

    def ask(self, request: Request, option: str, why: str) -> OptionDialog:
        """Ask for a keyword of `read`, then open the file with it."""
        dialog = OptionDialog(self, option, why)
        dialog.accepted.connect(lambda: self.open(request.with_option(option, dialog.answer)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def escape(self) -> None:
        """Leave the first of: presenting, opening a file, a selection, enlarging, full screen."""
        pipeline = self.review.pipeline if self.reviewing else None
        teaching = self.shown_teaching
        if teaching and teaching.presentation.active:
            self.teaching.show_all_panels()
            teaching.set_presenting(False)
        elif self.opener.name or (pipeline and not (pipeline.analysed or pipeline.cancelled)):
            self.opener.press()
        elif self.reviewing and self.review.review_model.selection:
            self.review.review_model.select(None)
        elif self.current_screen.enlarged:
            self.current_screen.show_all_panels()
        elif self.isFullScreen():
            self.toggle_full_screen()

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def go_to(self, time_s: float) -> None:
        self.errors.hide()
        if self.reviewing:
            self.review.review_model.seek(time_s)
        else:
            self.player.go_to(time_s)

    def show_news(self, sentence: str) -> None:
        self.offer_report.hide()
        self.news.say([sentence])

    def show_error(self, sentence: str) -> None:
        self.error = sentence
        self.errors.say([sentence])
        print(f"depthscope: {sentence}", file=sys.stderr)

    def picture_of(self, widget: QWidget) -> QPixmap:
        """The window as it is, or a panel with the source and the disclaimer beneath it."""
        if widget is self:
            return self.grab()
        return captioned(widget, self._heading.caption() + DISCLAIMER)

    def save_picture(self, picture: QPixmap, path: Path) -> None:
        try:
            save_png(picture, path)
        except InputError as error:
            self.show_error(str(error))

    def focusNextPrevChild(self, forward: bool) -> bool:
        return self._keyboard.tab(forward)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_path(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_path(event.mimeData()):
            event.acceptProposedAction()
            self.open(Request(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.monitoring.may_end("close DepthScope") and self.opener.may_leave_notes()):
            event.ignore()
            return
        self.monitoring.end()
        self.alarms.stop()
        self.opener.cancel()
        self.player.stop()
        self._closed = True
        if self.teaching.view:
            self.teaching.view.stop()
        self.review.stop()
        self.review.tabs.cases.stop()
        self.outputs.finish()
        for screen in self.all_screens():
            screen.store(self.settings)
        self.settings.set("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        self.settings.save()

    def _lay_out(self) -> None:
        self.setCentralWidget(centre := QWidget())
        column = QVBoxLayout(centre)
        column.setContentsMargins(GAP, 2, GAP, 4)
        column.setSpacing(GAP - 2)
        first = self.top_bar, self.alarms.bar, self.monitoring.advice
        for bar in (*first, self.errors, self.notices, self.news):
            column.addWidget(bar)
        # Messages and hidden screens must not push the window past the edge of a small display.
        self.screens.setMinimumHeight(LEAST_SCREEN_PX)
        column.addWidget(self.screens, 1)
        column.addLayout(self.footer)
        centre.setFocus()  # So that Space pauses, and presses no button.

    def _take_first_size(self) -> None:
        """Fill a display that is too small for the usual size. A screenshot needs no room."""
        room = self.screen().availableSize().shrunkBy(FRAME)
        self.resize(FIRST_SIZE if self._still else FIRST_SIZE.boundedTo(room))
        if self.size() != FIRST_SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _turn_to(self, number: int) -> None:
        """Bedside's replay runs on whichever screen is shown; Review's cursor rests when hidden."""
        self.screens.setCurrentIndex(number)
        self.top_bar.follow(self.current_screen.model)
        if self.reviewing:
            self.player.standby = True
            self._renew_review()
        elif self.current_screen is self.teaching:
            self.review.set_paused(True)
            self.player.standby = True
            if self.teaching.view is None:
                self.teaching.build(self).source_changed.connect(self._heading.renew)
            self._renew_teaching()
        else:
            self.review.set_paused(True)
            self.player.wake()
        if self.teaching.view and not self.shown_teaching:
            self.teaching.view.set_presenting(False)
        self._heading.renew()

    def _renew_teaching(self) -> None:
        if (teaching := self.shown_teaching) and not self._closed:
            teaching.follow_player()
            if not teaching.isAncestorOf(self.focusWidget() or self):
                teaching.setFocus()

    def _renew_review(self) -> None:
        """Give Review the open recording, but only once somebody looks."""
        review, recording, player = self.review, self.recording, self.player
        same = review.recording is recording
        if self._closed or (same and self._review_weights is player.weights):
            return
        review.model.own_weights = self.model.own_weights
        if recording and self.reviewing:
            at_s = self.model.now_s if player.pipeline else self._review_from_s
            if same:
                at_s = review.model.now_s
            self._review_weights = player.weights
            review.open(recording, player.weights_in_use, at_s or 0.0, live=bool(player.live))
        elif same:
            review.stop()
            review.pipeline = None
        else:
            review.clear()

    def add_notice(self, sentence: str) -> None:
        if sentence not in self.all_notices:
            self.all_notices.append(sentence)
            shown = [self.notices.label.text()] if self.notices.isVisible() else []
            self.notices.say([sentence, *shown])

    def _show_opened(self, request: Request) -> None:
        assert self.player.replay
        recording = self.player.replay.recording
        self.opener.end()
        if request is self._ended:
            self.show_news(f"The case is saved in {request.path}.")
            self.offer_report.show()
        else:
            self.clear_messages()
        notices = [recording.scale_problem, self.settings.notice]
        if request.at_s is not None and request.at_s > recording.duration_s:
            late = f"The recording ends at {recording.duration_s:g} s, before {request.at_s:g} s."
            print(f"depthscope: {late}", file=sys.stderr)
            notices.insert(0, late)
        assumed = [each for each in recording.notices if each not in notices]
        self.all_notices = [each for each in dict.fromkeys([*notices, *assumed]) if each]
        assumed = [in_window_terms(each) for each in assumed]
        if not self.footer.show_assumptions(assumed, self.width()):
            notices += assumed
        self.notices.say([each for each in notices if each])
        if request.path:
            self.menus.remember(request.path)
        self._review_from_s = STILL_START_S if request.at_s is None else request.at_s
        if not (recording.has_eeg or self.shown_teaching):
            self.show_screen(self.review)
        self._renew_review()

    def _show_unopened(self, request: Request, error: Exception) -> None:
        self.opener.end()
        if isinstance(error, OptionNeededError) and not self._still:
            dialog = self.ask(request, error.option, str(error))
            dialog.rejected.connect(lambda: self.show_error(f"{request.name} was not opened."))
        elif isinstance(error, InputError):
            self.show_error(str(error))
        else:
            self.show_error(f"Could not open {request.name}: {describe(error)}")


def _dropped_path(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)
