"""The one engine behind live input, replay, review and the command line.

It works on whole seconds of a `Case`, and the value for second t uses only samples before t, so
neither the cutting of the input into blocks nor the size of a batch changes any value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from depthscope.processing.arrays import Floats, Ints, padded_slice
from depthscope.processing.case import ANALYSIS_HZ, SPECTRUM_HZ, Case
from depthscope.processing.case.inputs import BATCH_S, Inputs
from depthscope.processing.dsp.spectra import multitaper
from depthscope.processing.engine.conditioning import Conditioner
from depthscope.processing.errors import InputError
from depthscope.processing.indices import DEFAULT_IDS, INDICES, select
from depthscope.processing.indices.base import Compute, Index
from depthscope.processing.indices.models.weights import GivenWeights, by_index
from depthscope.processing.quality.inspector import Inspector
from depthscope.processing.recording import Recording, check_rate

_DEFAULT_BATCH_S = 600


class Engine:
    """Fills a case with results.

    One thread may call `advance` while another calls `advance_index` and `value_at`, so that a
    slow index never holds up the default ones. `spectra=False` leaves out the spectral array,
    and with `defaults=False` the default indices too are computed only when asked for.
    `weights` are a user's, or their files, and stand in for the shipped ones. With `tell`, a
    further index whose weights are damaged is told of once and left blank, and does not raise.
    With `frugal`, the analysed signal of over an hour ago is made again whenever it is read.
    """

    def __init__(
        self,
        case: Case,
        *,
        spectra: bool = True,
        defaults: bool = True,
        weights: GivenWeights = (),
        tell: Callable[[str], object] | None = None,
        frugal: bool = False,
    ) -> None:
        check_rate(case.rate_hz)
        self.case = case
        self._spectra, self._tell = spectra, tell
        self._default_ids = DEFAULT_IDS if defaults else ()
        self._condition = Conditioner(case.rate_hz, repeatable=frugal)
        if frugal:
            case.frame_store.forget_old(partial(self._condition.again, case.raw_samples))
        self._inspect = Inspector(case.rate_hz)
        gates, chosen = {case.gate_for(index) for index in INDICES.values()}, by_index(weights)
        self._inputs = {gate: Inputs(case, gate, chosen) for gate in gates}
        self._computers: dict[str, Compute] = {}

    def advance(self, max_seconds: int = _DEFAULT_BATCH_S) -> int:
        """Read the next whole seconds and compute the default indices. Returns how many."""
        case = self.case
        start, stop = case.seconds, min(case.whole_seconds, case.seconds + max_seconds)
        if start >= stop:
            return 0
        with np.errstate(over="ignore"):
            frames = self._condition(case.raw_samples, start, stop).astype(np.float32)
        findings = self._inspect(case.raw_samples, frames, start)
        spectra = self._spectral_array(frames, start) if self._spectra else None
        case.add_seconds(frames, findings, spectra)
        for index_id in self._default_ids:
            self._extend(INDICES[index_id], stop)
        return stop - start

    def advance_index(self, index_id: str, max_seconds: int = BATCH_S) -> int:
        """Compute the next seconds of a further index, as far as `advance` has come."""
        if index_id in self._default_ids:
            return 0
        start = len(self.case.column(index_id))
        stop = min(self.case.seconds, start + min(max_seconds, BATCH_S))
        if start < stop:
            self._extend(INDICES[index_id], stop)
        return stop - start

    def value_at(self, index_id: str, time_s: int) -> float:
        """The index at one time, without waiting for the seconds before it where it can."""
        index, column, time_s = INDICES[index_id], self.case.column(index_id), int(time_s)
        if 1 <= time_s <= len(column):
            return float(column[time_s - 1])
        if (
            index.sequential
            or index_id in self._default_ids
            or not 1 <= time_s <= self.case.seconds
        ):
            return float("nan")
        times_s = np.arange(max(time_s - time_s % index.step_s, 1), time_s + 1)
        return float(self._values(index, times_s)[-1, 0])

    def finish(self, indices: Iterable[str] = ()) -> None:
        """Compute all that the case holds."""
        while self.advance():
            pass
        indices = list(indices)
        while sum(self.advance_index(index_id) for index_id in indices):
            pass

    def _spectral_array(self, frames: Floats, start: int) -> Floats:
        before = self.case.analysed(start - 1, start)[None]
        pairs = np.concatenate([np.concatenate([before, frames[:-1]]), frames], axis=1)
        with np.errstate(invalid="ignore"):
            power = multitaper(pairs, ANALYSIS_HZ)[:, : len(SPECTRUM_HZ)]
        return 10 * np.log10(np.maximum(power, 1e-30))

    def _extend(self, index: Index, stop: int) -> None:
        times_s = np.arange(len(self.case.column(index.id)), stop) + 1
        values = self._values(index, times_s)
        # The index's own column comes last: readers take its length as that of its companions.
        for name, column in reversed(list(zip(index.columns, values.T, strict=True))):
            self.case.add_values(name, column)

    def _start(self, index: Index, inputs: Inputs) -> Compute:
        try:
            return index.start(inputs)
        except InputError as error:
            if self._tell is None or index.id in DEFAULT_IDS:
                raise
            self._tell(f"{index.name} is left blank. {error}")
            return lambda times_s: np.full((len(times_s), len(index.columns)), np.nan)

    def _values(self, index: Index, times_s: Ints) -> Floats:
        """Rows of the index's columns for consecutive times, held between steps."""
        values = np.full((len(times_s) + 1, len(index.columns)), np.nan)
        if self.case.scale_problem or self.case.stated_hz < index.least_hz:
            return values[1:]
        before = times_s[0] - 1
        values[0] = [
            padded_slice(self.case.column(name), before - 1, before)[0] for name in index.columns
        ]
        gate = self.case.gate_for(index)
        starts, stops = gate.spans(times_s, index.window_s)
        ready = stops - starts >= index.first_value_s
        due = ready & (times_s % index.step_s == 0)
        if due.any():
            if index.id not in self._computers:
                self._computers[index.id] = self._start(index, self._inputs[gate])
            values[1:][due] = self._computers[index.id](times_s[due]).reshape(due.sum(), -1)
        values[np.isinf(values)] = np.nan
        latest = np.maximum.accumulate(np.where(due | ~ready, np.arange(1, len(values)), 0))
        return values[latest]


def table(case: Case, indices: Iterable[str], start_s: int, stop_s: int) -> dict[str, Floats]:
    """The columns of `analyze` for the computed seconds after `start_s`, up to `stop_s`."""
    times_s = np.arange(start_s, stop_s) + 1.0
    columns: dict[str, Floats] = {"time_s": times_s}
    for index_id in DEFAULT_IDS:
        for name in (index_id, *INDICES[index_id].companions):
            columns[name] = case.column(name)[start_s:stop_s].copy()
    columns["bis"] = case.numeric("bis", times_s)
    for index_id in indices:
        columns.setdefault(index_id, case.column(index_id)[start_s:stop_s].copy())
    return columns


def analyze(
    recording: Recording, indices: str | Iterable[str] = (), *, weights: GivenWeights = ()
) -> dict[str, Floats]:
    """One row a second, as arrays by column name, with NaN where a value is missing.

    `indices` names the columns to add to the default ones, or is "all". `weights` is a
    weights file, or several, to use in place of the shipped ones.
    """
    ids = select(indices)
    case = Case.of(recording)
    Engine(case, spectra=False, weights=weights).finish(ids)
    return table(case, ids, 0, case.seconds)
