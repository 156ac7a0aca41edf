"""What the figures share: colours, axes and safe labels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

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


def panel_size(count: int, columns: int, height: float) -> tuple[float, float]:
    return 8.6, height * math.ceil(count / columns) + 0.2


def panels(figure: Any, count: int, columns: int) -> Sequence[Any]:
    columns = min(columns, count)
    return [figure.add_subplot(math.ceil(count / columns), columns, index + 1) for index in range(count)]


def side_legend(axes: Any, **options: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=8.5, **options)
