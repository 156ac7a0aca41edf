"""Finds what would break under Qt 6: unscoped enums, removed names, and Qt imported past qgis.PyQt.

The enums are looked up in the installed Qt 5 bindings, where both spellings still exist.
"""

from __future__ import annotations

import ast
import importlib
import sys
from collections.abc import Iterator

from .package import ROOT, plugin_files

_REMOVED = {"exec_", "QRegExp", "QDesktopWidget", "QVariant", "qApp", "setMargin", "toTime_t", "MidButton"}


def problems(source: str) -> Iterator[tuple[int, str]]:
    tree = ast.parse(source)
    classes: dict[str, object] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis."):
            module = importlib.import_module(node.module or "")
            classes |= {alias.asname or alias.name: getattr(module, alias.name, None) for alias in node.names}
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            for name in [alias.name for alias in node.names] + [getattr(node, "module", None) or ""]:
                if name.startswith(("PyQt", "resources")) or name in _REMOVED:
                    yield node.lineno, f"{name} cannot be imported under both Qt 5 and Qt 6"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in _REMOVED:
            yield node.lineno, f"{node.attr} is gone from Qt 6"
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in classes:
            value = getattr(classes[node.value.id], node.attr, None)
            if isinstance(value, int) and type(value) not in (int, bool):
                yield node.lineno, f"write {node.value.id}.{type(value).__name__}.{node.attr}"


def main() -> None:
    files = [file for file in plugin_files() if file.suffix == ".py"]
    found = [
        f"{file}:{line}: {text}" for file in files for line, text in problems((ROOT / file).read_text(encoding="utf-8"))
    ]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
