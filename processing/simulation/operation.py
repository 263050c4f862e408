"""The scripted anaesthetic as a theatre would record it: two leads, drugs, pressure and agent."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.events import Event, EventOrigin
from depthscope.processing.numerics import usual_unit
from depthscope.processing.recording import Lead, Numeric, Patient, Recording
from depthscope.processing.simulation.simulator import simulate_case

PATIENT = Patient(age_years=58, technique="sevoflurane")
#: The end-tidal sevoflurane of 1 MAC at that age.
MAC_PERCENT = 1.6
READING_EVERY_S = 5.0
#: The times follow `simulator.COURSE`.
LOG = (
    (60, "Fentanyl 100 µg"),
    (120, "Induction"),
    (125, "Propofol 140 mg"),
    (205, "Rocuronium 50 mg"),
    (295, "Intubation"),
    (310, "Sevoflurane 1.6 %"),
    (480, "Incision"),
    (660, "Sevoflurane 3.2 %"),
    (900, "Phenylephrine 100 µg"),
    (960, "Sevoflurane 1.6 %"),
    (1260, "Ondansetron 4 mg"),
    (1420, "End of surgery"),
    (1440, "Sevoflurane off"),
    (1470, "Sugammadex 150 mg"),
    (1670, "Waking"),
    (1720, "Extubation"),
)
#: Seconds, mean pressure in mmHg and heart rate.
_CIRCULATION = (
    (0, 97, 78),
    (125, 94, 74),
    (250, 69, 66),
    (295, 70, 65),
    (325, 90, 84),
    (420, 75, 68),
    (480, 74, 66),
    (520, 85, 76),
    (660, 80, 70),
    (820, 61, 62),
    (905, 56, 61),
    (960, 76, 54),
    (1120, 75, 63),
    (1440, 78, 66),
    (1660, 92, 80),
    (1730, 104, 92),
    (1800, 96, 82),
)
#: Seconds and end-tidal sevoflurane in %.
_AGENT = (
    (310, 0.0),
    (345, 1.1),
    (420, 1.55),
    (660, 1.6),
    (720, 2.6),
    (810, 3.15),
    (960, 3.2),
    (1010, 2.1),
    (1100, 1.65),
    (1440, 1.6),
    (1500, 0.85),
    (1620, 0.3),
    (1800, 0.1),
)


def simulate_operation(seed: int = 0) -> Recording:
    """Fp1 has the samples of `simulate_case`. All else is illustrative."""
    case, random = simulate_case(seed), np.random.default_rng([seed, 2])
    return replace(
        case,
        channel="Fp1",
        channels=("Fp1", "Fp2"),
        other_leads=(Lead("Fp2", _other_side(case, random)),),
        numerics=_numerics(case.duration_s, random),
        events=[Event(float(time_s), text, origin=EventOrigin.FILE) for time_s, text in LOG],
        patient=PATIENT,
    )


def _wander(times_s: Floats, every_s: float, random: np.random.Generator) -> Floats:
    knots_s = np.arange(0, times_s[-1] + every_s, every_s)
    return np.asarray(np.interp(times_s, knots_s, random.uniform(-1, 1, len(knots_s))))


def _other_side(case: Recording, random: np.random.Generator) -> Floats:
    """The same rhythms, bursts and blinks, with a phase and a size that wander."""
    eeg, times_s = case.eeg, np.arange(len(case.eeg)) / case.rate_hz
    hz = np.fft.rfftfreq(len(eeg), 1 / case.rate_hz)
    # Slow waves keep their phase, or a burst would spill into the suppression around it.
    quadrature = np.fft.irfft(-1j * np.fft.rfft(eeg) * np.minimum(hz / 4, 1), len(eeg))
    lean = 0.8 * _wander(times_s, 1.5, random)
    gain = (0.96 + 0.1 * _wander(times_s, 7, random)) / np.sqrt(1 + lean**2)
    return np.asarray(gain * (eeg + lean * quadrature) + random.normal(0, 0.2, len(eeg)))


def _numerics(duration_s: float, random: np.random.Generator) -> dict[str, Numeric]:
    times_s = np.arange(0, duration_s, READING_EVERY_S)
    knots_s, *courses = np.transpose(_CIRCULATION)
    mean, rate = (
        np.interp(times_s, knots_s, c) + 2 * _wander(times_s, 20, random) for c in courses
    )
    pulse, agent = 0.55 * mean, np.interp(times_s, *np.transpose(_AGENT))
    readings = {
        "map": mean.round(),
        "sbp": (mean + 2 * pulse / 3).round(),
        "dbp": (mean - pulse / 3).round(),
        "hr": rate.round(),
        "et_agent": agent.round(2),
        "mac": (agent / MAC_PERCENT).round(2),
    }
    return {name: Numeric(times_s, each, unit=usual_unit(name)) for name, each in readings.items()}
