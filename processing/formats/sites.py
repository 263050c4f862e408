"""What a channel's name tells of where on the head it lies."""

from __future__ import annotations

import re

_SITE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fctpo])(\d\d?|z)")
_SIDES = {"left": "right", "right": "left", "l": "r", "r": "l"}


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+\d*|\d+", name.casefold())


def names_a_site(name: str) -> bool:
    return any(map(_SITE.fullmatch, _words(name)))


def places(name: str) -> list[str]:
    """The electrodes of the 10-20 system and the sides in a name. Ears are references: left out."""
    words = _words(name.casefold().replace("eeg", " "))
    return [word for word in words if _SITE.fullmatch(word) or word in _SIDES]


def mirrored(place: str) -> str:
    """The same place on the other side. One on the midline is its own mirror."""
    if (site := _SITE.fullmatch(place)) and site[2] != "z":
        number = int(site[2])
        return f"{site[1]}{number + 1 if number % 2 else number - 1}"
    return _SIDES.get(place, place)


def is_left(place: str) -> bool | None:
    """Odd numbers lie on the left. None on the midline, and for a number that no site has."""
    if site := _SITE.fullmatch(place):
        return int(site[2]) % 2 == 1 if site[2] in map(str, range(1, 11)) else None
    return place.startswith("l")
