"""An IntelliVue's numbers about the EEG, by their physiological ids."""

from __future__ import annotations

import math

from depthscope.processing.devices.intellivue import wire
from depthscope.processing.devices.protocol import Numbers, Reading
from depthscope.processing.numerics import USUAL

#: A bilateral sensor's left side and right side.
_SIDES = {
    "bis": (0xFABE, 0xFABF),
    "emg": (0xFAC0, 0xFAC1),
    "sqi": (0xFAC2, 0xFAC3),
    "sr": (0xFAC4, 0xFAC5),
    "sef": (0xF853, 0xF854),
}
_FURTHER = {0x59B8: "totpow", 0x597C: "mdf", 0x5984: "ppf", 0xFAD0: "asym"}
_USUAL_IDS = {
    each: name for name, (plain, _) in wire.NUMBERS.items() for each in (plain, *_SIDES[name])
}
_DECIBEL, _NANOWATT = 0x1920, 0x0FD4
_UNITS = {0x0220: "%", 0x09C0: "Hz", _DECIBEL: "dB", _NANOWATT: "nW"}


class GatheredNumbers:
    """The numbers of one result, which may come in several parts."""

    def __init__(self) -> None:
        self._found: dict[int, float] = {}
        self._further: dict[str, Reading] = {}

    def take(self, physiological_id: int, value: float, unit: int, *, single: bool) -> None:
        """The BIS module's `single` values go before those in an EEG module's compounds."""
        if name := _USUAL_IDS.get(physiological_id):
            # Only decibels have a sign.
            most = USUAL[name].most
            valid = (-most if name == "emg" else 0) <= value <= most
            if single or physiological_id not in self._found:
                self._found[physiological_id] = value if valid else math.nan
        elif name := _FURTHER.get(physiological_id):
            name += "_nw" * (unit == _NANOWATT)  # The two modules give one id in two units.
            if single or name not in self._further:
                self._further[name] = Reading(value, _UNITS.get(unit, ""))

    def message(self) -> Numbers | None:
        """The left side stands in for a number that is not sent for both."""
        values, further, found = {}, dict(self._further), self._found
        for name, (plain, _) in wire.NUMBERS.items():
            left, right = _SIDES[name]
            if plain in found or left in found:
                values[name] = found[plain if plain in found else left]
            if plain in found and left in found:
                further[f"{name}_left"] = Reading(found[left], USUAL[name].unit)
            if right in found:
                further[f"{name}_right"] = Reading(found[right], USUAL[name].unit)
        return Numbers(values, further) if values or further else None
