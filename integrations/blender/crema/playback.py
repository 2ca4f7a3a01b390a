"""Keeps the meshes of Crema objects at the timeline's frame, in the viewport and in final renders."""

from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

from .drops import with_drops
from .meshes import fill_mesh, lifted, writable
from .ply import read_ply
from .result import Result, ResultError, read_result

# Custom properties of the mesh, so that they go with its geometry through undo and saving.
LOADED = "crema_loaded"
PROBLEM = "crema_problem"

# Rises when a frame gives other attributes, so that a mesh that an earlier add-on saved is loaded again.
LAYOUT = 2

paused: set[str] = set()
"""The names of objects that do not follow the timeline for now."""


def result_of(item: Any) -> Result:
    # A path that starts with // is relative to the .blend in which it was set.
    original = item.override_library.reference if item.override_library else None
    owner = original if original and original.crema.folder == item.crema.folder else item
    return read_result(Path(bpy.path.abspath(item.crema.folder, library=owner.library)))


def show_frame(item: Any, scene: Any) -> None:
    """Loads the scene's current frame into an object. If that fails the mesh is left empty, never at another frame."""
    mesh, settings = item.data, item.crema
    try:
        result = result_of(item)
        frame = round(scene.frame_current_final) - settings.frame_offset
        path, drops = result.mesh_path(frame), result.drops_path(frame)
        # A frame of the result lasts one frame of the scene, whatever their rates.
        velocity_scale = scene.render.fps / scene.render.fps_base / result.fps
        state = f"{path} {path.exists() and path.stat().st_mtime_ns} {velocity_scale} {settings.use_normals} {LAYOUT}"
        if settings.lift:
            state += f" {settings.lift} {settings.use_both_sides}"
        if drops:
            state += f" drops {drops.stat().st_mtime_ns}"
        if mesh.get(LOADED) != state:
            ply = lifted(read_ply(path), settings.lift, settings.use_both_sides)
            if drops:
                ply = with_drops(ply, read_ply(drops))
            with writable(mesh) as target:
                fill_mesh(target, ply, result.fields, velocity_scale, settings.use_normals)
            mesh[LOADED], mesh[PROBLEM] = state, ""
    except ResultError as error:
        with writable(mesh) as target:
            target.clear_geometry()
        mesh[LOADED], mesh[PROBLEM] = "", str(error)
        print(f"Crema: {error}")


def results_in(scene: Any) -> list[Any]:
    """The Crema objects that a scene uses, also through instances, modifiers, particles or a background scene."""
    results = [item for item in bpy.data.objects if item.type == "MESH" and item.crema.folder]
    own = set(scene.objects) if results else set()
    if own.issuperset(results):
        return results
    users = bpy.data.user_map()
    return [item for item in results if item in own or is_used_by(scene, item, users)]


def is_used_by(user: Any, item: Any, users: dict[Any, set[Any]]) -> bool:
    seen, pending = {item}, [item]
    while pending and user not in seen:
        found = users.get(pending.pop(), set()) - seen
        seen |= found
        pending += found
    return user in seen


def follow_timeline(scene: Any, _depsgraph: Any = None) -> None:
    # For motion blur Cycles steps to times between frames, where the vertices must stay those of the rendered frame.
    if scene.frame_subframe != 0:
        return
    for item in results_in(scene):
        if not item.data.is_editmode and item.name_full not in paused:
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
