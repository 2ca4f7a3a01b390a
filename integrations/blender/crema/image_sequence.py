"""Shows a baked film in a mesh's own material, as an image sequence in its UVs."""

from typing import Any

import bpy  # type: ignore[import]

from .placement import stored_path
from .result import Result, ResultError

NODE = "Crema film"


def add_to_material(source: Any, result: Result) -> None:
    """Feeds the base colour of the active material. The nodes that fed it before stay."""
    first = result.look_path(result.first_frame)
    if not first.is_file():
        if any(first.parent.glob("*.look.1???.*.png")):
            raise ResultError("The UVs fill several UDIM tiles, which Blender cannot play as a sequence. Pack them into one.")
        raise ResultError("This bake has no images. Turn on Image Sequence, and bake again.")
    if source.library or source.data.library:
        raise ResultError(f"'{source.name}' is linked from another .blend, so its material cannot be changed. Make it local.")
    material = source.active_material
    if material is None:
        material = source.active_material = bpy.data.materials.new(source.name)
    elif material.library or material.users - material.use_fake_user > 1:
        material = source.active_material = material.copy()
    material.use_nodes = True
    tree = material.node_tree
    node = tree.nodes.get(NODE)
    shader = next((node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"), None)
    if node is None:
        node = tree.nodes.new("ShaderNodeTexImage")
        node.name = node.label = NODE
        node.location = (shader.location.x - 300, shader.location.y + 300) if shader else (0, 0)
    load(node, result)
    if shader is None:
        raise ResultError(f"'{material.name}' has no Principled BSDF. Connect its new node '{NODE}' yourself.")
    tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])


def refresh(source: Any, result: Result) -> None:
    """Lets a material that shows an earlier bake's images show the new ones."""
    if not result.look_path(result.first_frame).is_file():
        return
    for material in (slot.material for slot in source.material_slots):
        if material and material.node_tree and NODE in material.node_tree.nodes:
            load(material.node_tree.nodes[NODE], result)


def load(node: Any, result: Result) -> None:
    path = stored_path(result.look_path(result.first_frame))
    if node.image is None:
        node.image = bpy.data.images.load(path)
    node.image.source, node.image.filepath = "SEQUENCE", path
    node.image.reload()
    user = node.image_user
    user.frame_start, user.frame_offset = result.first_frame, result.first_frame - 1
    user.frame_duration = result.last_frame - result.first_frame + 1
    user.use_auto_refresh = True
