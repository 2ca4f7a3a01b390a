"""What a surface's edges say about how a film has to lie on it."""

import math
from typing import Optional

import numpy as np

from .sampling import Surface

# Crema rounds off each edge that bends by less than this many degrees.
USUAL_CREASE_ANGLE = 40

# In voxels: how far that may take the film from the source's facets.
MOST_ROUNDING = 0.5


class Edges:
    def __init__(self, surface: Surface) -> None:
        sizes, corners = surface.face_sizes, surface.corners.astype(np.int64)
        starts = np.cumsum(sizes) - sizes
        following = np.arange(1, len(corners) + 1)
        following[starts + sizes - 1] = starts
        forward, backward = corners << 32 | corners[following], corners[following] << 32 | corners
        order = np.argsort(forward)
        twins = order[np.minimum(np.searchsorted(forward[order], backward), len(order) - 1)]
        has_twin = forward[twins] == backward
        self.has_rim = not has_twin.all()

        points = surface.values["position"][corners]
        faces = np.repeat(np.arange(len(sizes)), sizes)
        centers = np.add.reduceat(points, starts) / sizes[:, None]
        spokes = points - centers[faces]
        normals = np.add.reduceat(np.cross(spokes, spokes[following]), starts)
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        is_first = has_twin & (forward < backward)
        left, right = faces[is_first], faces[twins[is_first]]
        self.angles = np.arccos(np.clip((normals[left] * normals[right]).sum(axis=1), -1, 1))
        # An arc that turns by an angle over a length stands an eighth of their product above its chord.
        self.bulges = self.angles * np.linalg.norm(centers[left] - centers[right], axis=1) / 8

    def crease_angle(self, voxel_size: float) -> Optional[float]:
        """The angle in degrees that keeps a coarse mesh's facets flat, or None if it is fine enough for the usual one."""
        angles = self.angles[self.bulges > MOST_ROUNDING * voxel_size]
        least = math.floor(math.degrees(angles.min())) if angles.size else USUAL_CREASE_ANGLE
        return least if least < USUAL_CREASE_ANGLE else None
