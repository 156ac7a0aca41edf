"""The manual as HTML, from the README and docs/. Each algorithm gets a page, because a file URL loses its anchor."""

from __future__ import annotations

import re
from html import escape
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_MENU = {"index": "Start", "tutorial": "Tutorial", "minerals": "Minerals", "algorithms": "Algorithms"}
_MENU |= {"formats": "Files", "methods": "Methods"}
_MENU |= {"envi": "From ENVI", "scripting": "Scripts", "benchmarks": "Figures"}
_STYLE = """
body { font: 15px/1.5 "Segoe UI", system-ui, sans-serif; color: #1d2329; background: #fff; max-width: 960px;
  margin: 0 auto; padding: 16px 24px; }
nav { border-bottom: 1px solid #d5dae0; padding-bottom: 8px; } nav a { margin-right: 14px; } a { color: #1c6e8c; }
img { max-width: 100%; } pre { background: #f3f5f7; padding: 10px; overflow-x: auto; }
table { border-collapse: collapse; font-size: 13.5px; margin: 14px 0; }
th, td { padding: 4px 9px; text-align: left; vertical-align: top; border-bottom: 1px solid #e3e7eb; }
"""


def _sources() -> dict[str, str]:
    pages = {path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs").glob("*.md"))}
    pages["index"] = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    overview, *parts = re.split(r"(?m)^## (\w+)\n", pages["algorithms"])
    pages["algorithms"] = re.sub(r"(?m)^`make docs`.*", "", overview).replace("](#", "](algorithms.md#")
    for name, text in zip(parts[::2], parts[1::2]):
        text = re.sub(r"^\s*\*\*(.*?)\.\*\* ", r"# \1\n\n", text)
        pages[name] = f"{text}\n† is under Advanced. In scripts this algorithm is `mtmf:{name}`.\n"
    return pages


def _page(text: str) -> str:
    import markdown

    text = re.sub(r"\]\(algorithms\.md#(\w+)\)", r"](\1.html)", text).replace("](../README.md", "](index.md")
    text = re.sub(r"\]\((\w+)\.md", r"](\1.html", text).replace("](LICENSE", "](../LICENSE")
    # This parser wants a blank line before a list or a table.
    text = re.sub(r"(?m)^((?!- |\||\d+\. | ).+)\n(?=- |\||1\. )", r"\1\n\n", text)
    body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
    title = escape(text.splitlines()[0].strip("# "))
    menu = " ".join(f'<a href="{name}.html">{title}</a>' for name, title in _MENU.items())
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}'
        f"</title><style>{_STYLE}</style></head>\n<body><nav>{menu}</nav>\n{body}\n</body></html>\n"
    )


def manual_files() -> dict[str, bytes]:
    """By their paths within the plugin."""
    files = {f"help/{name}.html": _page(text).encode() for name, text in _sources().items()}
    return files | {f"help/images/{path.name}": path.read_bytes() for path in sorted(ROOT.glob("docs/images/*.png"))}


def write_manual(folder: Path) -> None:
    for name, content in manual_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
