"""What a file's titles, columns, variables or tracks state about the patient."""

from __future__ import annotations

import re
from collections.abc import Iterable

from depthscope.processing.numerics import words
from depthscope.processing.recording import Patient

_FIELDS = {
    "label": (
        r"(patient|subject|participant|case|pt) ?(id|name|no|nr|number|code|label)?|mrn"
        r"|(hospital|nhs|medical record|chart|admission|encounter) ?(id|no|nr|number)"
    ),
    "age_years": r"(patient |subject |pt )?age( in)?( y| yrs?| years?)?",
    "technique": r"(ana?esthe(sia|tic) )?technique|(type of )?ana?esthesia( type)?",
    # Never a numeric, which would carry it into exports.
    "birth": r"dob|(date|year) of birth|birth ?(date|day|year)",
}
_PAIR = re.compile(r"([^\W\d][\w ()]{1,30})\"?(?:\s*[:=][\s\",;|]*|[,;|\t][\s\"]*)([^,;|\t\"]+)")
_OLDEST_YEARS = 125


def field_of(name: str) -> str | None:
    """The fact about the patient that a name stands for, if any."""
    return next((key for key, form in _FIELDS.items() if re.fullmatch(form, words(name))), None)


def stated(pairs: Iterable[tuple[str, str]]) -> Patient:
    """From names and their values. The first of each kind counts."""
    facts: dict[str | None, str] = {}
    for name, value in pairs:
        if value := " ".join(value[:200].split()):
            facts.setdefault(field_of(name), value)
    age = re.fullmatch(r"(?i)(\d+(?:[.,]\d+)?) ?(y\w*( old)?)?", facts.get("age_years", ""))
    years = float(age[1].replace(",", ".")) if age else 0
    return Patient(
        re.sub(r"^(\d+)\.0$", r"\1", facts.get("label", "")),
        years if 0 < years <= _OLDEST_YEARS else None,
        facts.get("technique", ""),
    )


def pairs_in(lines: Iterable[str]) -> list[tuple[str, str]]:
    """From lines such as "Patient: A17, Age: 62"."""
    return [pair for line in lines for pair in _PAIR.findall(line[:500])]
