"""Getting a live case into a recording, also when that cannot be created at first."""

from __future__ import annotations

import itertools
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import InputError
from depthscope.processing.live.backlog import Backlog, Entry
from depthscope.processing.recorder.dscope_file import SIDE_ENDINGS
from depthscope.processing.recorder.writer import Recorder
from depthscope.processing.recording import Block

RETRY_S = 1.0
STALLED_S = 3.0
_UNSAVED = " The case could not be saved anywhere."


class Keeper:
    """Stands before the `Recorder`, and holds the case in memory until there is one.

    Any thread may add to it, and none waits for the disk. With no `wanted` file the case goes
    to the user's folder of cases, as it does when that file cannot be had in time.
    """

    def __init__(self, wanted: Path | None, recorder: Recorder | None = None) -> None:
        self._wanted = wanted and Path(wanted).absolute()
        #: Why the case is not in the wanted file, and where it is; or "".
        self.elsewhere = ""
        self._recorder = recorder
        self._backlog = Backlog()
        self._rate_hz = math.inf
        self._create: Callable[[Path | None], Recorder] | None = None
        self._fault = ""
        self._trying_since = math.inf
        self._guard, self._claimed = threading.Lock(), threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_trying, name="keeper", daemon=True)

    @property
    def path(self) -> Path | None:
        return self._recorder.path if self._recorder else None

    @property
    def fault(self) -> str:
        """Why the case is not being recorded just now, or "". After `close`, what became of it."""
        if self._recorder and self._recorder.fault:
            return self._recorder.fault
        if not self._fault and time.monotonic() - self._trying_since > STALLED_S:
            return self._stalled
        return self._fault

    def begin(self, *, rate_hz: float, **facts: Any) -> None:
        """Start to create the recording, with the keywords of `Recorder.create`."""
        self._rate_hz, self._create = rate_hz, partial(Recorder.create, rate_hz=rate_hz, **facts)
        self._thread.start()

    def add(self, block: Block) -> None:
        self._pass(lambda to: to.add(block), lambda held: held.add_block(block, self._rate_hz))

    def add_shown(self, columns: dict[str, Floats]) -> None:
        def entry(recorder: Recorder) -> None:
            recorder.add_shown(columns)

        self._pass(entry, lambda held: held.add_rows(entry, len(columns["time_s"])))

    def note(self, entry: Entry) -> None:
        """Do something small with the recorder, now or once there is one."""
        self._pass(entry, lambda held: held.add(entry))

    def close(self) -> None:
        """Finish the recording. If there is none yet, have a last try, and then one elsewhere."""
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(STALLED_S)
        if self._create and not self._claimed.locked():
            self._fault = self._fault or self._stalled
            if self._wanted and self._go_elsewhere():
                self._fault = self.elsewhere
        if self._claimed.locked() and not self._recorder:
            self._thread.join()
        if self._create and not self._recorder:
            self._fault = f"{self._fault.removesuffix(_UNSAVED)}{_UNSAVED}"
        if self._recorder:
            self._recorder.close()

    @property
    def _stalled(self) -> str:
        where = self._wanted or "the folder of cases"
        return f"Cannot record to {where}: the disk does not answer."

    def _pass(self, entry: Entry, hold: Callable[[Backlog], None]) -> None:
        with self._guard:
            if (recorder := self._recorder) is None:
                return hold(self._backlog)
        return entry(recorder)

    def _keep_trying(self) -> None:
        closing = False
        while not (self._try() or closing):
            closing = self._closing.wait(RETRY_S)

    def _try(self) -> bool:
        assert self._create
        self._trying_since, wanted = time.monotonic(), self._wanted
        path = wanted and _free_name(wanted)
        try:
            recorder = self._create(path)
        except InputError as error:
            if wanted and _free_name(wanted) != path:  # Another program was a moment quicker.
                return self._try()
            self._fault, self._trying_since = str(error), math.inf
            return bool(wanted) and self._backlog.nearly_full and self._go_elsewhere()
        taken = f"Another file has taken the name {wanted}."
        self._adopt(recorder, "" if path == wanted else taken)
        return True

    def _go_elsewhere(self) -> bool:
        assert self._create
        try:
            return self._adopt(self._create(None), self._fault)
        except InputError:
            return False

    def _adopt(self, recorder: Recorder, why_elsewhere: str) -> bool:
        self._trying_since = math.inf
        if not self._claimed.acquire(blocking=False):  # A stalled disk has answered too late.
            recorder.close()
            with suppress(OSError):
                recorder.path.unlink()
            return False
        while True:
            with self._guard:
                held, self._backlog = self._backlog, Backlog()
                if not held:
                    self.elsewhere = why_elsewhere and (
                        f"{why_elsewhere} The case is in {recorder.path}."
                    )
                    self._recorder, self._fault = recorder, ""
                    return True
            held.write_to(recorder)


def _free_name(wanted: Path) -> Path:
    """`wanted`, or else the first of NAME-2, NAME-3, ... that is not in use."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{copy}") for copy in itertools.count(2))
    return next(
        path
        for path in itertools.chain([wanted], numbered)
        if not any(os.path.lexists(f"{path}{ending}") for ending in ("", *SIDE_ENDINGS))
    )
