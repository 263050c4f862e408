"""A live case without a window: rows on standard output, all else on standard error."""

from __future__ import annotations

import math
import signal
import sys
import time
from collections.abc import Sequence

from depthscope.app.commands.common import tell
from depthscope.processing.case import Case
from depthscope.processing.engine.engine import Engine, table
from depthscope.processing.engine.results_csv import csv_text
from depthscope.processing.errors import InputError
from depthscope.processing.files.safe_text import printable
from depthscope.processing.indices.depth.doubt import Doubt, doubts
from depthscope.processing.indices.models.weights import Weights
from depthscope.processing.live.live_case import LiveCase, LiveStatus
from depthscope.processing.record.alarms import Alarms
from depthscope.processing.record.doubted import explained

#: A monitor that has said nothing by then is given up.
FIRST_WORD_S = 15.0
_IDLE_S = 0.02
_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


class _Printer:
    """Turns the blocks of a live case into rows and alarms, and notes both in its recording."""

    def __init__(
        self, live: LiveCase, rate_hz: float, ids: Sequence[str], weights: Sequence[Weights]
    ) -> None:
        self._live, self._ids = live, ids
        self.case = Case(rate_hz)
        self._engine = Engine(self.case, spectra=False, weights=weights)
        self._alarms = Alarms(has_eeg=live.has_eeg)
        self._printed_s = int(live.resumed_s)
        self._doubt = Doubt.NONE
        sys.stdout.writelines(csv_text(table(self.case, ids, 0, 0)))
        sys.stdout.flush()

    def catch_up(self) -> None:
        live, case = self._live, self.case
        while block := live.read():
            case.add(block)
        case.scale_problem = live.status.scale_problem
        self._engine.finish(self._ids)
        changes = self._alarms.update(case, live.status.recorder_fault)
        standing = {(each.id, each.time_s) for each in self._alarms.active}
        for change in changes:
            # Of a resumed case's past, only the alarms that still stand are news.
            is_new = change.time_s > live.resumed_s or not live.resumed_s
            if is_new:
                live.note_alarm(change)
            if is_new or (change.id, change.time_s) in standing:
                what = f"{change.priority.label} alarm" if change.active else "Alarm ended"
                tell(printable(f"{change.time_s:.0f} s: {what}: {change.text}"))
        if case.seconds > self._printed_s:
            columns = table(case, self._ids, self._printed_s, case.seconds)
            self._tell_doubts()
            self._printed_s = case.seconds
            live.note_shown(columns)
            sys.stdout.writelines(csv_text(columns, heading=False))
            sys.stdout.flush()

    def _tell_doubts(self) -> None:
        """Say at once, as the readout does, when a doubt begins, changes or ends."""
        first = self._printed_s
        depths = self.case.column("depth")[first:]
        for time_s, (depth, code) in enumerate(
            zip(depths, doubts(self.case, first), strict=True), first + 1
        ):
            # A blank settles nothing.
            if math.isfinite(depth) and (doubt := Doubt(int(code))) is not self._doubt:
                tell(f"{time_s} s: {explained(doubt) or f'Doubt ended: {self._doubt.headline}'}")
                self._doubt = doubt


def _news(status: LiveStatus) -> list[str]:
    sentences = [
        status.recording and f"Recording to {status.recording}",
        status.demo and "The monitor is in demo mode: the data is simulated.",
        status.advice,
        status.warning,
        status.scale_problem,
        *status.notices,
    ]
    return [printable(sentence) for sentence in sentences if sentence]


def _follow(
    live: LiveCase, ids: Sequence[str], weights: Sequence[Weights], stop: list[int]
) -> None:
    printer: _Printer | None = None
    told: list[str] = []
    while True:
        if stop:
            live.disconnect()
        status = live.status
        hopeless = not status.connected or status.silent_s > FIRST_WORD_S or status.ended
        if status.advice and hopeless and not status.heard and not stop:
            raise InputError(status.advice)
        # Until the monitor is heard, its advice is kept for the last word.
        news = [each for each in _news(status) if status.heard or each != status.advice]
        for sentence in news:
            if sentence not in told:
                tell(sentence)
        told = news
        if printer is None and (layout := live.layout):
            printer = _Printer(live, layout.rate_hz, ids, weights)
        if printer:
            printer.catch_up()
        if status.ended:
            return
        time.sleep(_IDLE_S)


def monitor(live: LiveCase, ids: Sequence[str], weights: Sequence[Weights]) -> int:
    """Run the case to its end, and return the exit status: 1 if it is not safely recorded."""
    stop: list[int] = []
    handlers = {n: signal.signal(n, lambda number, _frame: stop.append(number)) for n in _SIGNALS}
    live.start()
    try:
        _follow(live, ids, weights, stop)
    finally:
        live.stop()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    status = live.status
    if fault := status.error or status.recorder_fault:
        raise InputError(printable(fault))
    if not status.heard:
        raise InputError(status.advice or f"No data came from {live.connection.port}.")
    return 0
