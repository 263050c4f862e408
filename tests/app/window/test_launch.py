"""The window's command, in a process of its own."""

import os
import signal
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from depthscope.app.commands import HEADLESS
from depthscope.processing import read
from depthscope.processing.devices.emulation import Emulation
from depthscope.processing.live.resuming import kept_case

needs_x11 = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")


def run(*words, before="", **variables):
    code = f"{before}\nfrom depthscope.app.cli import main\nraise SystemExit(main())"
    env = {name: value for name, value in (os.environ | variables).items() if value}
    command = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=240)


@needs_x11
@pytest.mark.parametrize(
    ("variables", "before", "cause"),
    [
        ({}, "", "there is none"),
        ({"DISPLAY": "no display"}, "", "cannot be reached"),
        ({"QT_QPA_PLATFORM": "absent"}, "", "no platform called absent"),
        ({"DISPLAY": "x"}, "import sys; sys.modules['PySide6.QtCore'] = None", "cannot be loaded"),
    ],
)
def test_without_a_screen_the_other_commands_are_named(variables, before, cause):
    unset = {"DISPLAY": "", "WAYLAND_DISPLAY": "", "QT_QPA_PLATFORM": "", "XDG_SESSION_TYPE": ""}
    result = run(before=before, **unset | variables)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert cause in result.stderr
    assert all(name in result.stderr for name in HEADLESS)


def test_a_screenshot_of_the_simulated_case(screen, tmp_path, settings_path):
    result = run("--at", 50, "--size", "1280x720", "--screenshot", tmp_path / "window.png")
    assert (result.returncode, result.stderr) == (0, "")
    image = QImage(str(tmp_path / "window.png"))
    assert image.width() * 720 == image.height() * 1280 > 0
    assert not settings_path.exists()


def test_a_missing_file_is_one_sentence_and_status_1(screen, tmp_path):
    result = run(tmp_path / "absent.mat", "--screenshot", tmp_path / "window.png")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "absent.mat" in result.stderr
    assert (tmp_path / "window.png").exists()


def test_damaged_weights_are_one_sentence(tmp_path):
    (tmp_path / "mine.json").write_text("{")
    result = run("--weights", tmp_path / "mine.json", "--screenshot", tmp_path / "window.png")
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "mine.json is cut off" in result.stderr


def test_the_window_shows_before_heavy_imports_and_closes_while_a_worker_is_busy(
    screen, settings_path
):
    before = """
import sys, time
from PySide6.QtCore import QTimer
from depthscope.app.window.request import Request
from depthscope.app.window.main_window import MainWindow

def open(window, request, open=MainWindow.open):
    print(window.isVisible(), sorted({"numba", "scipy", "h5py"} & set(sys.modules)))
    open(window, request)
    QTimer.singleShot(50, window.close)

MainWindow.open = open
Request.read = lambda request: time.sleep(1000)
"""
    result = run(before=before)
    assert (result.returncode, result.stdout, result.stderr) == (0, "True []\n", "")
    assert settings_path.exists()


SIGNALLED = """
import os, signal, time
from pathlib import Path
from PySide6.QtCore import QTimer
from depthscope.app.window.main_window import MainWindow
from depthscope.processing.formats.edf import writer

signal.signal(signal.SIGHUP, signal.{on_hangup})
write, show = writer.write, MainWindow.show

def signalled_write(*given):
    notices = write(*given)
    for name in {names}:
        os.kill(os.getpid(), getattr(signal, name))
    time.sleep(0.5)
    return notices

def export_soon(window):
    if window.player.model.now_s < 3:
        QTimer.singleShot(50, lambda: export_soon(window))
    else:
        window.outputs.export(Path({export!r}))

writer.write = signalled_write
MainWindow.show = lambda window: (show(window), export_soon(window))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize(
    ("on_hangup", "names"), [("SIG_DFL", ["SIGHUP"]), ("SIG_IGN", ["SIGHUP", "SIGTERM"])]
)
def test_a_signal_closes_the_live_case_and_lets_an_export_finish(
    screen, recording, tmp_path, on_hangup, names
):
    case, export = tmp_path / "case.dscope", tmp_path / "out" / "case.edf"
    before = SIGNALLED.format(on_hangup=on_hangup, names=names, export=str(export))
    with Emulation("intellivue", recording, speed=5) as monitor:
        words = "monitor", "--device", "intellivue", "--port", monitor.port, "--record", case
        result = run(*words, before=before)
    assert (result.returncode, result.stderr) == (128 + getattr(signal, names[-1]), "")
    assert list(export.parent.iterdir()) == [export]
    assert read(case).duration_s >= read(export).duration_s - 1 > 1
    assert kept_case(case).closed
