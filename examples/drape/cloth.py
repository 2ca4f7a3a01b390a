"""Bakes the drape example's input: a square of silk falls on a ball, and hangs in folds that touch. Z is up.

    blender -b -P cloth.py -- FOLDER [--cuts 72] [--frames 60]

The surface is then FOLDER/cloth_####.obj, with UVs.
"""
import argparse
import sys
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

SIDE = 2.4


def add_ball() -> None:
    bpy.ops.mesh.primitive_uv_sphere_add(segments=48, ring_count=24, radius=0.33)
    ball = bpy.context.object
    ball.modifiers.new("Collision", "COLLISION")
    ball.collision.thickness_outer = 0.005
    ball.collision.cloth_friction = 60


def add_cloth(cuts: int, frames: int) -> Any:
    # A little off centre and turned, so that the folds are not all alike.
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=cuts, y_subdivisions=cuts, size=SIDE, location=(0.05, 0.03, 0.42), rotation=(0.03, 0.02, 0.4))
    cloth = bpy.context.object
    modifier = cloth.modifiers.new("Cloth", "CLOTH")
    modifier.point_cache.frame_end = frames
    silk = modifier.settings
    silk.quality = 8
    silk.mass = 0.15
    silk.tension_stiffness = silk.compression_stiffness = 40
    silk.shear_stiffness = 10
    silk.bending_stiffness = 0.05
    silk.air_damping = 0.6
    modifier.collision_settings.distance_min = 0.005
    modifier.collision_settings.use_self_collision = True
    modifier.collision_settings.self_distance_min = 0.006
    return cloth


def write_frame(cloth: Any, path: Path) -> None:
    posed = cloth.evaluated_get(bpy.context.evaluated_depsgraph_get())
    lines = ["v {:.6f} {:.6f} {:.6f}".format(*(posed.matrix_world @ vertex.co)) for vertex in posed.data.vertices]
    lines += ["vt {:.6f} {:.6f}".format(*(value / SIDE + 0.5 for value in vertex.co.xy)) for vertex in cloth.data.vertices]
    lines += ["f " + " ".join(f"{index + 1}/{index + 1}" for index in face.vertices) for face in posed.data.polygons]
    path.write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="blender -b -P cloth.py --", description="Drapes a cloth over a ball.")
    parser.add_argument("folder", type=Path, help="takes the cache")
    parser.add_argument("--cuts", type=int, default=72, help="quads along each side of the cloth (default 72)")
    parser.add_argument("--frames", type=int, default=60, help="frames to bake, at 24 a second (default 60)")
    arguments = parser.parse_args(sys.argv[sys.argv.index("--") + 1:] if "--" in sys.argv else [])
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 24
    add_ball()
    cloth = add_cloth(arguments.cuts, arguments.frames)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for frame in range(1, arguments.frames + 1):
        bpy.context.scene.frame_set(frame)
        write_frame(cloth, arguments.folder / f"cloth_{frame:04}.obj")


if __name__ == "__main__":
    main()
