"""What the drugs that were given, and the patient's age, mean for the number."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from depthscope.processing.events import Delivery, Drug, DrugClass, Event, EventKind, in_order
from depthscope.processing.events.drug_classes import class_of
from depthscope.processing.events.reading import drugs_given, is_denied
from depthscope.processing.recording import Patient

ADULT_YEARS = 18
_HOUR_S = 3600.0
#: How long a caution outlasts a dose, or the end of an infusion. They err on the long side.
_RELAXANT_S, _KETAMINE_S, _DEXMEDETOMIDINE_S = 2 * _HOUR_S, _HOUR_S, 4 * _HOUR_S
_OTHER_RELAXANTS_S = {
    "suxamethonium": 1200.0,
    "succinylcholine": 1200.0,
    "pancuronium": 4 * _HOUR_S,
}
_NEVER_REVERSED = ("suxamethonium", "succinylcholine")
_NOT_BY_SUGAMMADEX = ("atracurium", "cisatracurium", "mivacurium")
#: A reversal does not act at once.
_SUGAMMADEX_S, _REVERSAL_S = 180.0, 900.0


@dataclass(frozen=True)
class Caution:
    headline: str
    sentence: str


RELAXANT = Caution(
    "Relaxant: may read low",
    "After a relaxant, an awake patient can read as anaesthetised; quiet muscle proves nothing.",
)
KETAMINE = Caution(
    "Ketamine: may read high",
    "Ketamine adds fast activity, which can raise the number; depth is not validated for it.",
)
DEXMEDETOMIDINE = Caution(
    "Dexmedetomidine: not validated",
    "Its slow waves and spindles can read as anaesthesia; depth is not validated for it.",
)
CHILD = Caution(
    "Child: not validated",
    "Depth is not validated for children, so 40-60 may not apply; read the EEG itself.",
)


def is_child(patient: Patient) -> bool:
    return patient.age_years is not None and patient.age_years < ADULT_YEARS


def cautions(events: Iterable[Event], patient: Patient, time_s: float) -> list[Caution]:
    """Those that hold at that time, the gravest first."""
    until_s: dict[tuple[Caution, str], float] = {}
    running: set[tuple[Caution, str]] = set()
    for at_s, length_s, drug in _doses(events, time_s):
        if class_of(drug) is DrugClass.REVERSAL:
            onset_s = _SUGAMMADEX_S if drug.name == "sugammadex" else _REVERSAL_S
            for key in until_s:
                if key[0] is RELAXANT and _reverses(drug, key[1]):
                    until_s[key] = min(math.inf if key in running else until_s[key], at_s + onset_s)
                    running.discard(key)
        elif found := _caution_of(drug):
            key, lasts_s = (found[0], drug.name), found[1]
            until_s[key] = max(until_s.get(key, 0.0), at_s + length_s + lasts_s)
            if drug.delivery is not Delivery.BOLUS:
                (running.discard if drug.amount == 0 or length_s else running.add)(key)
    holding = {key[0] for key, end_s in until_s.items() if time_s < end_s or key in running}
    if is_child(patient):
        holding.add(CHILD)
    return [each for each in (RELAXANT, KETAMINE, DEXMEDETOMIDINE, CHILD) if each in holding]


def _doses(events: Iterable[Event], until_s: float) -> Iterator[tuple[float, float, Drug]]:
    """With the drugs of a line that tells of more than one thing, as "RSI: ketamine, sux" does."""
    marks = (each for each in events if each.kind not in (EventKind.ALARM, EventKind.TECHNICAL))
    for event in in_order(each for each in marks if each.time_s <= until_s):
        for drug in (event.drug,) if event.drug else drugs_given(event.text):
            # A doubtful line may raise a caution, but never ends one.
            ends = drug.amount == 0 or class_of(drug) is DrugClass.REVERSAL
            if ends and not event.drug and is_denied(event.text):
                continue
            if drug.amount != 0 or drug.delivery is not Delivery.BOLUS:
                yield event.time_s, event.duration_s, drug


def _caution_of(drug: Drug) -> tuple[Caution, float] | None:
    if class_of(drug) is DrugClass.RELAXANT:
        return RELAXANT, _OTHER_RELAXANTS_S.get(drug.name, _RELAXANT_S)
    if "ketamin" in drug.name:
        return KETAMINE, _KETAMINE_S
    if "dexmedetomidin" in drug.name:
        return DEXMEDETOMIDINE, _DEXMEDETOMIDINE_S
    return None


def _reverses(reversal: Drug, relaxant: str) -> bool:
    unbound = reversal.name == "sugammadex" and relaxant in _NOT_BY_SUGAMMADEX
    return not unbound and relaxant not in _NEVER_REVERSED
