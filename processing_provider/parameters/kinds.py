"""Parameters as values: each kind knows its QGIS definition and how to read itself.

Labels and help are written in English and translated when the definition is built.
"""

from __future__ import annotations

import html
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Generic, Optional, TypeVar

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...mtmf_qgis.errors import MtmfError
from ..translation import tr
from .given import Given
from .layers import crs_text

Value = TypeVar("Value")
Option = TypeVar("Option", bound=Enum)
Self = TypeVar("Self", bound="Parameter[Any]")


@dataclass(frozen=True)
class Parameter(Generic[Value]):
    """The last three members are checked before a run.

    A parameter that joins a released algorithm must be ``optional``, even with a default, or the model builder calls
    stored models invalid.

    ``needed_if`` is another parameter whose being given, or an option whose being chosen, makes this one
    necessary. Of this one and ``instead_of``, exactly one must be given; of this one and ``not_with``, at most
    one.
    """

    name: str
    label: str
    help: str
    default: Any = None
    optional: bool = False
    advanced: bool = False
    needed_if: Parameter[Any] | Enum | None = None
    instead_of: Parameter[Any] | None = None
    not_with: Parameter[Any] | None = None

    def but(self: Self, **changes: Any) -> Self:
        return replace(self, **changes)

    def definition(self) -> Any:
        definition = self._define(self.name, tr(self.label))
        # A tooltip is HTML, and would end at a "<".
        definition.setHelp(html.escape(tr(self.help), quote=False))
        if self.optional:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
        if self.advanced:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return definition

    def _define(self, name: str, label: str) -> Any:
        raise NotImplementedError

    def read(self, given: Given) -> Value:
        raise NotImplementedError

    def accepts(self, given: Given) -> bool:
        """Whether the value that was given may go on to the run."""
        definition = given.algorithm.parameterDefinition(self.name)
        return bool(definition.checkValueIsAcceptable(given.parameters[self.name], given.context))

    def expected(self) -> str:
        """What to say about a value that is not accepted."""
        return tr(self.help)


@dataclass(frozen=True)
class Flag(Parameter[bool]):
    default: bool = False

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterBoolean(name, label, self.default)

    def read(self, given: Given) -> bool:
        return bool(given.through("parameterAsBoolean", self.name)) if given.has(self) else self.default


@dataclass(frozen=True)
class _Numeric(Parameter[Value]):
    minimum: float = -1e12
    maximum: float = 1e12
    whole: bool = False
    decimals: int = 3

    def _define(self, name: str, label: str) -> Any:
        types, reach = QgsProcessingParameterNumber.Type, 2**31 - 2 if self.whole else 1e12
        low, high = max(self.minimum, -reach), min(self.maximum, reach)
        definition = QgsProcessingParameterNumber(
            name, label, types.Integer if self.whole else types.Double, self.default, False, low, high
        )
        definition.setMetadata({"widget_wrapper": {"decimals": self.decimals}})
        return definition

    def expected(self) -> str:
        if self.maximum < 1e12:
            return tr("It must be a number from {:g} to {:g}.").format(self.minimum, self.maximum)
        return tr("It must be a number of at least {:g}.").format(self.minimum)

    def _number(self, given: Given) -> Any:
        if not given.has(self):
            return self.default
        return given.through("parameterAsInt" if self.whole else "parameterAsDouble", self.name)


@dataclass(frozen=True)
class Number(_Numeric[float]):
    def read(self, given: Given) -> float:
        return float(self._number(given))


@dataclass(frozen=True)
class Count(_Numeric[int]):
    minimum: float = 0
    whole: bool = True

    def read(self, given: Given) -> int:
        return int(self._number(given))


@dataclass(frozen=True)
class OptionalNumber(_Numeric[Any]):
    """A float or, if ``whole``, an int; None if it is not set."""

    optional: bool = True

    def read(self, given: Given) -> Any:
        return self._number(given)


@dataclass(frozen=True)
class Choice(Parameter[Option]):
    """The options are the members of the enumeration of ``default``.

    A dialog starts on ``usual``, if there is one. Scripts and models that leave the parameter out get ``default``.
    """

    usual: Enum | None = None

    @property
    def _options(self) -> list[Any]:
        return list(self.default.__class__)

    def _define(self, name: str, label: str) -> Any:
        options = self._options
        definition = QgsProcessingParameterEnum(
            name, label, [tr(o.value) for o in options], False, options.index(self.default)
        )
        if self.usual is not None:
            definition.setGuiDefaultValueOverride(options.index(self.usual))
        return definition

    def read(self, given: Given) -> Option:
        option: Option = self._options[given.through("parameterAsEnum", self.name)] if given.has(self) else self.default
        return option


@dataclass(frozen=True)
class Choices(Parameter[list[Option]]):
    """``default`` is an enumeration. Those of its members in ``ticked``, or else all, are the default.

    A dialog starts on those in ``usual``, if there are any.
    """

    ticked: tuple[Enum, ...] = ()
    usual: tuple[Enum, ...] = ()

    def _define(self, name: str, label: str) -> Any:
        options = list(self.default)
        ticked = [options.index(option) for option in self.ticked or options]
        definition = QgsProcessingParameterEnum(name, label, [tr(option.value) for option in options], True, ticked)
        if self.usual:
            definition.setGuiDefaultValueOverride([options.index(option) for option in self.usual])
        return definition

    def read(self, given: Given) -> list[Option]:
        ticked = given.through("parameterAsEnums", self.name)
        return [option for index, option in enumerate(self.default) if index in ticked]


@dataclass(frozen=True)
class Text(Parameter[str]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterString(name, label, self.default)

    def read(self, given: Given) -> str:
        return str(given.through("parameterAsString", self.name)).strip() if given.has(self) else self.default or ""


@dataclass(frozen=True)
class Numbers(Parameter[list[float]]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterString(name, label)

    def read(self, given: Given) -> list[float]:
        from ...mtmf_qgis.io.numbers import number_list

        value = given.raw(self.name)
        return [] if value is None else number_list(str(value), self.name)


@dataclass(frozen=True)
class PerClass(Parameter[dict[str, float]]):
    """A table of class names and numbers."""

    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterMatrix(name, label, 1, False, [tr("Class"), tr("Value")])

    def read(self, given: Given) -> dict[str, float]:
        from ...mtmf_qgis.io.numbers import parse_number

        cells = given.through("parameterAsMatrix", self.name) if given.has(self) else []
        table = {}
        for name, cell in zip(cells[::2], [*cells[1::2], ""]):
            number = parse_number(cell, "," if "," in str(cell) else ".")
            if name and (number is None or not number >= 0):
                raise MtmfError(f"{self.name} needs a number of 0 or more for the class '{name}', but has '{cell}'.")
            if name and number is not None:
                table[str(name)] = number
        return table


@dataclass(frozen=True)
class Crs(Parameter[str]):
    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterCrs(name, label)

    def accepts(self, given: Given) -> bool:
        return not isinstance(given.raw(self.name), str) or bool(self.read(given))

    def read(self, given: Given) -> str:
        return crs_text(given.through("parameterAsCrs", self.name)) if given.has(self) else ""


@dataclass(frozen=True)
class Extent(Parameter[tuple[Optional[list[float]], str]]):
    """Left, bottom, right and top, and the CRS that was given with them."""

    optional: bool = True

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterExtent(name, label)

    def read(self, given: Given) -> tuple[list[float] | None, str]:
        if not given.has(self):
            return None, ""
        box, crs = (given.through(method, self.name) for method in ("parameterAsExtent", "parameterAsExtentCrs"))
        return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()], crs_text(crs)


@dataclass(frozen=True)
class Field(Parameter[str]):
    """The dialog starts on the field called ``usual`` and is otherwise blank, where QGIS would offer the first."""

    parent: str = ""
    usual: str = ""

    def _define(self, name: str, label: str) -> Any:
        definition = QgsProcessingParameterField(name, label, None, self.parent)
        if self.usual:
            definition.setGuiDefaultValueOverride(self.usual)
        return definition

    def read(self, given: Given) -> str:
        return str(given.raw(self.name) or "")


@dataclass(frozen=True)
class Fields(Parameter[list[str]]):
    parent: Optional[str] = None

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterField(name, label, None, self.parent, allowMultiple=True)

    def read(self, given: Given) -> list[str]:
        value = given.raw(self.name) or []
        return [str(name) for name in (value.split(";") if isinstance(value, str) else value)]


Parameters = tuple[Parameter[Any], ...]


def advanced(*parameters: Parameter[Any]) -> Parameters:
    return tuple(parameter.but(advanced=True) for parameter in parameters)
