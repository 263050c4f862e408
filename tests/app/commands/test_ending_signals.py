"""SIGTERM and SIGHUP leave no part of a file and no worker."""

import multiprocessing
import os
import signal
import sys
import time

import numpy as np
import pytest

from depthscope.app import signals
from depthscope.app.cli import main
from depthscope.processing.batch import local

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")


@pytest.fixture
def case(tmp_path):
    np.save(path := tmp_path / "case.npy", np.random.default_rng(0).normal(0, 20, 2500))
    return path


@pytest.fixture
def hang_up():
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.mark.usefixtures("hang_up")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(("command", "result"), [("convert", "a.edf"), ("analyze", "a.csv")])
def test_no_draft_is_left(name, command, result, case, monkeypatch):
    number = getattr(signal, name)
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(number))
    output = ["-o"] * (command == "analyze") + [str(case.with_name(result))]
    assert main([command, str(case), *output, "--rate", "125"]) == 128 + number
    assert list(case.parent.iterdir()) == [case]
    assert signal.getsignal(number) == signal.SIG_DFL


@pytest.mark.usefixtures("hang_up")
def test_under_nohup_the_command_goes_on(case, monkeypatch):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGHUP))
    assert main(["analyze", str(case), "--rate", "125", "-o", str(case.with_name("a.csv"))]) == 0


def test_no_worker_is_left(case, tmp_path, monkeypatch, capsys):
    workers = []

    def waiting(_):
        workers.extend(multiprocessing.active_children())
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(local, "wait", waiting)
    (other := case.with_name("other.npy")).write_bytes(case.read_bytes())
    options = ["--rate", "125", "--jobs", "2", "-o", str(tmp_path / "tables")]
    assert main(["analyze", str(case), str(other), *options]) == 143
    assert len(workers) >= 2
    assert multiprocessing.active_children() == []
    assert "run the same command again" in capsys.readouterr().err


def test_a_second_signal_spares_the_tidying_and_a_swallowed_one_comes_again(monkeypatch):
    monkeypatch.setattr(signals, "_UNWINDING_S", 0.2)
    steps = []

    def work():
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGTERM)
            steps.append("tidied")
        for _ in range(500):
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt), signals.interrupting([signal.SIGTERM], steps.append):
        work()
    assert steps == [signal.SIGTERM, "tidied", signal.SIGTERM]
