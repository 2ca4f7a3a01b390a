"""Takes an object's evaluated surface at the current frame, as arrays in world space."""

from dataclasses import dataclass, replace
from typing import Any, Optional

import numpy as np

from .errors import BakeError
from .ply import Array

# Only these change a vertex group's weights from frame to frame.
WEIGHT_MODIFIERS = {
    "VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY", "DYNAMIC_PAINT", "DATA_TRANSFER", "NODES",
}


@dataclass(frozen=True)
class Surface:
    face_sizes: Array
    corners: Array
    uvs: Optional[Array]
    """u and v for each corner."""
    values: dict[str, Array]
    """A row for each vertex: its position, and any of velocity, color (sRGB) and the painted weights."""

    @property
    def vertex_count(self) -> int:
        return len(self.values["position"])

    def has_faces_of(self, other: "Surface") -> bool:
        return np.array_equal(self.face_sizes, other.face_sizes) and np.array_equal(self.corners, other.corners)


EMPTY = Surface(np.empty(0, np.int32), np.empty(0, np.int32), None, {"position": np.empty((0, 3), np.float32)})


def read(items: Any, member: str, width: int = 1, kind: Any = np.float32) -> Array:
    values = np.empty(len(items) * width, kind)
    items.foreach_get(member, values)
    return values.reshape(-1, width) if width > 1 else values


class Sampler:
    def __init__(self, paints: dict[str, str]) -> None:
        self.paints = paints
        self.found_paints: set[str] = set()
        self.previous = EMPTY

    def sample(self, source: Any, depsgraph: Any) -> Surface:
        """The object's mesh, with the instances that its geometry nodes make."""
        evaluated = source.evaluated_get(depsgraph)
        if not evaluated.is_evaluated or source.hide_viewport:
            raise BakeError(f"'{source.name}' is disabled in viewports, so Blender does not animate it. Enable it for the bake.")
        kinds = {modifier.type for modifier in source.modifiers}
        own = self.surface_of(evaluated, EMPTY if kinds & WEIGHT_MODIFIERS else self.previous)
        self.previous = own
        parts = [placed(own, evaluated.matrix_world)]
        shared: dict[int, Surface] = {}
        for instance in depsgraph.object_instances if "NODES" in kinds else ():
            if instance.is_instance and instance.parent.original == source and instance.object.type == "MESH":
                key = instance.object.data.as_pointer()
                if key not in shared:
                    shared[key] = self.surface_of(instance.object, EMPTY)
                parts.append(placed(shared[key], instance.matrix_world))
        return joined([part for part in parts if len(part.face_sizes)])

    def surface_of(self, item: Any, earlier: Surface) -> Surface:
        mesh = item.data
        if not mesh.polygons:
            return EMPTY
        # From 3.5 on, the attributes are plain arrays, and far faster to read than the views of them.
        position, corner = mesh.attributes.get("position"), mesh.attributes.get(".corner_vert")
        corners = read(corner.data, "value", 1, np.int32) if corner else read(mesh.loops, "vertex_index", 1, np.int32)
        sizes = np.diff(read(mesh.polygons, "loop_start", 1, np.int32), append=len(corners)).astype(np.int32)
        values = {"position": read(position.data, "vector", 3) if position else read(mesh.vertices, "co", 3)}
        surface = Surface(sizes, corners, read_uvs(mesh), values)
        velocity = mesh.attributes.get("velocity")
        if velocity and velocity.domain == "POINT" and velocity.data_type == "FLOAT_VECTOR":
            values["velocity"] = read(velocity.data, "vector", 3)
        color = self.film_color(mesh)
        if color:
            values["color"] = to_srgb(at_vertices(color, read(color.data, "color", 4)[:, :3], surface))
        for key, name in self.paints.items():
            is_group = name in item.vertex_groups and name not in mesh.attributes
            is_known = is_group and surface.vertex_count == earlier.vertex_count and surface.has_faces_of(earlier)
            values[key] = earlier.values[key] if is_known else self.weights(item, name, surface)
        return surface

    def film_color(self, mesh: Any) -> Any:
        """The colour attribute that is rendered, or else the first, unless it serves as a weight."""
        colors = list(mesh.color_attributes)
        rendered = mesh.color_attributes.render_color_index
        colors = colors[rendered:rendered + 1] + colors if rendered >= 0 else colors
        return next((color for color in colors if color.name not in self.paints.values()), None)

    def weights(self, item: Any, name: str, surface: Surface) -> Array:
        attribute, group = item.data.attributes.get(name), item.vertex_groups.get(name)
        is_usable = attribute is not None and attribute.domain in ("POINT", "CORNER")
        if is_usable and attribute.data_type in ("FLOAT_COLOR", "BYTE_COLOR"):
            colors = read(attribute.data, "color", 4)
            weights = at_vertices(attribute, colors[:, :3].max(axis=1, keepdims=True) * colors[:, 3:], surface)
        elif is_usable and attribute.data_type == "FLOAT":
            weights = at_vertices(attribute, read(attribute.data, "value")[:, None], surface)
        elif group is not None:
            weights = group_weights(item.data, group.index)
        else:
            return np.zeros((surface.vertex_count, 1), np.float32)
        self.found_paints.add(name)
        return np.clip(weights, 0, 1)


def group_weights(mesh: Any, index: int) -> Array:
    """Blender has no bulk access to them."""
    weights = np.zeros((len(mesh.vertices), 1), np.float32)
    for number, vertex in enumerate(mesh.vertices):
        for member in vertex.groups:
            if member.group == index:
                weights[number] = member.weight
    return weights


def rendered_uvs(mesh: Any) -> Any:
    return next((layer for layer in mesh.uv_layers if layer.active_render), mesh.uv_layers.active)


def read_uvs(mesh: Any) -> Optional[Array]:
    layer = rendered_uvs(mesh)
    if layer is None:
        return None
    return read(layer.uv, "vector", 2) if hasattr(layer, "uv") else read(layer.data, "uv", 2)


def at_vertices(attribute: Any, values: Array, surface: Surface) -> Array:
    """Values on corners become their mean at each vertex."""
    if attribute.domain == "POINT":
        return values
    sums = [np.bincount(surface.corners, column, surface.vertex_count) for column in values.T]
    counts = np.maximum(np.bincount(surface.corners, minlength=surface.vertex_count), 1)
    return np.asarray(np.stack(sums, axis=1) / counts[:, None], np.float32)


def to_srgb(linear: Array) -> Array:
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def transformed(vectors: Array, matrix: Array) -> Array:
    """Spelled out, since a matrix product may round differently from one call to the next, and frames are compared by bytes."""
    return np.asarray(sum(vectors[:, axis, None] * matrix[:3, axis] for axis in range(3)))


def placed(surface: Surface, matrix_world: Any) -> Surface:
    matrix, values = np.array(matrix_world, np.float64), dict(surface.values)
    values["position"] = transformed(values["position"], matrix) + matrix[:3, 3]
    if "velocity" in values:
        values["velocity"] = transformed(values["velocity"], matrix)
    return replace(surface, values=values)


def joined(parts: list[Surface]) -> Surface:
    """What only some parts have is 0 in the others."""
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    widths = {name: values.shape[1] for part in parts for name, values in part.values.items()}
    firsts = np.cumsum([0] + [part.vertex_count for part in parts])
    uvs = [np.zeros((len(part.corners), 2), np.float32) if part.uvs is None else part.uvs for part in parts]
    return Surface(
        np.concatenate([part.face_sizes for part in parts]),
        np.concatenate([part.corners + int(first) for part, first in zip(parts, firsts)]),
        np.concatenate(uvs) if any(part.uvs is not None for part in parts) else None,
        {name: np.concatenate([part.values.get(name, np.zeros((part.vertex_count, width))) for part in parts])
         for name, width in widths.items()})
