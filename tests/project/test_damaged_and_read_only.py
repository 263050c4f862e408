"""Damaged stored files, and folders that cannot be written, stop only what needs them."""

import json
import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depthscope.app.cli import main
from depthscope.processing import InputError
from depthscope.processing.files.folders import data_folder
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models import weights
from depthscope.processing.recorder.unfinished import unfinished_cases

#: Folders' modes bind root only once it gives up its capabilities.
UNPRIVILEGED = ("setpriv", "--bounding-set=-all", "--inh-caps=-all")


def write_case(path):
    noise = np.random.default_rng(0).normal(size=70 * 125)
    eeg = 6 * np.convolve(noise, np.exp(-np.arange(40) / 6), "same")
    np.savetxt(path, np.c_[np.arange(len(eeg)) / 125, eeg], "%.3f", ",", header="time_s,eeg")
    return str(path)


def test_damaged_notes_are_named_and_the_command_goes_on(tmp_path, capsys):
    notes = tmp_path / "a.csv.notes.json"
    notes.write_bytes(b'{"format": "depthscope-notes", "ver\xff')
    assert main(["convert", write_case(tmp_path / "a.csv"), str(tmp_path / "a.edf")]) == 0
    assert "a.csv.notes.json are damaged" in capsys.readouterr().err
    assert notes.read_bytes().endswith(b"\xff")


@pytest.mark.parametrize("content", [b"", b"\0\xff", b"x" * 5000], ids=range(3))
def test_a_damaged_list_of_unfinished_cases_is_empty(content):
    (data_folder() / "unfinished" / "a folder").mkdir(parents=True)
    (data_folder() / "unfinished" / "marker").write_bytes(content)
    assert unfinished_cases() == []


def test_a_data_folder_in_an_unknown_home_is_just_a_path(monkeypatch):
    monkeypatch.setenv("DEPTHSCOPE_DATA", "~no-such-user/data")
    assert unfinished_cases() == []


@pytest.mark.parametrize("index_id", [each.id for each in INDICES.values() if each.fitting])
@given(data=st.data())
def test_any_wrong_part_of_weights_gets_a_sentence(tmp_path_factory, index_id, data):
    fields = {"format": weights.FORMAT, "version": 1, "index": index_id, "fitted_on": []}
    fields |= {"source": "", "simulated": False, "model": weights.shipped(index_id).model}
    holder, key = fields, "model"
    for _ in range(data.draw(st.integers(0, 4))):
        if isinstance(holder[key], dict | list) and holder[key]:
            holder[key] = holder = holder[key].copy()
            key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else [0, -1]))
    holder[key] = data.draw(st.sampled_from([None, "x", [], {}, [[]], [{}], -1, 1e999]))
    path = tmp_path_factory.getbasetemp() / "wrong.json"
    path.write_text(json.dumps(fields))
    try:
        outcome = weights.load(path).index_id  # Some parts are only a record of the fit.
    except InputError as error:
        outcome = str(error)
    assert outcome == index_id or outcome.startswith("wrong.json is damaged")


def test_a_damaged_shipped_file_stops_only_its_own_index(tmp_path, monkeypatch, capsys):
    shipped = Path(import_module("depthscope.resources").__file__).parent / "weights"
    shutil.copytree(shipped, tmp_path / "weights")
    (tmp_path / "weights" / "ewt_linear.json").write_text("{")
    monkeypatch.setattr(weights, "resources", type("Here", (), {"files": lambda _: tmp_path}))
    weights.shipped.cache_clear()
    case = write_case(tmp_path / "a.csv")
    assert main(["analyze", case, "--indices", "ewt_svr"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split(",")[1]
    assert main(["analyze", case, "--indices", "ewt_linear"]) == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert "ewt_linear.json is cut off" in said
    assert "reinstall" in said


LOCKED_OUT = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QTimer
from depthscope.app import cli
from depthscope.app.window import main_window
from depthscope.processing import InputError, notes, read, sample_entropy

install = Path(cli.__file__).parent
assert Path.cwd() in install.parents
assert not any(os.access(folder, os.W_OK) for folder in (install, Path.home(), "."))
assert cli.main(["info", "a.csv"]) == cli.main(["convert", "a.csv", "out/a.edf"]) == 0
recording = read("a.csv")
assert sample_entropy(recording.eeg[:500]) > 0  # A kernel, with nowhere to keep its code.
try:
    notes.save_notes(recording, notes.Notes())
except InputError as error:
    print(error)

def close_at_once(window, request):
    print("shown:", window.isVisible(), flush=True)
    QTimer.singleShot(50, window.close)

main_window.MainWindow.open = close_at_once
sys.exit(cli.main([]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a folder's mode does not bind on Windows")
def test_a_read_only_home_and_install_stop_neither_commands_nor_window(tmp_path):
    prefix = UNPRIVILEGED if os.getuid() == 0 else ()
    if prefix and (not shutil.which(prefix[0]) or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("root cannot give up its capabilities here")
    for part in ("app", "widgets", "processing", "resources"):
        source = Path(import_module(f"depthscope.{part}").__file__).parent
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(source, tmp_path / "depthscope" / part, ignore=ignored)
    (tmp_path / "depthscope" / "__init__.py").touch()
    write_case(tmp_path / "a.csv")
    locked = [tmp_path, *tmp_path.rglob("*")]
    (tmp_path / "out").mkdir()
    environment = {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}
    environment |= {k: v for k, v in os.environ.items() if k in ("PATH", "LD_LIBRARY_PATH")}
    command = [*prefix, sys.executable, "-c", LOCKED_OUT]
    try:
        for path in locked:
            path.chmod(0o555)
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=240
        )
    finally:
        for path in locked:
            path.chmod(0o755)
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    assert "The notes cannot be saved." in result.stdout
    assert "shown: True" in result.stdout
    assert (tmp_path / "out" / "a.edf").exists()


@pytest.mark.parametrize(
    ("index_id", "name", "value"),
    [
        ("ewt_linear", "score_spread", 1e308),
        ("ewt_linear", "centre", -1e308),
        ("ewt_linear", "spread", 1e-320),
        ("ti_index", "setting", 1e308),
    ],
)
def test_weights_that_would_overflow_are_refused(tmp_path, index_id, name, value):
    model = weights.shipped(index_id).model
    changed = model | {name: np.full(np.shape(model[name]), value).tolist()}
    weights.Weights(index_id, changed).save(tmp_path / "w.json")
    with pytest.raises(InputError, match=rf"w\.json is damaged: '{name}'"):
        weights.load(tmp_path / "w.json")
