import threading

import pytest
from PySide6.QtCore import QObject

from depthscope.widgets.job import Job


@pytest.fixture
def owner(qapp):
    return QObject()


def test_work_runs_elsewhere_and_answers_come_in_order_on_the_gui_thread(qtbot, owner):
    def work(report):
        report(1)
        report(2)
        return threading.current_thread()

    def hear(value):
        heard.append((value, threading.current_thread()))

    job, heard = Job(owner), []
    job.start(work, hear, hear, hear)
    qtbot.waitUntil(lambda: not job.busy)
    values, threads = zip(*heard, strict=True)
    assert values[:2] == (1, 2)
    assert set(threads) == {threading.main_thread()} != {values[2]}
    job.start(lambda _: 1 / 0, hear, hear)
    qtbot.waitUntil(lambda: not job.busy)
    assert isinstance(heard[-1][0], ZeroDivisionError)


@pytest.mark.parametrize("in_turn", [False, True])
def test_only_the_newest_request_is_answered(qtbot, owner, in_turn):
    def stuck(report):
        release.wait(20)
        report("late")
        heard.append("went on")

    job, release, heard = Job(owner, in_turn=in_turn), threading.Event(), []
    for work in (stuck, lambda _: "second", lambda _: "third"):
        job.start(work, heard.append, heard.append, heard.append)
    if in_turn:
        qtbot.wait(50)
        assert (job.busy, heard) == (True, [])
        release.set()
    qtbot.waitUntil(lambda: not job.busy)
    release.set()
    qtbot.wait(30)
    assert heard == ["third"]
