"""Adding a later check to a report that is already written. A second check replaces the first."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

from .citations import references_of

# These follow `templates/report.html`. Users' text is escaped there, so it cannot pass for any of them.
_ANSWER = re.compile(r'<div class="answer">.*?</div>\n', re.DOTALL)
_DETAILS = re.compile(r'<div class="details">.*?</div>\n', re.DOTALL)
_METHODS = re.compile(r'<h2>Methods</h2>\n<p>.*?</p>\n<ul class="small">.*?</ul>\n', re.DOTALL)
_ADDED = re.compile(r"<!--check-->.*?<!--/check-->\n", re.DOTALL)


@dataclass(frozen=True)
class Amendment:
    """The first three replace the report's own. ``remark`` and ``warnings`` follow the answer on the first page."""

    answer: list[str]
    next_step: str
    methods: str
    remark: str
    warnings: list[str]
    appendix: list[str]


def opens_with(page: str, answer: Sequence[str]) -> bool:
    """Whether this is a report with a first page, and with this answer."""
    found = _ANSWER.search(page)
    if not (found and _DETAILS.search(page) and _METHODS.search(page)):
        return False
    return all(sentence in html.unescape(found[0]) for sentence in answer)


def _each(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>\n" for text in texts if text)


def amended(page: str, amendment: Amendment, full_report: str) -> str:
    """``full_report`` is the name of the check's own report, in the same folder."""
    next_step = f"<p><strong>Next:</strong> {html.escape(amendment.next_step)}</p>\n"
    answer = f'<div class="answer">\n{_each("p", amendment.answer)}{next_step}</div>\n'
    beneath = _each("p", [amendment.remark])
    if amendment.warnings:
        listed = _each("li", amendment.warnings)
        beneath += f'<div class="warnings">\n<strong>About the check</strong>\n<ul>\n{listed}</ul>\n</div>\n'
    link = f'<p>Its error matrix and areas are in <a href="{full_report}">{full_report}</a>.</p>\n'
    section = f"<h2>Check the Map</h2>\n{_each('p', amendment.appendix)}{link}"
    references = _each("li", references_of(amendment.methods))
    methods = f'<h2>Methods</h2>\n{_each("p", [amendment.methods])}<ul class="small">\n{references}</ul>\n'

    page = _ADDED.sub("", page)
    page = _ANSWER.sub(lambda _: f"{answer}<!--check-->{beneath}<!--/check-->\n", page, count=1)
    page = _DETAILS.sub(lambda details: f"{details[0]}<!--check-->{section}<!--/check-->\n", page, count=1)
    return _METHODS.sub(lambda _: methods, page, count=1)
