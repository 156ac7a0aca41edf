"""A report as it is put together, and its two renderings: HTML for people and JSON for programs."""

from __future__ import annotations

import base64
import io
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from ..dependencies import JINJA, MATPLOTLIB
from ..errors import with_labels
from ..methods.arrays import Tick
from .citations import references_of

# matplotlib's font and text caches are shared, and QGIS may run several algorithms at once.
_DRAWING = threading.Lock()

PERCENT, P_VALUE = ".1%", "p"
# Before the format of an area: a little that would round to 0 is shown as, say, <0.1, since 0 means none.
SOME = "some"
UNVALIDATED = "This map is unvalidated: nobody knows yet how often it is right."
ONLY_A_COUNT = "That is a count of pixels, and no estimate of the true area."
# A later check takes these three out of a report.
NO_FIELD_TEST = "No field data tested the map."
# The field map and the waypoints look for these words in an answer.
NOT_FOR_USE = "Do not use it."
# A first page holds this many words of answer, with the next step, and this many of warnings.
MOST_WORDS, _WORDS_OF_WARNING = 80, 110


def plain(value: Any) -> Any:
    """A value as JSON has it: lists for arrays, null for NaN and infinity."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, range, np.ndarray)):
        return [plain(item) for item in value]
    if isinstance(value, Enum):
        return value.value
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def shown(value: Any, spec: str = "") -> str:
    """A cell as text. A pair is a range, and an unknown figure is a dash."""
    if isinstance(value, float) and math.isinf(value):
        return "∞"
    value = plain(value)
    if isinstance(value, list):
        return "–" if None in value else " to ".join(shown(item, spec) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, str):
        return "–" if value is None else value
    if spec == P_VALUE:
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if spec.startswith(SOME):
        text = format(value, spec.removeprefix(SOME))
        return f"<{text[:-1]}1" if value > 0 and not text.strip("0.") else text
    return format(value, spec or ("," if isinstance(value, int) else ".4g"))


@dataclass(frozen=True)
class Table:
    """``columns`` are (title, format). The ``marked`` rows stand out."""

    caption: str
    columns: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[Any]]
    marked: Sequence[int] = ()
    kind = "table"

    @property
    def cells(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is text rather than a figure."""
        return [[(shown(v, spec), isinstance(v, str)) for v, (_, spec) in zip(row, self.columns)] for row in self.rows]

    @property
    def headings(self) -> list[tuple[str, bool]]:
        first = self.cells[0] if self.rows else [("", True)] * len(self.columns)
        return [(title, text) for (title, _), (_, text) in zip(self.columns, first)]


@dataclass
class Picture:
    """``draw`` gets a matplotlib Figure of ``size`` inches. It runs only if the HTML is written."""

    caption: str
    draw: Callable[[Any], None]
    size: tuple[float, float] = (8.6, 3.8)
    png: str = ""
    kind = "picture"

    def render(self) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
        from PIL import Image

        buffer = io.BytesIO()
        with _DRAWING:
            figure = Figure(self.size, dpi=110, constrained_layout=True, facecolor="white")
            self.draw(figure)
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
        # matplotlib uses Pillow too, but keeps an alpha channel and packs at level 6: more bytes in thrice the time.
        Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(buffer, "png", compress_level=3)
        self.png = base64.b64encode(buffer.getvalue()).decode("ascii")


@dataclass(frozen=True)
class Words:
    text: str
    kind: str = "text"


@dataclass
class Report:
    """The answer comes first, then warnings, then the parts in order, and last the settings.

    A report with a ``subtitle`` has a first page: the answer, the ``next_step``, warnings and the ``map``. The rest is
    then an appendix, which opens with the ``minor_warnings``, those on its own figures, and the ``details``.
    """

    title: str
    answer: list[str] = field(default_factory=list)
    parts: list[Table | Picture | Words] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    methods: str = ""
    subtitle: str = ""
    next_step: str = ""
    map: Picture | None = None
    details: list[str] = field(default_factory=list)
    minor_warnings: list[str] = field(default_factory=list)
    _optional: list[str] = field(default_factory=list)

    @property
    def references(self) -> list[str]:
        return references_of(self.methods)

    def say(self, text: str, *, if_room: bool = False) -> None:
        """Add to the answer. A sentence that is said only ``if_room`` may end up among the details."""
        self.answer.append(text)
        if if_room:
            self._optional.append(text)

    def withdraw(self, *openings: str) -> None:
        """Take the sentences that start so out of the answer."""
        self.answer = [sentence for sentence in self.answer if not sentence.startswith(openings)]
        self._optional = [sentence for sentence in self._optional if sentence in self.answer]

    def detail(self, text: str) -> None:
        self.details.append(text)

    def advise(self, text: str) -> None:
        """Name the one thing to do next. The first advice stands."""
        self.next_step = self.next_step or text

    def shorten_answer(self) -> None:
        """Of the optional sentences, keep each in its turn if it still fits a first page."""
        fixed = [sentence for sentence in self.answer if sentence not in self._optional]
        room, moved = MOST_WORDS - _words(["Next:", self.next_step, *fixed]), []
        for sentence in self._optional:
            if _words([sentence]) <= room:
                room -= _words([sentence])
            else:
                moved.append(sentence)
        self.answer = [sentence for sentence in self.answer if sentence not in moved]
        self.details = moved + self.details

    def section(self, title: str, introduction: str = "") -> None:
        self.parts.append(Words(title, "heading"))
        if introduction:
            self.text(introduction)

    @contextmanager
    def at_the_start(self) -> Iterator[None]:
        """The parts that are added meanwhile go before all others."""
        count = len(self.parts)
        yield
        self.parts = self.parts[count:] + self.parts[:count]

    def text(self, text: str) -> None:
        self.parts.append(Words(text))

    def picture(self, picture: Picture) -> None:
        self.parts.append(picture)

    def table(
        self,
        key: str,
        caption: str,
        columns: Iterable[Sequence[str]],
        rows: Iterable[Sequence[Any]],
        marked: Sequence[int] = (),
    ) -> None:
        """Add a table. A column is a title, or a title and a format. The summary has it under ``key``."""
        self.tables[key] = Table(
            caption, [(c, "") if isinstance(c, str) else (c[0], c[1]) for c in columns], list(rows), marked
        )
        self.parts.append(self.tables[key])

    def record(self, **figures: Any) -> None:
        """Name figures for the summary."""
        self.figures.update(figures)

    def summary(self, warnings: list[str], notes: list[str], versions: dict[str, str]) -> dict[str, Any]:
        tables = {key: {"columns": [title for title, _ in t.columns], "rows": t.rows} for key, t in self.tables.items()}
        rest: dict[str, Any] = {"methods": self.methods, "references": self.references} if self.methods else {}
        if self.subtitle:
            rest |= {"next_step": self.next_step, "details": self.details}
        rest |= {
            "warnings": warnings,
            "notes": notes,
            "tables": tables,
            "settings": self.settings,
            "versions": versions,
        }
        return dict(plain({"title": self.title, "answer": self.answer, **self.figures, **rest}))

    def _warnings_by_page(self, warnings: list[str]) -> tuple[list[str], list[str]]:
        if not self.subtitle:
            return warnings, []
        # A warning that only repeats the answer is for the log.
        warnings = [warning for warning in warnings if not warning.startswith(tuple(self.answer[:1]))]
        first = [warning for warning in warnings if warning not in self.minor_warnings]
        while len(first) > 1 and _words(first) > _WORDS_OF_WARNING:
            first.pop()
        return first, [warning for warning in warnings if warning not in first]

    def html(
        self, warnings: list[str], notes: list[str], versions: dict[str, str], tick: Tick, labels: dict[str, str]
    ) -> str:
        import jinja2

        for index, part in enumerate([self.map, *self.parts]):
            tick(index / (len(self.parts) + 1))
            if isinstance(part, Picture):
                part.render()
        source = Path(__file__).with_name("templates").joinpath("report.html").read_text(encoding="utf-8")
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.filters["labelled"] = lambda text: with_labels(text, labels)
        template = environment.from_string(source)
        settings = {name: _setting(plain(value)) for name, value in self.settings.items()}
        # A warning that only repeats the answer is for the log.
        first, later = self._warnings_by_page(warnings)
        told = {"warnings": first, "later_warnings": later, "notes": notes}
        return str(template.render(report=self, settings=settings, versions=versions, **told))


def _words(sentences: Iterable[str]) -> int:
    return sum(len(sentence.split()) for sentence in sentences)


def _setting(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return shown(value) if isinstance(value, bool) or value is None else str(value)


def require_report_libraries() -> None:
    for dependency in (MATPLOTLIB, JINJA):
        dependency.require("The HTML report")
