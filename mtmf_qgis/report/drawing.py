"""What the figures share: colours, axes and safe labels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..methods.arrays import Floats

BLUE, RED, GREY, AMBER = "#1c6e8c", "#c2255c", "#7b8793", "#e08e0b"


def label(text: str, most: int = 40) -> str:
    """Users' text as matplotlib shows it literally: no maths between dollars, and not hidden by a leading _."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def tidy(axes: Any, x: str = "", y: str = "", title: str = "") -> Any:
    axes.set_xlabel(x, fontsize=9)
    axes.set_ylabel(y, fontsize=9)
    axes.set_title(label(title), fontsize=10)
    axes.tick_params(labelsize=8)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return axes


def plain_log_scale(axes: Any) -> None:
    """On the y axis, with 1,000 for 10³. That is easier to read, and typesetting powers takes a tenth of a second."""
    from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=8))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.yaxis.set_minor_locator(NullLocator())


def panel_size(count: int, columns: int, height: float) -> tuple[float, float]:
    return 8.6, height * math.ceil(count / columns) + 0.2


def panels(figure: Any, count: int, columns: int) -> Sequence[Any]:
    columns = min(columns, count)
    return [figure.add_subplot(math.ceil(count / columns), columns, index + 1) for index in range(count)]


def side_legend(axes: Any, **options: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8.5, **options)


def round_length(most: float) -> tuple[float, str]:
    """The metres of a scale bar, and its label."""
    power = 10 ** math.floor(math.log10(most))
    length = max(step * power for step in (1, 2, 5) if step * power <= most)
    return length, f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"


def draw_compass(axes: Any, compass: Floats | None) -> None:
    """A scale bar and an arrow to grid north under an image. ``compass`` is the metres of its two steps."""
    if compass is None:
        return
    across, down = np.linalg.norm(compass, axis=0)
    axes.set_aspect(down / across)
    width = abs(np.diff(axes.get_xlim())[0]) * across
    length, text = round_length(width / 3)
    under = {"xycoords": "axes fraction", "textcoords": "offset points", "fontsize": 8.5, "va": "center"}
    bar = {"xycoords": ("axes fraction", "axes points"), "annotation_clip": False}
    axes.annotate(
        "",
        (0, -10),
        (length / width, -10),
        arrowprops={"arrowstyle": "|-|", "mutation_scale": 3, "shrinkA": 0, "shrinkB": 0},
        **bar,
    )
    axes.annotate(text, (length / width, 0), (5, -10), **under)
    north = np.linalg.solve(compass, [0, 1]) * [across, -down]
    turn = math.degrees(math.atan2(north[1], north[0]))
    axes.annotate("\N{RIGHTWARDS ARROW}", (1, 0), (-8, -12), rotation=turn, ha="center", **under | {"fontsize": 16})
    axes.annotate("N", (1, 0), (-26, -12), **under)
