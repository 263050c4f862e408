"""A simulated patient under one drug, whose dose, stimulus and artefacts can change at any time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.simulation.disturbances import DISTURBANCES, Disturber
from depthscope.processing.simulation.drugs import DRUGS, REFERENCE_AGE_YEARS
from depthscope.processing.simulation.kinetics import Body
from depthscope.processing.simulation.patient import SimulatedPatient
from depthscope.processing.simulation.rhythms import PatientState

AGES_YEARS = (18, 90)
DOSES = (0.0, 3.0)
RATE_HZ = 125.0
#: The time constant with which the pump raises the plasma concentration.
PUMP_S = 8.0
AROUSAL_RISE_S, AROUSAL_HOLD_S, AROUSAL_FALL_S = 6.0, 40.0, 30.0
AROUSAL_MUSCLE_UV = 2.0


def check_range(name: str, value: object, limits: tuple[float, float]) -> float:
    """`value` as a number, or `InputError` if it is none or lies outside `limits`."""
    low, high = limits
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(
            f"The {name} must be a number from {low:g} to {high:g}, not {value!r}.", Code.BAD_OPTION
        )
    return float(value)


class Anaesthetic:
    """Makes EEG, and nothing else. The patient starts settled at `dose`.

    A dose is the pump's plasma target, as a multiple of the drug's usual maintenance level at that
    age. `concentrations` gains the plasma's and the effect site's for each second, from 0 s.
    """

    rate_hz = RATE_HZ

    def __init__(
        self,
        drug: str = "propofol",
        age_years: float = REFERENCE_AGE_YEARS,
        dose: float = 1.0,
        seed: int = 0,
    ) -> None:
        if not isinstance(drug, str) or drug not in DRUGS:
            raise InputError(
                f"The drug must be one of {', '.join(DRUGS)}, not {drug!r}.", Code.BAD_OPTION
            )
        self.drug = DRUGS[drug]
        self.age_years = check_range("age", age_years, AGES_YEARS)
        self.usual = self.drug.usual_at(age_years)
        self.set_dose(dose)
        self.artefacts: frozenset[str] = frozenset()
        self._body = Body(self.drug.model(age_years), 1.0, dose * self.usual)
        self.concentrations = [(self._body.plasma, self._body.effect_site)]
        self._patient = SimulatedPatient(seed, RATE_HZ)
        self._disturb = Disturber(seed, RATE_HZ)
        self._arousal, self._since_stimulus_s = 0.0, math.inf
        self._ready: Floats = np.empty(0)
        self._owed = 0.0

    def set_dose(self, dose: float) -> None:
        self.dose = check_range("dose", dose, DOSES)

    def set_artefacts(self, names: Iterable[str]) -> None:
        """Switch these on, and all others off."""
        names = list(names)
        for name in names:
            if not isinstance(name, str) or name not in DISTURBANCES:
                raise InputError(
                    f"An artefact must be one of {', '.join(DISTURBANCES)}, not {name!r}.",
                    Code.BAD_OPTION,
                )
        self.artefacts = frozenset(names)

    def give_bolus(self) -> None:
        if not self.drug.bolus:
            raise InputError(f"{self.drug.name} is breathed in, and has no bolus.", Code.BAD_OPTION)
        self._body.bolus(self.drug.bolus)

    def stimulate(self) -> None:
        self._since_stimulus_s = 0.0

    def step(self, seconds: float) -> Floats:
        """The next `seconds` of EEG in µV. Fractions of a sample carry over to the next step."""
        if not 0 <= seconds < math.inf:
            raise InputError(
                f"A simulated step must last 0 s or more, not {seconds:g}.", Code.BAD_OPTION
            )
        self._owed += seconds * RATE_HZ
        count = max(0, int(self._owed + 1e-6))
        self._owed -= count
        fresh = [self._next_second() for _ in range(len(self._ready), count, round(RATE_HZ))]
        samples = np.concatenate([self._ready, *fresh])
        self._ready = samples[count:].copy()
        return self._disturb(samples[:count], self.artefacts)

    def _next_second(self) -> Floats:
        body = self._body
        body.infuse(body.rate_for(self.dose * self.usual, PUMP_S))
        self.concentrations.append((body.plasma, body.effect_site))
        if self._since_stimulus_s < AROUSAL_HOLD_S:
            self._arousal += (1 - self._arousal) / AROUSAL_RISE_S
        else:
            self._arousal -= self._arousal / AROUSAL_FALL_S
        self._since_stimulus_s += 1
        return self._patient.step(self._state(body.effect_site / self.usual), 1.0)

    def _state(self, level: float) -> PatientState:
        # The deeper the patient, the less a stimulus does.
        arousal = self._arousal / max(level, 1.0) ** 2
        state = self.drug.state(max(level - self.drug.rousable * arousal, 0), self.age_years)
        return replace(state, muscle_uv=math.hypot(state.muscle_uv, AROUSAL_MUSCLE_UV * arousal))
