"""An even clock for traces whose samples come in bursts."""

from __future__ import annotations

from collections import deque

#: How much signal is kept in hand against a late packet, and over how long that is judged.
RESERVE_S, MEMORY_S = 0.02, 2.0
#: A reserve that is too large or small is mended at this share a second.
GAIN = 1.5
#: With more than this waiting, as after a gap, the traces jump to the present.
MOST_BEHIND_S = 1.2


class Pacer:
    """Follows the received time at the clock's pace, as closely as its bursts allow."""

    def __init__(self) -> None:
        self._shown_s, self._clock_s = 0.0, 0.0
        self._reserves: deque[tuple[float, float]] = deque()

    def advance(self, received_s: float, clock_s: float) -> float:
        """The time to show. It never goes back, and never passes `received_s`."""
        step_s, self._clock_s = min(clock_s - self._clock_s, 1 / GAIN), clock_s
        reserves = self._reserves
        if received_s - self._shown_s > MOST_BEHIND_S:
            self._shown_s = received_s
            reserves.clear()
            return received_s
        while reserves and reserves[0][0] < clock_s - MEMORY_S:
            reserves.popleft()
        # Each entry is how far the shown time could have led the clock at that moment.
        reserves.append((clock_s, received_s - clock_s))
        wanted_s = clock_s + min(lead_s for _, lead_s in reserves) - RESERVE_S
        hurry = min(max(GAIN * (wanted_s - self._shown_s - step_s), -0.1), 1.0)
        self._shown_s = min(self._shown_s + step_s * (1 + hurry), received_s)
        return self._shown_s
