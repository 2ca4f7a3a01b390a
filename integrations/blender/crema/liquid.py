"""
What sets a liquid domain apart. Its surface is taken as Blender shows it, so that later modifiers count too. If the viewport does
not show it, Crema reads the domain's own cache.
"""

import gzip
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Optional

import bpy  # type: ignore[import]
import numpy as np

from .errors import BakeError
from .sampling import EMPTY, Surface

# The solver counts this many units of time in a second.
SOLVER_TIME = 2.5


def domain_of(item: Any) -> Any:
    """An object's settings as a liquid domain, or None."""
    for modifier in item.modifiers:
        if modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
            if modifier.domain_settings.domain_type != "LIQUID":
                raise BakeError(f"'{item.name}' is a gas domain, which has no surface. Select a liquid domain or a mesh.")
            if not modifier.domain_settings.use_mesh:
                raise BakeError(f"The liquid of '{item.name}' has no mesh. Turn on Physics > Fluid > Mesh, and bake the liquid.")
            return modifier.domain_settings
    return None


def unshown_cache(item: Any, frames: range) -> Optional[Path]:
    """The pattern of a liquid's mesh files, if its Fluid modifier is off in the viewport."""
    if all(modifier.show_viewport for modifier in item.modifiers if modifier.type == "FLUID") or not domain_of(item):
        return None
    domain = domain_of(item)
    if domain.cache_frame_offset:
        raise BakeError(f"The liquid of '{item.name}' has a cache offset. Show its Fluid modifier in the viewport for the bake.")
    files = [mesh_file(item, domain, frame) for frame in frames]
    return files[0].with_name("fluid_mesh_####" + "".join(files[0].suffixes))


def cached_frames(domain: Any, frames: range) -> range:
    """Those of the scene's frames that the domain simulates."""
    offset = domain.cache_frame_offset
    return range(max(frames.start, domain.cache_frame_start + offset), min(frames.stop, domain.cache_frame_end + offset + 1))


def liquid_surface(item: Any, domain: Any, frame: int, fps: float, shown: Surface) -> Surface:
    """Corrects what Blender shows: the domain's box in a frame without liquid, and velocities in units of its own."""
    if not has_vertices(mesh_file(item, domain, frame)):
        return EMPTY
    if "velocity" not in shown.values:
        return shown
    # The attribute is the solver's velocity in cells, times fps / (SOLVER_TIME * resolution), along the domain's axes.
    matrix = np.array(item.matrix_world)[:3, :3]
    scale = np.linalg.norm(matrix, axis=0)
    corners = np.array([vertex.co for vertex in item.data.vertices])
    longest_side = (np.ptp(corners, axis=0) * scale).max()
    unscaled = (matrix / scale) @ np.linalg.inv(matrix)
    velocities = shown.values["velocity"] @ unscaled.T * (SOLVER_TIME ** 2 * domain.time_scale * longest_side / fps)
    return replace(shown, values={**shown.values, "velocity": velocities})


def mesh_file(item: Any, domain: Any, frame: int) -> Path:
    folder = Path(os.path.abspath(bpy.path.abspath(domain.cache_directory, library=item.library))) / "mesh"
    for ending in ("bobj.gz", "obj"):
        path = folder / f"fluid_mesh_{frame - domain.cache_frame_offset:04d}.{ending}"
        if path.is_file():
            return path
    raise BakeError(f"The liquid of '{item.name}' has no mesh at frame {frame}. Bake it under Physics > Fluid first.")


def has_vertices(path: Path) -> bool:
    if path.suffix == ".obj":
        with path.open("rb") as lines:
            return any(line.startswith(b"v ") for line in lines)
    try:
        with gzip.open(path) as file:
            return any(file.read(4))  # Their number.
    except (EOFError, gzip.BadGzipFile) as error:
        raise BakeError(f"{path} is damaged. Bake the liquid again.") from error
