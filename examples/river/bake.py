"""Bakes the river example's input: water runs along +X, past three rocks and over a weir. Z is up.

    blender -b -P bake.py -- FOLDER [--resolution 64] [--frames 84]

The surface is then FOLDER/mesh/fluid_mesh_####.bobj.gz. Skip the first two seconds, in which the flow builds up.
"""
import argparse
import sys
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

Triple = tuple[float, float, float]


def add_box(name: str, low: Triple, high: Triple) -> Any:
    bpy.ops.mesh.primitive_cube_add(size=1, location=[(a + b) / 2 for a, b in zip(low, high)])
    box = bpy.context.object
    box.name = name
    box.scale = [b - a for a, b in zip(low, high)]
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    return box


def make_fluid(thing: Any, role: str) -> Any:
    modifier = thing.modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = role
    return modifier


def add_water(name: str, behavior: str, low: Triple, high: Triple, speed: float = 0) -> None:
    flow = make_fluid(add_box(name, low, high), "FLOW").flow_settings
    flow.flow_type = "LIQUID"
    flow.flow_behavior = behavior
    flow.use_initial_velocity = speed != 0
    flow.velocity_coord = (speed, 0, 0)


def add_riverbed() -> None:
    for x, y, radius in [(2.0, 0.05, 0.35), (3.1, 1.0, 0.4), (4.2, 0.2, 0.3)]:
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=2, radius=radius, location=(x, y, 0.45), scale=(1, 1, 1.8))
        make_fluid(bpy.context.object, "EFFECTOR")
    make_fluid(add_box("Weir", (5.35, -1.1, -0.3), (5.65, 2.1, 0.28)), "EFFECTOR")
    add_water("Pool", "GEOMETRY", (0, -0.8, 0), (5.35, 1.8, 0.45), speed=1)
    add_water("Inflow", "INFLOW", (0, -0.8, 0), (0.5, 1.8, 0.6), speed=1.5)
    add_water("Outflow", "OUTFLOW", (5.75, -0.9, -0.1), (6.2, 1.9, 1.9))


def bake(folder: Path, resolution: int, frames: int) -> None:
    box = add_box("Domain", (0, -0.8, 0), (6, 1.8, 1.8))
    domain = make_fluid(box, "DOMAIN").domain_settings
    domain.domain_type = "LIQUID"
    domain.resolution_max = resolution
    domain.use_mesh = True
    domain.mesh_scale = 2
    domain.use_speed_vectors = True
    domain.cache_data_format = "UNI"  # With OpenVDB, Blender saves no speed vectors.
    domain.cache_mesh_format = "BOBJECT"
    domain.cache_type = "ALL"
    domain.cache_directory = str(folder.resolve())
    domain.cache_frame_end = bpy.context.scene.frame_end = frames
    bpy.ops.fluid.bake_all()
    if not (folder / "mesh" / f"fluid_mesh_{frames:04}.bobj.gz").exists():
        sys.exit(f"Blender did not bake frame {frames} into {folder}.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="blender -b -P bake.py --", description="Bakes a FLIP river.")
    parser.add_argument("folder", type=Path, help="takes the cache")
    parser.add_argument("--resolution", type=int, default=64, help="cells along the river (default 64)")
    parser.add_argument("--frames", type=int, default=84, help="frames to bake, at 24 a second (default 84)")
    arguments = parser.parse_args(sys.argv[sys.argv.index("--") + 1:] if "--" in sys.argv else [])
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 24
    add_riverbed()
    bake(arguments.folder, arguments.resolution, arguments.frames)


if __name__ == "__main__":
    main()
