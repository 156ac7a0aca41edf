"""The public API says what it takes and what it gives back."""

import inspect
import re
from enum import Enum
from typing import Optional, TypedDict

import pytest

import mtmf_qgis as m
from declared import departures, summary_type, summary_types, workflows


def takes_parameters(value):
    return not (isinstance(value, type) and issubclass(value, (Enum, Exception)))


def entries(value, heading):
    """The names before " : " in a section of the docstring, which ends at the first empty line."""
    section = re.search(rf"(?m)^{heading}\n-+\n((?:.+\n?)+)", inspect.getdoc(value) or "")
    lines = re.findall(r"(?m)^(\w+(?:, \w+)*) : \S", section[1] if section else "")
    return [name for line in lines for name in line.split(", ")]


@pytest.mark.parametrize("name", [n for n in m.__all__ if takes_parameters(getattr(m, n))])
def test_every_parameter_is_described_and_nothing_else_is(name):
    value = getattr(m, name)
    assert sorted(entries(value, "Parameters")) == sorted(inspect.signature(value).parameters)


@pytest.mark.parametrize("name", [f.__name__ for f in workflows().values()])
def test_every_workflow_names_the_type_of_its_summary(name):
    function = getattr(m, name)
    kind = summary_type(function)
    assert function.__annotations__["return"] in (kind, kind.__name__)
    assert entries(function, "Returns") == [kind.__name__]


def test_the_run_fixture_has_a_type_for_every_algorithm_that_writes_a_summary(plugin):
    writing = {
        algorithm.name()
        for algorithm in plugin.provider.algorithms()
        if hasattr(algorithm, "PARAMETERS") and algorithm.parameterDefinition("SUMMARY")
    }
    assert "maptarget" in writing
    assert writing <= set(summary_types())


def test_the_summaries_that_no_algorithm_writes_are_as_declared(sample, tmp_path):
    image, components = sample["image"], tmp_path / "mnf.tif"
    transform, model = tmp_path / "transform.json", tmp_path / "model.json"
    m.mnf(image, components, transform=transform)
    m.map_target(image, m.Spectra(sample["target"]), None, tmp_path / "map.tif", tune=False, model=model)
    summaries = {
        m.sample_data: m.sample_data(tmp_path / "sample"),
        m.noise_region: m.noise_region(image, tmp_path / "region.gpkg"),
        m.apply_mnf: m.apply_mnf(image, transform, tmp_path / "applied.tif"),
        m.inverse_mnf: m.inverse_mnf(components, None, tmp_path / "restored.tif"),
        m.apply_model: m.apply_model(image, model, tmp_path / "again.tif"),
    }
    assert set(summaries) == {f for f in workflows().values() if "summary" not in inspect.signature(f).parameters}
    for function, summary in summaries.items():
        assert type(summary) is dict
        assert departures(summary, summary_type(function)) == []


def test_the_check_sees_keys_that_are_undeclared_missing_or_of_another_type():
    class Occasional(TypedDict, total=False):
        kappa: Optional[float]

    class Figures(Occasional):
        bands: list[int]
        pixels: int

    assert departures({"bands": [1], "pixels": 4}, Figures) == []
    assert departures({"bands": [], "pixels": 4, "kappa": None}, Figures) == []
    assert departures({"bands": [1, 2.5], "area": 3}, Figures) == [
        "summary['pixels'] is missing",
        "summary['bands'][1] is of type float",
        "summary['area'] is not declared",
    ]
