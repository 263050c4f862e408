"""The Teaching screen's place in the window, which stays empty until it is first shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QVBoxLayout, QWidget

from depthscope.app.window.screen import Screen
from depthscope.app.window.settings import Settings
from depthscope.widgets.case_model import CaseModel, Status

if TYPE_CHECKING:
    from depthscope.app.teaching.shell import Teaching
    from depthscope.app.window.main_window import MainWindow


class TeachingTab(Screen):
    """Its model holds no case, since the pages have models of their own."""

    def __init__(self, _bedside: CaseModel) -> None:
        super().__init__("teaching", CaseModel())
        self.model.setParent(self)
        self.model.show_case(None, Status())
        self.view: Teaching | None = None

    def build(self, window: MainWindow) -> Teaching:
        if self.view is None:
            from depthscope.app.teaching.shell import Teaching

            self.view = Teaching(window, self)
            column = QVBoxLayout(self)
            column.setContentsMargins(0, 0, 0, 0)
            column.addWidget(self.view)
        return self.view

    def toggle_enlarged(self, panel: QWidget) -> None:
        """Hide the page's other panels, whatever they are laid out in, or bring them back."""
        from depthscope.widgets.panel import Panel

        was = self.enlarged
        self.show_all_panels()
        if panel is was or self.view is None:
            return
        self.enlarged = inner = panel
        while inner is not self.view.page and (outer := inner.parentWidget()):
            self._hidden += [
                each
                for each in outer.children()
                if isinstance(each, QWidget)
                and each is not inner
                and not each.isHidden()
                and (isinstance(each, Panel) or each.findChild(Panel))
            ]
            inner = outer
        for widget in self._hidden:
            widget.hide()

    def store(self, settings: Settings) -> None:
        """Nothing is kept, so that each class starts from the same screen."""
