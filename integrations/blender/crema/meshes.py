"""Puts one frame's geometry and fields into a Blender mesh."""

from contextlib import contextmanager
from typing import Any, Container, Iterator

import bmesh  # type: ignore[import]
import bpy  # type: ignore[import]
import numpy as np

from .ply import Array, Ply

LOOK = "crema_color"
"""The attribute that holds the colours of the scene's look."""

STANDARD_PROPERTIES = {"x", "y", "z", "nx", "ny", "nz", "vx", "vy", "vz"}
TAKEN_NAMES = {"position", "normal", "velocity", "radius", "id", "crease", "material_index", "shade_smooth", "UVMap", LOOK}

# A mesh can hold these, but in Cycles an Attribute node of such a name reads the renderer's own data.
CYCLES_NAMES = {
    "P", "N", "Ng", "uv", "generated", "generated_transform", "tangent", "tangent_sign", "vertex_color", "undeformed",
    "undisplaced", "undisplaced_N", "undisplaced_tangent", "undisplaced_tangent_sign", "motion_P", "motion_N", "particle",
    "curve_intercept", "curve_length", "curve_random", "point_random", "ptex_face_id", "ptex_uv", "density", "color", "flame",
    "heat", "temperature", "velocity_x", "velocity_y", "velocity_z", "pointiness", "random_per_island", "shadow_transparency",
    "radiance", "scale", "rotation",
}


def attribute_name(field: str, fields: Container[str] = ()) -> str:
    """The name by which a material reads one of the fields: its own, unless Blender or Cycles gives that a meaning."""
    if field not in TAKEN_NAMES and field not in CYCLES_NAMES:
        return field
    name = f"field_{field}"
    while name in fields:
        name = f"field_{name}"
    return name


@contextmanager
def writable(mesh: Any) -> Iterator[Any]:
    """The mesh, or a local stand-in that is copied into it: Blender drops bulk writes to a mesh from another .blend."""
    if mesh.library is None and mesh.override_library is None:
        yield mesh
        return
    local, copy = bpy.data.meshes.new("Crema frame"), bmesh.new()
    try:
        yield local
        copy.from_mesh(local)
        copy.to_mesh(mesh)
        if bpy.app.version < (4, 1) and local.use_auto_smooth:
            mesh.use_auto_smooth = True
        mesh.update()
    finally:
        copy.free()
        bpy.data.meshes.remove(local)


def lifted(ply: Ply, distance: float, has_both_sides: bool) -> Ply:
    """A modifier would go by the normals of the faces, and so fold the slivers among them over."""
    if distance == 0 or "nx" not in ply.names:
        return ply
    count = len(ply.vertices)
    vertices = np.concatenate([ply.vertices] * (2 if has_both_sides else 1))
    for axis in "xyz":
        vertices[f"n{axis}"][count:] *= -1
        vertices[axis] += distance * vertices[f"n{axis}"]
    if not has_both_sides:
        return Ply(vertices, ply.face_sizes, ply.corners, ply.uvs)
    # Backwards, the list of corners has each face turned over.
    return Ply(
        vertices, np.concatenate([ply.face_sizes, ply.face_sizes[::-1]]),
        np.concatenate([ply.corners, count + ply.corners[::-1]]),
        None if ply.uvs is None else np.concatenate([ply.uvs, ply.uvs.reshape(-1, 2)[::-1].ravel()]))


def fill_mesh(mesh: Any, ply: Ply, fields: dict[str, int], velocity_scale: float, use_normals: bool) -> None:
    mesh.clear_geometry()
    if len(ply.vertices) == 0:
        return
    add_geometry(mesh, ply)
    unused = [name for name in ply.names if name not in STANDARD_PROPERTIES]
    if {"red", "green", "blue"} <= set(unused) and ply.vertices["red"].dtype == np.uint8:
        colors = to_linear(ply.columns("red", "green", "blue") / 255)
        add_attribute(mesh, LOOK, np.pad(colors, ((0, 0), (0, 1)), constant_values=1))
        # Solid shading by Attribute shows the active one.
        mesh.color_attributes.active_color = mesh.color_attributes[LOOK]
        unused = [name for name in unused if name not in ("red", "green", "blue")]
    if ply.uvs is not None:
        mesh.uv_layers.new(name="UVMap", do_init=False).data.foreach_set("uv", ply.uvs)
        unused = [name for name in unused if name in fields or name not in ("s", "t")]
    for name, properties in group_components(unused, fields).items():
        add_attribute(mesh, attribute_name(name, fields), ply.columns(*properties))
        if name in CYCLES_NAMES:
            # Geometry nodes, EEVEE and scripts do find it by its own name.
            add_attribute(mesh, name, ply.columns(*properties))
    if "vx" in ply.names:
        # Cycles takes its motion blur from an attribute of this name.
        add_attribute(mesh, "velocity", ply.columns("vx", "vy", "vz") * velocity_scale)
    if use_normals and "nx" in ply.names:
        if bpy.app.version < (4, 1):
            mesh.use_auto_smooth = True
        mesh.normals_split_custom_set_from_vertices(ply.columns("nx", "ny", "nz"))


def add_geometry(mesh: Any, ply: Ply) -> None:
    mesh.vertices.add(len(ply.vertices))
    mesh.vertices.foreach_set("co", ply.columns("x", "y", "z").ravel())
    mesh.loops.add(len(ply.corners))
    mesh.loops.foreach_set("vertex_index", ply.corners)
    mesh.polygons.add(len(ply.face_sizes))
    mesh.polygons.foreach_set("loop_start", np.cumsum(ply.face_sizes, dtype=np.int32) - ply.face_sizes)
    if bpy.app.version < (3, 6):
        mesh.polygons.foreach_set("loop_total", ply.face_sizes)
    mesh.polygons.foreach_set("use_smooth", np.ones(len(ply.face_sizes), bool))
    mesh.update(calc_edges=True)


def group_components(properties: list[str], fields: dict[str, int]) -> dict[str, list[str]]:
    """Joins NAME_x, NAME_y and so on into NAME, unless they are scalar fields of those names."""
    groups: dict[str, list[str]] = {}
    for name in properties:
        is_component = name[-2:] in ("_x", "_y", "_z", "_w") and name not in fields and f"{name[:-2]}_y" in properties
        groups.setdefault(name[:-2] if is_component else name, []).append(name)
    return groups


def add_attribute(mesh: Any, name: str, values: Array) -> None:
    if values.shape[1] == 2:
        values = np.pad(values, ((0, 0), (0, 1)))
    kind, member = {1: ("FLOAT", "value"), 3: ("FLOAT_VECTOR", "vector"), 4: ("FLOAT_COLOR", "color")}[values.shape[1]]
    mesh.attributes.new(name, kind, "POINT").data.foreach_set(member, values.astype(np.float32).ravel())


def to_linear(srgb: Array) -> Array:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
