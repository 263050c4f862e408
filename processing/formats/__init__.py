"""Reading recordings from files.

A reader (see `registry`) only describes what a file holds, as a `Source`. The steps that all
formats share happen here: choosing a channel, scaling it, checking it and adding a reference.
"""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from depthscope.processing.errors import Code, InputError, OptionNeededError, advising, bad_option
from depthscope.processing.formats import amplitude, channels, prefilter, registry
from depthscope.processing.formats.reference import line_up
from depthscope.processing.formats.search import find_recordings
from depthscope.processing.formats.source import (
    CUT_OFF,
    MAX_SAMPLES,
    Channel,
    Request,
    Source,
    check_size,
)
from depthscope.processing.recording import MAX_RATE_HZ, MIN_RATE_HZ, Recording

__all__ = ["find_recordings", "read"]

_TREND_RATE_HZ = 128.0
_RATE_LIMITS = f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:,g} Hz"


def read(
    path: str | Path,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    scale: float | None = None,
    channel: str | None = None,
    reference: str | Path | None = None,
) -> Recording:
    """Read one channel of EEG from a file, whose kind is told by its content.

    `rate_hz`, `unit` ("uV", "mV" or "V") and `scale` (µV per count) override the file. `channel`
    is a name, a number from 1, or "A-B" for a difference. `reference` is a second file with BIS or
    another 0-100 score. A file of numerics alone opens as a trend (see `Recording.has_eeg`).
    Raises `OptionNeededError` if an option must be given, else `InputError`.
    """
    path = Path(path)
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        rule = f"must be {_RATE_LIMITS}, not {rate_hz:g}"
        raise InputError(bad_option("The sampling rate", "--rate", rule))
    given_uv = amplitude.given_factor(unit, scale)

    with registry.explaining_faults(path):
        source = registry.open_source(Request(path, rate_hz))
        path = source.path or path
        others = all(channels.is_other_signal(signal.name) for signal in source.channels)
        chosen_by = channel is not None or source.analysed
        if source.channels and (chosen_by or not (others and "bis" in source.numerics)):
            check_size(path, channels=len(source.channels))
            chosen = channels.choose(source, channel, path)
            rate_hz = _settle_rate(source, chosen, rate_hz, path)
            recording = _load(source, chosen, rate_hz, given_uv, path)
        else:
            recording = _trend(source, path)

    if reference is not None:
        with registry.explaining_faults(Path(reference)):
            scores = registry.open_source(Request(Path(reference), score_only=True))
        line_up(recording, source, scores, Path(reference))
    return recording


def _trend(source: Source, path: Path) -> Recording:
    """A monitor's numbers alone, over an EEG that is one long gap."""
    ends_s = [numeric.times_s[-1] for numeric in source.numerics.values() if len(numeric.times_s)]
    valid = {name for name, numeric in source.numerics.items() if np.isfinite(numeric.values).any()}
    if valid <= {"sqi"}:
        if valid:
            raise InputError(
                f"{path.name} holds no EEG and no valid BIS: there was no signal.", Code.NO_EEG
            )
        if CUT_OFF in source.notices:
            raise InputError(f"{path.name} is cut off before any EEG or BIS.", Code.CUT_OFF)
        raise InputError(
            f"{path.name} holds no EEG, and no valid BIS or other monitor's number.", Code.NO_EEG
        )
    duration_s = source.duration_s or max(math.ceil(max(ends_s)), 1)
    if duration_s * _TREND_RATE_HZ > MAX_SAMPLES:
        raise InputError(
            f"{path.name} spans {duration_s / 3600:,.0f} hours, which is past the limit of "
            f"{MAX_SAMPLES // _TREND_RATE_HZ // 3600:.0f} for a trend.",
            Code.TOO_LARGE,
        )
    notice = "The file holds no EEG, so only the monitor's own numbers are shown."
    return Recording(
        np.full(max(round(duration_s * _TREND_RATE_HZ), 1), np.nan),
        _TREND_RATE_HZ,
        name=path.stem,
        path=path,
        channel="",
        channels=(),
        numerics=source.numerics,
        events=sorted(source.events, key=lambda event: event.time_s),
        notices=list(dict.fromkeys([notice, *source.notices])),
        start=source.origin.start,
        simulated=source.simulated,
        stages=source.stages,
        patient=source.patient,
    )


def _settle_rate(
    source: Source, chosen: list[Channel], given_hz: float | None, path: Path
) -> float:
    stated_hz = chosen[0].rate_hz
    if chosen[-1].rate_hz != stated_hz:
        raise InputError(
            f"{chosen[0].name} and {chosen[-1].name} of {path.name} have different sampling "
            "rates, so they cannot be subtracted.",
            Code.BAD_OPTION,
        )
    if given_hz is not None:
        if stated_hz is not None and not math.isclose(given_hz, stated_hz, rel_tol=1e-4):
            source.notices.append(f"Used {given_hz:g} Hz as asked, in place of {stated_hz:g} Hz.")
        return float(given_hz)
    if stated_hz is None:
        cut = "is cut off and " if CUT_OFF in source.notices else ""
        finding = f"{path.name} {cut}does not give its sampling rate"
        raise OptionNeededError(
            advising(Code.RATE_UNKNOWN, finding, "state it with --rate HZ"), "rate_hz"
        )
    if source.origin.is_clock and 0 < stated_hz <= 2:
        raise InputError(
            f"{path.name} holds a reading every {1 / stated_hz:g} s, not EEG.", Code.NO_EEG
        )
    if not MIN_RATE_HZ <= stated_hz <= MAX_RATE_HZ:
        message = advising(
            Code.RATE_UNLIKELY,
            f"{path.name} appears to be sampled at {stated_hz:g} Hz, but EEG needs {_RATE_LIMITS}",
            "if that rate is wrong, state the true one with --rate HZ",
            rate_hz=stated_hz,
        )
        raise OptionNeededError(message, "rate_hz")
    return float(stated_hz)


def _load(
    source: Source, chosen: list[Channel], rate_hz: float, given_uv: float | None, path: Path
) -> Recording:
    name = "-".join(channel.name for channel in chosen)
    leads, problems, notices = [], [], []
    for channel in chosen:
        lead = amplitude.to_microvolts(channel, rate_hz, given_uv)
        if source.as_recorded and channel.uv_per_unit and lead.problem and given_uv is None:
            # The values have to be those that were shown live, so the doubt is only told.
            lead = amplitude.Lead(lead.samples_uv, None, [*lead.notices, lead.problem])
        leads.append(lead.samples_uv)
        problems.append(lead.problem and (channel.fault or lead.problem))
        notices += [channel.fault] if channel.fault else []
        notices += lead.notices
    eeg = leads[0]
    if len(leads) == 2:
        length = min(map(len, leads))
        eeg = eeg[:length] - leads[1][:length]
    if np.isnan(eeg).all():
        raise InputError(f"{path.name} holds no samples in channel {name}.", Code.EMPTY)
    filters = prefilter.narrowest(
        prefilter.credible(channel.filters, channel.name, rate_hz, notices) for channel in chosen
    )
    return Recording(
        eeg,
        rate_hz,
        name=path.stem,
        path=path,
        channel=name,
        channels=tuple(channel.name for channel in source.channels),
        numerics=source.numerics,
        events=sorted(source.events, key=lambda event: event.time_s),
        notices=list(dict.fromkeys(source.notices + notices)),
        start=source.origin.start,
        simulated=source.simulated,
        stages=source.stages,
        patient=source.patient,
        scale_problem=problems[0] or problems[-1],
        low_pass_hz=filters.low_pass_hz,
        high_pass_hz=filters.high_pass_hz,
    )
