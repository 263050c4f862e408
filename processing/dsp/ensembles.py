"""EMD and its noise-assisted ensembles, EEMD and CEEMDAN, by either back end."""

from __future__ import annotations

import os
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats
from depthscope.processing.dsp.emd import check_backend, emd
from depthscope.processing.dsp.samples import as_channel, check_count, held, stretches
from depthscope.processing.errors import Code, InputError

METHODS = {"emd": "EMD", "eemd": "EEMD", "ceemdan": "CEEMDAN"}
TRIALS = 50
NOISE_SD = 0.2
"""The added noise, as a share of the signal's standard deviation."""


class _Sifter:
    """EMD-signal's EMD under the rules of `emd`, with a report before each decomposition."""

    def __init__(self, report: Callable[[float], None], calls: int, *, pad: bool) -> None:
        self._report, self._calls, self._pad = report, calls, pad
        self._done = 0

    def emd(self, x: Floats, _times: object = None, max_imf: int = -1) -> Floats:
        """The modes, with the residue as a last row."""
        self._report(min(self._done / self._calls, 1.0))
        self._done += 1
        imfs, residue = emd(x, max_imf if max_imf > 0 else None, backend="emd-signal")
        # EEMD averages row by row: without equal counts one trial's residue joins another's mode.
        absent = np.zeros((max_imf - len(imfs) if self._pad else 0, len(x)))
        return np.vstack([imfs, absent, residue])


def _emd_signal(
    x: Floats, method: str, most: int, trials: int, seed: int, report: Callable[[float], None]
) -> Floats:
    from PyEMD import CEEMDAN, EEMD

    if method == "eemd":
        width = NOISE_SD * x.std() / np.ptp(x)
        ensemble = EEMD(trials, width, _Sifter(report, trials, pad=True), parallel=False)
    else:
        sifter = _Sifter(report, (trials + 1) * (most + 1), pad=False)
        ensemble = CEEMDAN(trials, NOISE_SD, sifter, parallel=False)
    ensemble.noise_seed(seed)
    return ensemble(x, max_imf=most)


def most_modes(samples: int) -> int:
    """How many modes an ensemble looks for."""
    return max(samples.bit_length() - 2, 1)


def decompose(
    x: ArrayLike,
    method: str = "emd",
    *,
    trials: int = TRIALS,
    seed: int = 0,
    report: Callable[[float], None] = lambda share: None,
    backend: str = "native",
    threads: int | None = None,
) -> tuple[Floats, Floats]:
    """`(imfs, residue)` as `emd` gives them, also for flat and gapped input, by one of `METHODS`.

    EEMD's results sum to `x` plus the mean of its noises; the others' sum to `x`. `report` gets
    the share done, from 0 to 1, every few milliseconds, and may raise to stop the work.

    A seed gives the same modes with either `backend`, to rounding. The native one works on up to
    `threads` threads, by default one a core, and their number does not change the result.
    """
    if method not in METHODS:
        raise InputError(
            f"The method must be one of {', '.join(METHODS)}, not {method!r}.", Code.BAD_OPTION
        )
    check_count("trials", trials, 1)
    if threads is not None:
        check_count("threads", threads, 1)
    check_backend(backend)
    x = as_channel(x)
    if method == "emd":
        return emd(x, backend=backend)
    from depthscope.processing.dsp.ensemble_sifting import Ensemble

    threads = threads or os.cpu_count() or 1
    residue = np.where(np.isfinite(x), x, np.nan)
    imfs = np.zeros((len(x).bit_length(), len(x)))
    for part in stretches(np.where(held(x), np.nan, x)):

        def report_part(share: float, part: slice = part) -> None:
            report((part.start + share * (part.stop - part.start)) / len(x))

        if not len(emd(x[part], 1)[0]):  # noise alone must not make modes
            continue
        exponent = np.frexp(np.abs(x[part]).max())[1]
        scaled = np.ldexp(x[part], -exponent)  # so that squares neither overflow nor vanish
        most = most_modes(len(scaled))
        if backend == "native":
            ensemble = Ensemble(scaled, most, trials, NOISE_SD, seed, threads, report_part)
            rows = ensemble.eemd() if method == "eemd" else ensemble.ceemdan()
        else:
            rows = _emd_signal(scaled, method, most, trials, seed, report_part)
        np.ldexp(rows, exponent, out=rows)
        imfs[: len(rows) - 1, part], residue[part] = rows[:-1], rows[-1]
    imfs = imfs[imfs.any(axis=1)]
    imfs[:, np.isnan(residue)] = np.nan
    return imfs, residue
