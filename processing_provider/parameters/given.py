"""What the user gave for one run."""

from __future__ import annotations

import os
from typing import Any, Protocol, TypeVar

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty

from ... import mtmf_qgis as science

Value = TypeVar("Value", covariant=True)


class Readable(Protocol[Value]):
    """What a parameter must offer to be looked up."""

    @property
    def name(self) -> str: ...

    def read(self, given: Given) -> Value: ...


def _is_blank(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return all(map(_is_blank, value))
    if isinstance(value, str):
        return not value.strip()
    return value is None or (type(value).__name__ == "QVariant" and value.isNull())


def _without_paths(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_without_paths(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Given:
    """``given[PARAMETER]`` is that parameter as a plain value. Parameters are told apart by name alone."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any = None, early: Given | None = None
    ) -> None:
        """What was read ``early`` is not read again."""
        self.algorithm, self.context, self.feedback = algorithm, context, feedback
        self.parameters = {name: _without_paths(value) for name, value in parameters.items()}
        self._values: dict[str, Any] = dict(early._values) if early else {}

    def __getitem__(self, parameter: Readable[Value]) -> Value:
        # Kept, because reading a temporary output a second time would name a second file.
        if parameter.name not in self._values:
            self._values[parameter.name] = parameter.read(self)
        value: Value = self._values[parameter.name]
        return value

    def raw(self, name: str) -> Any:
        """The value as it was passed, with expressions evaluated; None if it is blank."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if _is_blank(value) else value

    def has(self, parameter: Readable[Any]) -> bool:
        return self.raw(parameter.name) is not None

    def through(self, method: str, name: str) -> Any:
        """The value by one of QGIS's own readers, such as parameterAsInt."""
        return getattr(self.algorithm, method)(self.parameters, name, self.context)

    def is_cancelled(self) -> bool:
        return self.feedback is not None and bool(self.feedback.isCanceled())

    def job(self) -> science.Job:
        feedback = self.feedback
        if feedback is None:
            return science.Job(labels=self.algorithm.labels())
        return science.Job(
            on_progress=lambda share: feedback.setProgress(100 * share),
            on_note=feedback.pushInfo,
            on_warning=feedback.pushWarning,
            is_cancelled=self.is_cancelled,
            labels=self.algorithm.labels(),
        )
