"""Writes what follows from the code: the algorithm reference and the template for translators."""

from __future__ import annotations

import ast
from html import escape
from pathlib import Path
from typing import Any

from .headless import ROOT, load_plugin
from .manual import write_manual

_KINDS = {
    "source": "layer or table",
    "layer": "raster or polygons",
    "multilayer": "several",
    "enum": "choice",
    "string": "text",
    "boolean": "yes/no",
    "matrix": "table",
    "crs": "CRS",
    "rasterDestination": "raster",
    "vectorDestination": "layer",
    "fileDestination": "file",
    "folderDestination": "folder",
    "outputNumber": "number",
    "outputRaster": "raster",
    "outputVector": "layer",
    "outputFile": "file",
}


def own_algorithms(provider: Any) -> list[Any]:
    return sorted(
        (a for a in provider.algorithms() if hasattr(a, "PARAMETERS")), key=lambda a: (a.group(), a.displayName())
    )


def _row(declared: Any, definition: Any) -> str:
    text, default = escape(declared.help, quote=False).replace("*", r"\*"), definition.defaultValue()
    if definition.type() == "enum":
        text += " Options: " + "; ".join(f"{i} {option}" for i, option in enumerate(definition.options())) + "."
    shown = "all" if isinstance(default, list) else "optional" if declared.optional else "needed"
    if isinstance(default, (bool, int, float, str)):
        shown = f"`{default}`"
    elif isinstance(default, list) and len(default) < len(definition.options()):
        shown = f"`{','.join(map(str, default))}`"
    kind = _KINDS.get(definition.type(), definition.type())
    return f"| `{declared.name}`{' †' * declared.advanced} | {declared.label} | {kind} | {shown} | {text} |"


def reference(provider: Any) -> str:
    algorithms = own_algorithms(provider)
    lines = [
        "# Algorithm reference",
        "",
        "`make docs` writes this page from the code. † marks a parameter under Advanced.",
        "",
    ]
    lines += ["| Group | Algorithm | Id |", "|---|---|---|"]
    lines += [f"| {a.group()[2:]} | [{a.displayName()}](#{a.name()}) | `{a.id()}` |" for a in algorithms]
    for algorithm in algorithms:
        lines += ["", f"## {algorithm.name()}", "", f"**{algorithm.displayName()}.** " + " ".join(algorithm.HELP)]
        for title, is_output in (("Input", False), ("Output", True)):
            pairs = [(p, algorithm.parameterDefinition(p.name)) for p in algorithm.PARAMETERS]
            rows = [_row(*pair) for pair in pairs if pair[1].isDestination() == is_output]
            others = (
                o for o in algorithm.outputDefinitions() if is_output and not algorithm.parameterDefinition(o.name())
            )
            rows += [f"| `{o.name()}` | {o.description()} | {_KINDS[o.type()]} | returned | |" for o in others]
            if rows:
                lines += ["", f"| {title} | Label | Kind | Default | Meaning |", "|---|---|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def translatable(provider: Any) -> set[str]:
    """The texts that algorithms declare, and every literal that is passed to ``tr``."""
    texts = set()
    for a in own_algorithms(provider):
        texts |= {a.TITLE, a.GROUP.value, a.TAGS, *a.HELP, *dict(a.NUMBERS).values(), *(p.label for p in a.PRODUCTS)}
        for parameter in a.PARAMETERS:
            definition = a.parameterDefinition(parameter.name)
            texts |= {definition.description().removesuffix(parameter.label).rstrip(": ")}
            texts |= {parameter.label, parameter.help, getattr(parameter, "kinds", "")}
            texts |= set(definition.options() if definition.type() == "enum" else ())
    for path in (ROOT / "processing_provider").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", "") == "tr"
                and isinstance(node.args[0], ast.Constant)
            ):
                texts.add(node.args[0].value)
    return texts - {""}


def generated(provider: Any) -> dict[Path, str]:
    messages = (
        f'<message><source>{escape(text, quote=False)}</source><translation type="unfinished"/></message>\n'
        for text in sorted(translatable(provider))
    )
    template = f'<TS version="2.1"><context><name>MTMF</name>\n{"".join(messages)}</context></TS>\n'
    return {ROOT / "docs" / "algorithms.md": reference(provider), ROOT / "i18n" / "mtmf.ts": template}


if __name__ == "__main__":
    plugin = load_plugin()
    for target, content in generated(plugin.provider).items():
        target.parent.mkdir(exist_ok=True)
        target.write_text(content, encoding="utf-8")
    write_manual(ROOT)
    plugin.unload()
