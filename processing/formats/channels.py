"""Choosing the channel to analyse."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from depthscope.processing.errors import Code, OptionNeededError, advising
from depthscope.processing.formats.source import Channel, Source

_FRONTAL = ("fp1", "fp2", "fpz", "af7", "af8", "af3", "af4", "afz", "f7", "f8", "f3", "f4", "fz")
_NOT_EEG = re.compile(
    r"e[ck]g|emg|eog|resp|pleth|ppg|spo2|co2|acc|gyro|temp|status|trig|stim|mark|imped|batt|aux"
    r"|press|pulse|heart|\b(hr|n?i?bp|abp|art|map|mac|id|age|case|patient|subject|row)\b"
)
_DERIVED = re.compile(r"delta|theta|alpha|beta|gamma|power|qual|index|counter|\b(cq|hsi)\b")


def choose(source: Source, wanted: str | None, path: Path) -> list[Channel]:
    """The wanted channel, or the two whose difference is wanted; by default the most frontal."""
    source.channels = channels = _named_apart(source.channels)
    if wanted is None:
        if own := [channel for channel in channels if channel.name == source.analysed]:
            return own
        best = min(channels, key=fitness)
        rank = _rank(best.name)
        if rank == len(_FRONTAL) + 3:
            source.notices.append(f"Channel {best.name} is analysed, but is not named like EEG.")
        elif len(channels) > 1:
            why = "the most frontal" if rank <= len(_FRONTAL) else "none is named as frontal"
            if any(channel.fault for channel in channels) and not best.fault:
                why = "the first without a fault"
            chose = f"Chose {best.name} of {len(channels)} channels ({why})"
            source.notices.append(
                advising(Code.CHANNEL_CHOSEN, chose, "--channel picks another", channel=best.name)
            )
        return [best]

    wanted = str(wanted)
    if found := _find(channels, wanted):
        return [found]
    for dash in re.finditer("[-−–]", wanted):
        first = _find(channels, wanted[: dash.start()])
        second = _find(channels, wanted[dash.end() :])
        if first and second and first is not second:
            return [first, second]
    names = ", ".join(channel.name for channel in channels[:24]) + ", ..." * (len(channels) > 24)
    message = advising(
        Code.NO_SUCH_CHANNEL,
        f'{path.name} has no channel "{wanted}"',
        f"give --channel one of: {names}",
        channel=wanted,
        choices=names,
    )
    raise OptionNeededError(message, "channel")


def is_named_as_eeg(name: str) -> bool:
    return _rank(name) <= len(_FRONTAL) + 1


def is_derived(name: str) -> bool:
    """Whether it is named as a figure about an electrode, such as "Alpha_AF7"."""
    return bool(_DERIVED.search(name.casefold().replace("_", " ")))


def is_other_signal(name: str) -> bool:
    return _rank(name) == len(_FRONTAL) + 3


def fitness(channel: Channel) -> tuple[bool, bool, int]:
    """Lower is better."""
    return is_other_signal(channel.name), bool(channel.fault), _rank(channel.name)


def _named_apart(channels: list[Channel]) -> list[Channel]:
    named: dict[str, Channel] = {}
    for channel in channels:
        name, copy = channel.name, 1
        while name in named:
            copy += 1
            name = f"{channel.name} #{copy}"
        named[name] = replace(channel, name=name)
    return list(named.values())


def _rank(name: str) -> int:
    """Lower is better: frontal sites, "frontal", "EEG", unknown names, then other signals."""
    name = name.casefold().replace("_", " ")
    if _NOT_EEG.search(name):
        return len(_FRONTAL) + 3
    for word in re.findall(r"[a-z]+\d*", name.replace("eeg", " ")):
        if word in _FRONTAL:
            return _FRONTAL.index(word)
    if "front" in name or "forehead" in name:
        return len(_FRONTAL)
    return len(_FRONTAL) + (1 if "eeg" in name else 2)


def _bare(name: str) -> str:
    """The electrode alone: "EEG Fp1-Ref" gives "fp1"."""
    return re.sub(r"^eeg[\s_:.-]+|[\s_-]+(ref|le|avg)$|[\s.]", "", name.strip().casefold())


def _find(channels: list[Channel], wanted: str) -> Channel | None:
    wanted = wanted.strip()
    for spelling in (str, str.casefold, _bare):
        for channel in channels:
            if spelling(channel.name) == spelling(wanted):
                return channel
    for channel in channels:  # A track, without its device.
        if channel.name.rpartition("/")[2].casefold() == wanted.casefold():
            return channel
    if wanted.isdecimal() and 1 <= int(wanted) <= len(channels):
        return channels[int(wanted) - 1]
    return None
