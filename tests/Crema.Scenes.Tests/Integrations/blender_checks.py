"""Runs inside Blender: blender -b --python blender_checks.py -- ADDONS_FOLDER CHECK RESULT_FOLDER."""

import math
import sys
from pathlib import Path
from typing import Any

import addon_utils  # type: ignore[import]
import bpy  # type: ignore[import]
import numpy as np


def prepare_scene(folder: Path) -> Any:
    """Imports a result under a white sky, for a tiny Cycles picture from the front."""
    for name in ("Cube", "Light"):
        bpy.data.objects.remove(bpy.data.objects[name])
    assert bpy.ops.crema.import_result(directory=str(folder)) == {"FINISHED"}
    scene = bpy.context.scene
    scene.camera.location, scene.camera.rotation_euler = (0, -3.2, 0), (math.pi / 2, 0, 0)
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "CYCLES", 48, 48
    scene.cycles.samples, scene.cycles.use_denoising = 12, False
    scene.view_settings.view_transform = "Standard"
    return scene


def render(path: Path) -> None:
    bpy.context.scene.render.filepath = str(path)
    bpy.ops.render.render(animation=True)


def pictures(folder: Path) -> None:
    """Renders the animation in each material, from a file that was saved and opened again."""
    prepare_scene(folder)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))
    render(folder / "color-#")
    bpy.ops.crema.use_thin_film()
    render(folder / "film-#")
    bpy.ops.crema.use_texture(image=str(folder.parent / "halves.png"))
    render(folder / "texture-#")


def first_material(folder: Path) -> None:
    prepare_scene(folder)
    render(folder / "first-#")


def values(mesh: Any, name: str, member: str = "vector") -> Any:
    return [getattr(item, member) for item in mesh.attributes[name].data]


def drops(folder: Path) -> None:
    """Each drop is a ball in the film's mesh, with its own values. The scene has fields named honey and radius."""
    from crema.ply import read_ply  # type: ignore[import]

    scene = prepare_scene(folder)
    mesh = next(item.data for item in scene.objects if item.crema.folder)
    for frame in (scene.frame_end, scene.frame_start):
        scene.frame_set(frame)
        surface, stored = (read_ply(folder / kind / f"shot.{frame:04}.ply").vertices for kind in ("ply", "drops"))
        assert (len(stored) > 0) == (frame == scene.frame_end) and not mesh.validate()
        assert len(mesh.vertices) == len(surface) + 642 * len(stored)
        places = np.array([vertex.co for vertex in mesh.vertices])
        for index, drop in enumerate(stored):
            own = slice(len(surface) + 642 * index, len(surface) + 642 * (index + 1))
            assert np.allclose(np.linalg.norm(places[own] - [drop[axis] for axis in "xyz"], axis=1), drop["radius"], atol=1e-5)
            assert set(values(mesh, "honey", "value")[own]) == {drop["honey"]}
            assert set(values(mesh, "field_radius", "value")[own]) == {drop["field_radius"]}
            assert values(mesh, "velocity")[own.start].y == drop["vy"]


def expect_refusal(folder: Path, reason: str) -> None:
    try:
        bpy.ops.crema.import_result(directory=str(folder))
    except RuntimeError as error:
        assert reason in str(error), error
    else:
        raise AssertionError(f"{folder} was imported")


def linked_instance(folder: Path, item: Any) -> None:
    """The house plays from another .blend, as an instance within an instance. A copy in another scene stays at its frame."""
    def instance(collection: Any) -> Any:
        empty = bpy.data.objects.new("Instance", None)
        empty.instance_type, empty.instance_collection = "COLLECTION", collection
        return empty

    scene, inner, outer = bpy.context.scene, bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    item.crema.frame_offset = 0
    item.users_collection[0].objects.unlink(item)
    inner.objects.link(item)
    outer.objects.link(instance(inner))
    bpy.data.libraries.write(str(folder / "asset.blend"), {outer})
    bpy.data.scenes.new("Other").collection.objects.link(item)
    with bpy.data.libraries.load(str(folder / "asset.blend"), link=True) as (_, linked):
        linked.collections = ["Outer"]
    scene.collection.objects.link(instance(linked.collections[0]))
    for frame in (7, 9, 10, 8, 7):
        scene.frame_set(frame)
        shown = [
            (values(each.object.data, "oil", "value")[0], each.object.data.vertices[4].co.y, each.object.data.has_custom_normals)
            for each in bpy.context.evaluated_depsgraph_get().object_instances
            if each.object.type == "MESH" and each.object.data.vertices]
        assert shown == ([(frame, 0.75, True)] if frame in (7, 10) else []), (frame, shown)
    assert values(item.data, "oil", "value")[0] == 10 and len(bpy.data.meshes) == 3


def contents(folder: Path) -> None:
    """Checks the result that BlenderTests.WriteHouse makes."""
    scene, item = prepare_scene(folder), bpy.context.object
    mesh = item.data
    assert (scene.frame_start, scene.frame_end, scene.render.fps) == (7, 10, 30)
    assert [list(face.vertices) for face in mesh.polygons] == [[0, 1, 2, 3], [3, 2, 4]]
    assert np.allclose(item.matrix_basis @ mesh.vertices[4].co, (0, 0, 0.75), atol=1e-6)
    assert np.allclose([corner.uv for corner in mesh.uv_layers["UVMap"].data], [(i / 8, 0.5) for i in range(7)])
    assert values(mesh, "oil", "value") == [7, 1, 2, 3, 4] and values(mesh, "field_position", "value") == [5] * 5
    assert values(mesh, "heat", "value") == values(mesh, "field_field_heat", "value") == [2] * 5
    assert values(mesh, "field_heat", "value") == [3] * 5
    assert np.allclose(values(mesh, "uv2"), (1, 1, 0)) and np.allclose(values(mesh, "velocity"), (60, 0, 0))
    assert np.allclose(values(mesh, "crema_color", "color"), (0.2159, 0.2159, 0.2159, 1), atol=1e-4)

    scene.frame_end = 7
    render(folder / "sharp-#")
    scene.render.use_motion_blur = True
    render(folder / "blurred-#")

    for frame, vertices, problem in ((8, 0, ""), (9, 0, "cut off"), (10, 5, ""), (99, 5, "")):
        scene.frame_set(frame)
        assert len(mesh.vertices) == vertices
        assert problem in mesh["crema_problem"] and bool(problem) == bool(mesh["crema_problem"])
    assert values(mesh, "oil", "value")[0] == 10
    item.crema.frame_offset = 92
    assert values(mesh, "oil", "value")[0] == 7

    linked_instance(folder, item)

    expect_refusal(folder / "ply", "result.json")
    (folder / "ply" / "result.json").write_text('{"version": 2}')
    expect_refusal(folder / "ply", "newer")
    addon_utils.disable("crema")
    assert not bpy.app.handlers.frame_change_pre


if __name__ == "__main__":
    addons, check, result = sys.argv[sys.argv.index("--") + 1:]
    sys.dont_write_bytecode = True
    sys.path.insert(0, addons)
    assert addon_utils.enable("crema", default_set=True)
    {"pictures": pictures, "contents": contents, "first_material": first_material, "drops": drops}[check](Path(result))
