"""A patient's age as it is typed and shown."""

from __future__ import annotations

import re

from depthscope.processing.errors import Code, InputError

MAX_YEARS = 120
_A_YEAR = {"years": 1.0, "yrs": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25}


def parse_age(text: str) -> float | None:
    """Years from "58", "2,5 y" or "6 months"; None for no text. Raises `InputError`."""
    if not text.strip():
        return None
    if match := re.fullmatch(r"(\d{0,9}[.,]?\d{1,20})\s*([a-z]*)", text.strip().lower()):
        parts = next((each for unit, each in _A_YEAR.items() if unit.startswith(match[2])), None)
        if parts and (years := float(match[1].replace(",", ".")) / parts) <= MAX_YEARS:
            return years
    raise InputError(
        f"Give the age as 0 to {MAX_YEARS} years, or such as 6 months.", Code.BAD_OPTION
    )


def age_text(years: float | None) -> str:
    """Such as "58 y"; under two years in months, and under a month in days."""
    if years is None:
        return ""
    if years >= 2:
        return f"{round(years, 1):g} y"
    unit = "months" if round(years * 12, 6) >= 1 else "days"
    count = round(years * _A_YEAR[unit])
    return f"{count} {unit.removesuffix('s') if count == 1 else unit}"
