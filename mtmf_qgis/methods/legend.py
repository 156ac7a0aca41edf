"""The classes of a class map: their values, names and colours."""

from __future__ import annotations

import colorsys
from dataclasses import dataclass, replace
from typing import Optional

_DISTINCT = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf", "#aec7e8",
    "#ffbb78", "#98df8a", "#ff9896", "#c5b0d5", "#c49c94", "#f7b6d2", "#dbdb8d", "#9edae5", "#393b79", "#637939",
)  # fmt: skip
ABSENT_COLOUR, PRESENT_COLOUR, UNCLASSIFIED_COLOUR = "#e8e4da", "#c2255c", "#202020"
# Each of these has one meaning, in QGIS and in the reports.
PLACE_COLOUR = "#ffd92f"  # a place to go to: a patch, a find or a plot to visit
UNFAMILIAR_COLOUR = "#555555"  # only where it cannot be hatched
CHOSEN_COLOUR = "#00c8e0"  # what the user picked or drew: pixels, a region or a boundary
RIGHT_COLOUR, WRONG_COLOUR = "#1c6e8c", "#e66100"  # a plot's held-out prediction
# The largest patches have their numbers on a map, however small they look on it.
PATCHES_NUMBERED = 10
# So have the best finds, if they are strong. Where none is, fewer of the weak ones do.
STRONG_FINDS_NUMBERED, WEAK_FINDS_NUMBERED = 30, 8
# The one name, on maps and in reports, of ground that is unlike all that the map learned from.
UNFAMILIAR = "Unfamiliar ground"


@dataclass(frozen=True)
class Legend:
    """``unclassified`` is the value of pixels that a classifier declined; it is not among ``values``."""

    values: tuple[int, ...]
    names: tuple[str, ...]
    colours: tuple[str, ...]
    unclassified: Optional[int] = None

    def __post_init__(self) -> None:
        if not len(self.values) == len(self.names) == len(self.colours):
            raise ValueError("the legend's values, names and colours differ in number")
        if any(not 0 <= value < 65_535 for value, _, _ in self.entries()):
            raise ValueError("a class value is out of range")
        for colour in self.colours:
            rgb(colour)

    def take(self, indices: list[int]) -> Legend:
        values, names, colours = zip(*((self.values[i], self.names[i], self.colours[i]) for i in indices))
        return Legend(values, names, colours, self.unclassified)

    def explained(self, meaning: str) -> Legend:
        """With what "Present" means in its name."""
        return replace(self, names=tuple(f"{n} ({meaning})" if n == "Present" and meaning else n for n in self.names))

    def entries(self) -> list[tuple[int, str, str]]:
        extra = [] if self.unclassified is None else [(self.unclassified, "Unclassified", UNCLASSIFIED_COLOUR)]
        return sorted([*zip(self.values, self.names, self.colours), *extra])


def rgb(colour: str) -> tuple[int, int, int]:
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue


def distinct_colours(count: int) -> tuple[str, ...]:
    more = (colorsys.hsv_to_rgb(i * 0.618 % 1, 0.5 + i % 3 / 6, 0.9 - i % 2 / 4) for i in range(count))
    return (*_DISTINCT, *("#" + bytes(int(255 * part) for part in colour).hex() for colour in more))[:count]


def ordered_legend(names: tuple[str, ...]) -> Legend:
    """Classes 0, 1, ... of rising cover, from pale to strong."""
    low, high, last = rgb(ABSENT_COLOUR), rgb(PRESENT_COLOUR), len(names) - 1
    shades = (bytes(round(a + (b - a) * i / last) for a, b in zip(low, high)) for i in range(len(names)))
    return Legend(tuple(range(len(names))), names, tuple("#" + shade.hex() for shade in shades))
