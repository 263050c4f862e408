"""Tells electrocautery from muscle. Amplitudes are in µV; see docs/quality.md.

Both raise the fast band. Muscle is even, builds up, and comes with movement as α fades.
Electrocautery starts at once on an unchanged EEG, and is spiky or lifts α with it. The worse mistake
is to hide waking, so after signs of waking only unmistakable electrocautery is called so.
"""

from __future__ import annotations

import math

from depthscope.processing.artefacts import Artefact
from depthscope.processing.quality.baseline import ASLEEP_RATIO, Baseline
from depthscope.processing.quality.measures import Second

_MUSCLE = Artefact.MUSCLE.value
_DROWNED = (Artefact.MUSCLE | Artefact.SPOILT).value
_JOLT = (Artefact.MOVEMENT | Artefact.SPOILT).value
_CAUTERY = (Artefact.CAUTERY | Artefact.SPOILT).value

# Evidence of each kind is a count of seconds that fades by this factor every second.
_SPARKS_FADE, _STIRRING_FADE = 0.985, 0.95
# For this long after clear electrocautery, weaker interference is put down to it too.
_WEAK_CAUTERY_S = 20


class InterferenceJudge:
    """Must see every second, through `tick`."""

    def __init__(self, usual: Baseline) -> None:
        self._usual = usual
        self._sparks = self._stirring = 0.0
        self._since_cautery = math.inf

    @property
    def stirring(self) -> bool:
        """Whether there has lately been muscle or movement for some seconds."""
        return self._stirring > 1.5

    @property
    def operating(self) -> bool:
        """Whether there has lately been electrocautery for some seconds."""
        return self._sparks > 1.5 and self._since_cautery <= _WEAK_CAUTERY_S

    def tick(self) -> None:
        self._since_cautery += 1
        self._sparks *= _SPARKS_FADE
        self._stirring *= _STIRRING_FADE

    def __call__(self, now: Second) -> int:
        """The flags for the fast activity in a second of signal."""
        if now.fast <= 1.2:
            return 0
        usual = self._usual
        # A patient who moves adds slow swings that dwarf the rest. Electrocautery does not.
        moving = now.total > 1.8 * now.whole
        asleep = usual.middle > 0 and not usual.awake
        raised = now.fast > 2.2 * usual.calm_fast
        broad = now.fast < 1.8 * now.alpha < 7 * now.fast
        drowned = now.fast > 25 or (broad and now.fast > 7 and now.alpha > 11)
        if now.fast > 50 and broad and not moving:
            return self._cautery()
        if asleep and raised:
            found = self._on_anaesthesia(now, moving, drowned)
            if found:
                return found
        muscle = now.fast > 2 and now.fast > ASLEEP_RATIO * now.middle
        if muscle or (moving and raised):
            self._stirring = min(self._stirring + 1, 6)
        if drowned:
            return _JOLT if now.spikiness > 8 else _DROWNED
        return _MUSCLE if muscle else 0

    def _on_anaesthesia(self, now: Second, moving: bool, drowned: bool) -> int:
        usual, operating = self._usual, self.operating
        rise = now.alpha / usual.alpha
        # Against suppression a burst is a rise too, but one with little fast activity.
        if usual.middle < 2 and now.fast < 0.45 * now.middle and not drowned:
            return 0
        spiky = now.spikiness > (8 if now.lurches else 3.8 if operating else 4.5)
        sparks = spiky and rise > (0.7 if operating else 0.9)
        if self.stirring and not operating:
            return _JOLT if sparks and now.spikiness > 8 else 0
        if moving and not operating:
            return _JOLT if now.spikiness > 8 else 0
        if sparks:
            if self._sparks > 0.5 or (now.fast > 5 and now.spikiness < 12):
                return self._cautery()
            # One spike alone may be any knock on the lead.
            self._sparks += 1
            return _JOLT
        if drowned and now.alpha > 0.55 * now.fast:
            return self._cautery()
        going_on = self._since_cautery == 1
        least_uv, least_rise = (8, 0.5) if going_on else (9.5, 0.75)
        if now.fast > max(least_uv, 5 * usual.calm_fast) and rise > least_rise and not moving:
            return self._cautery()
        if operating and rise > 0.85 and now.alpha > 0.8 * now.fast:
            return _CAUTERY
        return 0

    def _cautery(self) -> int:
        self._since_cautery, self._stirring = 0, self._stirring / 2
        self._sparks = min(self._sparks + 1, 6)
        return _CAUTERY
