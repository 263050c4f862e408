"""The Bedside screen."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QHideEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QSplitter, QVBoxLayout, QWidget

from depthscope.app.bedside.layouts import (
    HANDOVER,
    HILBERT,
    LAYOUTS,
    READOUT,
    TILES,
    TIME_AXIS,
    TRACES,
    Layout,
)
from depthscope.app.window.screen import WHOLE, Screen, are_shares
from depthscope.app.window.settings import Settings
from depthscope.widgets.bedside_tiles import MAIN_TILES, BedsideTiles
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import action, big_button, button
from depthscope.widgets.handover import Handover
from depthscope.widgets.hilbert.panel import HilbertPanel
from depthscope.widgets.readout import Readout
from depthscope.widgets.time_axis.panel import TimeAxis
from depthscope.widgets.traces import Traces
from depthscope.widgets.why import WhyPanel

MAIN_INDEX = "depth"
#: Settings from before the depth index hold these for a user who never chose.
EARLIER_TILES, EARLIER_TREND = ["sef95", "sampen", "alpha_beta_ratio"], ["sampen"]
#: The panels that can be hidden, as the Layout menu names them.
OPTIONAL = {
    TILES: "&Tiles",
    TRACES: "&EEG traces",
    HILBERT: "Hilbert-Huang &view",
    TIME_AXIS: "Spectral arra&y and trend",
}
GAP, MOST_TILES_OVER_TRACES = 6, 7
_Column = list[tuple[QWidget, int]]


class Bedside(Screen):
    """The number at the top left, and the other panels as one of the `LAYOUTS` has them."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__("bedside", model)
        self.readout, self.why = Readout(model, bedside=True), WhyPanel(model)
        self.tiles, self.traces = BedsideTiles(model), Traces(model, bedside=True)
        self.hilbert, self.trend = HilbertPanel(model, gloved=True), TimeAxis(model)
        self.handover = Handover(model)
        self._parts: dict[str, QWidget] = {
            READOUT: self.readout,
            TILES: self.tiles,
            TRACES: self.traces,
            HILBERT: self.hilbert,
            TIME_AXIS: self.trend,
            HANDOVER: self.handover,
        }
        self.layout_name = next(iter(LAYOUTS))
        #: For each layout, the panels that the user has hidden from it or added to it.
        self._toggled: dict[str, set[str]] = {name: set() for name in LAYOUTS}
        self._keys: dict[QSplitter, str] = {}
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._columns, self._top, self._left, self._right = map(
            self._splitter, (across, across, down, down)
        )
        for widget in (*self._parts.values(), self.why, self._top):
            self._right.addWidget(widget)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._columns)
        self._add_actions()
        for panel in (self.why, self.handover):
            panel.save_requested.connect(self.save_requested)
            panel.enlarge_requested.connect(self.toggle_enlarged)
        self.hilbert.published.changed.connect(self._ask_for_pictures)
        self.tiles.chooser.changed.connect(self._arrange)
        self.adopt_panels(self.readout, self.traces, self.hilbert, self.trend)

    def set_layout(self, name: str) -> None:
        self.layout_name = name
        self.show_all_panels()

    def toggle_panel(self, name: str) -> None:
        """Hide one of the `OPTIONAL` panels from the present layout, or show it there."""
        self._toggled[self.layout_name] ^= {name}
        self.show_all_panels()

    def toggle_enlarged(self, panel: QWidget) -> None:
        self.enlarged = None if panel is self.enlarged else panel
        self._arrange()

    def show_all_panels(self) -> None:
        self.enlarged = None
        self._arrange()

    def reset_layout(self) -> None:
        self._toggled[self.layout_name].clear()
        super().reset_layout()

    def enable_actions(self, in_sight: bool) -> None:
        self.layout_action.setEnabled(in_sight)
        self.show_handover.setVisible(in_sight)  # Hidden, it is disabled and leaves its key free.

    def store(self, settings: Settings) -> None:
        super().store(settings)
        settings.set("bedside.why", self.show_why.isChecked())
        settings.set("bedside.knows_depth", True)
        settings.set("bedside.layout_name", self.layout_name)
        settings.set("bedside.toggled", {k: sorted(each) for k, each in self._toggled.items()})

    def restore(self, settings: Settings) -> None:
        super().restore(settings)
        if not settings.get("bedside.knows_depth", False):
            if self.tiles.chooser.ids == EARLIER_TILES:
                self.tiles.chooser.restore([])
            lines = self.trend.chooser.ids
            self.trend.chooser.restore([MAIN_INDEX, *([] if lines == EARLIER_TREND else lines)])
        shares: dict[str, object] = settings.get("bedside.layout", {})
        self._shares = {key: each for key, each in shares.items() if are_shares(each)}
        name = settings.get("bedside.layout_name", "")
        if not name:  # Stored before there were layouts: the readout keeps its width.
            self.tiles.chooser.restore([*MAIN_TILES, *self.tiles.chooser.ids])
            if "top" in self._shares:
                self._shares["standard"] = self._shares["top"]
        toggled: dict[str, object] = settings.get("bedside.toggled", {})
        for key in LAYOUTS:
            if isinstance(names := toggled.get(key), list):
                self._toggled[key] = {each for each in OPTIONAL if each in names}
        self.show_why.setChecked(settings.get("bedside.why", False))
        self.set_layout(name if name in LAYOUTS else self.layout_name)

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_for_pictures()

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.picture_wanted = False

    def _add_actions(self) -> None:
        self.show_why = QAction("&Why this number", self, checkable=True)
        self.show_why.setShortcut("Ctrl+E")
        self.show_why.toggled.connect(self.show_all_panels)
        self.readout.why_requested.connect(self.show_why.toggle)
        self.why.add_controls(button("×", "Close this panel", self.show_why.toggle))
        hand_over = partial(self.toggle_enlarged, self.handover)
        self.show_handover = action(self, "&Hand-over", hand_over, "H")
        self.show_handover.setCheckable(True)
        self.show_handover.setToolTip("The case so far, on one panel (H)")
        self.handover.add_controls(big_button("Close", "Close the hand-over (Esc)", hand_over))

        self.layout_menu = menu = QMenu("&Layout", self)
        menu.setProperty("big", True)
        group = QActionGroup(menu)
        self._layout_items, self._panel_items = dict[str, QAction](), dict[str, QAction]()
        for name, layout in LAYOUTS.items():
            item = action(menu, layout.label, partial(self.set_layout, name))
            self._layout_items[name] = group.addAction(item)
        for name, text in OPTIONAL.items():
            self._panel_items[name] = action(menu, text, partial(self.toggle_panel, name))
        for items in (self._layout_items, self._panel_items):
            for item in items.values():
                item.setCheckable(True)
                menu.addAction(item)
            menu.addSeparator()
        menu.addAction("&Choose the tiles…", self.tiles.chooser.open_picker)
        self.layout_action = menu.menuAction()

    def _splitter(self, orientation: Qt.Orientation) -> QSplitter:
        splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=GAP)
        splitter.splitterMoved.connect(partial(self._keep_shares, splitter))
        return splitter

    def _keep_shares(self, splitter: QSplitter, *_: int) -> None:
        self._shares[self._keys[splitter]] = [size for size in splitter.sizes() if size]

    def _arrange(self) -> None:
        key, why = self.layout_name, self.show_why.isChecked()
        layout = chosen = LAYOUTS[key].toggled(self._toggled[key])
        if TILES in layout.left and len(self.tiles.tiles) > MOST_TILES_OVER_TRACES:
            layout = layout.with_wide_traces()
        if self.enlarged:
            names = (name for name, part in self._parts.items() if part is self.enlarged)
            layout, key = layout.beside_number(next(names, "why")), "enlarged"
            why = self.enlarged is self.why
        left, right = (
            [(self._parts[name], share) for name, share in column.items() if name in self._parts]
            for column in (layout.left, layout.right)
        )
        top: _Column = [(self.why, 38)] * why + [(widget, 62) for widget, _ in right[:1]]
        right = [(self._top, right[0][1] if right else 1), *right[1:]] if top else []
        columns: _Column = [(self._left, layout.left_percent)]
        columns += [(self._right, 100 - layout.left_percent)] * bool(right)
        shown = {widget for widget, _ in (*left, *top, *right, *columns)}
        for widget in {*self._parts.values(), self.why, self._top, self._right} - shown:
            widget.hide()
        self.trend.set_form(layout.form)
        self._fill(self._left, left, f"{key} {' '.join(layout.left)}")
        self._fill(self._top, top, f"{key} why")
        self._fill(self._right, right, f"{key} {' '.join(layout.right)}")
        self._fill(self._columns, columns, key)
        self._tick_items(chosen)
        self._ask_for_pictures()

    def _fill(self, splitter: QSplitter, parts: _Column, key: str) -> None:
        """Give it these widgets, with the shares that the user last dragged them to."""
        self._keys[splitter] = key
        for place, (widget, _) in enumerate(parts):
            if splitter.indexOf(widget) != place:
                splitter.insertWidget(place, widget)
            widget.show()
        splitter.refresh()  # One that was empty has a greatest size of 0 until then.
        shares = self._shares.get(key, [])
        if len(shares) != len(parts):
            shares = [share for _, share in parts]
        sizes = [WHOLE * each // sum(shares) for each in shares]
        splitter.setSizes(sizes + [1] * (splitter.count() - len(sizes)))

    def _tick_items(self, layout: Layout) -> None:
        self._layout_items[self.layout_name].setChecked(True)
        for name, item in self._panel_items.items():
            item.setChecked(name in layout.left | layout.right)
        self.show_handover.setChecked(self.enlarged is self.handover)

    def _ask_for_pictures(self) -> None:
        traces = self.traces.isVisibleTo(self)
        scene = self.hilbert.isVisibleTo(self) and self.hilbert.published.value
        self.model.picture_wanted = traces or scene
        self.model.set_picture_options(with_other_lead=traces, with_scene=scene)
