"""Bakes a liquid, and saves it with its modifier off: blender -b --python stored_liquid.py -- FOLDER."""

import sys
from pathlib import Path

import bpy  # type: ignore[import]

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent))
import bake_scenes as shots  # noqa: E402

if __name__ == "__main__":
    folder = Path(sys.argv[-1])
    domain = shots.falling_liquid(folder / "cache")
    bpy.ops.fluid.bake_all()
    for frame in range(1, 6):
        bpy.context.scene.frame_set(frame)
        points, faces = shots.world_mesh(domain)
        mesh = bpy.data.meshes.new(f"Frame {frame}")
        mesh.from_pydata(points, [], faces)
        bpy.context.scene.collection.objects.link(bpy.data.objects.new(mesh.name, mesh))
    domain.modifiers["Fluid"].show_viewport = False
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "liquid.blend"))
