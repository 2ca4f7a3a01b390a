"""The settings of a bake on an object, and the add-on's preferences."""

from typing import Any

import bpy  # type: ignore[import]

from . import objects
from .presets import FACTORS, PRESETS
from .recipe import Recipe

# From 4.5 on, a path that starts with // is shown as a mistake unless its property allows it.
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()

# A .blend stores a preset's place in this list, so new ones go at the end of the table.
PRESET_ITEMS = [(name, preset.label, preset.description) for name, preset in PRESETS.items()]


def paint_names(settings: Any, _context: Any, _typed: str) -> list[str]:
    item = settings.id_data
    return [layer.name for layer in (*item.vertex_groups, *item.data.color_attributes)]


class BakeSettings(bpy.types.PropertyGroup):  # type: ignore[misc]
    __annotations__ = {
        "preset": bpy.props.EnumProperty(name="Preset", items=PRESET_ITEMS, options=set()),
        **{name: bpy.props.FloatProperty(
            name=factor.label, description=f"{factor.description}. 1 suits the surface's size and the shot's length", default=1,
            min=factor.least, soft_max=4, options=set()) for name, factor in FACTORS.items()},
        "seed": bpy.props.IntProperty(name="Seed", description="Another number stirs differently", min=0, options=set()),
        "voxel_size": bpy.props.FloatProperty(
            name="Voxel Size", description="The size of the smallest eddies. 0 suits the surface", min=0, step=0.1, precision=4,
            subtype="DISTANCE", options=set()),
        "detail": bpy.props.IntProperty(
            name="Detail", description="The film is kept this many times finer than the voxels. Its files grow by the square",
            default=3, min=1, max=8, options=set()),
        "start": bpy.props.StringProperty(
            name="Starts At", description="A vertex group or a colour attribute: the film starts where it is 1 or white",
            search=paint_names),
        "feed": bpy.props.StringProperty(
            name="Fed At", description="A vertex group or a colour attribute: new film comes where it is 1 or white",
            search=paint_names),
        "objects": bpy.props.PointerProperty(
            name="Objects", type=bpy.types.Collection, options=set(),
            description="Meshes and liquids that the film has to go round. In a wet map they leave wet marks"),
        "use_images": bpy.props.BoolProperty(
            name="Image Sequence", description="Also bake the film's colours into the mesh's UVs", options=set()),
        "image_size": bpy.props.IntProperty(name="Size", default=1024, min=16, max=8192, subtype="PIXEL", options=set()),
        "directory": bpy.props.StringProperty(
            name="Folder", description="For the cache, the scene file and the result. By default in 'crema' beside the .blend",
            subtype="DIR_PATH", options=RELATIVE_PATH),
    }


class Preferences(bpy.types.AddonPreferences):  # type: ignore[misc]
    bl_idname = __package__
    __annotations__ = {
        "command": bpy.props.StringProperty(
            name="Program", subtype="FILE_PATH",
            description="The crema program. By default that of the variable CREMA, else the add-on's own, else the PATH's"),
    }

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "command")


def preferred_command() -> str:
    addon = bpy.context.preferences.addons.get(__package__)
    return str(bpy.path.abspath(addon.preferences.command)).strip() if addon and addon.preferences else ""


def recipe_of(source: Any, scene: Any) -> Recipe:
    settings = source.crema_bake
    return Recipe(
        settings.preset, settings.voxel_size, settings.detail, settings.seed, {name: getattr(settings, name) for name in FACTORS},
        settings.start, settings.feed, objects.names_in(settings.objects, source),
        settings.image_size if settings.use_images else 0,
        scene.render.fps / scene.render.fps_base, tuple(scene.gravity) if scene.use_gravity else (0, 0, 0),
        scene.unit_settings.scale_length)
