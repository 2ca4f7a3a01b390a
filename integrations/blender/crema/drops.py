"""Adds a frame's drops to its mesh as balls, so that they have the film's material and motion blur in every renderer."""

from functools import lru_cache

import bmesh  # type: ignore[import]
import numpy as np

from .ply import Array, Ply

# Up to this many drops a ball has 1,280 faces. More get 320 each, which keeps a frame quick to load.
MOST_FINE_BALLS = 500


@lru_cache(maxsize=None)
def unit_ball(subdivisions: int) -> tuple[Array, Array]:
    """The vertices, and the corners of the triangles."""
    ball = bmesh.new()
    bmesh.ops.create_icosphere(ball, subdivisions=subdivisions, radius=1)
    ball.verts.index_update()
    points = np.array([vertex.co.normalized() for vertex in ball.verts])
    corners = np.array([vertex.index for face in ball.faces for vertex in face.verts], np.int32)
    ball.free()
    return points, corners


def values_of(drops: Ply, surface: Ply) -> Array:
    """The drops with the surface's properties. What only that has, they get as its mean, as in Crema's previews."""
    values = np.zeros(len(drops.vertices), surface.vertices.dtype)
    # Both files list the fields in one order. Their names can differ, since a drop has a radius and an id of its own.
    sources = dict(zip(surface.names[surface.names.index("flow_z") + 1:], drops.names[drops.names.index("id") + 1:-3]))
    for name in surface.names:
        source = sources.get(name, name)
        if source in drops.names:
            values[name] = drops.vertices[source]
        elif len(surface.vertices):
            values[name] = surface.vertices[name].mean()
    return values


def with_drops(surface: Ply, drops: Ply) -> Ply:
    """The surface keeps the numbers of its vertices and faces."""
    count = len(drops.vertices)
    if count == 0:
        return surface
    points, corners = unit_ball(4 if count <= MOST_FINE_BALLS else 3)
    vertices = np.repeat(values_of(drops, surface), len(points))
    radii = np.repeat(drops.vertices["radius"], len(points))
    for axis, normal in zip("xyz", np.tile(points, (count, 1)).T):
        vertices[axis] += radii * normal
        if f"n{axis}" in surface.names:
            vertices[f"n{axis}"] = normal
    firsts = len(surface.vertices) + len(points) * np.arange(count, dtype=np.int32)
    added = (firsts[:, None] + corners).ravel()
    return Ply(
        np.concatenate([surface.vertices, vertices]), np.concatenate([surface.face_sizes, np.full(len(added) // 3, 3, np.int32)]),
        np.concatenate([surface.corners, added]), None if surface.uvs is None else np.pad(surface.uvs, (0, 2 * len(added))))
