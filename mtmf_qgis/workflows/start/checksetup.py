"""What is installed and what is missing. It must work when anything is, so it imports libraries late."""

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

# A BLAS that is tuned for any processor of the last ten years does several times this on one core.
_SLOW_GFLOPS = 8


def _products() -> dict[str, Any] | None:
    try:
        from ...engine.blas import single_threaded_blas
        from ...methods.products import measured_speeds, route
    except ImportError:
        return None
    with single_threaded_blas():
        ours, numpys = measured_speeds()
    return {"route": route(), "gflops": ours, "numpy_gflops": numpys}


def _speed_sentence(products: dict[str, Any]) -> str:
    measured = (
        f"{products['gflops']:.0f} billion operations a second on one core, through {products['route']} "
        f"(numpy's own: {products['numpy_gflops']:.0f})."
    )
    if products["gflops"] >= _SLOW_GFLOPS:
        return f"Matrix products are fast: {measured}"
    return (
        f"Matrix products are slow: {measured} Results are the same, but large images take longer. "
        "Install OpenBLAS (on Debian and Ubuntu, libopenblas0), or a newer QGIS."
    )


def check_setup(
    host: dict[str, str], *, report: OptionalDestination = None, summary: OptionalDestination = None
) -> dict[str, Any]:
    """``host`` has further versions to list, such as that of QGIS."""
    found = {dependency: dependency.version() for dependency in DEPENDENCIES}
    missing = [d for d, version in found.items() if version is None and not d.optional]
    versions = {"mtmf_qgis": __version__, **host, "Python": platform.python_version(), "System": platform.platform()}
    answer = [f"{d.package} is missing. It is needed for {d.needed_for}. {d.install_advice()}" for d in missing]
    answer, products = answer or ["Everything that the plugin needs is installed."], _products()
    figures = envelope("summary") | {
        "title": "Setup check",
        "answer": answer + ([_speed_sentence(products)] if products else []),
        "missing": len(missing),
        "products": products,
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
