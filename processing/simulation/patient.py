"""A stream of simulated forehead EEG that follows a patient's state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.errors import Code, InputError
from depthscope.processing.recording import MAX_RATE_HZ, MIN_RATE_HZ
from depthscope.processing.simulation.rhythms import PatientState, Rhythms

HOP_S = 2.0
BATCH_HOPS = 32
# Real suppression keeps 0.7-1.4 µV RMS at 5-15 Hz.
SUPPRESSED = PatientState(delta_uv=1.7, theta_uv=1.0, alpha_uv=0.8, beta_uv=0.5, floor_uv=0.5)
SUPPRESSED_LIMIT_UV = 4.5
BURST_S = 2.5
SHORTEST_CYCLE_S = 8.0
LONGEST_CYCLE_S = 30.0
BURST_EDGE_S = 0.2
BLINK_S = 0.9
BLINK_UV = 55.0
SPINDLES_PER_MINUTE = 14
SPINDLE_HZ = (12.5, 15.0)
ALTERNATION_S = 9.0
# How far (log amplitude) and how slowly (correlation between frames) each component waxes and
# wanes, in the order of `Rhythms.density`.
SWELL_DEPTH = np.array([0.25, 0.2, 0.15, 0.15, 0.2, 0.3])
SWELL_MEMORY = np.array([0.7, 0.8, 0.8, 0.8, 0.8, 0.4])
_SWELL_FRESHNESS = np.sqrt(1 - SWELL_MEMORY**2)
SLOW, DELTA, MUSCLE = 0, 1, 4


class _Draw(NamedTuple):
    """All that chance decides about one frame."""

    state: PatientState
    swell: Floats
    lean: float
    noise: Floats
    #: Blinks and spindles, each with its first sample.
    waves: list[tuple[int, Floats]]


class SimulatedPatient:
    """Makes EEG step by step, from frames of shaped noise that overlap by half.

    Frames lie on a fixed grid and know nothing of the steps, so steps leave no seams: with a
    steady state, any cutting gives the very same samples. A new state is read at the next frame,
    and is fully there within two hops.
    """

    def __init__(self, seed: int = 0, rate_hz: float = 125.0) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"The simulator's rate must be {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz, "
                f"not {rate_hz:g}.",
                Code.BAD_OPTION,
            )
        self.rate_hz = rate_hz
        self._random = np.random.default_rng(seed)
        self._hop = round(HOP_S * rate_hz)
        # The squares of overlapping sine windows sum to 1, which keeps the noise's power even.
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop))
        self._rhythms = Rhythms(np.fft.rfftfreq(2 * self._hop, 1 / rate_hz))
        self._suppressed_density = self._rhythms.density(SUPPRESSED)
        self._blink = blink_shape(round(BLINK_S * rate_hz))
        self._swell = self._random.standard_normal(len(SWELL_DEPTH))
        self._overlap: Floats | None = None
        self._bursting = True
        self._until_switch = 0
        self._openness = 1.0
        self._ready: Floats = np.empty(0)
        self._owed = 0.0
        self._turn = 0.0

    def step(self, state: PatientState, seconds: float) -> Floats:
        """The next `seconds` of EEG in µV. Fractions of a sample carry over to the next step."""
        return self.follow(lambda _: state, seconds)

    def follow(self, state_at: Callable[[float], PatientState], seconds: float) -> Floats:
        """As `step`, for a state that is a function of the seconds from now."""
        if not 0 <= seconds < np.inf:
            raise InputError(
                f"A simulated step must last 0 s or more, not {seconds:g}.", Code.BAD_OPTION
            )
        self._owed += seconds * self.rate_hz
        count = max(0, int(self._owed + 1e-6))
        self._owed -= count
        starts = range(len(self._ready), count, self._hop)
        states = [state_at(start / self.rate_hz) for start in starts]
        batches = (states[i : i + BATCH_HOPS] for i in range(0, len(states), BATCH_HOPS))
        samples = np.concatenate([self._ready, *map(self._hops, batches)])
        self._ready = samples[count:].copy()
        return samples[:count]

    def _hops(self, states: Sequence[PatientState]) -> Floats:
        """One hop for each state. Chance is drawn hop by hop, and the sums are done for all."""
        draws = [] if self._overlap is not None else [self._draw(states[0])]
        gates = []
        for state in states:
            draws.append(self._draw(state))
            gates.append(self._gate(state.suppression))
        frames = self._frames(draws)
        heads, tails = frames[..., : self._hop], frames[..., self._hop :]
        if self._overlap is not None:
            tails = np.concatenate([self._overlap[None], tails])
        self._overlap = tails[-1]
        active, quiet = (tails[:-1] + heads[-len(states) :]).swapaxes(0, 1)
        quiet = SUPPRESSED_LIMIT_UV * np.tanh(quiet / SUPPRESSED_LIMIT_UV)
        gate = np.array(gates)
        return np.ravel(quiet + gate**2 * (3 - 2 * gate) * (active - quiet))

    def _draw(self, state: PatientState) -> _Draw:
        fresh = self._random.standard_normal(len(SWELL_DEPTH))
        self._swell = SWELL_MEMORY * self._swell + _SWELL_FRESHNESS * fresh
        lean = 0.0
        if state.alternation:
            self._turn += 2 * np.pi * HOP_S / ALTERNATION_S * self._random.uniform(0.7, 1.3)
            lean = state.alternation * np.sin(self._turn)
            state = replace(state, gamma_uv=state.gamma_uv * (1 + lean))
        noise = self._random.standard_normal((2, 2 * self._hop))
        waves = []
        for _ in range(self._random.poisson(state.blinks_per_minute * HOP_S / 60)):
            start = int(self._random.integers(self._hop))
            waves.append((start, BLINK_UV * self._random.uniform(0.6, 1.3) * self._blink))
        if state.spindle_uv and self._random.random() < SPINDLES_PER_MINUTE * HOP_S / 60:
            start = int(self._random.integers(self._hop))
            waves.append((start, state.spindle_uv * self._spindle()))
        return _Draw(state, self._swell, lean, noise, waves)

    def _frames(self, draws: Sequence[_Draw]) -> Floats:
        """Shape (draws, 2, two hops): the active signal, and the suppressed one."""
        states, swells, leans, noises, waves = zip(*draws, strict=True)
        swell = np.exp(SWELL_DEPTH * np.array(swells))
        # A face that tenses also moves the eyes and the skin, so muscle never comes alone.
        tense = [[s.muscle_uv**2 / (s.muscle_uv**2 + s.alpha_uv**2 + 1e-9)] for s in states]
        swell[:, [SLOW, DELTA]] *= (swell[:, [MUSCLE]] / swell[:, [SLOW, DELTA]]) ** tense
        swell[:, [SLOW, DELTA]] *= 1 - np.array(leans)[:, None]
        spectra = np.fft.rfft(noises)
        spectra[:, 0] *= np.sqrt(self._rhythms.densities(states, swell) * self.rate_hz / 2)
        spectra[:, 1] *= np.sqrt(self._suppressed_density * self.rate_hz / 2)
        frames = np.fft.irfft(spectra) * self._window
        for frame, added in zip(frames, waves, strict=True):
            for start, wave in added:
                frame[0, start : start + len(wave)] += wave
        return frames

    def _spindle(self) -> Floats:
        """A waxing and waning wave of 1-2 s, with a peak of about 1."""
        time_s = np.arange(self._random.integers(self._hop // 2, self._hop)) / self.rate_hz
        wave = np.sin(2 * np.pi * self._random.uniform(*SPINDLE_HZ) * time_s)
        return self._random.uniform(0.7, 1.3) * np.hanning(len(time_s)) * wave

    def _gate(self, suppression: float) -> Floats:
        """One hop of a ramped switch: 1 while the cortex is active, 0 while it is suppressed."""
        gate = np.empty(self._hop)
        done = 0
        while done < self._hop:
            if self._until_switch == 0:
                self._switch(suppression)
            count = min(self._until_switch, self._hop - done)
            if self._openness == self._bursting:
                gate[done : done + count] = self._openness
            else:
                slope = (1 if self._bursting else -1) / (BURST_EDGE_S * self.rate_hz)
                ramp = self._openness + slope * np.arange(1, count + 1)
                gate[done : done + count] = np.clip(ramp, 0, 1)
            done += count
            self._until_switch -= count
            self._openness = float(gate[done - 1])
        return gate

    def _switch(self, suppression: float) -> None:
        """Choose the next stretch. Bursts shorten and pauses lengthen as suppression deepens."""
        self._bursting = suppression <= 0 or (suppression < 1 and not self._bursting)
        mean_s = BURST_S
        if 0 < suppression < 1:
            cycle_s = min(BURST_S / (1 - suppression), LONGEST_CYCLE_S)
            cycle_s = max(cycle_s, SHORTEST_CYCLE_S)
            mean_s = cycle_s * (1 - suppression if self._bursting else suppression)
        self._until_switch = max(1, round(self._random.gamma(5, mean_s / 5) * self.rate_hz))


def blink_shape(count: int) -> Floats:
    """A lobe of height 1, then the shallow undershoot that an amplifier's high-pass leaves."""
    rise = count // 3
    return np.concatenate([np.hanning(rise), -0.3 * np.hanning(count - rise)])
