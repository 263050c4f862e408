"""The patient field of EDF+: code, sex, birthdate and name. In plain EDF it is free text."""

from __future__ import annotations

import re
from datetime import date, datetime

from depthscope.processing.formats.edf.header import MONTHS
from depthscope.processing.recording import Patient

_SUBFIELDS = re.compile(
    r"(?P<code>\S+) +[MFX] +(?:X|(?P<day>\d\d?)-(?P<month>[A-Z]{3})-(?P<year>\d{4}))"
    r" +(?P<name>\S+)",
    re.IGNORECASE | re.ASCII,
)
_OLDEST_YEARS = 115


def patient_of(field: str, start: datetime | None) -> Patient:
    if not (found := _SUBFIELDS.match(field)):
        return Patient(field if field.strip("Xx ") else "")
    name, code = (
        "" if part.upper() == "X" else part.replace("_", " ")
        for part in found.group("name", "code")
    )
    label = f"{name} ({code})" if name and code and name != code else name or code
    try:
        born = date(int(found["year"]), MONTHS.index(found["month"].upper()) + 1, int(found["day"]))
    except (TypeError, ValueError):
        return Patient(label)
    return Patient(label, _age_years(born, start.date()) if start else None)


def _age_years(born: date, day: date) -> float | None:
    """Completed years, with a fraction for an infant. Anonymisers leave impossible dates."""
    years = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    if born >= day or years > _OLDEST_YEARS:
        return None
    return float(years) if years >= 2 else round((day - born).days / 365.25, 2)


def field_of(text: str) -> str:
    """An EDF+ field as it is, and any other text as the name in one."""
    return text if _SUBFIELDS.match(text) else f"X X X {'_'.join(text.split()) or 'X'}"
