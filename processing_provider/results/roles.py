"""What a layer is to a field map. Its style says so, and so the role is kept in a project and in a saved style."""

from __future__ import annotations

from enum import Enum
from typing import Any

_PROPERTY = "mtmf/role"


class Role(Enum):
    CLASSES = "classes"
    UNFAMILIAR = "unfamiliar"
    ZONES = "zones"
    PATCHES = "patches"
    FINDS = "finds"
    PLOTS_TO_VISIT = "plots to visit"
    # Those that made the map, as they were opened or as they were tested.
    FIELD_PLOTS = "field plots"


PLACES = (Role.PATCHES, Role.FINDS, Role.PLOTS_TO_VISIT)


def set_role(layer: Any, role: Role) -> None:
    layer.setCustomProperty(_PROPERTY, role.value)


def role_of(layer: Any) -> Role | None:
    return next((role for role in Role if role.value == layer.customProperty(_PROPERTY)), None)
