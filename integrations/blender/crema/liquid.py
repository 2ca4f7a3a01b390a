"""What sets a liquid domain apart. Its surface is taken as Blender shows it, so that later modifiers count too."""

import gzip
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]
import numpy as np

from .errors import BakeError
from .sampling import EMPTY, Surface

# The solver counts this many units of time in a second.
SOLVER_TIME = 2.5


def domain_of(item: Any) -> Any:
    """An object's settings as a liquid domain, or None."""
    for modifier in item.modifiers:
        if modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN" and modifier.show_viewport:
            if modifier.domain_settings.domain_type != "LIQUID":
                raise BakeError(f"'{item.name}' is a gas domain, which has no surface. Select a liquid domain or a mesh.")
            if not modifier.domain_settings.use_mesh:
                raise BakeError(f"The liquid of '{item.name}' has no mesh. Turn on Physics > Fluid > Mesh, and bake the liquid.")
            return modifier.domain_settings
    return None


def cached_frames(domain: Any, frames: range) -> range:
    """Those of the scene's frames that the domain simulates."""
    offset = domain.cache_frame_offset
    return range(max(frames.start, domain.cache_frame_start + offset), min(frames.stop, domain.cache_frame_end + offset + 1))


def liquid_surface(item: Any, domain: Any, frame: int, shown: Surface) -> Surface:
    """Corrects what Blender shows: the domain's box in a frame without liquid, and velocities in units of its own."""
    if not has_liquid(item, domain, frame):
        return EMPTY
    if "velocity" not in shown.values:
        return shown
    # The attribute is the solver's cells per unit of time, over the resolution and over SOLVER_TIME, along the domain's axes.
    matrix = np.array(item.matrix_world)[:3, :3]
    scale = np.linalg.norm(matrix, axis=0)
    corners = np.array([vertex.co for vertex in item.data.vertices])
    longest_side = (np.ptp(corners, axis=0) * scale).max()
    unscaled = (matrix / scale) @ np.linalg.inv(matrix)
    velocities = shown.values["velocity"] @ unscaled.T * (SOLVER_TIME ** 2 * domain.time_scale * longest_side)
    return replace(shown, values={**shown.values, "velocity": velocities})


def has_liquid(item: Any, domain: Any, frame: int) -> bool:
    folder = Path(bpy.path.abspath(domain.cache_directory, library=item.library)) / "mesh"
    stem = f"fluid_mesh_{frame - domain.cache_frame_offset:04d}"
    binary, text = folder / f"{stem}.bobj.gz", folder / f"{stem}.obj"
    if binary.is_file():
        try:
            with gzip.open(binary) as file:
                return any(file.read(4))  # The number of vertices.
        except EOFError as error:
            raise BakeError(f"{binary} is cut off. Bake the liquid again.") from error
    if text.is_file():
        with text.open("rb") as lines:
            return any(line.startswith(b"v ") for line in lines)
    raise BakeError(f"The liquid of '{item.name}' has no mesh at frame {frame}. Bake it under Physics > Fluid first.")
