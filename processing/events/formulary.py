"""The drugs on the buttons that mark them, and their doses."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from depthscope.processing.events.drug_classes import CLASS_OF, USUAL_NAME
from depthscope.processing.events.event import Event
from depthscope.processing.events.meaning import Delivery, Drug, DrugClass
from depthscope.processing.events.reading import delivery_of, dose_in, is_denied

MOST_DRUGS, MOST_LETTERS, MOST_AMOUNT = 200, 40, 100_000
UNITS = (
    *("mg", "µg", "g", "mg/kg", "µg/kg", "ml", "units", "mmol"),
    *("mg/h", "µg/h", "ml/h", "units/h", "µg/min", "mg/kg/h", "µg/kg/h", "µg/kg/min"),
    *("µg/ml", "ng/ml", "%", "MAC"),
)


@dataclass(frozen=True)
class Entry:
    """One way to give a drug. `amount` saves typing, and is no advice; None marks no dose."""

    name: str
    drug_class: DrugClass
    amount: float | None
    unit: str

    @property
    def drug(self) -> Drug:
        name = USUAL_NAME.get(self.name.casefold(), self.name.casefold())
        own_class = None if CLASS_OF.get(name) is self.drug_class else self.drug_class
        unit = "" if self.amount is None else self.unit
        return Drug(name, self.amount, unit, delivery_of(self.unit), own_class)

    @property
    def dose(self) -> str:
        return dose_text(self.drug)

    def event_at(self, time_s: float) -> Event:
        return Event(time_s, f"{self.name} {self.dose}".strip(), data=self.drug)


def dose_text(drug: Drug) -> str:
    if drug.amount == 0 and drug.delivery is not Delivery.BOLUS:
        return "off"
    return "" if drug.amount is None else f"{drug.amount:g} {drug.unit}"


def _usual(name: str, amount: float, unit: str) -> Entry:
    return Entry(name, CLASS_OF[name.lower()], amount, unit)


DEFAULT = (
    _usual("Propofol", 150, "mg"),
    _usual("Propofol", 3, "µg/ml"),
    _usual("Propofol", 6, "mg/kg/h"),
    _usual("Midazolam", 2, "mg"),
    _usual("Ketamine", 30, "mg"),
    _usual("Dexmedetomidine", 0.5, "µg/kg/h"),
    _usual("Sevoflurane", 2, "%"),
    _usual("Desflurane", 6, "%"),
    _usual("Isoflurane", 1.2, "%"),
    _usual("Nitrous oxide", 50, "%"),
    _usual("Fentanyl", 100, "µg"),
    _usual("Sufentanil", 10, "µg"),
    _usual("Morphine", 5, "mg"),
    _usual("Remifentanil", 0.1, "µg/kg/min"),
    _usual("Remifentanil", 3, "ng/ml"),
    _usual("Rocuronium", 50, "mg"),
    _usual("Cisatracurium", 10, "mg"),
    _usual("Suxamethonium", 100, "mg"),
    _usual("Sugammadex", 200, "mg"),
    _usual("Neostigmine", 2.5, "mg"),
    _usual("Phenylephrine", 100, "µg"),
    _usual("Ephedrine", 6, "mg"),
    _usual("Metaraminol", 0.5, "mg"),
    _usual("Noradrenaline", 0.05, "µg/kg/min"),
)


def offered(entries: Iterable[Entry], events: Sequence[Event], *, usual: bool) -> Iterator[Entry]:
    """Each entry at its last dose among these events, and a way to stop whatever runs.

    Without `usual`, one that has not been given yet has no dose.
    """
    drugs, stoppable = [each.drug for each in reversed(events) if each.drug], set()
    for entry in entries:
        own = entry.drug
        given = [each for each in drugs if each.name == own.name]
        last = next((each for each in given if each.amount and each.unit == entry.unit), None)
        yield replace(entry, amount=last.amount if last else entry.amount if usual else None)
        running = next((each for each in given if each.delivery is not Delivery.BOLUS), None)
        runs = running and running.amount != 0 and own.delivery is not Delivery.BOLUS
        if runs and own.name not in stoppable:
            stoppable.add(own.name)
            yield replace(entry, amount=0.0)


def typed_event(time_s: float, text: str, entries: Iterable[Entry]) -> Event:
    """The words as they are. A drug of the list that they name has the list's class."""
    event = Event(time_s, text)
    if event.marked or is_denied(text) or (event.drug and event.drug.name in CLASS_OF):
        return event
    for entry in sorted(entries, key=lambda each: -len(each.name)):
        own = entry.drug
        if own.drug_class and re.search(rf"(?<!\w){re.escape(own.name)}(?!\w)", text.casefold()):
            drug = replace(dose_in(own.name, text), drug_class=own.drug_class)
            return Event(time_s, text, data=drug)
    return event


def reworded(mark: Event, time_s: float, text: str, entries: Iterable[Entry]) -> Event:
    """A corrected mark. With the same words it keeps its meaning, and a drug its class."""
    if text == mark.text:
        return Event(time_s, text, mark.duration_s, mark.kind, data=mark.data)
    if (drug := mark.drug) and drug.drug_class:
        entries = [Entry(drug.name, drug.drug_class, None, ""), *entries]
    return Event(time_s, text, mark.duration_s, data=typed_event(time_s, text, entries).data)


def with_next_dose(mark: Event, direction: int, entries: Iterable[Entry]) -> str:
    """The words for a drug's mark one round step up, or with -1 down; "" for any other mark."""
    if (drug := mark.drug) is None:
        return ""
    own = (each for each in entries if each.drug.name == drug.name)
    entry = min(own, key=lambda each: each.drug.delivery is not drug.delivery, default=None)
    name = entry.name if entry else drug.name.capitalize()
    if not drug.amount:
        return f"{name} {entry.amount or 1:g} {entry.unit}" if entry else ""
    from_amount = drug.amount * (1 + direction * 1e-6)
    decade = 10.0 ** math.floor(math.log10(from_amount))
    step = decade * (0.1 if from_amount < 2 * decade else 0.5)
    steps = (math.ceil if direction > 0 else math.floor)(from_amount / step)
    return f"{name} {min(max(steps * step, 0.001), MOST_AMOUNT):g} {drug.unit}"
