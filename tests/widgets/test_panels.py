"""Each panel on a case whose contents are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from painted import mask
from scored_cases import fill, scored, shown

from depthscope.processing.arrays import runs
from depthscope.processing.case import Case
from depthscope.processing.quality.artefacts import Artefact
from depthscope.processing.recording import Recording
from depthscope.widgets import theme
from depthscope.widgets.binning import Binned, extremes, means
from depthscope.widgets.case_model import CaseModel, Status
from depthscope.widgets.readout import Readout
from depthscope.widgets.tiles import Tiles
from depthscope.widgets.trace_marks import find_marks
from depthscope.widgets.traces import Traces

CAUTERY = Artefact.CAUTERY | Artefact.SPOILT


def raw_lane(canvas):
    """The painted raw trace, and the device pixels in a millimetre across and upward."""
    ratio, area = canvas.devicePixelRatioF(), canvas.area()
    lit = mask(canvas, theme.current().text, within=125)
    lane = lit[
        : int(area.height() / 2 * ratio), int(area.left() * ratio) : int(area.right() * ratio)
    ]
    return lane, canvas.physicalDpiX() * ratio / 25.4, canvas.physicalDpiY() * ratio / 25.4


@pytest.mark.parametrize("rate_hz", [100, 128, 500, 5000])
def test_traces_keep_paper_speed_and_gain_despite_an_offset(qtbot, rate_hz):
    times_s = np.arange(20 * rate_hz) / rate_hz
    case = Case.of(Recording(30_000 + 50 * np.sin(2 * np.pi * times_s), rate_hz))
    panel = shown(qtbot, Traces, case)
    panel.gain.setCurrentText("5 µV/mm")
    lane, across, upward = raw_lane(panel.canvas)
    rows = np.flatnonzero(lane.any(axis=1))
    assert (rows[-1] - rows[0]) / upward == pytest.approx(100 / 5, rel=0.04)
    crests = runs(lane[: rows[0] + 12].any(axis=0)).mean(axis=1)[1:-1]
    assert np.diff(crests) / across == pytest.approx(25, rel=0.03)


def test_a_gap_is_blank_and_an_artefact_is_shaded_where_it_lies(qtbot):
    eeg = 20 * np.sin(np.arange(2500) / 20)
    eeg[15 * 125 : 17 * 125] = np.nan
    case = Case.of(Recording(eeg, 125))
    flags = np.zeros(20, np.uint16)
    flags[18] = CAUTERY
    flags[13] = Artefact.BLINK
    fill(case, flags)
    panel = shown(qtbot, Traces, case)
    canvas = panel.canvas
    lane, across, _ = raw_lane(canvas)
    blank = max(runs(~lane.any(axis=0)), key=lambda run: run[1] - run[0])
    assert (lane.shape[1] - blank) / across / 25 == pytest.approx([5, 3], abs=0.05)
    colours, ratio = theme.current(), canvas.devicePixelRatioF()
    shade = mask(canvas, theme.mix(colours.panel, colours.warning, 0.14), 1)
    columns = np.flatnonzero(shade.mean(axis=0) > 0.5)[[0, -1]]
    assert (canvas.area().right() * ratio - columns) / across / 25 == pytest.approx(
        [2, 1], abs=0.05
    )


def test_a_number_that_trails_the_signal_is_withdrawn(qapp):
    case, model = Case.of(Recording(np.zeros(125 * 60), 125)), CaseModel()
    fill(case, np.zeros(60, np.uint16))
    case.add_values("sef95", np.arange(1.0, 51))
    model.show_case(case, Status())
    assert (model.reading("sef95").text(0), model.reading("sef95").note) == ("– –", "Catching up")
    model.show_results(Status(), {"sef95": (59, 7.0)})
    assert model.reading("sef95").value == 7
    model.move_to(20.5)
    assert model.reading("sef95").value == 20


@pytest.mark.parametrize(
    ("flags", "quality", "note", "detail", "signal"),
    [
        ([Artefact.BLINK] * 10, 85, "General anaesthesia", "likely 38–52 · target 40–60", "good"),
        ([0] * 6 + [CAUTERY] * 4, 75, "Electrocautery", "Held for 4 s · likely 38–52", "good"),
        ([CAUTERY] * 9 + [0], 45, "After electrocautery", "Doubtful · likely 38–52", "doubtful"),
    ],
)
def test_only_a_number_from_good_signal_looks_confident(
    qtbot, flags, quality, note, detail, signal
):
    readout = shown(qtbot, Readout, scored([0] * 50 + flags, quality=quality))
    assert (readout.number.text, readout.note.text, readout.detail.text) == ("45", note, detail)
    assert readout.quality.text == f"Signal {signal}"
    confident = note == "General anaesthesia"
    assert (readout.arrow.direction == 0) == confident
    colours = theme.current()
    inked = mask(readout.number, colours.good) | mask(readout.number, colours.muted)
    assert (inked[inked.any(axis=1)][:, inked.any(axis=0)].mean() > 0.35) == confident


def test_a_blank_number_has_its_reason_and_no_state_range_or_arrow(qtbot):
    readout = shown(qtbot, Readout, scored([0] * 50 + [CAUTERY] * 35, depth=np.nan, quality=0))
    assert (readout.number.text, readout.note.text) == ("– –", "Electrocautery for 35 s")
    assert (readout.detail.text, readout.arrow.direction, readout.bars.filled) == ("", None, 0)


@pytest.mark.parametrize(("muscle_uv", "word"), [(0.4, "low"), (4.0, "moderate"), (15.0, "high")])
def test_muscle_is_given_in_a_word_and_in_microvolts(qtbot, muscle_uv, word):
    row = shown(qtbot, Tiles, scored([0] * 20, muscle=muscle_uv))
    tile = row.tiles["muscle"]
    assert (tile.name.text(), tile.number.text) == (f"Muscle {muscle_uv} µV", word)


def test_the_trace_marks_bursts_suppressions_and_findings_that_overlap():
    case = Case.of(Recording(np.zeros(125 * 20), 125))
    flags, quiet = np.zeros(20, np.uint16), np.zeros(20, np.uint32)
    flags[1:4], flags[2] = Artefact.MUSCLE, Artefact.MUSCLE | Artefact.BLINK
    quiet[6:9] = quiet[11:15] = 2**25 - 1
    fill(case, flags, quiet=quiet)
    assert sorted(each[:3] for each in find_marks(case, 0, 20)) == [
        (1, 4, "Muscle"),
        (2, 3, "Blink"),
        (6, 9, "Suppression"),
        (9, 11, "Burst"),
        (11, 15, "Suppression"),
    ]


@given(
    ends=st.lists(st.integers(0, 9000), min_size=1, max_size=8),
    span=st.sampled_from([600, 3000, 10_000]),
    reduce=st.sampled_from([means, extremes]),
)
def test_kept_bins_equal_fresh_ones(ends, span, reduce):
    values = np.random.default_rng(0).normal(size=9000)
    values[500:700] = np.nan
    kept = Binned(lambda a, b: values[a:b], reduce)
    for end in ends:
        fresh = Binned(lambda a, b: values[a:b], reduce)
        request = (max(end - span, 0), end, end)
        for got, expected in zip(kept.over(*request), fresh.over(*request), strict=True):
            np.testing.assert_array_equal(got, expected)


def test_another_second_of_a_day_long_case_reads_few_rows():
    read = []
    binned = Binned(lambda a, b: read.append(b - a) or np.zeros(b - a), means)
    binned.over(0, 86_400, 86_400)
    read.clear()
    binned.over(0, 86_401, 86_401)
    assert 0 < sum(read) < 300
