"""The object and the scene of a bake, for as long as it lasts."""

from typing import Any

import bpy  # type: ignore[import]

from .errors import BakeError


class Reference:
    """Finds a data block again. Undo and deletion end Python's own references, and a name can change."""

    def __init__(self, block: Any, kind: str) -> None:
        self.kind = kind
        self.address = block.as_pointer()
        self.name = block.name_full

    def find(self) -> Any:
        blocks = getattr(bpy.data, self.kind)
        block = next((block for block in blocks if block.as_pointer() == self.address), None)
        block = block or next((block for block in blocks if block.name_full == self.name), None)
        if block:
            self.address, self.name = block.as_pointer(), block.name_full
        return block

    def get(self) -> Any:
        block = self.find()
        if block is None:
            raise BakeError(f"'{self.name}' was deleted, so its bake has stopped.")
        return block


class Target:
    def __init__(self, source: Any, scene: Any, view_layer: Any) -> None:
        self.source_reference = Reference(source, "objects")
        self.scene_reference = Reference(scene, "scenes")
        self.layer_name = view_layer.name

    @property
    def source(self) -> Any:
        return self.source_reference.get()

    @property
    def scene(self) -> Any:
        return self.scene_reference.get()

    @property
    def has_scene(self) -> bool:
        return self.scene_reference.find() is not None

    @property
    def depsgraph(self) -> Any:
        layers = self.scene.view_layers
        layer = layers.get(self.layer_name) or layers[0]
        layer.update()
        return layer.depsgraph

    def beside(self, item: Any) -> "Target":
        """Another object of the same scene and view layer."""
        layers = self.scene.view_layers
        return Target(item, self.scene, layers.get(self.layer_name) or layers[0])

    def is_source(self, block: Any) -> bool:
        return bool(block.as_pointer() == self.source_reference.address)


def source_in(context: Any) -> Any:
    """The active mesh object, or None. A baked result covers its source, so a click on it stands for the source."""
    item = context.active_object
    if item is None or item.type != "MESH":
        return None
    source = item.crema.source
    return source if source is not None and source.name in context.scene.objects else item
