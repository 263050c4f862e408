"""Building menus, and those that belong to no one part of the window: View, Analysis and Help."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar

from depthscope.app.window import desktop
from depthscope.app.window.about import AboutBox
from depthscope.app.window.key_list import KeyList
from depthscope.app.window.messages import Messages
from depthscope.app.window.screen import Screen
from depthscope.app.window.screens import Screens
from depthscope.app.window.settings import Settings
from depthscope.processing.dsp.emd import BACKEND_NAMES
from depthscope.processing.dsp.filters import FILTERS
from depthscope.processing.errors import InputError
from depthscope.widgets import theme
from depthscope.widgets.case_model import CaseModel

FILTER_NAMES = {key: each.name for key, each in FILTERS.items()}
TIME_NAMES = {"clock": "By the &clock, where the start is known", "elapsed": "&Elapsed"}
THEMES = {each.name: each for each in (theme.DARK, theme.LIGHT)}


def add_menu(bar: QMenuBar, title: str, *groups: Iterable[QAction]) -> QMenu:
    """A menu with a line between its groups."""
    menu = bar.addMenu(title)
    for group in groups:
        if not menu.isEmpty():
            menu.addSeparator()
        menu.addActions(list(group))
    return menu


def show_only_on(screens: Screens, screen: Screen, items: list[QAction]) -> None:
    """Hidden, the items leave their keys free for another screen's."""

    def show() -> None:
        for item in items:
            item.setVisible(screens.currentWidget() is screen)

    screens.currentChanged.connect(show)
    show()


def add_view_menu(bar: QMenuBar, screens: Screens, settings: Settings) -> QMenu:
    menu, names = bar.addMenu("&View"), {name: name.capitalize() for name in THEMES}
    themes, default = menu.addMenu("&Theme"), theme.current().name
    _add_choice(themes, settings, "theme", names, default, lambda name: theme.apply(THEMES[name]))

    def tell_time(kind: str) -> None:
        for screen in screens.all:
            screen.model.clock_time = kind == "clock"

    _add_choice(menu.addMenu("T&ime"), settings, "time", TIME_NAMES, "clock", tell_time)
    menu.addSeparator()
    for number, screen in enumerate(screens.all):
        menu.addAction(screen.name.capitalize(), f"F{5 + number}", partial(screens.turn_to, screen))
    menu.addSeparator()
    enlarge = menu.addMenu("&Enlarge")
    for screen in screens.all:
        items = [
            enlarge.addAction(
                panel.accessibleName(), f"Ctrl+{number}", partial(screen.toggle_enlarged, panel)
            )
            for number, panel in enumerate(screen.panels, 1)
        ]
        show_only_on(screens, screen, items)
    menu.addMenu(screens.bedside.layout_menu)
    menu.addActions([screens.bedside.show_handover, screens.bedside.show_why])
    show_only_on(screens, screens.bedside, [screens.bedside.show_why])
    menu.addAction("&Compare indices", "Ctrl+T", screens.compare_indices)
    menu.addSeparator()
    menu.addAction("&Reset layout", lambda: screens.current.reset_layout())
    return menu


def add_analysis_menu(bar: QMenuBar, models: list[CaseModel], settings: Settings) -> QMenu:
    def choose(key: str, value: str) -> None:
        for model in models:
            model.set_picture_options(**{key: value})

    menu = bar.addMenu("&Analysis")
    for title, key, names in (
        ("&Filter for the trace and the view as published", "filter_id", FILTER_NAMES),
        ("&EMD for the trace and the view as published", "backend", BACKEND_NAMES),
    ):
        default = getattr(models[0].picture_options, key)
        _add_choice(menu.addMenu(title), settings, key, names, default, partial(choose, key))
    menu.addSeparator()
    return menu


def add_help_menu(bar: QMenuBar, messages: Messages) -> None:
    def install_entry() -> None:
        try:
            entry = desktop.install_entry()
        except InputError as error:
            messages.show_error(error.message)
        else:
            messages.show_news(
                f"DepthScope is now in your applications menu. To remove it, delete {entry}."
            )

    menu = bar.addMenu("&Help")
    menu.addAction("&Keys", "F1", lambda: KeyList(bar).open())
    if desktop.HAS_ENTRIES:
        menu.addAction("Add to the applications &menu", install_entry)
    menu.addAction("&About DepthScope", lambda: AboutBox(bar).open())


def _add_choice(
    menu: QMenu,
    settings: Settings,
    key: str,
    names: Mapping[str, str],
    default: str,
    apply: Callable[[str], object],
) -> None:
    """Items of which one is ticked, and remembered under `key`."""
    stored = settings.get(key, default)
    chosen = stored if stored in names else default
    group = QActionGroup(menu)
    for value, name in names.items():
        item = group.addAction(menu.addAction(name))
        item.setCheckable(True)
        item.setChecked(value == chosen)
        item.setData(value)
    group.triggered.connect(lambda item: settings.set(key, item.data()))
    group.triggered.connect(lambda item: apply(item.data()))
    if chosen != default:
        apply(chosen)
