"""Holding a summary against the TypedDict that declares it."""

import inspect
from functools import cache
from importlib import import_module
from typing import Any, Union, get_args, get_origin, get_type_hints

import mtmf_qgis as m
from mtmf_qgis.summaries.start import CheckSetupSummary


def workflows():
    """The public functions that return a summary, under the id of their algorithm, which their file is named after."""
    functions = [value for value in (getattr(m, name) for name in m.__all__) if inspect.isfunction(value)]
    return {f.__module__.split(".")[-1]: f for f in functions if f.__module__.startswith("mtmf_qgis.workflows.")}


def summary_type(function):
    """For `map_target` of the group start, `summaries.start.MapTargetSummary`."""
    group = function.__module__.split(".")[2]
    name = function.__name__.title().replace("_", "") + "Summary"
    return getattr(import_module(f"mtmf_qgis.summaries.{group}"), name)


@cache
def summary_types():
    """Under the id of each algorithm. The setup check has no public function."""
    return {name: summary_type(function) for name, function in workflows().items()} | {"checksetup": CheckSetupSummary}


def departures(value, kind, where="summary"):
    """In words, each key that is undeclared, missing or of another type."""
    origin, parts = get_origin(kind), get_args(kind)
    if hasattr(kind, "__required_keys__") and isinstance(value, dict):
        hints = get_type_hints(kind)
        found = [f"{where}[{key!r}] is missing" for key in sorted(kind.__required_keys__ - value.keys())]
        for key, item in value.items():
            place = f"{where}[{key!r}]"
            found += departures(item, hints[key], place) if key in hints else [f"{place} is not declared"]
        return found
    if origin is Union:
        return min((departures(value, part, where) for part in parts), key=len)
    if origin is list and isinstance(value, list):
        return [text for index, item in enumerate(value) for text in departures(item, parts[0], f"{where}[{index}]")]
    if origin is dict and isinstance(value, dict):
        return [text for key, item in value.items() for text in departures(item, parts[1], f"{where}[{key!r}]")]
    if kind is Any or type(value) is kind or (kind is float and type(value) is int):
        return []
    return [f"{where} is of type {type(value).__name__}"]
