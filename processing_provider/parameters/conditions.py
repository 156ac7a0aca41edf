"""A QGIS expression as a filter on the rows of a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsProcessingParameterExpression,
)

from ...mtmf_qgis.errors import MtmfError
from .given import Given
from .kinds import Parameter


@dataclass(frozen=True)
class _Condition:
    """Runs on our own reading of the table, since QGIS may misread a sheet with titles or decimal commas."""

    text: str

    def __str__(self) -> str:
        return self.text

    def __call__(self, features: Any) -> list[bool]:
        from ...mtmf_qgis.io.tables.choosing import typed_columns

        columns, fields, expression = typed_columns(features), QgsFields(), QgsExpression(self.text)
        columns |= {alias: columns[name] for alias, name in features.aliases.items() if alias not in columns}
        for name in columns:
            fields.append(QgsField(name))
        context, kept = QgsExpressionContext(), []
        context.setFields(fields)
        for number, row in zip(features.ids, zip(*columns.values())):
            feature = QgsFeature(fields, number)
            feature.setAttributes(list(row))
            context.setFeature(feature)
            kept.append(bool(expression.evaluate(context)))
            if expression.hasParserError() or expression.hasEvalError():
                problem = (expression.parserErrorString() or expression.evalErrorString()).strip()
                raise MtmfError(
                    f"PLOT_FILTER ({self.text}) cannot be used: {problem}. Put fields in double quotes and text in "
                    "single ones."
                )
        return kept


@dataclass(frozen=True)
class RowCondition(Parameter[Any]):
    optional: bool = True
    parent: str = ""

    def _define(self, name: str, label: str) -> Any:
        return QgsProcessingParameterExpression(name, label, None, self.parent)

    def read(self, given: Given) -> _Condition | str:
        return _Condition(str(given.raw(self.name))) if given.has(self) else ""
