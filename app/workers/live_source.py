"""A live case as a source for the pipeline."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depthscope.app.window.top_bar import LIVE
from depthscope.processing.case import Case
from depthscope.processing.recording import Block, Recording

if TYPE_CHECKING:
    from depthscope.processing.live.live_case import LiveCase

BLANK_AFTER_S = 5.0
DEMO = "Demo, not a patient"


class LiveSource:
    """Made once the monitor has told its rate. Pipelines may come and go; the case runs on."""

    bursty, speed, paused = True, 1.0, False
    #: No device is known to apply its filter settings to the EEG that it sends.
    low_pass_hz = high_pass_hz = None

    def __init__(self, live: LiveCase, name: str, rate_hz: float) -> None:
        self.live, self.name, self.rate_hz = live, name, rate_hz
        #: Stands for the case in Review. It has no samples, and says where notes belong.
        self.recording = Recording(np.empty(0), rate_hz, name, live.status.recording)
        #: Whether the last read found nothing.
        self.drained = False
        self._past: Block | None = None

    @property
    def kind(self) -> str:
        return DEMO if self.live.status.demo else LIVE

    @property
    def scale_problem(self) -> str | None:
        return self.live.status.scale_problem

    @property
    def halted(self) -> str:
        if self.live.status.error:
            return "Stopped by an error"
        silent_s = self.live.status.silent_s
        return f"No signal for {int(silent_s)} s" if silent_s >= BLANK_AFTER_S else ""

    def repeat(self, case: Case) -> None:
        """Deliver all that `case` holds once more, ahead of what is new."""
        if self._past is None:
            numerics = {name: case.readings(name) for name in case.numeric_names}
            self._past = Block(0, case.raw_samples[:], numerics, tuple(case.events))

    def read(self) -> Block | None:
        past, self._past = self._past, None
        block = past or self.live.read()
        self.drained = block is None
        return block

    def so_far(self, case: Case) -> Recording:
        """What has been received, as a recording of its own."""
        status = self.live.status
        return Recording(
            case.raw_samples[:],
            self.rate_hz,
            self.name,
            status.recording,
            numerics={name: case.readings(name) for name in case.numeric_names},
            events=list(case.events),
            notices=["The case was still running when this was written."],
            simulated=status.demo,
            scale_problem=status.scale_problem,
        )
