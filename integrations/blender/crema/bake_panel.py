"""The Bake panel, in the viewport's sidebar and among the physics properties."""

import os
import textwrap
from typing import Any, Optional

import bpy  # type: ignore[import]

from . import bake_operators as operators
from . import placement
from .bake_folder import BakeFolder, folder_of
from .bake_settings import BakeSettings, Preferences, recipe_of
from .errors import BakeError
from .job import Job, Status
from .presets import PRESETS
from .session import session
from .target import source_in

MOST_WARNINGS = 4


def draw_panel(layout: Any, context: Any) -> None:
    source = source_in(context)
    if session.job is not None:
        draw_progress(layout, context, session.job)
    if source is None:
        layout.label(text="Select a mesh object.", icon="INFO")
        return
    try:
        folder: Optional[BakeFolder] = folder_of(source)
        is_edited = folder is not None and folder.is_scene_edited()
    except (BakeError, OSError):
        folder, is_edited = None, False  # Bake says what is wrong.
    if session.job is None:
        draw_buttons(layout, folder)
    draw_status(layout, context, session.statuses.get(source.name_full, Status()))
    layout = layout.column()
    layout.enabled = session.job is None
    layout.use_property_split, layout.use_property_decorate = True, False
    if is_edited:
        box = layout.box()
        draw_text(box, context, "The scene file has been edited. Bake runs it as it is.", "INFO")
        box.operator(operators.SetSceneAside.bl_idname)
    settings = layout.column()
    settings.active = not is_edited
    draw_settings(settings, source.crema_bake)
    draw_estimate(layout, context, source)
    draw_outputs(layout, source, folder)


def draw_progress(layout: Any, context: Any, job: Job) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.4
    row.prop(context.window_manager, "crema_progress", text="Stopping" if job.is_cancelled else job.status.text, slider=True)
    layout.operator(operators.Cancel.bl_idname, icon="CANCEL")


def draw_buttons(layout: Any, folder: Optional[BakeFolder]) -> None:
    row = layout.row(align=True)
    row.scale_y = 1.4
    row.operator(operators.Bake.bl_idname)
    row.operator(operators.Bake.bl_idname, text="Draft").draft = True
    if folder is not None and folder.unfinished() is not None:
        layout.operator(operators.Resume.bl_idname, icon="PLAY")


def draw_status(layout: Any, context: Any, status: Status) -> None:
    if status.error:
        box = layout.box()
        box.alert = True
        draw_text(box, context, status.error, "ERROR")
    elif status.text and session.job is None:
        draw_text(layout, context, status.text, "INFO")
    for warning in status.warnings[:MOST_WARNINGS]:
        draw_text(layout.box(), context, warning, "ERROR")
    if len(status.warnings) > MOST_WARNINGS:
        layout.label(text=f"{len(status.warnings) - MOST_WARNINGS} more in the Info editor")


def draw_settings(layout: Any, settings: Any) -> None:
    preset = PRESETS[settings.preset]
    layout.prop(settings, "preset")
    groups = (
        [factor.name for factor in preset.factors if not (settings.objects and factor.is_without_objects)]
        + (["seed"] if preset.has_seed else []),
        (["start", "feed"] if preset.paint else []) + ["objects"],
        ["voxel_size"] + (["detail"] if preset.has_detail else []))
    for names in filter(None, groups):
        layout.separator()
        column = layout.column(align=True)
        for name in names:
            column.prop(settings, name, text="Voxel Size (auto)" if name == "voxel_size" and not settings.voxel_size else None)


def draw_estimate(layout: Any, context: Any, source: Any) -> None:
    layout.operator(operators.Estimate.bl_idname, icon="MEMORY")
    known = session.estimates.get(source.name_full)
    if known is not None and known[0] == recipe_of(source, context.scene):
        needed, usable, voxel_size = (known[1][key] for key in ("bytes", "usable_bytes", "voxel_size"))
        row = layout.row()
        row.alert = needed > usable
        row.label(text=f"{needed / 1e9:.2f} of {usable / 1e9:.0f} GB, voxels of {voxel_size:g}")


def draw_outputs(layout: Any, source: Any, folder: Optional[BakeFolder]) -> None:
    settings = source.crema_bake
    layout.separator()
    layout.prop(settings, "directory")
    layout.prop(settings, "use_images")
    if settings.use_images:
        layout.prop(settings, "image_size")
        if placement.result_object(source) is not None:
            layout.operator(operators.UseImages.bl_idname, icon="MATERIAL")
    if folder is not None and os.path.isfile(folder.scene):
        layout.operator(operators.EditScene.bl_idname, icon="TEXT")


def draw_text(layout: Any, context: Any, text: str, icon: str) -> None:
    """A label does not wrap. A letter is up to 7 pixels wide, and the icon and the margins take 70."""
    width = max(16, int((context.region.width / context.preferences.system.ui_scale - 70) / 7))
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, width)):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


class SidebarPanel(bpy.types.Panel):  # type: ignore[misc]
    bl_idname = "VIEW3D_PT_crema_bake"
    bl_label = "Crema"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Crema"

    def draw(self, context: Any) -> None:
        draw_panel(self.layout, context)


class PhysicsPanel(bpy.types.Panel):  # type: ignore[misc]
    bl_idname = "PHYSICS_PT_crema_bake"
    bl_label = "Crema"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "physics"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return source_in(context) is not None

    def draw(self, context: Any) -> None:
        draw_panel(self.layout, context)


CLASSES = (BakeSettings, Preferences, *operators.CLASSES, SidebarPanel, PhysicsPanel)


def register() -> None:
    for kind in CLASSES:
        bpy.utils.register_class(kind)
    bpy.types.Object.crema_bake = bpy.props.PointerProperty(type=BakeSettings)
    # Before 4.0 a slider is the only progress bar.
    bpy.types.WindowManager.crema_progress = bpy.props.FloatProperty(
        name="Progress", subtype="PERCENTAGE", min=0, max=100, precision=0,
        get=lambda _: 100 * session.job.status.share if session.job else 0, set=lambda _, __: None)


def unregister() -> None:
    del bpy.types.WindowManager.crema_progress
    del bpy.types.Object.crema_bake
    for kind in reversed(CLASSES):
        bpy.utils.unregister_class(kind)
