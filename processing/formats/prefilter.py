"""The filters that a file states for a channel, in the words of an EDF header or the like."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

# A high-pass is set at up to about 10 Hz, and a low-pass at no less.
_DIVIDE_HZ = 10.0
# A filter that is stated alone and lies beyond these would leave no EEG: it is a slip.
_LEAST_LOW_PASS_HZ, _MOST_HIGH_PASS_HZ = 4.0, 25.0

_HIGH_PASS = r"hpf?|hi(?:gh)?[ _-]?pass|lff?|lcf?|low?[ _-]?(?:cut|freq|filt)[a-z]*"
_LOW_PASS = r"lpf?|low?[ _-]?pass|hff?|hcf?|hi(?:gh)?[ _-]?(?:cut|freq|filt)[a-z]*"
_KIND = (
    rf"(?<![a-z])(?:(?P<high>{_HIGH_PASS})|(?P<low>{_LOW_PASS})"
    r"|(?P<constant>tc|tau|time[ _-]?const[a-z]*))"
)
_NUMBER = r"(?:\d{1,12}(?:[.,]\d{0,20})?|\.\d{1,20})(?:e[-+]?\d{1,2})?(?!\d)"
_UNIT = r"k?hz|ms|s(?:ec[a-z]*)?"
# A slope or an order is no corner.
_VALUE = (
    rf"(?P<number>(?>{_NUMBER}))(?! ?(?:db|st|nd|rd|th|order|pole))"
    rf" ?(?:(?P<unit>{_UNIT})(?![a-z]))?"
)
_NAME_FIRST = re.compile(
    rf"{_KIND}(?:[ _-]{{0,2}}(?:filter|cut-?|off|corner|freq[a-z]*)){{0,4}}"
    rf"(?:[ _]?[(\[]?(?P<heading_unit>{_UNIT}) ?[)\]]?)?(?: at)?[\s\":=,;(\[]{{0,20}}{_VALUE}"
)
_NAME_LAST = re.compile(rf"(?<![\w.-]){_VALUE} ?{_KIND}(?![a-z]| ?[:=])")
_LEADS_WITH_VALUE = re.compile(rf"(?:[^:=]*filter[a-z]*\W+)?(?={_NUMBER})")
_BAND = re.compile(
    rf"(?<![\w.-])(?P<start>dc|{_NUMBER}) ?(?:hz)? ?(?:-|–|to|\.\.\.?) ?"
    rf"(?P<number>{_NUMBER}) ?(?P<unit>k?hz)?(?![\w-])"
)
_NOTCH = re.compile(
    r"(?<![a-z])(?:n|nf|bs|notch|band[ _-]?(?:stop|reject))(?: filter)?(?![a-z])[ :=]{0,9}"
    r"\d[\d., -]{0,20}(?:hz)?|\d[\d.-]{0,20} ?(?:hz)? (?:notch|band[ _-]?stop)(?! ?[:=]| \d)"
)
_OF_FILTERS = re.compile(r"(?i)filter|(high|low|band)[ _-]?(pass|cut)|\b[hl]pf? ?[:=]")


@dataclass(frozen=True)
class Filters:
    """The corners in Hz of a high-pass and a low-pass filter; None where none is stated."""

    high_pass_hz: float | None = None
    low_pass_hz: float | None = None

    @classmethod
    def of(cls, high_pass_hz: object, low_pass_hz: object) -> Filters:
        """From whatever a file holds. Zero, NaN and negative numbers stand for no filter."""
        return cls(_corner(high_pass_hz), _corner(low_pass_hz))

    @property
    def text(self) -> str:
        """As the EDF specification spells it: "HP:0.1Hz LP:75Hz"."""
        corners = {"HP": self.high_pass_hz, "LP": self.low_pass_hz}
        return " ".join(f"{name}:{hz:.12g}Hz" for name, hz in corners.items() if hz)


def _corner(value: object) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool) and 1e-6 < value < 1e6:
        return float(value)
    return None


def narrowest(several: Iterable[Filters]) -> Filters:
    """The band that passes all of them."""
    several = list(several)
    return Filters(
        max((each.high_pass_hz for each in several if each.high_pass_hz), default=None),
        min((each.low_pass_hz for each in several if each.low_pass_hz), default=None),
    )


def parse(text: str) -> Filters:
    """What a prefiltering field says. Notches, and words that it does not know, are passed over."""
    text = _NOTCH.sub(";", " ".join(text[:500].casefold().replace("hz", "hz ").split()))
    name_last = _LEADS_WITH_VALUE.match(text) and _NAME_LAST.search(text)
    named = _NAME_LAST if name_last else _NAME_FIRST
    found = [_named(match) for match in named.finditer(text)]
    for match in _BAND.finditer(named.sub(";", text)):
        start_hz = 0.0 if match["start"] == "dc" else _number(match["start"])
        found.append(Filters.of(start_hz, _hertz(_number(match["number"]), match["unit"])))
    return narrowest(found)


def in_titles(lines: Iterable[str]) -> Filters:
    """From the lines above a table, of which only those that speak of filters count."""
    return narrowest(parse(line) for line in lines if _OF_FILTERS.search(line))


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _hertz(value: float, unit: str | None) -> float:
    """A corner, from a frequency or from a time constant."""
    if unit in (None, "hz", "khz"):
        return value * (1000 if unit == "khz" else 1)
    seconds = value / (1000 if unit == "ms" else 1)
    return float(f"{1 / (2 * math.pi * seconds):.3g}") if seconds else 0.0


def _named(match: re.Match[str]) -> Filters:
    unit = match["unit"] or match.groupdict().get("heading_unit")
    corner_hz = _hertz(_number(match["number"]), unit or ("s" if match["constant"] else None))
    return Filters.of(None, corner_hz) if match["low"] else Filters.of(corner_hz, None)


def credible(stated: Filters, name: str, rate_hz: float, notices: list[str]) -> Filters:
    """The filters of channel `name` without a header's slips, which are told in `notices`."""
    high_hz, low_hz = stated.high_pass_hz, stated.low_pass_hz
    if high_hz and low_hz and low_hz < _DIVIDE_HZ < high_hz:
        notices.append(
            f"The filters of {name} ({stated.text}) look swapped, and are taken as a band of "
            f"{low_hz:g} to {high_hz:g} Hz."
        )
        return Filters(low_hz, high_hz)
    if high_hz and high_hz >= min(low_hz or _MOST_HIGH_PASS_HZ, rate_hz / 2):
        notices.append(_ignored("high-pass", high_hz, name))
        high_hz = None
    if low_hz and not high_hz and low_hz < _LEAST_LOW_PASS_HZ:
        notices.append(_ignored("low-pass", low_hz, name))
        low_hz = None
    return Filters(high_hz, low_hz)


def _ignored(kind: str, corner_hz: float, name: str) -> str:
    return f"Ignored the {kind} of {corner_hz:g} Hz stated for {name}, which would leave no EEG."
