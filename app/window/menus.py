"""The menu bar, with the shortcuts and the small dialogs that its items open."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QInputDialog,
    QMenu,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from depthscope.app.bedside.screen import Bedside
from depthscope.app.review.menu import add_review_menus
from depthscope.app.window import desktop
from depthscope.app.window.about import AboutBox
from depthscope.app.window.channel_dialog import ChannelDialog
from depthscope.app.window.key_list import KeyList
from depthscope.app.window.option_dialog import QUESTIONS
from depthscope.app.window.screen import Screen
from depthscope.app.workers.loader import Request
from depthscope.processing.dsp.emd import BACKENDS
from depthscope.processing.dsp.filters import FILTERS
from depthscope.processing.errors import InputError
from depthscope.widgets import theme
from depthscope.widgets.controls import clock, parse_time
from depthscope.widgets.wording import in_window_terms

if TYPE_CHECKING:
    from depthscope.app.window.main_window import MainWindow

MOST_RECENT = 8
FILTER_NAMES = {key: each.name for key, each in FILTERS.items()}
BACKEND_NAMES = {
    key: {"native": "Built-in", "emd-signal": "EMD-signal"}.get(key, key) for key in BACKENDS
}
THEMES = {each.name: each for each in (theme.DARK, theme.LIGHT)}


class Menus(QObject):
    """Fills the window's menu bar."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._settings = window, window.settings
        bar = window.menuBar()
        self._add_file_items(bar.addMenu("&File"))
        self._add_replay_items(bar.addMenu("&Replay"))
        #: The items that belong to one screen. Hidden, their keys are free for another's.
        self._own: dict[Screen, list[QAction]] = {each: [] for each in window.all_screens()}
        for menu in add_review_menus(bar, window.review):
            self._own[window.review] += [menu.menuAction(), *menu.actions()]
        self._add_alarm_items(bar.addMenu("A&larms"))
        self._add_view_items(bar.addMenu("&View"))
        self._add_analysis_items(bar.addMenu("&Analysis"))
        self._add_help_items(bar.addMenu("&Help"))
        QShortcut(QKeySequence("Esc"), window, window.escape)
        for screen in window.all_screens():
            screen.save_requested.connect(self._save_picture)
        window.player.changed.connect(self._enable)
        window.screens.currentChanged.connect(self._enable)
        self._enable()

    def remember(self, path: Path) -> None:
        """Put a file at the top of the recent ones."""
        paths = dict.fromkeys([str(path.absolute()), *self._recent_paths()])
        self._settings.set("recent", list(paths)[:MOST_RECENT])
        self._list_recent()

    def _add_file_items(self, menu: QMenu) -> None:
        window = self._window
        menu.addAction(window.monitoring.connect_action)
        menu.addAction(window.monitoring.end_action)
        menu.addAction(window.marker.action)
        menu.addSeparator()
        menu.addAction("&Open…", "Ctrl+O", self._open)
        menu.addAction("Open &folder…", "Ctrl+Shift+O", self._open_folder)
        self.recent = menu.addMenu("Open &recent")
        self.recent.triggered.connect(lambda item: window.open(Request(Path(item.data()))))
        self._list_recent()
        menu.addAction("&Simulated case", "Ctrl+N", lambda: window.open(Request()))
        self._again = menu.addMenu("Read &again with")
        for option, (label, *_) in QUESTIONS.items():
            self._again.addAction(f"{label}…", partial(self._read_again, option))
        self._details = menu.addAction("Recording &details…", "Ctrl+I", self.show_details)
        menu.addSeparator()
        self._outputs = [
            menu.addAction("Repor&t (PDF)…", "Ctrl+P", window.outputs.ask_report),
            menu.addAction(
                "E&xport (EDF+, CSV, DepthScope)…", "Ctrl+Shift+E", window.outputs.ask_export
            ),
        ]
        menu.addSeparator()
        menu.addAction("Save window as &picture…", "Ctrl+S", lambda: self._save_picture(window))
        menu.addSeparator()
        menu.addAction("&Quit", "Ctrl+Q", window.close)

    def _add_replay_items(self, menu: QMenu) -> None:
        window = self._window
        self._replay = menu
        menu.setStyleSheet("QMenu::indicator { image: none; }")  # Paused, it would tick "Play".
        menu.addAction(window.pause)
        menu.addAction("&Faster", "]", lambda: window.top_bar.step_speed(1))
        menu.addAction("&Slower", "[", lambda: window.top_bar.step_speed(-1))
        menu.addSeparator()
        menu.addAction("&Go to time…", "Ctrl+G", self._go_to)
        menu.addAction("Start &again", "Ctrl+R", lambda: window.go_to(0))

    def _add_alarm_items(self, menu: QMenu) -> None:
        alarms = self._window.alarms
        menu.addAction(alarms.bar.pause_action)
        menu.addAction("&Limits…", "Ctrl+L", alarms.ask_limits)
        menu.addAction("Lo&g…", "Ctrl+Shift+L", alarms.show_log)
        menu.addSeparator()
        menu.addAction(alarms.sound_in_replays)

    def _add_view_items(self, menu: QMenu) -> None:
        window = self._window
        names = {name: name.capitalize() for name in THEMES}
        self._add_choice(
            menu.addMenu("&Theme"), "theme", names, theme.current().name, self._set_theme
        )
        menu.addSeparator()
        for number, screen in enumerate(window.all_screens()):
            turn = partial(window.show_screen, screen)
            menu.addAction(screen.name.capitalize(), f"F{5 + number}", turn)
        menu.addSeparator()
        enlarge = menu.addMenu("&Enlarge")
        for screen in window.all_screens():
            for number, panel in enumerate(screen.panels, 1):
                toggle = partial(screen.toggle_enlarged, panel)
                item = enlarge.addAction(panel.accessibleName(), f"Ctrl+{number}", toggle)
                self._own[screen].append(item)
        for bedside in window.findChildren(Bedside):
            menu.addAction(bedside.show_why)
            self._own[bedside].append(bedside.show_why)
            bedside.trend.table_requested.connect(self._compare_indices)
        menu.addAction("&Compare indices", "Ctrl+T", self._compare_indices)
        menu.addSeparator()
        menu.addAction("&Reset layout", lambda: window.current_screen.reset_layout())
        menu.addAction("&Full screen", "F11", window.toggle_full_screen)

    def _add_analysis_items(self, menu: QMenu) -> None:
        model = self._window.model
        for title, key, names in (
            ("&Filter for the trace and 3D view", "filter_id", FILTER_NAMES),
            ("&EMD for the trace and 3D view", "backend", BACKEND_NAMES),
        ):
            default = getattr(model.picture_options, key)
            self._add_choice(menu.addMenu(title), key, names, default, partial(self._set, key))
        menu.addSeparator()
        menu.addAction("Use your own &weights…", self._choose_weights)
        self._shipped = menu.addAction(
            "Use the &shipped weights", lambda: self._window.player.use_weights({})
        )

    def _add_choice(
        self,
        menu: QMenu,
        key: str,
        names: Mapping[str, str],
        default: str,
        apply: Callable[[str], None],
    ) -> None:
        """Items of which one is ticked, and remembered under `key`."""
        stored = self._settings.get(key, default)
        chosen = stored if stored in names else default
        group = QActionGroup(menu)
        for value, name in names.items():
            item = group.addAction(menu.addAction(name))
            item.setCheckable(True)
            item.setChecked(value == chosen)
            item.setData(value)
        group.triggered.connect(lambda item: self._settings.set(key, item.data()))
        group.triggered.connect(lambda item: apply(item.data()))
        if chosen != default:
            apply(chosen)

    def _set(self, key: str, value: str) -> None:
        for screen in self._window.all_screens():
            screen.model.set_picture_options(**{key: value})

    def _compare_indices(self) -> None:
        window = self._window
        screen = window.current_screen
        window.show_screen(window.review)
        window.review.show_table(screen.trend.chooser.ids if isinstance(screen, Bedside) else ())

    def _set_theme(self, name: str) -> None:
        theme.apply(THEMES[name])

    def _read_again(self, option: str) -> None:
        window, request = self._window, self._window.request_again()
        if option == "channel":
            self.choose_channel()
        elif option == "reference":
            folder = str(request.path.parent) if request.path else ""
            dialog = QFileDialog(window, QUESTIONS[option][0], folder)
            dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
            dialog.fileSelected.connect(
                lambda name: window.open(request.with_option(option, Path(name)))
            )
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()
        else:
            window.ask(request, option, f"Read {request.name} again with:")

    def choose_channel(self) -> None:
        window, request = self._window, self._window.request_again()
        if window.recording:
            dialog = ChannelDialog(window, window.recording)
            dialog.accepted.connect(
                lambda: window.open(request.with_option("channel", dialog.answer))
            )
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def _enable(self) -> None:
        self._shipped.setEnabled(bool(self._window.player.weights))
        self._again.setEnabled(self._window.player.request.path is not None)
        for item in self._replay.actions():
            item.setEnabled(self._window.can_play)
        for item in self._outputs:
            item.setEnabled(self._window.recording is not None)
        self._details.setEnabled(self._window.player.replay is not None)
        for screen, items in self._own.items():
            for item in items:
                item.setVisible(screen is self._window.current_screen)

    def _recent_paths(self) -> list[str]:
        stored: list[object] = self._settings.get("recent", [])
        return [each for each in stored if isinstance(each, str)][:MOST_RECENT]

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._recent_paths():
            self.recent.addAction(path.replace("&", "&&")).setData(path)
        self.recent.setEnabled(not self.recent.isEmpty())

    def _open(self) -> None:
        folder = next((str(Path(each).parent) for each in self._recent_paths()), "")
        name, _ = QFileDialog.getOpenFileName(self._window, "Open recording", folder)
        if name:
            self._window.open(Request(Path(name)))

    def _open_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Open folder"):
            self._window.open(Request(Path(name)))

    def _choose_weights(self) -> None:
        kinds = "DepthScope weights (*.json);;All files (*)"
        name, _ = QFileDialog.getOpenFileName(self._window, "Use your own weights", "", kinds)
        if name:
            self._window.load_weights(Path(name))

    def _save_picture(self, widget: QWidget) -> None:
        picture = self._window.picture_of(widget)
        dialog = QFileDialog(self._window, "Save as picture", "depthscope.png", "PNG (*.png)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("png")
        dialog.fileSelected.connect(lambda name: self._window.save_picture(picture, Path(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _go_to(self) -> None:
        window = self._window
        now_s = window.current_screen.model.now_s
        text, accepted = QInputDialog.getText(
            window, "Go to time", "Time (hh:mm:ss, or seconds)", text=clock(now_s)
        )
        if not (accepted and window.recording):
            return
        time_s = parse_time(text)
        length_s = window.model.now_s if window.player.live else window.recording.duration_s
        if time_s is None or time_s > length_s:
            window.errors.say([f"Give a time from 00:00:00 to {clock(length_s)}."])
        else:
            window.go_to(time_s)

    def show_details(self) -> None:
        if replay := self._window.player.replay:
            recording = replay.recording
            lines = [
                str(recording.path or recording.name),
                f"Channel {recording.channel}, {recording.rate_hz:g} Hz",
                f"Filters: {recording.filters_in_words}",
                f"Length {clock(recording.duration_s)}",
                "",
                *(f"• {in_window_terms(each)}" for each in self._window.all_notices),
            ]
            self._tell("Recording details", "\n".join(lines))

    def _add_help_items(self, menu: QMenu) -> None:
        menu.addAction("&Keys", "F1", lambda: KeyList(self._window).open())
        if desktop.HAS_ENTRIES:
            menu.addAction("Add to the applications &menu", self._install_entry)
        menu.addAction("&About DepthScope", lambda: AboutBox(self._window).open())

    def _install_entry(self) -> None:
        try:
            entry = desktop.install_entry()
        except InputError as error:
            self._window.show_error(str(error))
        else:
            self._window.show_news(
                f"DepthScope is now in your applications menu. To remove it, delete {entry}."
            )

    def _tell(self, title: str, text: str) -> None:
        box = QDialog(self._window)
        box.setWindowTitle(title)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(box.reject)
        words = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        words.setPlainText(text.strip())
        column = QVBoxLayout(box)
        column.addWidget(words)
        column.addWidget(close)
        box.resize(620, 160 + min(20 * text.count("\n"), 320))
        box.finished.connect(box.deleteLater)
        box.open()
