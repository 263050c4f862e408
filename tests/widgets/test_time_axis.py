"""The one time axis, on cases whose contents are known."""

import itertools
from datetime import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from painted import mask
from PySide6.QtCore import QEvent, QPointF, QRectF
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from depthscope.processing.case import ANALYSIS_HZ, SPECTRUM_HZ
from depthscope.processing.events.meaning import Alarm, EventKind, Priority
from depthscope.processing.indices import INDICES
from depthscope.processing.quality.artefacts import Artefact, Findings
from depthscope.processing.record.case_record import CaseRecord
from depthscope.processing.recording import Event, Lead, Numeric, Recording
from depthscope.widgets import theme
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.time_axis.depth import COLOURS, scale_ticks
from depthscope.widgets.time_axis.events import lay_out
from depthscope.widgets.time_axis.panel import TimeAxis
from depthscope.widgets.time_axis.strip import Strip

INDUCTION = ["Fentanyl 100 µg", "Propofol 140 mg", "Rocuronium 50 mg", "Intubation"]


def record_of(seconds, names=("EEG",), **fields):
    eeg = np.zeros(64 * seconds)
    others = tuple(Lead(name, eeg) for name in names[1:])
    return CaseRecord(Recording(eeg, 64, channel=names[0], other_leads=others, **fields))


def fill(case, spectra, flags=None):
    zeros = np.zeros(len(spectra), np.uint32)
    findings = Findings(zeros if flags is None else flags, zeros * 0.0, zeros)
    case.add_seconds(np.zeros((len(spectra), ANALYSIS_HZ)), findings, spectra)


def flat(seconds, db):
    return np.full((seconds, len(SPECTRUM_HZ)), float(db))


def shown(qtbot, record, size=(980, 360)):
    axis = TimeAxis(CaseModel())
    axis.model.show_case(record.case, Status(), record)
    qtbot.addWidget(axis)
    axis.resize(*size)
    with qtbot.waitExposed(axis):
        axis.show()
    axis.grab()
    return axis


def arrays(axis):
    return [axis.canvas.stack.strips[each] for each in axis.canvas.stack.arrays]


def at(strip, time_s, value):
    return QPointF(strip.x(time_s), strip.y(value))


def is_painted(axis, colour, point, within=40):
    point = (point * axis.devicePixelRatioF()).toPoint()
    found = mask(axis.canvas, colour, within)
    return found[point.y() - 1 : point.y() + 2, point.x() - 1 : point.x() + 2].any()


def notes(axis):
    return [note.text for note in axis.canvas.stack.notes(12)]


def test_the_array_puts_power_at_its_time_and_frequency_and_tells_it(qtbot):
    record, spectra, flags = record_of(3000), flat(3000, -30), np.zeros(3000, np.uint32)
    spectra[1000:2000, abs(SPECTRUM_HZ - 10) <= 0.5] = 30
    spectra[300:500] = 30
    flags[300:500], flags[700] = Artefact.CAUTERY | Artefact.SPOILT, Artefact.BLINK
    fill(record.case, spectra, flags)
    axis = shown(qtbot, record)
    (strip,), tell = arrays(axis), axis.canvas.stack.tell
    places = (950, 10), (1050, 10), (1950, 10), (2050, 10), (1500, 8), (1500, 12), (320, 20)
    assert [is_painted(axis, "#7a0403", at(strip, *each)) for each in places] == [0, 1, 1] + [0] * 4
    assert is_painted(axis, theme.current().background, at(strip, 320, 20), 1)
    assert is_painted(axis, theme.current().warning, at(strip, 320, 30) - QPointF(0, 3))
    assert tell(at(strip, 1500, 10)) == "00:25:00\n10 Hz: 30.0 dB"
    assert tell(at(strip, 400, 10)) == "00:06:40\nElectrocautery: not used by the indices"
    assert tell(at(strip, 698, 5)) == "00:11:38\n5 Hz: −30.0 dB\nBlink"
    point = at(strip, 400, 20).toPoint()
    QApplication.sendEvent(axis.canvas, QHelpEvent(QEvent.Type.ToolTip, point, point))
    assert "Electrocautery" in QToolTip.text()
    QToolTip.hideText()


def test_the_automatic_range_follows_a_faint_signal(qtbot):
    record = record_of(100)
    fill(record.case, flat(100, 0) + np.interp(SPECTRUM_HZ, [0, 30], [-12, -38]))
    axis = shown(qtbot, record)
    assert axis.canvas.stack.range_db == (-15, 20)
    axis.automatic.restore("Automatic colour range")
    axis.grab()
    assert axis.canvas.stack.range_db == (-40, -10)


@pytest.mark.parametrize(
    ("names", "labels", "asymmetry"),
    [
        (("Fp2-F8", "Fp1-F7"), ["Left", "Right"], ["Asymmetry R 60 %"]),
        (("Fp1", "Fp2"), ["Left", "Right"], ["Asymmetry L 60 %"]),
        (("EEG 1", "EEG 2"), ["EEG 1", "EEG 2"], []),
        (("F3", "F7"), ["F3", "F7"], []),
    ],
)
def test_two_leads_are_left_and_right_only_where_that_is_known(qtbot, names, labels, asymmetry):
    record = record_of(100, names)
    for lead, db in zip(record.leads, (6.02, 0), strict=True):  # Four times the power.
        fill(lead.case, flat(100, db))
    axis = shown(qtbot, record)
    assert [words[0] for words in axis.canvas.stack.arrays.values()] == labels
    assert [text for text in notes(axis) if "Asym" in text] == asymmetry
    upper, lower = arrays(axis)
    assert upper.rect.bottom() < lower.rect.top()
    assert upper.rect.height() + lower.rect.height() >= 160
    assert ("6.0 dB" in axis.canvas.stack.tell(at(upper, 50, 10))) == (names[0] != "Fp2-F8")


def test_lanes_are_there_for_what_the_case_has_and_blank_in_gaps(qtbot):
    pressure = Numeric(np.array([0.0, 400.0]), np.array([90.0, 70.0]), hold_s=250)
    record = record_of(600, numerics={"map": pressure, "mac": Numeric(np.zeros(1), np.ones(1))})
    record.case.add_values("suppression_ratio", np.zeros(600))
    axis = shown(qtbot, record)
    assert notes(axis) == ["MAP 70 mmHg", "MAC – –", "Depth"]
    strip = axis.canvas.stack.strips[axis.canvas.stack.lanes[0]].scaled(60, 100)
    red = [is_painted(axis, theme.current().danger, at(strip, t, 90), 90) for t in (100, 300, 500)]
    assert red == [True, False, False]
    axis.set_form("trend")
    axis.grab()
    assert (notes(axis), arrays(axis)) == (["Depth"], [])


def test_a_pumps_hypnotic_is_the_agent_and_an_idle_vaporiser_is_not(qtbot):
    def steady(value, unit):
        return Numeric(np.zeros(1), np.array([value]), 1000, unit)

    numerics = {"ppf20_vol": steady(90, "mL"), "propofol 20 mg/ml": steady(24, "ml/h")}
    axis = shown(qtbot, record_of(60, numerics=numerics | {"mac": steady(0, "")}))
    assert notes(axis) == ["Propofol 24.0 ml/h", "Depth"]


def test_a_brief_peak_in_a_long_case_stays_in_sight_on_its_own_scale(qtbot):
    record, (low, high) = record_of(20_000), INDICES["sampen"].range
    values = np.full(20_000, low + (high - low) / 4)
    values[12_345] = high
    record.case.add_values("sampen", values)
    axis = shown(qtbot, record)
    axis.chooser.restore(["sampen"])
    qtbot.waitUntil(axis.legend.isVisible)
    axis.grab()
    strip, ink = axis.canvas.stack.strips["depth"], COLOURS[theme.current().name][0]
    places = (5000, 25), (12_360, 85), (5000, 85)
    assert [is_painted(axis, ink, at(strip, *each), 90) for each in places] == [True, True, False]
    assert "sampen" in axis.model.wanted(history=True)
    axis.span.restore("10 min")
    assert (axis.canvas.axis.start_s, axis.canvas.axis.end_s) == (19_400, 20_000)


def test_the_likely_range_is_a_band_that_breaks_where_depth_is_blank(qtbot):
    record, blank = record_of(300), np.where(np.arange(300) // 100 == 1, np.nan, 1)
    for name, value in {"depth": 80, "depth_low": 70, "depth_high": 92}.items():
        record.case.add_values(name, value * blank)
    axis = shown(qtbot, record, (980, 700))
    image, strip = axis.canvas.grab().toImage(), axis.canvas.stack.strips["depth"]
    places = (50, 73), (250, 89), (50, 66), (250, 96), (150, 80), (150, 10)
    colours = [
        image.pixelColor((at(strip, *each) * image.devicePixelRatio()).toPoint()) for each in places
    ]
    assert [each != colours[-1] for each in colours[:-1]] == [True, True, False, False, False]
    assert axis.legend.accessibleName() == "Depth, likely range, target"


@pytest.mark.parametrize("later_s", [0, 1200, 10_800])
def test_four_close_marks_are_all_named_however_long_ago(qtbot, later_s):
    events = [Event(60 + 55 * place, text) for place, text in enumerate(INDUCTION)]
    events += [Event(70 + each, "Limits changed", kind=EventKind.TECHNICAL) for each in range(9)]
    events += [Event.of_alarm(100, Alarm("light", Priority.HIGH, True)), Event(-600, "Midazolam")]
    axis = shown(qtbot, record_of(230 + later_s, events=events, start_time=time(0, 5)))
    stack = axis.canvas.stack
    words = " ".join(flag.text for flag in stack.events.flags)
    assert all(text in words for text in [*INDUCTION, "◂ Midazolam"])
    assert "Limits" not in words
    assert "Alarm" not in words
    strip = stack.strips["events"]
    assert "23:55:00 Midazolam" in stack.tell(QPointF(strip.x(0), strip.rect.bottom() - 2))
    assert "00:06:40 Alarm" in stack.tell(QPointF(strip.x(100), strip.rect.bottom() - 2))


@given(st.lists(st.tuples(st.floats(0, 1000), st.sampled_from(INDUCTION)), max_size=80))
def test_flags_hold_every_mark_once_and_never_overlap(times):
    marks = [Event(*each) for each in sorted(times)]
    flags = lay_out(marks, Strip(QRectF(48, 0, 700, 40), 0, 1000), 2, lambda text: 6 * len(text))
    assert [each for flag in flags for each in flag.events] == marks
    for row in range(2):
        own = [flag for flag in flags if flag.row == row]
        assert all(a.left + 6 * len(a.text) < b.left for a, b in itertools.pairwise(own))
        assert all(48 <= flag.left <= 748 - 6 * len(flag.text) for flag in own)


@given(st.integers(5, 70), st.integers(10, 25), st.floats(1, 100))
def test_ticks_never_crowd_and_name_the_limits_where_they_fit(low, span, gap):
    ticks = scale_ticks((low, low + span), gap)
    assert ticks
    assert (np.diff(ticks) >= gap).all()
    assert span < gap or {low, low + span} <= set(ticks)


def test_growth_is_drawn_after_a_rest_a_choice_at_once_and_nothing_while_hidden(qtbot):
    record, drawn = record_of(100), []
    axis = shown(qtbot, record)
    axis.canvas.drawn.connect(lambda: drawn.append(record.case.seconds))

    def grow():
        fill(record.case, flat(1, 0))
        axis.model.show_results(Status(), {})
        QApplication.processEvents()

    axis.span.restore("10 min")
    qtbot.waitUntil(lambda: bool(drawn))
    for _ in range(5):
        grow()
    qtbot.waitUntil(lambda: drawn[-1] == 5)
    assert drawn == [0, 5]
    axis.hide()
    axis.span.restore("1 h")
    grow()
    assert (drawn, axis.model.wanted(history=True)) == ([0, 5], set())
