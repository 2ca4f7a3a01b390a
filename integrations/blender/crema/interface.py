"""The import command, the settings on an object, and their panel."""

import math
import textwrap
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

from . import materials, playback
from .bake_settings import RELATIVE_PATH
from .meshes import attribute_name
from .ply import read_ply
from .result import Result, ResultError, read_result


def reload(settings: Any, context: Any) -> None:
    if settings.folder:
        playback.show_frame(settings.id_data, context.scene)


class CremaSettings(bpy.types.PropertyGroup):  # type: ignore[misc]
    __annotations__ = {
        "folder": bpy.props.StringProperty(
            name="Result", description="The result folder", subtype="DIR_PATH", options=RELATIVE_PATH, update=reload),
        "frame_offset": bpy.props.IntProperty(name="Frame Offset", description="Frames by which to play later", update=reload),
        "use_normals": bpy.props.BoolProperty(
            name="Stored Normals", description="Shade with Crema's normals: smoother, but slower to load", default=True,
            update=reload),
        "lift": bpy.props.FloatProperty(
            name="Lift", description="Moves the film along its normals, so that it covers the surface on which it was simulated",
            subtype="DISTANCE", step=0.1, precision=4, update=reload),
        "use_both_sides": bpy.props.BoolProperty(
            name="Both Sides", description="Also lift a copy off the back, as an open sheet needs", update=reload),
        "source": bpy.props.PointerProperty(name="Source", description="The object that it was baked on", type=bpy.types.Object),
    }


class ImportResult(bpy.types.Operator):  # type: ignore[misc]
    """Load a Crema result folder as an animated mesh"""

    bl_idname = "crema.import_result"
    bl_label = "Import Crema Result"
    bl_options = {"UNDO"}
    __annotations__ = {
        "directory": bpy.props.StringProperty(subtype="DIR_PATH"),
        "set_timeline": bpy.props.BoolProperty(
            name="Set Timeline", description="Take the frame range and rate from the result", default=True),
    }

    def invoke(self, context: Any, _event: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        try:
            result = read_result(Path(bpy.path.abspath(self.directory)).absolute())
            read_ply(result.mesh_path(result.first_frame))
        except ResultError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if self.set_timeline:
            set_timeline(context.scene, result)
        # Changing a mesh during a render while the viewport draws it can crash Blender.
        context.scene.render.use_lock_interface = True
        item = bpy.data.objects.new(result.name, bpy.data.meshes.new(result.name))
        item.rotation_euler.x = math.pi / 2 if result.is_y_up else 0
        item.data.materials.append(materials.color_material(result))
        item.crema.folder = str(result.folder)
        context.collection.objects.link(item)
        item.select_set(True)
        context.view_layer.objects.active = item
        return {"FINISHED"}


def set_timeline(scene: Any, result: Result) -> None:
    scene.render.fps = max(1, round(result.fps))
    scene.render.fps_base = scene.render.fps / result.fps
    scene.frame_start, scene.frame_end = result.first_frame, result.last_frame
    scene.frame_set(result.first_frame)


class UseThinFilm(bpy.types.Operator):  # type: ignore[misc]
    """Give the object an iridescent material whose thickness is one of its fields"""

    bl_idname = "crema.use_thin_film"
    bl_label = "Thin-Film Material"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "field": bpy.props.StringProperty(name="Field", description="The thickness; by default the first scalar field"),
        "nanometers_per_unit": bpy.props.FloatProperty(name="Nanometres per Unit", default=500, min=0),
        "film_index": bpy.props.FloatProperty(name="Film Index", default=1.47, min=1, max=10),
    }

    def execute(self, context: Any) -> set[str]:
        try:
            fields = playback.result_of(context.object).fields
            scalars = [name for name, components in fields.items() if components == 1]
            field = self.field or next(iter(scalars), "")
            if field not in scalars:
                raise ResultError(f"There is no scalar field '{field}'. This result has: {', '.join(scalars) or 'none'}.")
        except ResultError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        material = materials.thin_film_material(attribute_name(field, fields), self.nanometers_per_unit, self.film_index)
        context.object.active_material = material
        return {"FINISHED"}


class UseTexture(bpy.types.Operator):  # type: ignore[misc]
    """Give the object a material whose image rides on its carried coordinates"""

    bl_idname = "crema.use_texture"
    bl_label = "Texture Material"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "coordinates": bpy.props.StringProperty(name="Coordinates", description="Their name in the scene; by default the first"),
        "image": bpy.props.StringProperty(name="Image", description="By default a test grid", subtype="FILE_PATH"),
        "repeats": bpy.props.FloatProperty(name="Repeats", description="In one unit of the coordinates", default=1, min=0),
    }

    def execute(self, context: Any) -> set[str]:
        try:
            result = playback.result_of(context.object)
            name = self.coordinates or next(iter(result.coordinates), "")
            if name not in result.coordinates:
                known = ", ".join(result.coordinates) or 'none. Add a field with kind = "coordinates" to the scene'
                raise ResultError(f"There are no carried coordinates '{name}'. This result has: {known}.")
            image = bpy.data.images.load(self.image, check_existing=True) if self.image else materials.test_grid()
        except (ResultError, RuntimeError) as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        context.object.active_material = materials.texture_material(name, result.fields[f"{name}_a"] > 2, image, self.repeats)
        return {"FINISHED"}


class UseColor(bpy.types.Operator):  # type: ignore[misc]
    """Give the object a material in the colours of Crema's preview"""

    bl_idname = "crema.use_color"
    bl_label = "Colour Material"
    bl_options = {"UNDO"}

    def execute(self, context: Any) -> set[str]:
        try:
            material = materials.color_material(playback.result_of(context.object))
        except ResultError:
            material = materials.color_material()  # The mesh still has its colours.
        context.object.active_material = material
        return {"FINISHED"}


class CremaPanel(bpy.types.Panel):  # type: ignore[misc]
    bl_idname = "OBJECT_PT_crema"
    bl_label = "Crema"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "object"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.object is not None and context.object.type == "MESH" and playback.LOADED in context.object.data

    def draw(self, context: Any) -> None:
        for name in ("folder", "frame_offset", "use_normals", "lift", "use_both_sides"):
            self.layout.prop(context.object.crema, name)
        for material in (UseColor.bl_idname, UseThinFilm.bl_idname, UseTexture.bl_idname):
            self.layout.operator(material)
        for line in textwrap.wrap(context.object.data.get(playback.PROBLEM, ""), 60):
            self.layout.label(text=line)


CLASSES = (CremaSettings, ImportResult, UseThinFilm, UseTexture, UseColor, CremaPanel)


def add_to_menu(menu: Any, _context: Any) -> None:
    menu.layout.operator(ImportResult.bl_idname, text="Crema Result (folder)")


def register() -> None:
    for kind in CLASSES:
        bpy.utils.register_class(kind)
    bpy.types.Object.crema = bpy.props.PointerProperty(type=CremaSettings)
    bpy.types.TOPBAR_MT_file_import.append(add_to_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(add_to_menu)
    del bpy.types.Object.crema
    for kind in reversed(CLASSES):
        bpy.utils.unregister_class(kind)
