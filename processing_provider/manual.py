"""Where the manual's pages are."""

from __future__ import annotations

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


def help_url(page: str) -> str:
    """The zip carries help/. A clone has it after `make docs`, and until then only the Markdown."""
    places = (f"help/{page}.html", f"docs/{page}.md", "docs/algorithms.md", "README.md")
    return next((_ROOT / place for place in places if (_ROOT / place).is_file()), _ROOT).as_uri()
