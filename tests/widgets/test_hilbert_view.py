import gc
import itertools
import os
import subprocess
import sys
import weakref
from concurrent.futures import Future
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QOpenGLContext, QWheelEvent

from depthscope.processing.dsp.relief import Relief
from depthscope.processing.dsp.surface import frequency_position, make_scene
from depthscope.widgets import theme
from depthscope.widgets.hilbert import opengl_probe
from depthscope.widgets.hilbert import view as hilbert_view
from depthscope.widgets.hilbert.axes import Frame
from depthscope.widgets.hilbert.band_legend import BandLegend
from depthscope.widgets.hilbert.camera import ALONG_TIME, Camera
from depthscope.widgets.hilbert.render import Drawing, Look
from depthscope.widgets.hilbert.scales import DECIBELS, Curve, Height, make_axes
from depthscope.widgets.hilbert.view import HilbertView
from depthscope.widgets.time_labels import time_ticks

SIZE = QSize(700, 440)
AREA = QRectF(0, 0, 700, 440)


def tone(hz, uv=20.0, gap=slice(0)):
    ones = np.ones((1, 3750))
    ones[:, gap] = np.nan
    return Relief.of(make_scene(hz * ones, uv * ones, 125))


def ridge(hz=10, uv=8.0):
    """Five minutes with a ridge in their second half."""
    frequency_hz, time_s, none = (
        np.arange(0.5, 30.1, 0.5),
        np.arange(300) + 0.5,
        np.zeros(300, bool),
    )
    amplitude = 0.2 + uv * np.outer(time_s > 150, np.exp(-((frequency_hz - hz) ** 2) / 2))
    return Relief(frequency_hz, time_s, amplitude, none, none, np.zeros(300))


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    values = np.array(image.constBits()).reshape(image.height(), image.width(), 4)
    return values[..., :3].astype(int)


def grabbed(widget):
    return pixels(widget.grab().toImage())


def vivid(values, band):
    """Where the picture is strongly of the band's hue."""
    hue = np.array(QColor(theme.DARK.bands[band]).getRgb()[:3], dtype=float)
    hue -= hue.mean()
    chroma = values - values.mean(axis=-1, keepdims=True)
    along = chroma @ hue / np.linalg.norm(hue)
    return (along > 0.9 * np.linalg.norm(chroma, axis=-1)) & (along > 0.5 * np.linalg.norm(hue))


def new_view(qtbot):
    view = HilbertView()
    qtbot.addWidget(view)
    view.resize(SIZE)
    view.show_scene(tone(10))
    return view


@pytest.fixture(autouse=True)
def dark(qapp):
    if theme.current() != theme.DARK:
        theme.apply(theme.DARK)


@pytest.fixture
def view(qtbot):
    view = new_view(qtbot)
    if not view.is_3d and sys.platform != "linux":
        pytest.skip(view.why_flat)
    assert view.why_flat == ""
    return view


@pytest.mark.parametrize("style", ["surface", "points"])
@pytest.mark.parametrize(
    ("hz", "band"), [(2, "delta"), (6, "theta"), (11, "alpha"), (24, "beta"), (50, "noise")]
)
def test_a_tone_is_painted_at_its_frequency_in_its_colour(view, style, hz, band):
    view.show_scene(tone(hz))
    view.set_look(style=style)
    view.set_camera(Camera(0, 90))
    picture = grabbed(view)
    view.show_scene(tone(hz, 0))
    x_px = np.nonzero(np.abs(picture - grabbed(view)).max(axis=-1) > 4)[1]
    frame = Frame(make_axes(tone(hz), Height()), view.camera, AREA, QFontMetricsF(view.font()))
    ticks = {
        int(label.text): label.tick.x1()
        for label in frame.labels
        if label.tick and label.text.isdigit()
    }
    known = sorted(ticks)
    assert view.is_3d
    assert vivid(picture, band).sum() > 200
    middle_px = (x_px.min() + x_px.max()) / 2
    assert middle_px == pytest.approx(np.interp(hz, known, [ticks[k] for k in known]), abs=4)


@pytest.mark.parametrize(("uv", "range_uv"), [(10, 30), (20, 30), (20, 100), (500, 30)])
def test_height_follows_the_chosen_scale_and_not_the_data(view, uv, range_uv):
    view.show_scene(tone(11, uv))
    view.set_look(height=Height(range_uv))
    frame = Frame(
        make_axes(tone(11), Height(range_uv)), view.camera, AREA, QFontMetricsF(view.font())
    )
    crest = frame.project((frequency_position(11), 1, min(uv / range_uv, 1)))
    assert np.nonzero(vivid(grabbed(view), "alpha"))[0].min() == pytest.approx(crest[1], abs=5)


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("style", ["surface", "points"])
def test_a_gap_is_not_drawn(view, flat, style):
    def painted(gap):
        image = Drawing(
            tone(11, gap=gap), SIZE, theme.DARK, Look(Camera(0, 90), style, flat=flat)
        ).image
        return vivid(pixels(image), "alpha").sum()

    assert painted(slice(1000, 2875)) / painted(slice(0)) == pytest.approx(0.5, abs=0.08)
    assert painted(slice(None)) == 0


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("hz", "band"), [(2, "delta"), (6, "theta"), (11, "alpha"), (15, "beta")])
def test_a_ridge_has_its_clinical_colour_and_the_pointer_reads_it(view, flat, hz, band):
    view.show_scene(ridge(hz))
    view.set_look(height=Height(15, Curve.EASED), flat=flat)
    y_px, x_px = np.nonzero(vivid(grabbed(view), band))
    assert len(x_px) > 500
    assert 0.4 < x_px.min() / SIZE.width() < 0.6  # Time runs to the right.
    crest = QPointF(*view.drawing.profile(240.5)[2 * hz - 1])
    assert y_px.min() - 3 < crest.y() < y_px.max()
    assert view.reading_at(crest)[0] == f"{hz}.0 Hz · 00:04:00 · 8.2 µV"
    assert view.reading_at(QPointF(1, 1)) is None


@pytest.mark.parametrize("flat", [False, True])
def test_holes_blinks_and_suppression_look_unlike_each_other_and_are_named(view, qtbot, flat):
    plain, marked, legend = ridge(uv=0), np.arange(300) // 100 == 1, BandLegend()
    qtbot.addWidget(legend)
    holed = np.where(marked[:, None], np.nan, plain.amplitude_uv)
    cases = {
        "0.2 µV": plain,
        "artefact": replace(plain, amplitude_uv=holed, spoilt=marked),
        "blinks": replace(plain, blinks=marked),
        "suppress": replace(plain, suppression=0.8 * marked),
    }
    view.set_look(flat=flat)
    pictures = []
    for word, relief in cases.items():
        view.show_scene(relief)
        legend.explain(relief)
        pictures.append(grabbed(view))
        assert word in view.reading_at(QPointF(*view.drawing.profile(150)[4]))[0]
        assert [word in each.word for each in legend.entries[4:]] == [True] * (relief is not plain)
    for a, b in itertools.combinations(pictures, 2):
        assert (np.abs(a - b).max(axis=-1) > 8).sum() > 2000


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("size", [(380, 130), (420, 900), (1500, 260)])
def test_every_axis_of_a_relief_is_labelled_with_its_unit(view, size, flat):
    for height in (Height(20, Curve.EASED), Height(50), DECIBELS):
        drawing = Drawing(
            ridge(), QSize(*size), theme.DARK, Look(ALONG_TIME, "surface", height, flat)
        )
        units = [label.text.split()[-1] for label in drawing.frame.labels]
        assert min(units.count(each) for each in ("Hz", "min", height.unit)) >= 2
        assert all(QRectF(0, 0, *size).contains(label.rect) for label in drawing.frame.labels)


def test_the_ticks_of_every_height_stand_where_their_amplitude_does():
    for height in (Height(20, Curve.EASED), Height(50), DECIBELS):
        for position, text in height.ticks():
            uv = 10 ** (float(text) / 20) if height is DECIBELS else float(text)
            assert height(uv) == pytest.approx(position, abs=1e-6)


def test_times_are_round_by_the_clock_where_it_is_known():
    def clock(time_s):
        return datetime(2020, 1, 1, 23, 52, 30) + timedelta(seconds=time_s)

    assert time_ticks(0, 900, clock, 4) == ((150, "23:55"), (450, "00:00"), (750, "00:05"))
    assert time_ticks(1, 700, lambda _: None, 4) == ((300, "5 min"), (600, "10 min"))


@pytest.mark.parametrize("size", [(420, 260), (420, 900), (1500, 260), (3840, 2160)])
def test_labels_stay_inside_and_apart_from_every_side(qapp, size):
    area, axes = QRectF(0, 0, *size), make_axes(tone(10), Height())
    for turn, tilt in itertools.product(range(0, 360, 24), (15, 30, 55)):
        labels = Frame(axes, Camera(turn, tilt), area, QFontMetricsF(qapp.font())).labels
        texts = {label.text for label in labels}
        assert {"Frequency (Hz)", "Time (s)", "Amplitude (µV)"} <= texts, (turn, tilt)
        assert len(labels) >= 10, (turn, tilt)
        assert all(area.contains(label.rect) for label in labels)
        assert not any(a.rect.intersects(b.rect) for a, b in itertools.combinations(labels, 2))


def test_no_scene_blanks_the_view_and_gives_the_reason(view):
    assert vivid(grabbed(view), "alpha").any()
    view.show_scene(None)
    assert len(np.unique(grabbed(view).reshape(-1, 3), axis=0)) == 1
    view.show_scene(None, "Collecting 12 s more")
    assert (grabbed(view).min(axis=-1) > 100).sum() > 100


def test_mouse_and_keys_move_linked_cameras(qtbot, view):
    other = new_view(qtbot)
    view.camera_moved.connect(other.set_camera)
    other.camera_moved.connect(view.set_camera)
    home = grabbed(view)
    qtbot.mousePress(view, Qt.MouseButton.LeftButton, pos=QPoint(100, 100))
    qtbot.mouseMove(view, QPoint(140, 400))
    qtbot.mouseRelease(view, Qt.MouseButton.LeftButton, pos=QPoint(140, 400))
    assert view.camera.azimuth_deg < Camera().azimuth_deg
    assert view.camera.elevation_deg == 90
    at, notch = QPointF(9, 9), QPoint(0, 120)
    plain = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase)
    view.wheelEvent(QWheelEvent(at, at, QPoint(), notch, *plain, False))
    qtbot.keyClick(view, Qt.Key.Key_Up)
    assert view.camera.zoom > 1
    assert view.camera.elevation_deg < 90
    assert other.camera == view.camera
    assert (grabbed(view) != home).any()
    qtbot.keyClick(other, Qt.Key.Key_Home)
    assert (grabbed(view) == home).all()


def test_view_and_legend_follow_the_theme(qtbot, view):
    legend = BandLegend()
    qtbot.addWidget(legend)
    grabbed(view)
    theme.apply(theme.LIGHT)
    try:
        assert (grabbed(view)[-1, 0] == 255).all()
        shown = {QColor(*rgb).name() for rgb in grabbed(legend).reshape(-1, 3).tolist()}
        assert set(theme.LIGHT.bands.values()) <= shown
    finally:
        theme.apply(theme.DARK)


def test_old_scenes_are_let_go(view):
    scene = tone(5)
    view.show_scene(scene)
    view.grab()
    old = weakref.ref(scene)
    del scene
    view.show_scene(tone(6))
    view.grab()
    gc.collect()
    assert old() is None


@pytest.mark.parametrize("style", ["surface", "points"])
def test_without_opengl_a_tone_lands_on_the_2d_spectrum(qtbot, monkeypatch, style):
    monkeypatch.setenv("DEPTHSCOPE_NO_OPENGL", "1")
    view = new_view(qtbot)
    view.set_look(style=style)
    picture = grabbed(view)
    plot = view.drawing.frame.plot
    y_px = np.median(np.nonzero(vivid(picture, "alpha"))[0])
    assert (view.is_3d, view.why_flat) == (False, "OpenGL is turned off")
    assert (plot.bottom() - y_px) / plot.height() == pytest.approx(10 / 40, abs=0.01)
    assert (picture[-14:].min(axis=-1) > 100).sum() > 100  # the line that says why


@pytest.mark.parametrize("fault", ["lost context", "error"])
def test_a_later_failure_falls_back(view, monkeypatch, fault):
    view.grab()
    if fault == "error":
        monkeypatch.setattr("OpenGL.raw.GL.VERSION.GL_1_1.glDrawElements", lambda *_: 1 / 0)
    else:
        monkeypatch.setattr(QOpenGLContext, "makeCurrent", lambda *_: False)
    view.show_scene(tone(6))
    assert vivid(grabbed(view), "theta").sum() > 1000
    assert view.why_flat == "OpenGL stopped working"


def test_a_slow_probe_does_not_hold_up_painting(qtbot, view, monkeypatch):
    verdict = Future()
    monkeypatch.setattr(hilbert_view, "probe", lambda: verdict)
    monkeypatch.setattr(hilbert_view, "_PATIENCE_S", 0)
    slow = new_view(qtbot)
    assert vivid(grabbed(slow), "alpha").any()
    verdict.set_result("")
    assert (grabbed(slow) == grabbed(view)).all()


def test_opengl_es_is_refused(view, monkeypatch):
    monkeypatch.setattr(QOpenGLContext, "isOpenGLES", lambda _: True)
    with pytest.raises(opengl_probe.OpenGLError, match="OpenGL ES"):
        opengl_probe.open_context()


def test_a_driver_that_dies_or_hangs_is_survived():
    python = [sys.executable, "-c"]
    assert "failed" in opengl_probe.run_trial([*python, "import os; os._exit(134)"])
    assert "not answer" in opengl_probe.run_trial([*python, "import time; time.sleep(9)"], 0.2)


WINDOW = """
import sys
import numpy as np
from PySide6.QtWidgets import QApplication, QVBoxLayout, QWidget
from depthscope.processing.dsp.surface import make_scene
from depthscope.widgets.hilbert.view import HilbertView

app, ones = QApplication([]), np.ones(3750)
window, view = QWidget(), HilbertView()
QVBoxLayout(window).addWidget(view)
window.layout().setContentsMargins(0, 0, 0, 0)
window.resize(700, 440)
view.show_scene(make_scene(10 * ones, 20 * ones, 125))
assert view.is_3d
window.grab().save(sys.argv[1])
assert view.is_3d
"""


@pytest.mark.parametrize("scale", [1.5, 2])
def test_a_grab_of_the_window_is_whole_at_any_scaling(view, tmp_path, scale):
    path = tmp_path / "window.png"
    environment = {**os.environ, "QT_SCALE_FACTOR": str(scale / view.devicePixelRatioF())}
    subprocess.run([sys.executable, "-c", WINDOW, path], env=environment, check=True, timeout=60)
    image = QImage(str(path))
    assert image.size() == SIZE * scale
    scaled, plain = (np.argwhere(vivid(p, "alpha")) for p in (pixels(image), grabbed(view)))
    assert scaled.min(axis=0) / scale == pytest.approx(plain.min(axis=0), abs=4)
    assert scaled.max(axis=0) / scale == pytest.approx(plain.max(axis=0), abs=4)
