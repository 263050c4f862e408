"""Labels that keep clear of each other, and words that say what is so."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt, QTimer

from depthscope.app.teaching.patient_controls import PatientControls
from depthscope.app.window.option_dialog import OptionDialog
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.record.alarm_profiles import Setup
from depthscope.widgets.alarms.dialog import AlarmsDialog
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.controls import Label
from depthscope.widgets.review.side_tabs import due_first
from depthscope.widgets.spectral_array import SpectralArray
from depthscope.widgets.tiles import Tiles
from depthscope.widgets.trend import Trend, scale_ticks


def model_of(recording):
    model, case = CaseModel(), Case.of(recording)
    Engine(case).finish()
    model.show_case(case, Status())
    model.move_to(case.duration_s)
    return model


def shown(qtbot, widget, width, height):
    qtbot.addWidget(widget)
    widget.resize(width, height)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@given(st.integers(5, 70), st.integers(10, 25), st.floats(1, 100))
def test_ticks_never_crowd_and_name_the_limits_where_they_fit(low, span, gap):
    ticks = scale_ticks((low, low + span), gap)
    assert ticks
    assert (np.diff(ticks) >= gap).all()
    assert span < gap or {low, low + span} <= set(ticks)


def test_a_low_trend_has_fewer_ticks(qtbot, recording):
    trend = shown(qtbot, Trend(model_of(recording), "depth"), 700, 300)

    def ticks():
        return [text for _, text in trend.plot.getAxis("left")._tickLevels[0]]

    assert ticks() == ["0", "40", "60", "100"]
    trend.resize(700, 10)
    qtbot.waitUntil(lambda: ticks() == ["0", "50", "100"])


def test_the_legend_names_only_lines_that_are_there(qtbot, recording):
    model = model_of(replace(recording, numerics={}))
    trend = shown(qtbot, Trend(model, "depth"), 700, 200)
    assert trend.legend.accessibleName() == "Depth, likely range, target"
    model.limits = 35, 55
    model.show_case(model_of(recording).case, Status())
    assert trend.legend.accessibleName() == "BIS, Depth, likely range, target, limits"


def test_a_low_trend_labels_time_when_it_is_alone_or_saved(qtbot, recording):
    model = model_of(recording)
    trend, spectra = Trend(model, "depth"), shown(qtbot, SpectralArray(model), 700, 140)
    trend.stand_above(spectra)
    style, when_saved = shown(qtbot, trend, 700, 140).plot.getAxis("bottom").style, []
    trend.save_requested.connect(lambda: when_saved.append(style["showValues"]))
    next(each for each in trend.menu.actions() if "Save" in each.text()).trigger()
    assert (when_saved, style["showValues"]) == ([True], False)
    spectra.hide()
    assert style["showValues"]


def test_another_index_advancing_redraws_neither_trend_nor_array(qtbot, recording):
    model = model_of(recording)
    trend, spectra = Trend(model, "depth"), SpectralArray(model)
    drawn = []
    for panel, curve in ((trend, trend.curves["depth"]), (spectra, spectra.edge)):
        qtbot.addWidget(panel)
        curve.sigPlotChanged.connect(drawn.append)
    model.case.add_values("sampen", np.ones(10))
    model.show_results(Status(), {})
    assert drawn == []
    model.set_span(600)
    assert len(drawn) == 2


def test_the_table_wants_one_family_at_a_time(recording):
    case, ids = model_of(recording).case, ["depth", "mse_ann", "t_index", "s_index"]
    assert due_first(ids, case) == ["t_index", "s_index"]
    for each in ("t_index", "s_index"):
        case.add_values(each, np.zeros(case.seconds))
    assert set(due_first(ids, case)) == set(ids)


def test_a_tile_without_its_cross_keeps_a_margin(qtbot):
    tiles = Tiles(CaseModel())
    tiles.fix(["sef95"])
    tile = shown(qtbot, tiles, 300, 50).tiles["sef95"]
    assert tile.width() - tile.number.geometry().right() >= 12


def test_a_drug_signature_is_told_as_the_simulators(qtbot):
    controls = PatientControls()
    qtbot.addWidget(controls)
    controls.drug.setCurrentIndex(controls.drug.findData("sevoflurane"))
    (label,) = [each for each in controls.findChildren(Label) if "theta" in each.text()]
    assert label.text().startswith("Simulated as")


def test_typing_replaces_the_first_limit(qtbot):
    dialog = shown(qtbot, AlarmsDialog(Setup(), {}), 800, 600)
    qtbot.keyClicks(dialog.boxes["high"].edit, "55")
    assert dialog.setup.limits.high == 55


@pytest.mark.parametrize("option", ["rate_hz", "unit", "scale"])
def test_a_question_has_a_hint_without_exponents(qtbot, option):
    dialog = OptionDialog(None, option, "Why")
    qtbot.addWidget(dialog)
    (hint,) = [each for each in dialog.findChildren(Label) if each.property("role") == "muted"]
    assert "e+" not in hint.text()


def test_a_lesson_and_its_quiz_by_keyboard(qtbot, make_window):
    window = make_window(mode="teaching")
    view = window.teaching.view
    with qtbot.waitActive(window):
        window.activateWindow()
    view.lesson_menu.aboutToShow.connect(
        lambda: QTimer.singleShot(0, lambda: qtbot.keyClick(view.lesson_menu, Qt.Key.Key_1))
    )
    qtbot.keyClick(window, Qt.Key.Key_L)
    qtbot.waitUntil(lambda: view.lesson is view.lessons[0] and window.isActiveWindow())
    for _ in view.lesson.steps[1:]:
        qtbot.keyClick(window, Qt.Key.Key_PageDown)
    qtbot.waitUntil(lambda: bool(view.page.questions), timeout=120_000)
    qtbot.keyClick(window, Qt.Key.Key_1)
    assert view.page.given == {0: "Awake"}
    view.card.onward.click()
    assert view.page.place == 1
