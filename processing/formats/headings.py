"""What the name of a column or variable says about it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from depthscope.processing import numerics
from depthscope.processing.formats.amplitude import unit_factor
from depthscope.processing.formats.source import DAY_S

_TIME_UNITS = {
    r"s|secs?|seconds?|sek|sekunden|secondes|seg|segundos|秒|с": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uµμ]s|[uµμ]secs?|micros|microseconds?": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"mins?|minutes?|minuten": 60.0,
    r"h|hrs|hours?": 3600.0,
    r"days?": DAY_S,
}
_TIME = re.compile(
    r"^(t|ts|tt)$|time|\b(elapsed|clock|epoch|unix|temps|tiempo|tempo|tijd|tid|czas)\b"
    r"|zeit|時間|时间|時刻|시간|время"
)
_EVENT = re.compile(
    r"event|annot|marker|comment|kommentar|remark|ereignis|[ée]v[ée]nement|\b(notes?|labels?|stage)\b"
)
_OTHER_UNITS = re.compile(
    r"(?i)(vol ?)?%|hz|db|mm ?hg|kpa|torr|cm ?h2o|mbar|hpa|bpm|rpm|°[cf]|℃|deg[cf]|k?ohms?|kω|mm|cm"
    r"|(?:[mnuµμk]?g|mcg|ml|l|iu|mmol|beats|breaths|1)(/(kg|min|hr?|[md]?l|m2))*|/min"
)
_PER = re.compile(r"(?i)(.+?)(?:[ _]+([a-zµμ]+(?:/\w+)+|1/min)| ?(/min))")
_SCORES = {"qcon": r"qcon", "score": r"score|reference|depth|doa"}
_COUNTER = re.compile(
    r"|n|nr|no|id|idx|index|unnamed \d+|seq\w*|line|(row|sample|record|packet|frame)s?"
    r"( ?(n[or]|number|id|index|count\w*))?|count(er)?|ticks?|number"
)
# Each is as often the name of a wave.
_OF_WAVES = re.compile(r"emg( ?(l|left))?|pulse?|(.* )?eeg bis( ?(l|r|left|right))?")


@dataclass(frozen=True)
class Heading:
    """A name, and the unit that came with it."""

    name: str
    unit: str = ""

    @classmethod
    def parse(cls, text: str) -> Heading:
        """Split "EEG (µV)", "time_ms", "t/s" or "Fp1 in mV" into name and unit."""
        text = re.sub(r"(?i)(?<=[ _(\[][uµμmn])[ _](?=v\b)", "", " ".join(text.split()))
        if not text.endswith((")", "]")) and numerics.recognise(text):
            return cls(text)
        if (match := re.fullmatch(r"(.*?) ?[(\[（](.*)[)\]）]", text)) and (
            is_unit(unit := match[2].split(",")[-1].strip()) or not match[2].isalnum()
        ):
            return cls(match[1] or unit, unit)
        match = _PER.fullmatch(text)
        if match and (_is_other_unit(match[2]) if match[2] else numerics.recognise(match[1])):
            return cls(match[1], match[2] or match[3])
        match = re.fullmatch(r"(.+?)(?: in |[ _/,.-]+)([^ _/,.-]+)", text)
        match = match or re.fullmatch(r"(.*[a-z\d]|EEG)(Ms|Sec|Seconds|[uµμm]V)", text)
        if match and is_unit(match[2]):
            return cls(match[1], match[2])
        return cls(text, text if is_unit(text) else "")

    @property
    def words(self) -> str:
        return re.sub(r"[\W_]+", " ", self.name.casefold()).strip()

    @property
    def uv_per_unit(self) -> float | None:
        return unit_factor(self.unit)

    @property
    def unit_s(self) -> float | None:
        return _seconds_in(self.unit)

    @property
    def is_time(self) -> bool:
        named = bool(_TIME.search(self.words)) and not re.search(r"eeg|series", self.words)
        return self.uv_per_unit is None and (named or self.unit_s is not None)

    @property
    def is_event(self) -> bool:
        return bool(_EVENT.search(self.words))

    @property
    def is_counter(self) -> bool:
        return not self.unit and bool(_COUNTER.fullmatch(self.words))

    @property
    def has_other_unit(self) -> bool:
        """Whether it has a unit that is neither of voltage nor of time."""
        return _is_other_unit(self.unit)

    @property
    def usual(self) -> numerics.Quantity | None:
        """What it names if its values are a slow number, unless its unit rules that out."""
        quantity, _ = numerics.recognise(self.name) or (None, 0)
        return (
            None if quantity and is_unit(self.unit) and not quantity.factor(self.unit) else quantity
        )

    @property
    def numeric(self) -> str | None:
        """The name under which a recording keeps this monitor's number, if it plainly is one."""
        if self.uv_per_unit or (_OF_WAVES.fullmatch(self.words) and not self.has_other_unit):
            return None
        if usual := self.usual:
            return usual.name
        scores = (key for key, name in _SCORES.items() if re.fullmatch(name, self.words))
        return next(scores, None) if self.unit == "%" or not self.has_other_unit else None


def is_unit(text: str) -> bool:
    return bool(unit_factor(text) or _seconds_in(text)) or _is_other_unit(text)


def _is_other_unit(text: str) -> bool:
    # Alone, "L" is a side and "1" a number.
    return text == "%" or (len(text) > 1 and bool(_OTHER_UNITS.fullmatch(text)))


def _seconds_in(unit: str) -> float | None:
    unit = unit.strip().lower()
    return next((s for pattern, s in _TIME_UNITS.items() if re.fullmatch(pattern, unit)), None)
