"""A `Choice` as a row of buttons, or as items of a menu."""

from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QMenu, QToolButton, QWidget

from depthscope.widgets.controls import Choice, button


def raised(control: QToolButton, size_px: int) -> QToolButton:
    """The button with a face of its own, and at least this high and wide."""
    control.setProperty("raised", True)
    control.setMinimumSize(size_px, size_px)
    return control


class ChoiceButtons(QWidget):
    """One button for each value, of which the chosen one is down."""

    def __init__(self, choice: Choice, size_px: int) -> None:
        super().__init__()
        self.group = QButtonGroup(self)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 3, 0)
        row.setSpacing(2)
        for place in range(choice.count()):
            text = choice.itemText(place)
            each = button(text, f"{choice.toolTip()}: {text}", lambda: None)
            each.setCheckable(True)
            self.group.addButton(each, place)
            row.addWidget(raised(each, size_px))
        self.group.idClicked.connect(choice.setCurrentIndex)
        choice.currentIndexChanged.connect(self._press)
        self._press(choice.currentIndex())

    def _press(self, place: int) -> None:
        self.group.button(place).setChecked(True)


def add_choice(menu: QMenu, choice: Choice) -> None:
    """Two values stand in the menu itself, and more in a submenu."""
    items = menu
    if choice.count() > 2:
        items = menu.addMenu(f"{choice.toolTip()}: {choice.currentText()}")
    group = QActionGroup(items)
    for place in range(choice.count()):
        item = items.addAction(choice.itemText(place), partial(choice.setCurrentIndex, place))
        item.setCheckable(True)
        item.setChecked(place == choice.currentIndex())
        group.addAction(item)
    menu.addSeparator()
