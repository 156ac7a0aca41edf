"""The public interface as lines of text. A line that was once recorded must stay true: see test/test_interface.py.

Running this adds the lines of new features to the record. It never removes one.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Iterator
from enum import Enum
from typing import Any

import mtmf_qgis

from .headless import ROOT, load_plugin

RECORD = ROOT / "test" / "stored" / "interface.txt"


def _algorithm_lines(algorithm: Any) -> Iterator[str]:
    ready_model = not hasattr(algorithm, "PARAMETERS")
    for definition in algorithm.parameterDefinitions():
        if ready_model and definition.name() == "VERBOSE_LOG":
            continue
        name, default = f"{algorithm.id()} {definition.name()}", definition.defaultValue()
        if definition.flags() & definition.Flag.FlagOptional and not ready_model:
            if default is None:
                # It can still be given, as it could when it was needed.
                yield f"{name}: {definition.type()}"
            default = default or "optional"
        shown = f" = {default}" if isinstance(default, (bool, int, float, str)) and not ready_model else ""
        yield f"{name}: {definition.type()}{shown}"
    for parameter in getattr(algorithm, "PARAMETERS", ()):
        if hasattr(algorithm.parameterDefinition(parameter.name), "options"):
            options = parameter.default if isinstance(parameter.default, type) else type(parameter.default)
            yield f"{algorithm.id()} {parameter.name}: options of {options.__name__}"
    for output in () if ready_model else algorithm.outputDefinitions():
        yield f"{algorithm.id()} -> {output.name()}: {output.type()}"


def _api_lines(name: str, value: Any) -> Iterator[str]:
    yield f"mtmf_qgis.{name}"
    if isinstance(value, type) and issubclass(value, Enum):
        yield from (f"mtmf_qgis.{name} {index} {member.name}" for index, member in enumerate(value))
    elif not (isinstance(value, type) and issubclass(value, Exception)):
        for index, parameter in enumerate(inspect.signature(value).parameters.values()):
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
            default = parameter.default
            if dataclasses.is_dataclass(default) or isinstance(default, tuple) or callable(default):
                default = type(default).__name__
            yield f"mtmf_qgis.{name} {place} {parameter.name}" + (
                "" if default is parameter.empty else f" = {default!r}"
            )


def interface(provider: Any) -> set[str]:
    lines = {line for algorithm in provider.algorithms() for line in _algorithm_lines(algorithm)}
    return lines | {
        line for name in dir(mtmf_qgis) if name != "__version__" for line in _api_lines(name, getattr(mtmf_qgis, name))
    }


if __name__ == "__main__":
    plugin = load_plugin()
    known = set(RECORD.read_text(encoding="utf-8").splitlines()) if RECORD.exists() else set()
    RECORD.write_text("\n".join(sorted(known | interface(plugin.provider))) + "\n", encoding="utf-8")
    plugin.unload()
