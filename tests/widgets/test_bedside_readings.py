"""The readout, the bedside's tiles and the traces, against signals that the tests build."""

import numpy as np
import pytest
from painted import mask
from scored_cases import scored, shown
from signals import asleep, tone

from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine
from depthscope.processing.recording import Block, Numeric, Recording
from depthscope.widgets import theme
from depthscope.widgets.bedside_tiles import BedsideTiles
from depthscope.widgets.readout import Readout
from depthscope.widgets.traces import Traces


def with_numerics(**numerics):
    case = scored([0] * 400)
    case.add(Block(len(case.raw_samples), np.empty(0), numerics))
    return case


def sent(time_s, value, hold_s=10.0, unit=""):
    return Numeric(np.array([float(time_s)]), np.array([float(value)]), hold_s, unit)


def analysed(eeg):
    case = Case.of(Recording(eeg, 125))
    Engine(case).finish(["alpha_peak_hz", "muscle", "suppression_time"])
    return case


def test_each_state_has_its_own_colour_and_its_words(qtbot):
    seen = {}
    for depth, ratio in ((97, 0), (70, 0), (45, 0), (30, 0), (7, 80)):
        readout = shown(qtbot, Readout, scored([0] * 60, depth=depth, suppression_ratio=ratio))
        seen[readout.note.text] = getattr(theme.current(), readout.number.role)
        assert mask(readout.number, seen[readout.note.text]).sum() > 1000
    assert len(set(seen.values())) == 5
    assert seen["General anaesthesia"] == theme.current().good


@pytest.mark.parametrize(
    ("numerics", "words"),
    [
        ({}, "No monitor BIS"),
        ({"bis": sent(399, np.nan)}, "BIS not valid"),
        ({"bis": sent(100, 44)}, "BIS not valid"),
        ({"bis": sent(399, 44)}, "BIS 44"),
    ],
)
def test_an_invalid_bis_is_not_an_absent_one(qtbot, numerics, words):
    assert shown(qtbot, Readout, with_numerics(**numerics)).bis.text == words


def test_impedance_shows_where_it_is_sent(qtbot):
    case = with_numerics(impedance_1=sent(399, 3.2, unit="kΩ"), impedance_2=sent(399, np.nan))
    readout = shown(qtbot, lambda model: Readout(model, bedside=True), case)
    assert readout.electrodes.text == "Electrodes 3.2 · – – kΩ"


@pytest.mark.parametrize(
    ("numerics", "number", "words"),
    [
        ({}, "– –", "Not sent · no MAC"),
        ({"map": sent(399, 74), "mac": sent(399, 0.9)}, "74", "MAC 0.9"),
        ({"map": sent(250, 74, hold_s=300)}, "74", "2 min ago · no MAC"),
        ({"map": sent(90, 74), "mac": sent(90, 0.9)}, "– –", "None for 5 min · MAC – –"),
    ],
)
def test_pressure_and_mac_never_look_newer_than_they_are(qtbot, numerics, number, words):
    tile = shown(qtbot, BedsideTiles, with_numerics(**numerics)).pressure
    assert (tile.number.text, tile.note.text) == (number, words)


@pytest.mark.parametrize(("last_uv", "words"), [(20, "strong, steady"), (11, "strong, down 5 dB")])
def test_alpha_has_its_peak_strength_and_change(qtbot, last_uv, words):
    alpha = np.r_[tone(10.5, 200, amplitude=20), tone(10.5, 50, amplitude=last_uv)]
    noise = np.convolve(np.random.default_rng(0).normal(size=len(alpha)), 0.85 ** np.arange(40))
    tile = shown(qtbot, BedsideTiles, analysed(alpha + 4 * noise[: len(alpha)])).alpha
    assert (tile.number.text, tile.note.text) == ("10.5 Hz", words)


def test_suppression_is_given_now_and_in_all(qtbot):
    times_s = np.arange(170 * 125) / 125
    pauses = (times_s >= 60) & ((times_s - 60) % 11 < 7)
    eeg = np.where(pauses, 0.08 * asleep(170, seed=1), 1.5 * asleep(170))
    tile = shown(qtbot, BedsideTiles, analysed(eeg)).suppression
    assert int(tile.number.text.split()[0]) == pytest.approx(100 * 7 / 11, abs=6)
    assert tile.number.role == "danger"
    minutes, seconds = map(int, tile.note.text.removesuffix(" in this case").split(":"))
    # The first three of the ten pauses cannot yet be told from a dead lead.
    assert 60 * minutes + seconds == pytest.approx(7 * 7, abs=5)


@pytest.mark.parametrize("size_uv", [60, 300])
def test_an_automatic_gain_fills_the_lane_and_a_fixed_one_keeps_within_it(qtbot, size_uv):
    panel = shown(qtbot, Traces, Case.of(Recording(tone(3, 20, amplitude=size_uv), 125)))
    canvas = panel.canvas
    raw, filtered = (lane.rect for lane in canvas.lanes())
    panel.gain.setCurrentText("Auto gain")
    canvas.grab()
    assert 0.3 < 2 * size_uv * canvas.pixels_per_uv / raw.height() < 1
    panel.gain.setCurrentText("1 µV/mm")
    lit, ratio = mask(canvas, theme.current().text, within=60), canvas.devicePixelRatioF()
    inside = lit[:, int(raw.left() * ratio) : int(raw.right() * ratio)]
    assert np.flatnonzero(inside.any(axis=1))[-1] <= filtered.top() * ratio
