"""The GUI thread waits for no lock, import or compilation."""

import subprocess
import sys
import threading
import time

import numpy as np

from depthscope.app.teaching.view import PAGES
from depthscope.app.window.request import Request
from depthscope.processing.engine.engine import Engine
from depthscope.processing.indices.models.weights import shipped
from depthscope.widgets.worker import heavy_imports

WAIT_MS = 120_000


def test_weights_load_while_a_folder_waits_for_its_kernels(
    make_window, qtbot, recording, tmp_path, monkeypatch
):
    compiling, compiled = threading.Event(), threading.Event()
    monkeypatch.setattr(Engine, "advance", lambda *_: compiling.set() or not compiled.wait(60))
    (folder := tmp_path / "cases").mkdir()
    for name in "ab":
        np.save(folder / f"{name}.npy", recording.eeg)
    shipped("depth").save(tmp_path / "mine.json")
    window = make_window()
    try:
        window.open(Request(folder, {"rate_hz": 125}))
        qtbot.waitUntil(compiling.is_set, timeout=WAIT_MS)
        window.weights.load(tmp_path / "mine.json")
        assert window.footer.weights.text() == ""
        qtbot.waitUntil(lambda: "mine.json" in window.footer.weights.text(), timeout=20_000)
        assert window.review.tabs.cases.busy
    finally:
        compiled.set()


def test_nothing_that_the_user_does_waits_for_a_worker_that_imports(make_window, tmp_path):
    window, taken, done = make_window(), threading.Event(), threading.Event()

    def hold():
        with heavy_imports:
            taken.set()
            done.wait(30)

    threading.Thread(target=hold).start()
    taken.wait()
    began_s = time.monotonic()
    window.weights.load(tmp_path / "mine.json")
    window.connector.ask()
    window.open(Request(tmp_path / "case.edf"))
    window.screens.turn_to(window.teaching)
    for name in PAGES:
        window.teaching.view.show_page(name)
    window.close()
    done.set()
    assert time.monotonic() - began_s < 30


def test_the_modules_of_the_gui_thread_load_no_heavy_library():
    code = """
import sys
from depthscope.app.window import main_window
from depthscope.app.bedside import connect_dialog
from depthscope.app.teaching import view
print(sorted({"numba", "scipy", "h5py", "pandas", "matplotlib"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
