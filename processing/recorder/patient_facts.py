"""A patient as the plain values that recordings store."""

from __future__ import annotations

from depthscope.processing.events import stored
from depthscope.processing.events.stored import Fields
from depthscope.processing.recorder.dscope_file import storable
from depthscope.processing.recording import Patient

MAX_LETTERS = 800


def patient_fields(patient: Patient) -> Fields:
    """Only what is known."""
    who = {"label": patient.label[:MAX_LETTERS], "technique": patient.technique[:MAX_LETTERS]}
    age = {} if patient.age_years is None else {"age_years": float(patient.age_years)}
    return {name: text for name, text in who.items() if text} | age


def stored_patient(fields: Fields, known: Patient) -> Patient:
    """With the label and age of `known` where none is stored. Raises for damaged values."""
    age_years = stored.number(fields["age_years"]) if "age_years" in fields else known.age_years
    label, technique = fields.get("label", known.label), fields.get("technique", "")
    return Patient(storable(stored.text(label)), age_years, storable(stored.text(technique)))


def patient_in(facts: Fields) -> Patient:
    """That of a recording's facts; nobody in particular if it is missing or damaged."""
    try:
        return stored_patient(facts["patient"], Patient())
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        return Patient()
