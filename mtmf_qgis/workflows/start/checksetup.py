"""What is installed and what is missing. It must work when anything is, so it uses the standard library alone."""

from __future__ import annotations

import json
import platform
from html import escape
from pathlib import Path
from typing import Any

from ...dependencies import DEPENDENCIES
from ...io.formats import envelope
from ...io.staging import OptionalDestination, Staging
from ...version import __version__


def check_setup(
    host: dict[str, str], *, report: OptionalDestination = None, summary: OptionalDestination = None
) -> dict[str, Any]:
    """``host`` has further versions to list, such as that of QGIS."""
    found = {dependency: dependency.version() for dependency in DEPENDENCIES}
    missing = [d for d, version in found.items() if version is None and not d.optional]
    versions = {"mtmf_qgis": __version__, **host, "Python": platform.python_version(), "System": platform.platform()}
    figures = envelope("summary") | {
        "title": "Setup check",
        "answer": [f"{d.package} is missing. It is needed for {d.needed_for}. {d.install_advice()}" for d in missing]
        or ["Everything that the plugin needs is installed."],
        "missing": len(missing),
        "versions": versions | {dependency.package: version for dependency, version in found.items()},
        "optional": [
            f"{d.package}, for {d.needed_for}. {d.install_advice()}"
            for d, v in found.items()
            if v is None and d.optional
        ],
    }
    with Staging() as staging:
        for destination, text in ((report, setup_page(figures)), (summary, json.dumps(figures, indent=1))):
            if destination:
                Path(staging.path(destination)).write_text(text, encoding="utf-8")
    return figures


def setup_page(figures: dict[str, Any]) -> str:
    """Simple enough for a Qt text box to show."""
    rows = (
        f"<tr><td>{escape(k)}</td><td>{escape(v or 'not installed')}</td></tr>" for k, v in figures["versions"].items()
    )
    return "\n".join(
        [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>Setup check</title></head>',
            '<body style="font-family: sans-serif; max-width: 900px; margin: 16px"><h2>Setup check</h2>',
            *(f"<p><b>{escape(sentence)}</b></p>" for sentence in figures["answer"]),
            *(f"<p>Optional: {escape(sentence)}</p>" for sentence in figures["optional"]),
            '<table cellpadding="3">',
            *rows,
            "</table></body></html>",
        ]
    )
