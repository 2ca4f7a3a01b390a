"""Puts a bake's result into the scene, on its source."""

import os
import zlib
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]
import numpy as np

from . import materials, playback
from .errors import BakeError
from .result import Result

# In voxels. Two surfaces in one place flicker through each other, and the result rounds its source's facets by less than this.
LIFT_DISTANCE = 0.5

# A custom property of the object: the look that its material was made for.
LOOK = "crema_look"


def result_object(source: Any) -> Any:
    """The object that shows the source's last bake, or None."""
    return next((item for item in own_results() if item.crema.source == source), None)


def own_results() -> list[Any]:
    return [item for item in bpy.data.objects if item.type == "MESH" and item.library is None and item.crema.folder]


def baked_into(folder: Path) -> list[Any]:
    baked = [item for item in own_results() if LOOK in item]
    return [item for item in baked if Path(os.path.abspath(bpy.path.abspath(item.crema.folder))) == folder]


def check_folder_is_free(source: Any, folder: Path) -> None:
    for other in (item.crema.source for item in baked_into(folder)):
        if other is not None and other != source and other.users_scene:
            raise BakeError(f"{folder.parent} holds the bake of '{other.name}'. Choose another folder.")


def place(source: Any, scene: Any, result: Result, is_open: bool) -> Any:
    """Adds the result's object, or gives the new result to the old one, which keeps what the user has done to it."""
    item = result_object(source) or next(iter(baked_into(result.folder)), None)
    if item is None:
        name = f"{source.name} film"
        item = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    if item.name not in scene.objects:
        scene.collection.objects.link(item)
    # Changing a mesh during a render while the viewport draws it can crash Blender.
    scene.render.use_lock_interface = True
    set_material(item, result)
    settings, folder = item.crema, stored_path(result.folder)
    lift = float(np.float32(LIFT_DISTANCE * result.voxel_size))
    if (settings.source, settings.folder, settings.lift, settings.use_both_sides) != (source, folder, lift, is_open):
        # While it has a folder, each change loads the frame anew.
        settings.folder = ""
        settings.source, settings.lift, settings.use_both_sides = source, lift, is_open
        settings.folder = folder
    playback.show_frame(item, scene)
    return item


def stored_path(folder: Path) -> str:
    """Relative if it lies beside the .blend, so that the two can move together."""
    is_beside = bpy.data.is_saved and Path(bpy.data.filepath).parent in folder.parents
    return str(bpy.path.relpath(str(folder)) if is_beside else folder)


def set_material(item: Any, result: Result) -> None:
    look = f"{zlib.crc32(repr((result.fields, result.film, result.color_map)).encode()):08x}"
    if item.get(LOOK) == look and item.active_material:
        return
    old = item.active_material
    if result.coordinates:
        name = result.coordinates[0]
        is_position = result.fields[f"{name}_a"] > 2
        item.active_material = materials.texture_material(name, is_position, materials.test_grid(), result.repeats)
    else:
        item.active_material = materials.color_material(result)
    item.active_material[LOOK] = item[LOOK] = look
    if old is not None and LOOK in old and old.users == 0:
        bpy.data.materials.remove(old)
