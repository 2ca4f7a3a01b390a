"""Keeps the meshes of Crema objects at the timeline's frame, in the viewport and in final renders."""

from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

from .meshes import fill_mesh
from .ply import read_ply
from .result import Result, ResultError, read_result

# Custom properties of the mesh, so that they go with its geometry through undo and saving.
LOADED = "crema_loaded"
PROBLEM = "crema_problem"


def result_of(item: Any) -> Result:
    return read_result(Path(bpy.path.abspath(item.crema.folder, library=item.library)))


def show_frame(item: Any, scene: Any) -> None:
    """Loads the scene's current frame into an object. If that fails the mesh is left empty, never at another frame."""
    mesh, settings = item.data, item.crema
    try:
        result = result_of(item)
        path = result.mesh_path(round(scene.frame_current_final) - settings.frame_offset)
        # A frame of the result lasts one frame of the scene, whatever their rates.
        velocity_scale = scene.render.fps / scene.render.fps_base / result.fps
        state = f"{path} {path.exists() and path.stat().st_mtime_ns} {velocity_scale} {settings.use_normals}"
        if mesh.get(LOADED) != state:
            fill_mesh(mesh, read_ply(path), result.fields, velocity_scale, settings.use_normals)
            mesh[LOADED], mesh[PROBLEM] = state, ""
    except ResultError as error:
        mesh.clear_geometry()
        mesh[LOADED], mesh[PROBLEM] = "", str(error)
        print(f"Crema: {error}")


def follow_timeline(scene: Any, _depsgraph: Any = None) -> None:
    # For motion blur Cycles steps to times between frames, where the vertices must stay those of the rendered frame.
    if scene.frame_subframe != 0:
        return
    for item in scene.objects:
        if item.type == "MESH" and item.crema.folder and not item.data.is_editmode:
            show_frame(item, scene)


def follow_opened_file(*_arguments: Any) -> None:
    follow_timeline(bpy.context.scene)


def register() -> None:
    handlers = bpy.app.handlers
    handlers.frame_change_pre.append(handlers.persistent(follow_timeline))
    handlers.load_post.append(handlers.persistent(follow_opened_file))


def unregister() -> None:
    bpy.app.handlers.frame_change_pre.remove(follow_timeline)
    bpy.app.handlers.load_post.remove(follow_opened_file)
