"""The kinds of event, who gave them, and the data that each kind carries."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

#: Ends the words for whatever the program proposes. Only `EventOrigin.PROPOSED` makes it so.
PROPOSED = " (proposed)"


class EventKind(StrEnum):
    MILESTONE = "milestone"
    DRUG = "drug"
    NOTE = "note"
    ALARM = "alarm"
    TECHNICAL = "technical"


class EventOrigin(StrEnum):
    USER = "user"
    FILE = "file"
    DEVICE = "device"
    PROPOSED = "proposed"


class Milestone(StrEnum):
    INDUCTION = "induction"
    LOSS_OF_CONSCIOUSNESS = "loss_of_consciousness"
    INTUBATION = "intubation"
    INCISION = "incision"
    END_OF_SURGERY = "end_of_surgery"
    WAKING = "waking"
    EXTUBATION = "extubation"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()

    @property
    def needs_anaesthesia(self) -> bool:
        """Whether the patient must be anaesthetised from then on."""
        return self in (Milestone.INTUBATION, Milestone.INCISION)

    @property
    def allows_waking(self) -> bool:
        return self in (Milestone.END_OF_SURGERY, Milestone.WAKING, Milestone.EXTUBATION)


class Finding(StrEnum):
    """What a proposed note found in the signal."""

    LIGHT_EPISODE = "light_episode"
    SUPPRESSION = "suppression"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


class Delivery(StrEnum):
    BOLUS = "bolus"
    RATE = "rate"
    #: A concentration, in the blood or in the breath.
    TARGET = "target"


class DrugClass(StrEnum):
    HYPNOTIC = "hypnotic"
    VOLATILE = "volatile"
    OPIOID = "opioid"
    RELAXANT = "relaxant"
    REVERSAL = "reversal"
    VASOPRESSOR = "vasopressor"
    OTHER = "other"

    @property
    def label(self) -> str:
        return "Volatile agent" if self is DrugClass.VOLATILE else self.capitalize()


@dataclass(frozen=True)
class Drug:
    """`name` is in lower case. `amount` is None, and `unit` empty, where they were not given.

    `drug_class` is set where the name does not tell it; `drug_classes.class_of` gives either.
    """

    name: str
    amount: float | None = None
    unit: str = ""
    delivery: Delivery = Delivery.BOLUS
    drug_class: DrugClass | None = field(default=None, compare=False)


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3

    @property
    def label(self) -> str:
        return self.name.capitalize()


@dataclass(frozen=True)
class Alarm:
    """One of DepthScope's alarms, which began (`active`) or ended. `text` is what it said."""

    id: str
    priority: Priority
    active: bool
    text: str = ""

    @property
    def words(self) -> str:
        what = f"Alarm ({self.priority.name.lower()})" if self.active else "Alarm ended"
        return f"{what}: {self.text or self.id}"


@dataclass(frozen=True)
class AlarmSetting:
    """How the user had set the alarms up, once they had answered or changed one."""

    profile: str
    limits: tuple[tuple[str, int], ...]
    off: tuple[str, ...]
    emerging: bool
    since_s: float


@dataclass(frozen=True)
class LeadChoice:
    """The lead that gives the number. `turn` counts the choices, as a replay can go back."""

    name: str
    turn: int


@dataclass(frozen=True)
class Withdrawal:
    """Takes back the mark with these words, and with this event's own time and duration."""

    text: str


Data = Milestone | Drug | Alarm | AlarmSetting | Finding | LeadChoice | Withdrawal | None

KIND_OF: dict[type, EventKind] = {
    Milestone: EventKind.MILESTONE,
    Drug: EventKind.DRUG,
    Alarm: EventKind.ALARM,
    AlarmSetting: EventKind.TECHNICAL,
    Finding: EventKind.NOTE,
    LeadChoice: EventKind.TECHNICAL,
    Withdrawal: EventKind.TECHNICAL,
}
