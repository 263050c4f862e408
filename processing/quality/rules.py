"""The rules that name what is in a second. Amplitudes are in µV; see docs/quality.md."""

from __future__ import annotations

import math
from bisect import bisect_right

from depthscope.processing.artefacts import Artefact
from depthscope.processing.quality.baseline import ASLEEP_RATIO, Baseline
from depthscope.processing.quality.measures import WHITE_WINDOWS_S, Second
from depthscope.processing.quality.quiet import QuietJudge

# Plain integers: arithmetic on the flags themselves is ten times slower.
_SPOILT = Artefact.SPOILT.value
_GAP = Artefact.GAP.value
_CAUTERY = Artefact.CAUTERY.value
_CLIPPING = Artefact.CLIPPING.value
_NOT_EEG = Artefact.NOT_EEG.value
_MOVEMENT = Artefact.MOVEMENT.value
_MUSCLE = Artefact.MUSCLE.value
_BLINK = Artefact.BLINK.value
_MAINS = Artefact.MAINS.value
_TONE = Artefact.TONE.value
_LOOP = Artefact.LOOP.value

# For this long after clear electrocautery, weaker interference is put down to it too.
_CAUTERY_MEMORY_S = 60
_ONSET_REST_S = 12


class Judge:
    """Judges one second after another."""

    def __init__(self) -> None:
        self._usual = Baseline()
        self._quiet = QuietJudge(self._usual)
        self._since_cautery = self._since_not_noise = math.inf
        self._noise_s = 0

    def __call__(self, now: Second) -> tuple[int, bool]:
        """The second's `Artefact` flags, and whether low amplitude in it may be suppression."""
        self._since_cautery += 1
        self._since_not_noise += 1
        flags = self._flags(now)
        self._noise_s = self._noise_s + 1 if flags & _NOT_EEG else 0
        clean = not flags & _SPOILT
        self._usual.add(now, clean)
        return flags, self._quiet.may_be_suppressed(now, clean)

    def _flags(self, now: Second) -> int:
        dead = self._quiet.dead_lead(now)
        if math.isnan(now.whole):
            return _GAP | _SPOILT
        mains = _MAINS if now.mains > 10 and now.mains > 2 * now.fast else 0
        if now.impostor and not (now.tone and now.impostor == _LOOP):
            return mains | now.impostor | _SPOILT
        if dead:
            return mains | dead | _SPOILT
        if now.tone and (now.impostor or not now.clips):
            return mains | _TONE | _SPOILT
        found = self._slow_artefact(now) | self._interference(now)
        if found & _CAUTERY:
            found &= ~(_BLINK | _MOVEMENT)
        if not found & _SPOILT and self._is_noise(now):
            return mains | _NOT_EEG | _SPOILT
        return mains | found

    def _slow_artefact(self, now: Second) -> int:
        flags = 0
        if now.clips:
            flags = _CLIPPING | (_SPOILT if now.on_rail else 0)
        if now.swing > 800 or now.whole > 80:
            return flags | _MOVEMENT | _SPOILT
        if now.swing > 400:
            return flags | _MOVEMENT
        if now.lurches and (self._usual.awake or now.swing > 2.5 * self._usual.swing):
            return flags | _BLINK
        return flags

    def _interference(self, now: Second) -> int:
        """Muscle is even, and comes as α fades. Electrocautery is spiky, or lifts α with it."""
        if now.fast <= 1.2:
            return 0
        usual = self._usual
        # A patient who moves adds slow swings that dwarf the rest. Electrocautery does not.
        moving = now.total > 1.8 * now.whole
        broad = now.fast < 1.8 * now.alpha < 7 * now.fast
        if now.fast > 25 or (broad and now.fast > 7 and now.alpha > 11):
            if now.fast < 50 and (usual.awake or moving) and self._since_cautery > 1:
                return _MUSCLE | _SPOILT
            return self._cautery()
        if not moving and now.fast > 2.2 * usual.calm_fast and not usual.awake:
            rise = now.alpha / usual.alpha
            # Against suppression a burst is a rise too, but one with little fast activity.
            burst = usual.middle < 2 and now.fast < 0.45 * now.middle
            lately = self._since_cautery < _CAUTERY_MEMORY_S
            spiky = now.spikiness > (8 if now.lurches else 3.8 if lately else 4.5)
            if spiky and rise > (0.7 if lately else 0.9) and not burst:
                return self._cautery()
            if self._since_cautery == 1 and now.fast > 15:
                return self._cautery()
            least_uv, least_rise = (8, 0.5) if self._since_cautery == 1 else (9.5, 0.75)
            if now.fast > max(least_uv, 5 * usual.calm_fast) and rise > least_rise:
                return self._cautery()
            if lately and rise > 1 and now.alpha > 2 * now.fast and not burst:
                return _CAUTERY | _SPOILT
        return _MUSCLE if now.fast > 2 and now.fast > ASLEEP_RATIO * now.middle else 0

    def _cautery(self) -> int:
        self._since_cautery = 0
        return _CAUTERY | _SPOILT

    def _is_noise(self, now: Second) -> bool:
        """White since a sudden onset, or for a long time.

        Forehead muscle is nearly white, so the test takes in every second since the onset, and a
        signal that has once failed it is left to the longest window.
        """
        if self._quiet.is_pause:
            return False
        if now.white[-1]:
            return True
        if self._noise_s:
            window = bisect_right(WHITE_WINDOWS_S, self._noise_s + 1) - 1
            if any(now.white[max(window - 1, 0) :]):
                return True
            # Noise itself fails the test now and then, but hardly twice running.
            first_failure, self._since_not_noise = self._since_not_noise > 1, 0
            if first_failure:
                return True
        return now.white[0] and self._since_not_noise > _ONSET_REST_S and not self._usual.awake
