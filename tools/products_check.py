"""Finds matrix products that bypass `methods/products.py`, and would be slow inside QGIS."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator

from .package import ROOT, plugin_files

_THROUGH_CBLAS = {"dot", "matmul", "tensordot", "inner", "vdot", "cov", "corrcoef", "multi_dot", "pinv"}


def problems(source: str) -> Iterator[int]:
    for node in ast.walk(ast.parse(source)):
        if (
            (isinstance(node, (ast.BinOp, ast.AugAssign)) and isinstance(node.op, ast.MatMult))
            or (isinstance(node, ast.Attribute) and node.attr in _THROUGH_CBLAS)
            or (isinstance(node, ast.keyword) and node.arg == "optimize")
        ):
            yield node.lineno


def main() -> None:
    files = [file for file in plugin_files() if file.suffix == ".py" and file.name != "products.py"]
    found = [
        f"{file}:{line}: use dot or gram from methods/products.py"
        for file in files
        for line in problems((ROOT / file).read_text(encoding="utf-8"))
    ]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
