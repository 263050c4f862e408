"""What the screens share: panels in splitters, one of which can fill the screen."""

from __future__ import annotations

from typing import TypeGuard

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from depthscope.app.window.settings import Settings
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import Choice
from depthscope.widgets.index_picker import IndexChooser
from depthscope.widgets.panel import Panel

GAP = 8
#: Splitter sizes are kept as shares of this, which is larger than any panel's least size.
WHOLE = 100_000


def are_shares(stored: object) -> TypeGuard[list[int]]:
    return isinstance(stored, list) and all(isinstance(each, int) and each > 0 for each in stored)


class Screen(QWidget):
    """A page of the main window. Subclasses lay out their panels, then call `adopt_panels`."""

    save_requested = Signal(QWidget)

    def __init__(self, name: str, model: CaseModel) -> None:
        super().__init__()
        self.name, self.model = name, model
        self.panels: list[Panel] = []
        self.enlarged: QWidget | None = None
        self._hidden: list[QWidget] = []
        self._splitters: dict[str, tuple[QSplitter, list[int]]] = {}
        self._shares: dict[str, list[int]] = {}

    def split(
        self, key: str, orientation: Qt.Orientation, *parts: tuple[QWidget, int]
    ) -> QSplitter:
        """Widgets side by side, each with its share of the room."""
        splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=GAP)
        for widget, _ in parts:
            splitter.addWidget(widget)
        self._splitters[key] = splitter, [share for _, share in parts]
        splitter.splitterMoved.connect(lambda: self._shares.update({key: splitter.sizes()}))
        return splitter

    def adopt_panels(self, *panels: Panel) -> None:
        """Take the panels, in reading order."""
        self.panels = list(panels)
        for panel in self.panels:
            panel.enlarge_requested.connect(self.toggle_enlarged)
            panel.save_requested.connect(self.save_requested)
        self.reset_layout()

    def toggle_enlarged(self, panel: QWidget) -> None:
        """Let the panel fill the splitters that hold it, or bring the others back."""
        was = self.enlarged
        self.show_all_panels()
        if panel is was or not panel.isVisibleTo(self):
            return
        self.enlarged = inner = panel
        while isinstance(outer := inner.parentWidget(), QSplitter):
            others = (outer.widget(place) for place in range(outer.count()))
            self._hidden += [
                each for each in others if each and each is not inner and not each.isHidden()
            ]
            inner = outer
        for widget in self._hidden:
            widget.hide()

    def show_all_panels(self) -> None:
        for widget in self._hidden:
            widget.show()
        self.enlarged, self._hidden = None, []
        for key, (splitter, default) in self._splitters.items():
            shares = self._shares.get(key, default)
            splitter.setSizes([WHOLE * each // sum(shares) for each in shares])

    def escape(self) -> bool:
        """Answer Esc, and tell whether there was anything to leave."""
        enlarged = self.enlarged is not None
        if enlarged:
            self.show_all_panels()
        return enlarged

    def reset_layout(self) -> None:
        self._shares.clear()
        self.show_all_panels()

    def store(self, settings: Settings) -> None:
        choices = {each.key: each.state() for each in self._controls()}
        settings.set(f"{self.name}.choices", choices)
        settings.set(f"{self.name}.layout", self._shares)

    def restore(self, settings: Settings) -> None:
        choices: dict[str, object] = settings.get(f"{self.name}.choices", {})
        for control in self._controls():
            control.restore(choices.get(control.key))
        layout: dict[str, object] = settings.get(f"{self.name}.layout", {})
        for key, (_, default) in self._splitters.items():
            shares = layout.get(key)
            if are_shares(shares) and len(shares) == len(default):
                self._shares[key] = shares
        self.show_all_panels()

    def _controls(self) -> list[Choice | IndexChooser]:
        return [*self.findChildren(Choice), *self.findChildren(IndexChooser)]
