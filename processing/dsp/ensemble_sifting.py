"""The trials of EEMD (Wu and Huang 2009) and CEEMDAN (Colominas et al. 2014) on the native kernel.

The noise is drawn as EMD-signal draws it, so a seed gives the same modes with both. Trials go in
batches that depend on the signal's length alone, and are summed in order, so the number of threads
changes no bit of the result.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue

import numpy as np

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.emd import MAX_SIFTINGS, emd
from depthscope.processing.dsp.jit import kernel
from depthscope.processing.dsp.sifting import sift_into, work_arrays

_BATCH_SAMPLES = 25_000  # a few milliseconds of sifting, which outweigh handing them to a thread

# EMD-signal's CEEMDAN stops at a rest this small, in standard deviations of the signal.
_SPENT_RANGE = 0.01
_SPENT_SUM = 0.05


@kernel(fastmath={"reassoc", "contract"}, _nrt=False)
def _standardise_sum(x: Floats, noise: Floats, gain: float, out: Floats) -> float:
    """Put `x + gain * noise` into `out` at zero mean and unit deviation; return its deviation."""
    n, total, squares = len(x), 0.0, 0.0
    for i in range(n):
        out[i] = x[i] + gain * noise[i]
        total += out[i]
    mean = total / n
    for i in range(n):
        out[i] -= mean
        squares += out[i] * out[i]
    deviation = math.sqrt(squares / n)
    scale = 1 / deviation if deviation else 0.0
    for i in range(n):
        out[i] *= scale
    return deviation


@kernel(fastmath={"contract"}, _nrt=False)
def _add_scaled(rows: Floats, scale: float, total: Floats) -> None:
    for k in range(len(rows)):
        row, out = rows[k], total[k]
        for i in range(len(row)):
            out[i] += scale * row[i]


class _Sifter:
    """Work arrays that serve one trial after another: fresh ones cost as much as a sifting."""

    def __init__(self, samples: int, most: int) -> None:
        self._rest, self._modes = np.empty(samples), np.empty((most + 1, samples))
        self._work = work_arrays(samples)

    def add_modes(self, x: Floats, noise: Floats, gain: float, total: Floats) -> int:
        """Add the first modes of `x + gain * noise` to the rows of `total`; return their number."""
        deviation = _standardise_sum(x, noise, gain, self._rest)
        count = sift_into(self._rest, self._modes[: len(total)], MAX_SIFTINGS, *self._work)
        _add_scaled(self._modes[:count], deviation, total)
        return count


class Ensemble:
    """One decomposition of unbroken samples into at most `most` modes, with the residue last.

    `noise_sd` is a share of the signal's deviation. `report` is called in the caller's thread.
    """

    def __init__(
        self,
        x: Floats,
        most: int,
        trials: int,
        noise_sd: float,
        seed: int,
        threads: int,
        report: Callable[[float], None],
    ) -> None:
        self._x, self._most, self._trials, self._noise_sd = x, most, trials, noise_sd
        self._random, self._report = np.random.RandomState(seed), report
        self._batch = max(_BATCH_SAMPLES // len(x), 1)
        self._threads = min(threads, math.ceil(trials / self._batch))
        self._pool = ThreadPoolExecutor(self._threads)  # starts no thread until it is given work
        self._idle: SimpleQueue[_Sifter] = SimpleQueue()

    def eemd(self) -> Floats:
        """Each mode is the mean of that mode over the trials."""
        x, gain = self._x, self._noise_sd * self._x.std()

        def batch(sifter: _Sifter, noises: Floats) -> Floats:
            total = np.zeros((self._most + 1, len(x)))
            for noise in noises:
                sifter.add_modes(x, noise, gain, total[:-1])
            total[-1] = noises.sum(axis=0)
            return total

        with self._pool:
            rows = self._mean(self._run(batch, self._noises(), 0, 1))
        rows[-1] = x + gain * rows[-1] - rows[:-1].sum(axis=0)
        return rows

    def ceemdan(self) -> Floats:
        """Each mode is the mean first mode of the rest plus the matching mode of each noise."""
        deviation = self._x.std()
        rest, modes = self._x / deviation, []
        # Splitting the noises is about half of the work.
        shares = np.linspace(0.5, 1, self._most + 1).tolist()
        with self._pool:
            noises = list(self._run(self._split_noises, self._noises(), 0, shares[0]))
            for number in range(self._most):
                if number and _is_spent(rest):
                    break
                batch = partial(_next_mode, rest, self._noise_sd * rest.std(), number)
                modes.append(self._mean(self._run(batch, noises, *shares[number : number + 2]))[0])
                rest = rest - modes[-1]
        return np.array([*modes, rest]) * deviation

    def _noises(self) -> Iterator[Floats]:
        for first in range(0, self._trials, self._batch):
            count = min(self._batch, self._trials - first)
            yield self._random.standard_normal((count, len(self._x)))

    def _split_noises(self, sifter: _Sifter, noises: Floats) -> Floats:
        """Each noise's modes, then its residue, then zeros, in deviations of its first mode."""
        split = np.zeros((len(noises), self._most + 1, len(self._x)))
        for noise, rows in zip(noises, split, strict=True):
            count = sifter.add_modes(noise, noise, 0.0, rows)
            if count < self._most:
                rows[count] = noise - rows[:count].sum(axis=0)
            rows *= 1 / rows[0].std()
        return split

    def _mean(self, totals: Iterator[Floats]) -> Floats:
        total = next(totals)
        for each in totals:
            total += each
        return total / self._trials

    def _run(
        self,
        work: Callable[[_Sifter, Floats], Floats],
        batches: Iterable[Floats],
        start: float,
        stop: float,
    ) -> Iterator[Floats]:
        """The result of each batch in order, while the share done goes from `start` to `stop`."""

        def with_a_sifter(batch: Floats) -> Floats:
            try:
                sifter = self._idle.get_nowait()
            except Empty:
                sifter = _Sifter(len(self._x), self._most)
            result = work(sifter, batch)
            self._idle.put(sifter)
            return result

        each = self._map_ahead if self._threads > 1 else map
        for number, result in enumerate(each(with_a_sifter, batches), 1):
            self._report(start + (stop - start) * min(number * self._batch / self._trials, 1))
            yield result

    def _map_ahead(
        self, work: Callable[[Floats], Floats], batches: Iterable[Floats]
    ) -> Iterator[Floats]:
        """Unlike the pool's own `map` it queues few batches, to bound memory and to stop soon."""
        queued: deque[Future[Floats]] = deque()
        for batch in batches:
            queued.append(self._pool.submit(work, batch))
            if len(queued) >= 2 * self._threads:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()


def _next_mode(rest: Floats, gain: float, number: int, sifter: _Sifter, noises: Floats) -> Floats:
    """The sum of CEEMDAN's mode `number` over a batch of split noises, shape (1, samples)."""
    total = np.zeros((1, len(rest)))
    for noise in noises[:, number]:
        if not sifter.add_modes(rest, noise, gain, total) and not number:
            total += rest + gain * noise  # as EMD-signal does with a first trial that has no mode
    if number:  # a later mode is the rest less the mean of the trials' residues, which hold noise
        total -= gain * noises[:, number].sum(axis=0)
    return total


def _is_spent(rest: Floats) -> bool:
    small = np.ptp(rest) < _SPENT_RANGE or np.abs(rest).sum() < _SPENT_SUM
    return bool(small) or not len(emd(rest, 1)[0])
