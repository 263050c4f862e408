import shutil
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from batch_work import obey

from depthscope.app.cli import main
from depthscope.processing.batch import cluster
from depthscope.processing.batch.runner import Batch
from depthscope.processing.batch.task import Work
from depthscope.processing.indices import INDICES
from depthscope.processing.indices.models.weights import shipped
from depthscope.processing.simulation.simulator import AWAKE, SURGICAL, Leg, simulate_case
from depthscope.processing.study.cohort import Member

NAMES = ("a", "b", "c", "d")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for seed, name in enumerate(NAMES):
        eeg = simulate_case(seed, course=(Leg(30, AWAKE), Leg(110, SURGICAL))).eeg
        np.save(folder / f"{name}.npy", eeg)
        lines = "".join(f"{t},{90 - t // 2 + seed}\n" for t in range(2, 140, 2))
        (folder / f"{name}.csv").write_text(f"time,score\n{lines}")
    return folder


@pytest.fixture
def words(originals, tmp_path, monkeypatch):
    """The arguments for a folder of four simulated cases and a bad one, by relative paths."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(originals, "cases")
    Path("cases/bad.npy").write_bytes(b"")
    Path("cases/bad.csv").write_bytes(b"")
    return ["cases", "--reference", "cases", "--rate", "125"]


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_analyze_mirrors_a_folder_and_does_not_read_its_own_output(words, capsys):
    Path("cases/day2").mkdir()
    for ending in ("npy", "csv"):
        shutil.move(f"cases/d.{ending}", "cases/day2")
    for reused in (0, 4):
        assert main(["analyze", *words, "-o", "cases/out"]) == 1
        told = capsys.readouterr().err
        assert told.count("from an earlier run") == reused
        assert told.endswith("4 of 5.\nLeft out 1 file:\n  bad: bad.npy is empty.\n")
        assert sorted(tables("cases/out")) == ["a.csv", "b.csv", "c.csv"]
        assert list(tables("cases/out/day2")) == ["d.csv"]
        first = tables("cases/out")
        Path("cases/out/a.csv").write_bytes(first["a.csv"][:100])
    assert main(["analyze", *words, "-o", "cases/out", "--fresh"]) == 1
    assert "earlier run" not in capsys.readouterr().err
    assert tables("cases/out") == first
    assert main(["analyze", *words, "-o", "cases/out", "--indices", "muscle"]) == 1
    assert b"muscle" in tables("cases/out")["a.csv"]


def test_an_export_does_not_stand_for_a_folder_of_other_cases(words, shared, capsys):
    Path("export").mkdir()
    shutil.copy(shared / "bis-spa" / "L05301912.spa", "export")
    Path("export/todo.txt").write_text("Ring the pharmacy")
    assert main(["analyze", "export"]) == 0
    shutil.copy("cases/a.npy", "export")
    with pytest.raises(SystemExit):
        main(["analyze", "export"])
    assert "several recordings need a folder" in capsys.readouterr().err


def test_a_killed_run_leaves_no_worker_and_resumes(words, capsys):
    for k in range(12):
        for ending in ("npy", "csv"):
            shutil.copy(f"cases/a.{ending}", f"cases/copy{k}.{ending}")
    command = [sys.executable, "-m", "depthscope.app", "analyze", *words, "-o", "out"]
    with subprocess.Popen([*command, "--jobs", "2"], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("Analysed"))
        children = psutil.Process(run.pid).children()
        run.kill()
        run.stderr.read()  # It ends once every process that shares it has ended.
    assert len(children) >= 2
    finished = len(list(Path("out").rglob("[!.]*.result")))
    assert 0 < finished < 16
    Path("out/.0123456789ab.part.csv").write_text("a draft")
    main(["analyze", *words, "-o", "out"])
    assert capsys.readouterr().err.count("from an earlier run") == finished
    main(["analyze", *words, "-o", "whole"])
    assert tables("out") == tables("whole")


def test_a_study_resumes_to_the_same_tables(words, monkeypatch, capsys):
    monkeypatch.setattr("depthscope.processing.study.experiments.figures.save", lambda *_: None)
    runs = []
    for _ in range(2):
        assert main(["study", "features", *words, "-o", "cases/out"]) == 1
        runs.append((tables("cases/out"), *capsys.readouterr()))
    assert runs[0][:2] == runs[1][:2]
    assert [run[2].count("from an earlier run") for run in runs] == [0, 4]


def test_leaving_one_out_is_redone_when_another_patient_changes(words, monkeypatch, capsys):
    fits = []

    def train(examples):
        fits.append(len(examples))
        return shipped("depth").model

    depth = INDICES["depth"]
    monkeypatch.setitem(
        INDICES, "depth", replace(depth, fitting=replace(depth.fitting, train=train))
    )
    monkeypatch.setattr("depthscope.processing.study.plots.write_plots", lambda *_: None)

    def run():
        fits.clear()
        main(["evaluate", *words, "--leave-one-out", "-o", "out"])
        return list(fits), tables("out")

    first = run()
    assert (first[0], run()) == ([3] * 4, ([], first[1]))
    Path("cases/d.csv").write_text(Path("cases/d.csv").read_text().replace(",9", ",8"))
    assert run()[0] == [3] * 4
    Path("cases/d.npy").rename("cases/.d.npy")
    assert run()[0] == [2] * 3


def test_a_cluster_without_dask_or_without_a_scheduler_is_one_sentence(words, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        for cause in ("No Dask scheduler answers", "depthscope[cluster]"):
            assert main(["analyze", *words, "-o", "out", "--cluster", address]) == 1
            told = capsys.readouterr().err
            assert (cause in told, told.count("\n")) == (True, 1)
            monkeypatch.setitem(sys.modules, "distributed", None)
    assert not Path("out").exists()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    words, tmp_path, capsys, monkeypatch
):
    from distributed import LocalCluster

    def kill_when(condition, pid):
        thread = threading.Thread(
            target=lambda: (wait_until(condition), psutil.Process(pid()).kill())
        )
        thread.start()
        return thread

    quiet = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    quiet["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as dask:
        # A worker that is certainly in the middle of a case.
        Path("slow").write_text("hang once")
        (log := tmp_path / "log").mkdir()
        mark = log / "slow"
        killer = kill_when(
            lambda: mark.exists() and mark.read_text(), lambda: int(mark.read_text())
        )
        with Batch(cluster=dask.scheduler_address) as batch:
            (done,) = batch.run(Work(obey, (log,)), [Member(Path("slow"), "slow")])
        killer.join()
        assert (done.result["text"], len(set(mark.read_text().split()))) == ("hang once", 2)

        # And the one that took over, once the first of a command's cases is in.
        killer = kill_when(
            lambda: any(Path("far").glob("[!.]*.csv")),  # A draft's name starts with a dot.
            lambda: int(mark.read_text().split()[1]),
        )
        assert main(["analyze", *words, "-o", "far", "--cluster", dask.scheduler_address]) == 1
        killer.join()
        far = capsys.readouterr().err
        assert main(["analyze", *words, "-o", "near"]) == 1
        assert far.splitlines()[-1] == capsys.readouterr().err.splitlines()[-1]
        assert len(tables("far")) == 4
        assert tables("far") == tables("near")

        monkeypatch.setattr("depthscope.processing.study.plots.write_plots", lambda *_: None)
        monkeypatch.setattr("depthscope.processing.study.experiments.figures.save", lambda *_: None)
        for name, *command in (
            ("scored", "evaluate", "--indices", "depth,sef95"),
            ("folds", "evaluate", "--folds", "2"),
            ("each", "evaluate", "--leave-one-out"),
            ("study", "study", "features"),
        ):
            runs = []
            for folder, where in (("far", ["--cluster", dask.scheduler_address]), ("near", [])):
                assert main([*command, *words, "-o", f"{folder}-{name}", *where]) == 1
                runs.append((tables(f"{folder}-{name}"), capsys.readouterr().out))
            assert runs[0] == runs[1]
            assert runs[0][1].count("bad.npy is empty") == 1
            assert "4 patients" in runs[0][1] or "Patients: 4" in runs[0][1]
