"""Small shots for the checks of the Bake panel, and what those measure."""

import json
from pathlib import Path
from typing import Any, Callable

import bpy  # type: ignore[import]
import numpy as np
from mathutils.bvhtree import BVHTree  # type: ignore[import]


def empty_scene(first: int, last: int) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = first, last
    return scene


def animate(item: Any, member: str, values: dict[int, Any]) -> None:
    for frame, value in values.items():
        setattr(item, member, value)
        item.keyframe_insert(member, frame=frame)


def waving_torus(first: int = 11, last: int = 18) -> Any:
    empty_scene(first, last)
    bpy.ops.mesh.primitive_torus_add(minor_radius=0.35)
    torus = bpy.context.object
    torus.modifiers.new("Wave", "WAVE").height = 0.2
    torus.modifiers["Wave"].speed = 0.08
    animate(torus, "location", {1: (0, 0, 0), 40: (2, 0, 1)})
    animate(torus, "rotation_euler", {1: (0, 0, 0), 40: (1, 0, 0.5)})
    return torus


def sheet(last: int = 3) -> Any:
    empty_scene(1, last)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=16, y_subdivisions=16)
    return bpy.context.object


def hanging_cloth() -> Any:
    """It is not baked, and its simulation starts before the scene does."""
    cloth = sheet(12)
    cloth.vertex_groups.new(name="Pins").add([vertex.index for vertex in cloth.data.vertices if vertex.co.y > 0.99], 1, "REPLACE")
    cloth.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = "Pins"
    bpy.context.scene.frame_start = 8
    return cloth


def bending_limb() -> Any:
    empty_scene(1, 5)
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.pose.bones[0].rotation_mode = "XYZ"
    animate(rig.pose.bones[0], "rotation_euler", {1: (0, 0, 0), 5: (0.8, 0, 0)})
    bpy.ops.mesh.primitive_uv_sphere_add(segments=24, ring_count=24)
    limb = bpy.context.object
    group = limb.vertex_groups.new(name="Bone")
    for vertex in limb.data.vertices:
        vertex.co.xy *= 0.4
        group.add([vertex.index], min(1, max(0, 0.5 + vertex.co.z)), "REPLACE")
    limb.modifiers.new("Armature", "ARMATURE").object = rig
    return limb


def falling_liquid(cache: Path) -> Any:
    """A block in free fall, in a domain that is scaled, turned and away from the origin. It is not baked yet."""
    empty_scene(1, 6)
    bpy.ops.mesh.primitive_cube_add(size=1.2, location=(4, 2, 2))
    modifier = bpy.context.object.modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = "FLOW"
    modifier.flow_settings.flow_type, modifier.flow_settings.flow_behavior = "LIQUID", "GEOMETRY"
    bpy.ops.mesh.primitive_cube_add(location=(4, 2, 1.5), rotation=(0, 0, 0.4))
    box = bpy.context.object
    box.scale = (2, 1.25, 1.5)
    modifier = box.modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = "DOMAIN"
    domain = modifier.domain_settings
    domain.domain_type, domain.resolution_max, domain.time_scale = "LIQUID", 20, 1.5
    domain.use_mesh, domain.mesh_scale, domain.use_speed_vectors = True, 1, True
    domain.cache_data_format, domain.cache_type = "UNI", "ALL"
    domain.cache_directory, domain.cache_frame_end = str(cache), 5
    return box


def instanced_balls() -> Any:
    """Geometry nodes put a ball on each corner of a square, and keep nothing else."""
    empty_scene(1, 2)
    bpy.ops.mesh.primitive_plane_add()
    item, tree = bpy.context.object, bpy.data.node_groups.new("Balls", "GeometryNodeTree")
    if bpy.app.version < (4, 0):
        tree.inputs.new("NodeSocketGeometry", "Geometry")
        tree.outputs.new("NodeSocketGeometry", "Geometry")
    else:
        for side in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeMeshUVSphere", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    source, ball, instancer, output = map(tree.nodes.new, kinds)
    ball.inputs["Radius"].default_value = 0.5
    tree.links.new(source.outputs[0], instancer.inputs["Points"])
    tree.links.new(ball.outputs[0], instancer.inputs["Instance"])
    tree.links.new(instancer.outputs[0], output.inputs[0])
    item.modifiers.new("Nodes", "NODES").node_group = tree
    animate(item, "location", {1: (0, 0, 0), 2: (0.1, 0, 0)})
    return item


def film_of(source: Any) -> Any:
    (film,) = [item for item in bpy.data.objects if item.crema.source == source]
    return film


def world_mesh(item: Any) -> tuple[list[Any], list[Any]]:
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = [evaluated.matrix_world @ vertex.co for vertex in evaluated.data.vertices]
    evaluated.data.calc_loop_triangles()
    return points, [tuple(triangle.vertices) for triangle in evaluated.data.loop_triangles]


def voxels_apart(source: Any, frames: range, stand_in: Any = None) -> float:
    """The greatest distance from a vertex of the film to its source, or the other way, in voxels."""
    voxel_size = manifest(Path(bpy.path.abspath(film_of(source).crema.folder)).parent)["voxel_size"]
    distances = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        meshes = world_mesh(stand_in or source), world_mesh(film_of(source))
        for (points, _), other in (meshes, meshes[::-1]):
            tree = BVHTree.FromPolygons(*other)
            distances.append(max(tree.find_nearest(point)[3] for point in points))
    return float(max(distances) / voxel_size)


def manifest(folder: Path) -> Any:
    return json.loads((folder / "result/result.json").read_bytes())


def attribute(item: Any, name: str) -> Any:
    data = item.data.attributes[name].data
    return np.array([getattr(each, "value" if hasattr(data[0], "value") else "vector") for each in data])


def positions(item: Any) -> Any:
    return np.array([vertex.co for vertex in item.data.vertices])


def dates(folder: Path) -> dict[str, int]:
    return {path.name: path.stat().st_mtime_ns for path in folder.iterdir()}


def refusal(operator: Callable[..., Any], **arguments: Any) -> str:
    try:
        operator(**arguments)
    except RuntimeError as error:
        assert "Traceback" not in str(error), error
        return str(error)
    raise AssertionError("It was not refused.")


def render(path: Path, engine: str, size: int = 48) -> Any:
    """The sRGB pixels of the square from -1 to 1 under a white sky, seen from above."""
    scene = bpy.context.scene
    if scene.camera is None:
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.camera.location, scene.camera.data.type, scene.camera.data.ortho_scale = (0, 0, 5), "ORTHO", 2
        scene.collection.objects.link(scene.camera)
        scene.world = bpy.data.worlds.new("Sky")
        scene.world.color = (1, 1, 1)
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = engine, size, size
    scene.cycles.samples, scene.cycles.use_denoising, scene.view_settings.view_transform = 12, False, "Standard"
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return np.array(bpy.data.images.load(str(path)).pixels).reshape(size, size, 4)[..., :3]
