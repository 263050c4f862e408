"""The leads of a case as the bedside names them, and choosing the one that gives the number."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import NamedTuple

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QToolButton

from depthscope.processing.case import Case
from depthscope.processing.indices.depth import DEPTH
from depthscope.processing.record import sides
from depthscope.processing.record.case_record import CaseRecord
from depthscope.widgets.case_model import CaseModel
from depthscope.widgets.controls import GLOVED_PX, plain_tip

_NAME_PX = 62


class ShownLead(NamedTuple):
    name: str
    label: str
    case: Case


@lru_cache(maxsize=16)
def _pair(names: tuple[str, ...]) -> tuple[tuple[int, str], ...]:
    if pair := sides.left_and_right(names):
        return tuple(zip(pair, ("left", "right"), strict=True))
    return tuple(sorted(enumerate(names[:2]), key=lambda each: each[1]))


def shown_leads(record: CaseRecord | None) -> list[ShownLead]:
    """The lead that gives the number and its fellow, in an order that a choice does not change.

    They are left and right only where their sites are known. With one lead the list is empty.
    """
    leads = record.leads if record else ()
    if len(leads) < 2:
        return []
    pair = _pair(tuple(lead.name for lead in leads))
    return [ShownLead(leads[place].name, label, leads[place].case) for place, label in pair]


def depth_text(model: CaseModel, case: Case) -> str:
    """A lead's depth now, with a question mark if it is in any doubt."""
    reading = model.reading(DEPTH.id, case)
    doubted = math.isfinite(reading.value) and (reading.doubt or reading.depth_doubt)
    return reading.text(0) + "?" * bool(doubted)


class LeadButton(QToolButton):
    """Gives the other lead's number, and opens a menu of all. It is hidden with one lead."""

    def __init__(self, model: CaseModel) -> None:
        super().__init__()
        self._model = model
        self.choices = QMenu(self)
        self.choices.setProperty("big", True)
        self.choices.aboutToShow.connect(self.fill_menu)
        self.setMenu(self.choices)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setProperty("raised", True)
        self.setMinimumHeight(GLOVED_PX)
        self.setAccessibleName("Choose the lead that gives the number")
        self.hide()

    def sizeHint(self) -> QSize:
        return QSize(_NAME_PX + 10, GLOVED_PX)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def refresh(self) -> None:
        model = self._model
        other = next((e for e in shown_leads(model.record) if e.case is not model.case), None)
        self.setVisible(other is not None)
        if other:
            name = self.fontMetrics().elidedText(other.label, Qt.TextElideMode.ElideLeft, _NAME_PX)
            self.setText(f"{name.replace('&', '&&')}\n{depth_text(model, other.case)} ▾")
            self.setToolTip(plain_tip(f"Depth from {other.name}. {self.accessibleName()}."))

    def fill_menu(self) -> None:
        model = self._model
        self.choices.clear()
        for lead in sorted(model.record.leads if model.record else (), key=lambda e: e.name):
            side = sides.side_of(lead.name)
            name = lead.name.replace("&", "&&") + (f" ({side})" if side else "")
            item = self.choices.addAction(
                f"Number from {name}: {depth_text(model, lead.case)}",
                partial(model.lead_requested.emit, lead.name),
            )
            item.setCheckable(True)
            item.setChecked(lead.case is model.case)
