"""A command replaces only its own kind of result, and keeps a private recording private."""

import stat
import sys

import numpy as np
import pytest
from signals import anaesthetised

from depthscope.app.cli import main
from depthscope.processing import InputError, read
from depthscope.processing.files.output import PICTURE, replacing
from depthscope.processing.formats.export import export
from depthscope.processing.study.tables import write_csv

SCORES = b"time_s,bis\n0,45\n5,47\n"
COMMANDS = {
    "a.csv": ["analyze", "cases/p.csv", "-o"],
    "a.pdf": ["report", "cases/p.csv", "-o"],
    "a.edf": ["convert", "cases/p.csv"],
    "b.csv": ["convert", "cases/p.csv"],
}


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases" / "b").mkdir(parents=True)
    eeg = anaesthetised(15)
    for path, sign in (("cases/p.csv", 1), ("cases/b/p.csv", -1)):
        rows = np.column_stack([np.arange(len(eeg)) / 125, sign * eeg])
        np.savetxt(path, rows, "%.3f", ",", header="time_s,eeg_uv", comments="")


@pytest.mark.parametrize("name", COMMANDS)
def test_another_patients_recording_is_not_replaced(tmp_path, capsys, name):
    (tmp_path / name).write_bytes(raw := (tmp_path / "cases/b/p.csv").read_bytes())
    assert main([*COMMANDS[name], name]) == 1
    assert (tmp_path / name).read_bytes() == raw
    assert "is not written over" in capsys.readouterr().err


@pytest.mark.parametrize("name", COMMANDS)
def test_an_empty_file_and_an_earlier_result_are_replaced_and_stay_private(tmp_path, name):
    (tmp_path / "cases/p.csv").chmod(0o600)
    (tmp_path / name).touch()
    for _ in range(2):
        assert main([*COMMANDS[name], name]) == 0
    assert (tmp_path / name).stat().st_size
    assert sys.platform == "win32" or stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600


@pytest.mark.parametrize("folder", ["cases/b", "scores"])
def test_a_folder_of_results_spares_what_lies_in_it(tmp_path, folder):
    (tmp_path / "scores").mkdir()
    (tmp_path / "scores/p.csv").write_bytes(SCORES)
    before = (tmp_path / folder / "p.csv").read_bytes()
    assert main(["analyze", "cases", "-o", folder]) == 1
    assert (tmp_path / folder / "p.csv").read_bytes() == before


@pytest.mark.parametrize("command", ["analyze", "report"])
def test_a_dscope_file_is_not_replaced(tmp_path, command):
    export(read("cases/b/p.csv"), "a.dscope")
    before = (tmp_path / "a.dscope").read_bytes()
    assert main([command, "cases/p.csv", "-o", "a.dscope"]) == 1
    assert (tmp_path / "a.dscope").read_bytes() == before


def test_a_studys_table_replaces_no_table_of_the_users(tmp_path):
    (path := tmp_path / "cases.csv").write_bytes(SCORES)
    with pytest.raises(InputError) as refusal:
        write_csv(path, ["index", "shift", "case"], [])
    assert (refusal.value.code, refusal.value.fields) == ("exists", {"path": path})


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    path = tmp_path / "a.png"

    def write():
        with replacing(path, PICTURE) as draft:
            draft.write_bytes(b"result")
            path.write_bytes(SCORES)

    with pytest.raises(InputError, match="not a PNG picture"):
        write()
    assert path.read_bytes() == SCORES
    assert not list(tmp_path.glob(".*"))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permission bits")
@pytest.mark.parametrize("name", COMMANDS)
def test_what_a_private_table_of_events_goes_into_is_private(tmp_path, name):
    (table := tmp_path / "events.csv").write_text("time_s,event\n5,Incision\n")
    table.chmod(0o600)
    assert main([*COMMANDS[name], name, "--events", "events.csv"]) == 0
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600
