"""Depth's doubts, long reasons and the alpha cue on the panels."""

import numpy as np
import pytest
from doubted_cases import MUSCLE, NARROW, WAKING, case_of
from painted import mask
from PySide6.QtCore import QPointF
from PySide6.QtGui import QFontMetrics

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.record.alarms import PRIORITIES, Change, Limits
from depthscope.processing.record.doubted import DoubtKind
from depthscope.processing.recording import Recording
from depthscope.widgets import theme
from depthscope.widgets.alarms.bar import AlarmBar
from depthscope.widgets.alarms.sound import Speaker
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.readout import Readout
from depthscope.widgets.review.summary_panel import SummaryPanel
from depthscope.widgets.tiles import Tiles
from depthscope.widgets.time_axis.panel import TimeAxis
from depthscope.widgets.why import WhyPanel


def shown(qtbot, make, case, size=(280, 220), **status):
    model = CaseModel()
    panel = make(model)
    qtbot.addWidget(panel)
    model.show_case(case, Status(**status))
    panel.resize(*size)
    with qtbot.waitExposed(panel):
        panel.show()
    return panel


@pytest.mark.parametrize("held", ["", "Paused"])
@pytest.mark.parametrize(
    ("doubt", "span"), [(WAKING, "42–88"), (NARROW, "42–88"), (MUSCLE, "20–58")]
)
def test_the_readout_gives_the_doubt_and_no_calm_state(qtbot, doubt, span, held):
    readout = shown(qtbot, Readout, case_of((50, 60), (50, 5, doubt)), held=held)
    assert (readout.note.text, readout.reason.text) == (doubt.headline, doubt.reason)
    assert readout.reason.isVisible()
    assert span in readout.detail.text
    assert held in readout.detail.text
    assert readout.arrow.accessibleName() == "Doubtful"
    assert not mask(readout.number, theme.current().good).any()
    readout.model.move_to(60)
    readout.model.show_results(Status(), {})
    assert readout.note.text == "General anaesthesia"
    assert not readout.reason.isVisible()
    assert mask(readout.number, theme.current().good).any()


def test_a_long_reason_for_a_blank_fits_the_smallest_readout(qtbot):
    reason = "Bandwidth too narrow: ends at 18 Hz"
    readout = shown(qtbot, Readout, case_of((50, 5)), (200, 160), halted=reason)
    note = readout.note
    text, font = note.fitted()
    box = QFontMetrics(font).size(0, text)
    assert text.split() == reason.split()
    assert font.pixelSize() >= 11
    assert box.width() <= note.width()
    assert box.height() <= note.height()


def test_the_readout_shows_the_alpha_cue_only_while_it_stands(qtbot):
    times_s, random = np.arange(300 * 125) / 125, np.random.default_rng(0)
    noise = np.convolve(random.normal(size=len(times_s)), np.exp(-np.arange(40) / 6), "same")
    alpha = 20 * np.sin(2 * np.pi * 10 * times_s) * (times_s < 200)
    case = Case.of(Recording(6 * noise + alpha, 125))
    Engine(case).finish()
    readout = shown(qtbot, Readout, case)
    assert readout.cue.isVisible()
    assert readout.cue.text.startswith("Alpha down ")
    readout.model.move_to(200)
    readout.model.show_results(Status(), {})
    assert not readout.cue.isVisible()


def test_why_and_the_tiles_name_the_doubt(qtbot):
    case = case_of((50, 60), (75, 5, MUSCLE))
    assert shown(qtbot, WhyPanel, case).doubt.text().startswith("Suppression under muscle: ")
    tiles = shown(qtbot, Tiles, case, (900, 80))
    tiles.fix(["depth", "suppression_ratio"])
    notes = [tile.note.text() for tile in tiles.tiles.values()]
    assert notes == ["Suppression under muscle", "Hidden by muscle"]


def test_the_time_axis_marks_the_range_where_it_is_in_doubt(qtbot):
    case = case_of((50, 100), (50, 60, WAKING), (50, 40), (70, 30, MUSCLE), (50, 20))
    axis = shown(qtbot, TimeAxis, case, (900, 500))
    image, strip = axis.canvas.grab().toImage(), axis.canvas.stack.strips["depth"]

    def tinted(time_s, depth):
        point = QPointF(strip.x(time_s), strip.y(depth)) * image.devicePixelRatio()
        return image.pixelColor(point.toPoint()).red() > 120

    assert all(tinted(*each) for each in [(105, 84), (155, 70), (205, 25), (225, 74)])
    assert not any(tinted(*each) for each in [(95, 84), (130, 94), (180, 70), (235, 25)])
    assert axis.canvas.stack.depth.doubts == list(DoubtKind)
    qtbot.waitUntil(lambda: "could be awake" in axis.legend.accessibleName())
    axis.model.show_case(case_of((50, 100)), Status())
    qtbot.waitUntil(lambda: "could be awake" not in axis.legend.accessibleName())


def test_the_summary_takes_doubt_out_of_the_target_range(qtbot):
    panel = SummaryPanel()
    qtbot.addWidget(panel)
    panel.show()
    panel.show_case(case_of((50, 100), (50, 300, WAKING)))
    qtbot.waitUntil(lambda: panel.summary is not None)
    assert panel.rows["In range 40-60"][1].text() == "25 %"
    assert panel.rows["Could be awake"][1].text() == "75 %"
    assert not panel.rows["Suppression under muscle"][1].isVisible()


@pytest.mark.parametrize(("paused_for", "stays"), [("too_deep", False), ("too_light", True)])
def test_only_a_pause_for_awareness_silences_could_be_awake(qtbot, monkeypatch, paused_for, stays):
    monkeypatch.setattr(Speaker, "play", lambda *_: None)
    first, then = (Change(1, n, PRIORITIES[n], True, n) for n in (paused_for, "could_be_awake"))
    bar = AlarmBar()
    qtbot.addWidget(bar)
    bar.show_alarms([first])
    bar.pause_action.trigger()
    bar.show_alarms([then])
    assert bar.pause_action.isChecked() == stays


def test_the_delay_is_set_with_the_limits_and_can_be_kept(make_window):
    window = make_window()
    dialog = window.alarms.ask()
    dialog.boxes["awake_delay_s"].set_value(12)
    dialog.keep.click()
    dialog.accept()
    assert make_window().alarms.setup.limits == Limits(awake_delay_s=12)
