"""Time below, in and above the target range, and the episodes to jump to."""

from __future__ import annotations

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QGridLayout,
    QHeaderView,
    QLabel,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from depthscope.processing.record.doubted import DoubtKind
from depthscope.processing.record.states import TARGET_RANGE
from depthscope.processing.record.summary import Episode, Summary, summarise, with_alpha_losses
from depthscope.widgets import theme
from depthscope.widgets.colours import DOUBT_ROLES
from depthscope.widgets.controls import Label, plain_tip
from depthscope.widgets.review.case_figures import (
    CaseFigures,
    figure,
    length,
    note,
    percent,
    set_note,
    style_rows,
)
from depthscope.widgets.time_labels import time_text

_LOW, _HIGH = TARGET_RANGE
#: The parts of the bar: their words, and their colour's role in the theme.
_PARTS = (
    (f"Below {_LOW}", "accent"),
    (f"In range {_LOW}-{_HIGH}", "good"),
    (f"Above {_HIGH}", "warning"),
    ("No value", "muted"),
    *((kind.headline, role) for kind, role in DOUBT_ROLES.items()),
)
_ROLES = {
    "awake": "text",
    "light": "warning",
    "deep": "accent",
    "suppression": "danger",
    "lost": "muted",
    "could_be_awake": DOUBT_ROLES[DoubtKind.COULD_BE_AWAKE],
    "under_muscle": DOUBT_ROLES[DoubtKind.SUPPRESSION_UNDER_MUSCLE],
    "alpha_loss": "text",
}
_SIDE_BY_SIDE_PX = 720


class ShareBar(QWidget):
    """The shares of `_PARTS`, end to end."""

    def __init__(self) -> None:
        super().__init__()
        self.shares: list[float] = []
        self.setFixedHeight(self.fontMetrics().height() + 8)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, outline, left = theme.current(), QPainterPath(), 0.0
        outline.addRoundedRect(QRectF(self.rect()), 5, 5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipPath(outline)
            painter.setPen(QColor(colours.panel))
            for share, (name, role) in zip(self.shares, _PARTS, strict=False):
                box = QRectF(left, 0, share * self.width(), self.height())
                left = box.right()
                painter.fillRect(box, QColor(getattr(colours, role)))
                for text in (f"{name}: {percent(share)}", percent(share)):
                    if self.fontMetrics().horizontalAdvance(text) + 8 < box.width():
                        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                        break


class SummaryPanel(CaseFigures):
    """Shows `summary`. A click or Enter on an episode asks to jump to its start, in s."""

    jump_requested = Signal(float)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAccessibleName("Summary")
        self.summary: Summary | None = None
        self._listed: tuple[Episode, ...] = ()
        self.heading, self.message = note("muted"), note("warning")
        self.bar = ShareBar()
        self._figures = QWidget()
        grid = QGridLayout(self._figures)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(8)
        grid.setColumnStretch(1, 1)
        grid.addWidget(self.bar, 0, 0, 1, 4)
        #: The time and the share beside each name.
        self.rows: dict[str, tuple[QLabel, QLabel]] = {}
        self._cells: dict[str, tuple[QLabel, ...]] = {}
        for row, (name, role) in enumerate((*_PARTS, ("Suppression", ""), ("Mean quality", "")), 1):
            swatch, words = Label("■" if role else "", role), Label(name)
            grid.addWidget(swatch, row, 0)
            grid.addWidget(words, row, 1)
            self.rows[name] = Label(role="muted"), Label(bold=True)
            self._cells[name] = swatch, words, *self.rows[name]
            for column, label in enumerate(self.rows[name], 2):
                grid.addWidget(label, row, column, Qt.AlignmentFlag.AlignRight)
        grid.setColumnMinimumWidth(3, self.fontMetrics().horizontalAdvance(">100 %"))

        self.episodes = QTreeWidget()
        self.episodes.setAccessibleName("Episodes")
        self.episodes.setHeaderLabels(["Episode", "Start", "Length", ""])
        self.episodes.setRootIsDecorated(False)
        self.episodes.setUniformRowHeights(True)
        self.episodes.setAllColumnsShowFocus(True)
        self.episodes.setMinimumHeight(60)
        self.episodes.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.episodes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.episodes.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.episodes.header().setSectionResizeMode(3, QHeaderView.ResizeMode.Stretch)
        self.episodes.header().setStretchLastSection(False)
        self.episodes.header().setResizeContentsPrecision(50)
        self.episodes.itemClicked.connect(self._jump)
        self.episodes.itemActivated.connect(self._jump)

        upper = QVBoxLayout()
        for widget in (self.heading, self.message, self._figures):
            upper.addWidget(widget)
        upper.addStretch(1)
        self._layout = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._layout.setContentsMargins(8, 4, 8, 4)
        self._layout.addLayout(upper, 0)
        self._layout.addWidget(self.episodes, 1)
        theme.on_change(self._restyle)
        self._restyle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide, direction = self.width() >= _SIDE_BY_SIDE_PX, QBoxLayout.Direction
        wide = wide and self.width() > 2 * self.height()
        self._layout.setDirection(direction.LeftToRight if wide else direction.TopToBottom)
        self._layout.setStretch(0, int(wide))
        self._layout.setSpacing(24 if wide else 4)

    def _restyle(self) -> None:
        style_rows(self.episodes)
        self._listed = ()
        super()._restyle()

    def _inputs(self) -> object:
        case = self._case
        if case is None:
            return None
        marks = [(each.time_s, each.marked) for each in case.events if each.marked]
        return case.whole_seconds, len(case.column("depth")), len(case.column("sef95")), marks

    def _draw(self) -> None:
        summary = self.summary = summarise(self._case, self._selection) if self._case else None
        working = summary is not None and not summary.complete
        set_note(self.message, "Still analysing: these figures are partial." if working else "")
        filled = summary is not None and summary.duration_s > 0
        self._figures.setVisible(filled)
        self.episodes.setVisible(filled)
        if summary is None or not filled:
            empty = "Nothing to summarise here." if summary else "No case is open."
            set_note(self.heading, "" if working else empty)
            return
        if self._case and self._case.scale_problem:
            set_note(self.message, "No depth value: the amplitudes are not in µV.")
        set_note(self.heading, f"{self._scope()} · {summary.basis_text}")
        times_s = [*summary.undoubted_s, summary.no_value_s, *map(summary.time_in, DOUBT_ROLES)]
        for kind in DoubtKind:
            for label in self._cells[kind.headline]:
                label.setVisible(summary.time_in(kind) > 0)
        self.bar.shares = [summary.share(time_s) for time_s in times_s]
        self.bar.update()
        rows = zip(self.rows.values(), [*times_s, summary.suppression_s], strict=False)
        for (time, share), time_s in rows:
            time.setText(length(time_s))
            share.setText(percent(summary.share(time_s)))
        self.rows["Mean quality"][1].setText(figure(summary.mean_quality, ".0f"))
        self._list(with_alpha_losses(self._case, summary) if self._case else ())

    def _list(self, episodes: tuple[Episode, ...]) -> None:
        if episodes and episodes == self._listed:
            return
        self._listed = episodes
        self.episodes.clear()
        items = []
        for each in episodes:
            cells = [
                each.label,
                time_text(each.start_s, self._clock),
                length(each.duration_s),
                each.detail,
            ]
            item = QTreeWidgetItem(cells)
            item.setData(0, Qt.ItemDataRole.UserRole, each.start_s)
            item.setForeground(0, QColor(getattr(theme.current(), _ROLES[each.kind])))
            for column in range(len(cells)):
                item.setToolTip(column, plain_tip(f"{each.label}: {each.detail}"))
            items.append(item)
        if not items:
            items = [QTreeWidgetItem(["None"])]
            items[0].setFlags(Qt.ItemFlag.NoItemFlags)
        self.episodes.addTopLevelItems(items)

    def _jump(self, item: QTreeWidgetItem) -> None:
        start_s = item.data(0, Qt.ItemDataRole.UserRole)
        if start_s is not None:
            self.jump_requested.emit(start_s)
