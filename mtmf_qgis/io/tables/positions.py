"""Which columns of a sheet hold the positions, and angles as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...methods.arrays import Floats

_NAMES = (
    ("lon|long|lng|longitude|decimallongitude", "lat|latitude|decimallatitude"),
    ("easting|east|utmx|utme|utmeasting|rechtswert", "northing|north|utmy|utmn|utmnorthing|hochwert"),
    ("x|xcoord|coordx|pointx", "y|ycoord|coordy|pointy"),
)
# The words that tell a coordinate even in a longer name, such as a phone form's "place-Longitude" or "_gps_latitude".
_WORDS = (("lon|long|lng|longitude", "lat|latitude"), ("easting", "northing"), ("x", "y"))
_UNIT = r"m|met(?:er|re)s?|ft|feet|dd|dms|deg|degrees|decimal|utm|wgs|etrs|nad|epsg|zone|gps|[nsew]|\W|\d"
_ANGLE = re.compile(
    r"([NSEW])?\s*([-+−]?)(\d{1,3}(?:[.,]\d+)?)\s*(?:[°º˚d:]\s*|\s+|(?=[NSEW]?$))"
    r"(?:(\d{1,2}(?:[.,]\d+)?)\s*(?:['′’m:]\s*|\s+|(?=[NSEW]?$)))?"
    r"(?:(\d{1,2}(?:[.,]\d+)?)\s*(?:\"|″|”|''|′′|’’|s)?\s*)?([NSEW])?"
)


class Pair(NamedTuple):
    """``qualified`` names say more than a unit, as "x (transect start)" does."""

    x: str
    y: str
    qualified: bool = False

    def __str__(self) -> str:
        return f"'{self.x}' and '{self.y}'"

    @property
    def geographic(self) -> bool:
        return bool(re.fullmatch(_NAMES[0][0], _parts(self.x)[0])) or _beside(self.x, _WORDS[0][0]) is not None


def _parts(name: str) -> tuple[str, str]:
    """A name's letters, and what its brackets say besides a unit."""
    bracketed = "".join(re.findall(r"\(.*\)|\[.*\]", name.lower()))
    letters = re.sub(r"\(.*\)|\[.*\]|[_ ](m|dd|deg|dms)$|[^a-z]", "", name.lower())
    return letters, "" if re.fullmatch(f"(?:{_UNIT})*", bracketed[:40]) else bracketed


def coordinate_pairs(names: Iterable[str]) -> list[Pair]:
    """The likeliest first. Longitude and latitude need no guess at the CRS, so they come before others."""
    parts = {name: _parts(name) for name in names}
    pairs = []
    for patterns in _NAMES:
        xs, ys = ([name for name in parts if re.fullmatch(pattern, parts[name][0])] for pattern in patterns)
        pairs += [
            Pair(x, y, bool(parts[x][1]))
            for x in xs
            for y in ys
            if parts[x][1] == parts[y][1] or len(xs) == len(ys) == 1
        ]
    if not pairs:
        xs, ys = (
            [n for n in parts if re.fullmatch(f"{first}|{second}", parts[n][0])] for first, second in zip(*_NAMES[1:])
        )
        pairs = [Pair(x, y) for x, y in zip(xs, ys)]
    pairs.sort(key=lambda pair: pair.qualified)
    for x_words, y_words in _WORDS:
        # Plain x and y may be a plot's own grid, or degrees, so a longitude and a latitude are worth knowing of.
        if not pairs or (x_words == _WORDS[0][0] and not any(pair.geographic for pair in pairs)):
            rests = {name: rest for name in parts if (rest := _beside(name, y_words))}
            pairs += [Pair(x, y) for x in parts for y in rests if _beside(x, x_words) == rests[y]]
    return pairs


def _beside(name: str, words: str) -> list[str] | None:
    """The other words of a name that has one of these; None if it has none."""
    own = [word.lower() for word in re.findall(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|\d+", name)]
    rest = [word for word in own if not re.fullmatch(words, word)]
    return rest if len(rest) == len(own) - 1 else None


def parse_angle(text: str) -> float | None:
    """Degrees from degrees, minutes and seconds, with a sign or a letter for the hemisphere."""
    match = _ANGLE.fullmatch(text.strip())
    if not match or (match[1] and match[6]):
        return None
    given = [part for part in match.group(3, 4, 5) if part]
    parts = [float(part.replace(",", ".")) for part in given]
    if any(part >= 60 for part in parts[1:]) or parts[0] > 360 or not all(part.isdecimal() for part in given[:-1]):
        return None
    sign = -1 if match[2] in ("-", "−") or (match[1] or match[6]) in ("S", "W") else 1
    return sign * sum(part / 60**place for place, part in enumerate(parts))


def rounding_of(values: Floats) -> float:
    """The coarsest power of ten, up to 1, that all the values are multiples of."""
    values = values[np.isfinite(values)]
    return next(
        (10.0**-digits for digits in range(9) if np.abs(values.round(digits) - values).max(initial=0) < 1e-11), 0.0
    )
