"""A live case as a source for the pipeline."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from depthscope.processing.live.live_record import LiveRecord

BLANK_AFTER_S = 5.0


class LiveSource:
    """Made once the monitor has told its rate."""

    bursty, speed, paused = True, 1.0, False

    def __init__(self, joined: LiveRecord) -> None:
        self.live, self.record = joined.live, joined.record
        self.receive, self.watch_alarms = joined.receive, joined.watch

    @property
    def halted(self) -> str:
        if self.live.status.error:
            return "Stopped by an error"
        silent_s = self.live.status.silent_s
        return f"No signal for {int(silent_s)} s" if silent_s >= BLANK_AFTER_S else ""
