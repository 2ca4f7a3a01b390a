"""Installs the add-on's zip and bakes with it: blender -b --python bake_checks.py -- ZIP FOLDER [CHECK...]."""

import importlib
import os
import sys
import time
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]
import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent))
import bake_scenes as shots  # noqa: E402

ADDON = "bl_ext.user_default.crema" if bpy.app.version >= (4, 2) else "crema"


def install(archive: str) -> None:
    if bpy.app.version >= (4, 2):
        bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    else:
        bpy.ops.preferences.addon_install(filepath=archive)
        bpy.ops.preferences.addon_enable(module=ADDON)
    assert ADDON in bpy.context.preferences.addons


def part(name: str) -> Any:
    return importlib.import_module(f"{ADDON}.{name}")


def bake(folder: Path, **arguments: Any) -> None:
    assert bpy.ops.crema.bake(directory=str(folder), **arguments) == {"FINISHED"}


def panel_status(source: Any) -> Any:
    return part("session").session.statuses[source.name]


def assert_on_source(source: Any, frames: range) -> None:
    distance = shots.voxels_apart(source, frames)
    print(f"  {distance:.2f} voxels from its source")
    assert distance < 2


def torus(folder: Path) -> None:
    """Also with a parent of uneven scale, a unit of a centimetre and a rate of 29.97."""
    source, scene = shots.waving_torus(), bpy.context.scene
    source.parent = bpy.data.objects.new("Parent", None)
    scene.collection.objects.link(source.parent)
    source.parent.scale, source.parent.location = (1.3, 1, 0.8), (5, -2, 1)
    scene.unit_settings.scale_length, scene.render.fps, scene.render.fps_base = 0.01, 30, 1.001
    scene.frame_set(14)

    def state() -> Any:
        return (shots.world_mesh(source), source.modifiers.keys(), source.data.attributes.keys(), len(source.material_slots),
                source.hide_render, source.hide_get(), bpy.context.object, scene.frame_current, scene.frame_end)

    before = state()
    bake(folder, preset="marble", voxel_size=0.08)
    assert state() == before and not panel_status(source).warnings, panel_status(source)
    result = shots.manifest(folder)
    assert (result["first_frame"], result["last_frame"], result["voxel_size"]) == (11, 18, 0.08)
    assert abs(result["fps"] - 30 / 1.001) < 1e-4
    assert_on_source(source, range(11, 19, 7))
    assert len(shots.film_of(source).data.vertices) > 20 * len(source.data.vertices)


def cloth(folder: Path) -> None:
    source = shots.hanging_cloth()
    bake(folder, voxel_size=0.08, detail=1)
    # The reference is simulated anew from its start.
    source.modifiers["Cloth"].settings.mass = source.modifiers["Cloth"].settings.mass
    for frame in range(1, 8):
        bpy.context.scene.frame_set(frame)
    assert_on_source(source, range(8, 13))
    assert shots.positions(shots.film_of(source))[:, 2].min() < -0.5


def armature(folder: Path) -> None:
    source = shots.bending_limb()
    bake(folder, preset="coral", voxel_size=0.05)
    assert_on_source(source, range(1, 6, 2))


def coarse_mesh(folder: Path) -> None:
    shots.empty_scene(1, 2)
    bpy.ops.mesh.primitive_monkey_add()
    bake(folder, voxel_size=0.025, detail=1)
    assert_on_source(bpy.context.object, range(1, 2))


def liquid(folder: Path) -> None:
    if sys.version_info >= (3, 12):
        print("  skipped: Debian's build of this Blender aborts as soon as it evaluates any fluid domain")
        return
    source = shots.falling_liquid(folder / "fluid")
    assert "Bake it under Physics" in shots.refusal(bpy.ops.crema.bake, directory=str(folder))
    bpy.ops.fluid.bake_all()
    bake(folder, preset="oil", voxel_size=0.08, detail=1)
    assert "Only frames 1 to 5" in " ".join(panel_status(source).warnings)
    assert_on_source(source, range(1, 6, 2))
    # Each frame lasts 1.5 / 24 s of the fall, and is played in 1 / 24 s. The first already has one step behind it.
    vertices = part("ply").read_ply(folder / "cache/surface.0004.ply").columns("vx", "vy", "vz")
    velocity = np.median(vertices, axis=0) / (9.81 * 1.5 * 1.5 / 24)
    print(f"  falls at the speed of {-velocity[2]:.2f} steps")
    assert np.abs(velocity[:2]).max() < 0.1 and 3 <= -velocity[2] <= 4.1


def liquid_cache(folder: Path) -> None:
    """The viewport does not show the liquid, which stored_liquid.py has baked. Its meshes are there as plain objects too."""
    bpy.ops.wm.open_mainfile(filepath=str(folder.parents[2] / "liquid/liquid.blend"))
    source = bpy.context.object
    bake(folder, preset="oil", voxel_size=0.08, detail=1)
    assert not (folder / "cache").exists() and shots.manifest(folder)["last_frame"] == 5
    distance = max(
        shots.voxels_apart(source, range(frame, frame + 1), bpy.data.objects[f"Frame {frame}"]) for frame in (1, 3, 5))
    print(f"  {distance:.2f} voxels from its source")
    assert distance < 2 and bpy.ops.crema.estimate() == {"FINISHED"}


def instances(folder: Path) -> None:
    source = shots.instanced_balls()
    bake(folder, voxel_size=0.1, detail=1, preset="texture")
    points = shots.positions(shots.film_of(source))
    assert np.allclose([points.min(axis=0), points.max(axis=0)], [(-1.5, -1.5, -0.5), (1.5, 1.5, 0.5)], atol=0.1)


def second_bake(folder: Path) -> None:
    source, scene = shots.sheet(4), bpy.context.scene
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "my shot.blend"))
    source.crema_bake.voxel_size, source.crema_bake.detail = 0.2, 1
    assert bpy.ops.crema.bake() == {"FINISHED"}
    folder, film = folder / "crema/my shot/Grid", shots.film_of(source)
    assert film.crema.folder == "//crema/my shot/Grid/result"
    (folder / "cache/surface.notes.ply").write_text("mine")
    exported = shots.dates(folder / "cache")

    # The film stands for its source, and the scene's gravity points along x.
    bpy.context.view_layer.objects.active, scene.gravity = film, (4.905, 0, 0)
    bpy.ops.crema.bake(preset="convection", draft=True)
    assert shots.dates(folder / "cache") == exported and len(bpy.data.objects) == 2 and len(bpy.data.materials) == 1
    assert "temperature" in film.data.attributes and "ink" not in film.data.attributes
    assert shots.manifest(folder)["voxel_size"] == 0.4
    text = part("scene_text").SceneText((folder / "film.toml").read_text())
    assert text["grid.voxel_size"] == "0.2" and np.sign(text.numbers("flow.gravity")).tolist() == [1, 0, 0]

    scene.use_gravity = False
    bpy.ops.crema.bake(preset="convection")
    assert "\n# buoyancy" in (folder / "film.toml").read_text()

    # An edited scene runs as it is, on the animation as it is now.
    text["grid.voxel_size"] = "0.25"
    (folder / "film.toml").write_text(text.text)
    assert "has been edited" in shots.refusal(bpy.ops.crema.bake, preset="oil")
    source.data.vertices[0].co.z, scene.frame_end = 0.01, 3
    source.data.update()
    bpy.ops.crema.bake()
    assert (shots.manifest(folder)["voxel_size"], shots.manifest(folder)["last_frame"]) == (0.25, 3)
    now = shots.dates(folder / "cache")
    assert len(now) == 4 and [name for name in now if now[name] == exported[name]] == ["surface.notes.ply"]
    bpy.ops.crema.set_scene_aside()
    assert (folder / "film.edited-1.toml").read_text() == text.text and not (folder / "film.toml").exists()

    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    assert shots.film_of(bpy.data.objects["Grid"]).data.vertices


def start_job(source: Any, folder: Path) -> Any:
    """Begins a bake as the button does. Blender has no modal operators without a window."""
    context = bpy.context
    job = part("job").Job(
        part("target").Target(source, context.scene, context.view_layer), part("bake_folder").BakeFolder(folder),
        part("bake_settings").recipe_of(source, context.scene), part("program").find_command(""))
    job.is_watched = True
    part("session").session.start(job, job.bake(is_draft=False, keeps_scene=False))
    return job


def advance_until(job: Any, frame: int) -> None:
    while not (job.status.text.startswith("Frame") and bpy.context.scene.frame_current >= frame):
        assert part("session").session.advance(), job.status
        time.sleep(0.005)


def cancel_and_resume(folder: Path) -> None:
    source, session = shots.sheet(150), part("session").session
    source.crema_bake.voxel_size, source.crema_bake.detail = 0.1, 1
    job = start_job(source, folder)
    advance_until(job, 2)
    bpy.ops.crema.cancel_bake()
    while session.advance():
        time.sleep(0.005)
    stopped = shots.manifest(folder)
    assert job.status.text == "Cancelled" and not stopped["complete"] and bpy.context.scene.frame_current == 1
    first = shots.dates(folder / "result/ply")

    source.location.x = 1
    assert "have changed" in shots.refusal(bpy.ops.crema.resume_bake, directory=str(folder))
    source.location.x = 0
    bpy.ops.crema.resume_bake(directory=str(folder))
    assert shots.manifest(folder)["last_frame"] == 150 and first.items() <= shots.dates(folder / "result/ply").items()
    assert "no bake that was stopped" in shots.refusal(bpy.ops.crema.resume_bake, directory=str(folder))

    # Another file ends the run, and leaves it to be resumed.
    job = start_job(source, folder)
    advance_until(job, 2)
    shots.empty_scene(1, 2)
    children = Path(f"/proc/self/task/{os.getpid()}/children")
    assert session.job is None and not (children.exists() and children.read_text()) and job.folder.unfinished() == ["--resume"]


def paint(folder: Path) -> None:
    """The film starts on the left by a vertex group, and is fed at the top right by a colour."""
    source = shots.sheet(4)
    mesh, settings = source.data, source.crema_bake
    source.vertex_groups.new(name="Gauche é").add([vertex.index for vertex in mesh.vertices if vertex.co.x < -0.4], 1, "REPLACE")
    colors = mesh.color_attributes.new("Spout", "BYTE_COLOR", "CORNER")
    for corner, color in zip(mesh.loops, colors.data):
        color.color = (1, 1, 1, 1) if min(mesh.vertices[corner.vertex_index].co.xy) > 0.4 else (0, 0, 0, 1)
    settings.start, settings.feed, settings.stirring = "Gauche é", "Spout", 0
    bake(folder, preset="oil", voxel_size=0.08, detail=2)
    film = shots.film_of(source)
    for frame in (1, 4):
        bpy.context.scene.frame_set(frame)
        oil, (x, y, _) = shots.attribute(film, "oil"), shots.positions(film).T
        fed = 0.8 * (1 - np.exp(-10 * (frame - 1) / 24))
        for where, expected in ((x < -0.7, 0.8), ((x > 0.7) & (y > 0.7), fed), ((x > 0) & (y < 0), 0)):
            assert np.allclose(oil[where], expected, atol=0.02), (frame, expected, oil[where].min(), oil[where].max())
    thin_film(folder, film)
    settings.start = "Missing"
    assert "no vertex group or colour attribute 'Missing'" in shots.refusal(bpy.ops.crema.bake, directory=str(folder))


def thin_film(folder: Path, film: Any) -> None:
    """Both materials show the oil, and not the source, in colours where it lies."""
    bpy.context.view_layer.objects.active = film
    for name in ("baked", "film"):
        nodes = film.active_material.node_tree.nodes
        inputs = [node.inputs.get("Thin Film Thickness") for node in nodes if node.type == "BSDF_PRINCIPLED"]
        assert any(socket and socket.is_linked for socket in inputs) == (bpy.app.version >= (4, 2))
        pixels = shots.render(folder / f"{name}.png", "CYCLES")
        oily, bare = pixels[5:15, 1:6].mean(axis=(0, 1)), pixels[5:15, 30:40].mean(axis=(0, 1))
        assert np.ptp(oily) > 0.15 and oily.max() > bare.max() + 0.1 and bare.max() < 0.5, (name, oily, bare)
        bpy.ops.crema.use_thin_film()


def images(folder: Path) -> None:
    """Vertex colours become the ink, which the images bring into the source's material at the right frames."""
    source, scene = shots.sheet(13), bpy.context.scene
    scene.frame_start = 11
    colors = source.data.color_attributes.new("Ink", "FLOAT_COLOR", "POINT")
    for vertex, color in zip(source.data.vertices, colors.data):
        color.color = (0.6, 0.05, 0.05, 1) if vertex.co.x < 0 else (0.05, 0.05, 0.6, 1)
    source.crema_bake.use_images, source.crema_bake.image_size, source.crema_bake.stirring = True, 64, 0.02
    bake(folder, voxel_size=0.1, detail=2)
    assert not source.material_slots and not panel_status(source).warnings
    scene.frame_set(12)
    as_film = shots.render(folder / "film.png", "CYCLES")
    bpy.ops.crema.use_image_sequence()
    (folder / "result/textures/film.look.0011.png").write_bytes(b"")
    (folder / "result/textures/film.look.0013.png").unlink()
    as_images = shots.render(folder / "images.png", "CYCLES")
    assert shots.film_of(source).hide_render
    for pixels in (as_film, as_images):
        left, right = pixels[20:28, 4:12].mean(axis=(0, 1)), pixels[20:28, 36:44].mean(axis=(0, 1))
        assert np.allclose([left, right], [(0.8, 0.3, 0.3), (0.3, 0.3, 0.8)], atol=0.06), (left, right)
    source.data.uv_layers.remove(source.data.uv_layers[0])
    source.data.update()
    assert "has no UVs" in shots.refusal(bpy.ops.crema.bake, directory=str(folder))


def other_objects(folder: Path) -> None:
    """A ball rolls along the sheet's middle. The collection also holds the sheet itself."""
    source = shots.sheet(last=4)
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.2)
    ball = bpy.context.object
    ball.name = "2 balls.001"
    shots.animate(ball, "location", {1: (-0.8, 0, 0), 4: (0.8, 0, 0)})
    source.crema_bake.objects = bpy.data.collections.new("Wet")
    for item in (ball, source):
        source.crema_bake.objects.objects.link(item)
    source.crema_bake.drying = 0
    bpy.context.view_layer.objects.active = source
    bpy.ops.crema.estimate()
    bake(folder, preset="wetmap", voxel_size=0.04)
    bpy.context.scene.frame_set(4)
    film = shots.film_of(source)
    wet, (x, y, _) = shots.attribute(film, "wet"), shots.positions(film).T
    assert wet[(abs(x) < 0.8) & (abs(y) < 0.1)].min() > 0.6 and wet[abs(y) > 0.35].max() < 0.01
    assert [path.name for path in (folder / "cache" / "objects").iterdir()] == ["_2_balls_001"]

    bake(folder, preset="marble", voxel_size=0.08, detail=1)
    assert "solid = true" in (folder / "film.toml").read_text("utf-8")


def errors(folder: Path) -> None:
    operator = bpy.ops.crema.bake
    shots.empty_scene(1, 2)
    assert "Select the one" in shots.refusal(operator)
    bpy.ops.object.add(type="MESH")
    assert "has no faces" in shots.refusal(operator)

    source = shots.sheet(2)
    assert "which is not saved" in shots.refusal(operator, directory="//here")
    assert "Set grid.voxel_size to" in shots.refusal(operator, voxel_size=1e-6, detail=1)
    assert "GB of memory" in panel_status(source).error
    (folder / "file").write_text("")
    assert "Choose a folder that can be written" in shots.refusal(operator, directory=str(folder / "file"))
    source.hide_viewport = True
    with bpy.context.temp_override(active_object=source):
        assert "disabled in viewports" in shots.refusal(operator)
    source.hide_viewport = False

    own = part("program").OWN_COPY
    own.rename(own.with_name("away"))
    assert "program is missing" in shots.refusal(operator)
    os.environ["CREMA"] = "no-such-program --flag"
    assert "from the variable CREMA, is not a program" in shots.refusal(operator)
    bpy.context.preferences.addons[ADDON].preferences.command = str(own.with_name("away"))
    source.name = "a \"b\" $(c); #1 %04d é"
    assert operator(voxel_size=0.2, detail=1) == {"FINISHED"}
    assert "is not saved" in panel_status(source).warnings[0] and shots.film_of(source).data.vertices
    bpy.context.preferences.addons[ADDON].preferences.command = ""
    del os.environ["CREMA"]
    own.with_name("away").rename(own)

    bpy.ops.crema.estimate()
    assert 0 < part("session").session.estimates[source.name][1]["bytes"] < 1e9


CHECKS = (
    torus, cloth, armature, coarse_mesh, liquid, liquid_cache, instances, second_bake, cancel_and_resume, paint, images,
    other_objects, errors)

if __name__ == "__main__":
    archive, work, *chosen = sys.argv[sys.argv.index("--") + 1:]
    install(archive)
    for check in CHECKS:
        if not chosen or check.__name__ in chosen:
            print(f"check: {check.__name__}", flush=True)
            place = Path(work, "crème brûlée", check.__name__)
            place.mkdir(parents=True)
            check(place)
