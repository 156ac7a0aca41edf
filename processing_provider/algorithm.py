"""What every algorithm does around its workflow."""

from __future__ import annotations

import html
import os
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from importlib.util import find_spec
from os.path import exists
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from ..mtmf_qgis.dependencies import DEPENDENCIES, SCIKIT_LEARN
from ..mtmf_qgis.errors import PARAMETER_NAME, Cancelled, MtmfError
from .icons import icon, icon_path
from .manual import help_url
from .parameters.checks import problems, single_band_problems
from .parameters.destinations import Destination, LayerOutput
from .parameters.given import Given
from .parameters.kinds import Parameter
from .parameters.sources import read_open_layers
from .parameters.subjects import definitions
from .results.loading import Finisher
from .results.reruns import make_room
from .results.styles import Style
from .translation import tr
from .under_way import under_way

Summary = Mapping[str, Any]


class Group(Enum):
    """The toolbox sorts groups by name, so numbers keep them in the order of the work."""

    START = "1 Start here"
    PREPARE = "2 Prepare"
    TRANSFORM = "3 Transform"
    DETECT = "4 Detect"
    CLASSIFY = "5 Classify"
    ASSESS = "6 Assess"
    REFERENCE = "7 Reference data"


@dataclass(frozen=True)
class Product:
    """A file in an output folder. The summary has its path in ``files``, under its name in lower case."""

    name: str
    label: str
    output: Any = QgsProcessingOutputFile
    style: Style | None = None
    shown: bool = True
    on_top: bool = False

    @classmethod
    def raster(cls, name: str, label: str, style: Style, shown: bool = True) -> Product:
        return cls(name, label, QgsProcessingOutputRasterLayer, style, shown)

    @classmethod
    def vector(cls, name: str, label: str, style: Style, shown: bool = True) -> Product:
        return cls(name, label, QgsProcessingOutputVectorLayer, style, shown)


class Algorithm(QgsProcessingAlgorithm):
    """A subclass declares itself in the class variables and implements `work`.

    ``NUMBERS`` are outputs, with their labels, that the summary has under their names in lower case. ``CUBE`` is
    the input that must have many bands.
    """

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[Group]
    TAGS: ClassVar[str]
    HELP: ClassVar[tuple[str, ...]]
    PARAMETERS: ClassVar[tuple[Parameter[Any], ...]]
    NUMBERS: ClassVar[tuple[tuple[str, str], ...]] = ()
    PRODUCTS: ClassVar[tuple[Product, ...]] = ()
    CUBE: ClassVar[Parameter[Any] | None] = None
    NEEDS_SCIKIT_LEARN: ClassVar[bool] = False

    _early: Given | None = None
    _problem = ""
    _written: tuple[str, ...] = ()
    _replaced: tuple[str, ...] = ()

    def work(self, given: Given) -> Summary:
        raise NotImplementedError

    def styles(self, given: Given) -> dict[str, Style]:
        """Those that depend on the inputs, by output. They take the place of the outputs' own."""
        return {}

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def group(self) -> str:
        return tr(self.GROUP.value)

    def groupId(self) -> str:
        return self.GROUP.name.lower()

    def tags(self) -> list[str]:
        return [*tr(self.TAGS).split(","), "hyperspectral"]

    def icon(self) -> Any:
        return icon(self.groupId())

    def svgIconPath(self) -> str:
        return icon_path(self.groupId())

    def shortDescription(self) -> str:
        return tr(self.HELP[0])

    def shortHelpString(self) -> str:
        paragraphs = [*map(tr, self.HELP), tr("Point at any input to see what it means.")]
        return "\n".join(html.escape(text, quote=False) for text in paragraphs)

    def helpUrl(self) -> str:
        return help_url(self.ID)

    def labels(self) -> dict[str, str]:
        return {parameter.name: tr(parameter.label) for parameter in self.PARAMETERS}

    def initAlgorithm(self, config: Any = None) -> None:
        for definition in definitions(self.PARAMETERS):
            self.addParameter(definition)
        for name, label in self.NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(name, tr(label)))
        for product in self.PRODUCTS:
            self.addOutput(product.output(product.name, tr(product.label)))

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        problem = next(self._problems(Given(self, parameters, context)), "")
        return not problem, problem

    def _problems(self, given: Given) -> Iterator[str]:
        if self.NEEDS_SCIKIT_LEARN and not _is_installed(SCIKIT_LEARN.module):
            yield SCIKIT_LEARN.missing(f"'{self.displayName()}'")
        yield from problems(self.PARAMETERS, given)
        if self.CUBE is not None:
            yield from single_band_problems(self.CUBE, given)

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        self._early = Given(self, parameters, context)
        # Models and direct calls skip the checks.
        self._problem = next(self._problems(self._early), "")
        if not self._problem:
            read_open_layers(self.PARAMETERS, self._early)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self._early is None:
            self.prepareAlgorithm(parameters, context, feedback)
        with under_way(feedback):
            given, self._early = Given(self, parameters, context, feedback, self._early), None
            return self._process(given, context, feedback)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        project = context.project()
        # Inside a model this may be called off the main thread.
        if project is not None and project.thread() == QThread.currentThread():
            loading = [path for path in self._written if context.willLoadLayerOnCompletion(path)]
            make_room(project, self._written, [*loading, *self._replaced])
        return {}

    def _process(self, given: Given, context: Any, feedback: Any) -> dict[str, Any]:
        loading = context.layersToLoadOnCompletion()
        try:
            if self._problem:
                raise QgsProcessingException(self._problem)
            summary = self.work(given)
        except Cancelled:
            context.setLayersToLoadOnCompletion(loading)
            return {}
        except (MtmfError, MemoryError, ImportError) as error:
            context.setLayersToLoadOnCompletion(loading)
            raise QgsProcessingException(self._explained(error)) from None
        for sentence in summary.get("answer", ()) if feedback is not None else ():
            feedback.pushInfo(sentence)
        return self._results(given, summary)

    def _explained(self, error: Exception) -> str:
        if isinstance(error, MemoryError):
            return tr("The computer ran out of memory. Close other programs, or use fewer bands or samples.")
        if isinstance(error, ImportError):
            lacking = (d for d in DEPENDENCIES if d.module.split(".")[0] == (error.name or "").split(".")[0])
            return next((dependency.missing(f"'{self.displayName()}'") for dependency in lacking), str(error))
        # Workflows call parameters by their names, which the dialog does not show.
        named = [p for p in self.PARAMETERS if p.name in PARAMETER_NAME.findall(str(error))]
        hints = (f"{p.name} is '{tr(p.label)}'" + tr(", under Advanced") * p.advanced for p in named)
        return f"{error} ({'; '.join(hints)}.)" if named else str(error)

    def _results(self, given: Given, summary: Summary) -> dict[str, Any]:
        outputs = [parameter for parameter in self.PARAMETERS if isinstance(parameter, Destination)]
        results: dict[str, Any] = {output.name: given[output] for output in outputs}
        results |= {product.name: summary["files"].get(product.name.lower()) for product in self.PRODUCTS}
        context, run = given.context, uuid.uuid4().hex
        if renamed := summary.get("renamed"):
            names = {path: renamed.get(os.path.abspath(path), path) for path in results.values() if path}
            self._replaced = tuple(p for p in names if names[p] != p and context.willLoadLayerOnCompletion(p))
            results = {name: names.get(path, path) for name, path in results.items()}
            context.setLayersToLoadOnCompletion(
                {names.get(k, k): v for k, v in context.layersToLoadOnCompletion().items()}
            )
        for product in self.PRODUCTS:
            if (
                product.style
                and results[product.name]
                and context.project()
                and given.through("parameterAsBoolean", "LOAD")
            ):
                details = QgsProcessingContext.LayerDetails(tr(product.label), context.project(), product.name)
                details.forceName = True
                context.addLayerToLoadOnCompletion(results[product.name], details)
        # An output that did not apply, such as cover from plots that have none, was not written.
        earlier, paths = summary.get("not_replaced", ()), filter(None, (results[output.name] for output in outputs))
        skipped = {path for path in paths if not exists(path) or os.path.abspath(path) in earlier}
        # A results folder has lost such a file of an earlier run, so its layer must go too.
        self._replaced += tuple(path for path in skipped if not exists(path))
        context.setLayersToLoadOnCompletion(
            {k: v for k, v in context.layersToLoadOnCompletion().items() if k not in skipped}
        )
        results = {name: path for name, path in results.items() if path and path not in skipped}
        self._written = tuple(results.values())
        layers: list[LayerOutput | Product] = [*(o for o in outputs if isinstance(o, LayerOutput)), *self.PRODUCTS]
        for position, layer in enumerate(layers):
            if layer.name in results and context.willLoadLayerOnCompletion(results[layer.name]):
                # Points and outlines go above the rasters.
                rank = position + 100 * (self.outputDefinition(layer.name).type() == "outputRaster") - 50 * layer.on_top
                finisher = Finisher(
                    self.styles(given).get(layer.name, layer.style),
                    layer.shown,
                    rank,
                    summary.get("title", self.displayName()),
                    run,
                    results,
                )
                context.layerToLoadOnCompletionDetails(results[layer.name]).setPostProcessor(finisher)
        return results | {name: summary.get(name.lower()) for name, _ in self.NUMBERS}


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):
        return False
