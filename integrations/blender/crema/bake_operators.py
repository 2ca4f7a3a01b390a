"""The buttons of the Bake panel. From a button they work in the background; from a script they block."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import]

from . import image_sequence, placement, playback
from .bake_folder import SCENE, folder_of
from .bake_settings import PRESET_ITEMS, RELATIVE_PATH, preferred_command, recipe_of
from .errors import BakeError
from .job import Job, Status, Steps
from .program import find_command
from .result import ResultError
from .session import explained, session
from .target import Target, source_in

POLL_SECONDS = 0.02

# Without this, Blender would give a later call the arguments of an earlier one.
ONCE = {"SKIP_SAVE", "HIDDEN"}


def required_source(context: Any) -> Any:
    source = source_in(context)
    if source is None:
        raise BakeError("No mesh object is active. Select the one that the film is to lie on.")
    return source


def open_text(path: Path) -> Any:
    return next((text for text in bpy.data.texts if Path(bpy.path.abspath(text.filepath)) == path), None)


class SourceOperator(bpy.types.Operator):  # type: ignore[misc]
    """Acts on the active object's bake, and shows what goes wrong in the panel too."""

    def act(self, context: Any, source: Any) -> set[str]:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        try:
            return self.act(context, required_source(context))
        except (BakeError, ResultError, OSError) as error:
            if source_in(context) is not None and session.job is None:
                session.statuses[source_in(context).name_full] = Status(error=explained(error))
            self.report({"ERROR"}, explained(error))
            return {"CANCELLED"}


class JobOperator(SourceOperator):
    is_interactive = False

    def steps(self, job: Job) -> Steps:
        raise NotImplementedError

    def invoke(self, context: Any, _event: Any) -> set[str]:
        self.is_interactive = not bpy.app.background
        return self.execute(context)

    def act(self, context: Any, source: Any) -> set[str]:
        if session.job is not None:
            raise BakeError("Crema is at work already. Wait for it, or cancel it.")
        self.job = Job(
            Target(source, context.scene, context.view_layer), folder_of(source, getattr(self, "directory", "")),
            recipe_of(source, context.scene), find_command(preferred_command()))
        self.job.is_watched = self.is_interactive
        session.start(self.job, self.steps(self.job))
        if self.is_interactive:
            if context.screen.is_animation_playing:
                bpy.ops.screen.animation_cancel(restore_frame=False)
            self.timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
            self.drawn = ""
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}
        try:
            while session.advance():
                time.sleep(POLL_SECONDS / 2)
        finally:
            session.abandon()
        return self.conclude()

    def modal(self, context: Any, event: Any) -> set[str]:
        if event.type != "TIMER" or bpy.app.is_job_running("RENDER"):
            return {"PASS_THROUGH"}
        goes_on = False
        try:
            goes_on = session.job is self.job and session.advance()
        finally:
            if not goes_on:
                context.window_manager.event_timer_remove(self.timer)
        if not goes_on or self.drawn != repr(self.job.status):
            self.drawn = repr(self.job.status)
            redraw_panels(context)
        return {"PASS_THROUGH"} if goes_on else self.conclude()

    def cancel(self, context: Any) -> None:
        """Blender calls this when the window closes."""
        context.window_manager.event_timer_remove(self.timer)
        session.abandon()

    def conclude(self) -> set[str]:
        status = self.job.status
        for warning in status.warnings:
            self.report({"WARNING"}, warning)
        if status.error:
            self.report({"ERROR"}, status.error)
        return {"CANCELLED"} if status.error else {"FINISHED"}


def redraw_panels(context: Any) -> None:
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        for region in area.regions:
            if (area.type, region.type) in (("VIEW_3D", "UI"), ("PROPERTIES", "WINDOW")):
                region.tag_redraw()


class Bake(JobOperator):
    """Simulate a film on the active object over the scene's frames, and add the result"""

    bl_idname = "crema.bake"
    bl_label = "Bake"
    bl_options = {"UNDO"}
    __annotations__ = {
        "preset": bpy.props.EnumProperty(items=PRESET_ITEMS, options=ONCE),
        "voxel_size": bpy.props.FloatProperty(min=0, options=ONCE),
        "detail": bpy.props.IntProperty(default=3, min=1, max=8, options=ONCE),
        "directory": bpy.props.StringProperty(subtype="DIR_PATH", options=ONCE | RELATIVE_PATH),
        "draft": bpy.props.BoolProperty(options=ONCE),
    }

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return "Bake with voxels of twice the size, which is several times as fast" if properties.draft else ""

    def steps(self, job: Job) -> Steps:
        names = filter(self.properties.is_property_set, ("preset", "voxel_size", "detail"))
        given = {name: getattr(self, name) for name in names}
        job.recipe = replace(job.recipe, **given)
        placement.check_folder_is_free(job.target.source, job.folder.result)
        is_edited = job.folder.is_scene_edited()
        if is_edited and given:
            raise BakeError(
                f"{job.folder.scene} has been edited, and would be replaced. Leave out {' and '.join(given)} to run it as it is, "
                "or move it away.")
        if is_edited:
            job.status.warnings.append(f"{SCENE} has been edited, so it is run as it is, without the panel's settings.")
        text = open_text(job.folder.scene)
        if text is not None and text.is_dirty:
            job.status.warnings.append(f"The text editor has changes to {SCENE} that are not saved, so they do not count.")
        if Path(bpy.app.tempdir) in job.folder.path.parents:
            job.status.warnings.append("The .blend is not saved, so this bake goes when Blender quits. Save, and bake again.")
        return job.bake(self.draft, keeps_scene=is_edited)


class Resume(JobOperator):
    """Go on with the bake that was stopped, with the settings that it had"""

    bl_idname = "crema.resume_bake"
    bl_label = "Resume"
    bl_options = {"UNDO"}
    __annotations__ = {"directory": bpy.props.StringProperty(subtype="DIR_PATH", options=ONCE | RELATIVE_PATH)}

    def steps(self, job: Job) -> Steps:
        placement.check_folder_is_free(job.target.source, job.folder.result)
        return job.resume()


class Estimate(JobOperator):
    """Find the voxel size and the memory of a bake, from the surface at the current frame"""

    bl_idname = "crema.estimate"
    bl_label = "Estimate Memory"

    def steps(self, job: Job) -> Steps:
        yield from job.estimate_memory(keeps_scene=job.folder.is_scene_edited())
        job.status.text = ""
        if job.estimate:
            session.estimates[job.target.source.name_full] = (job.recipe, job.estimate)


class Cancel(bpy.types.Operator):  # type: ignore[misc]
    """Stop the bake. The frames that are done stay, and Resume goes on from there"""

    bl_idname = "crema.cancel_bake"
    bl_label = "Cancel"

    def execute(self, _context: Any) -> set[str]:
        if session.job is not None:
            session.job.is_cancelled = True
        return {"FINISHED"}


class EditScene(SourceOperator):
    """Open the scene file in a text editor. Once you have saved a change, Bake runs the file as it is"""

    bl_idname = "crema.edit_scene"
    bl_label = "Edit Scene File"

    def act(self, context: Any, source: Any) -> set[str]:
        path = folder_of(source).scene
        if not path.is_file():
            raise BakeError("There is no scene file yet. Bake a draft first.")
        text = open_text(path)
        if text is not None and not text.is_dirty:
            bpy.data.texts.remove(text)  # A later bake may have replaced the file.
            text = None
        text = text or bpy.data.texts.load(str(path))
        if not bpy.app.background:
            bpy.ops.wm.window_new()
            area = context.window_manager.windows[-1].screen.areas[0]
            area.type = "TEXT_EDITOR"
            area.spaces.active.text = text
            area.spaces.active.top = 0
        return {"FINISHED"}


class SetSceneAside(SourceOperator):
    """Keep the edited scene file under another name, so that the panel's settings count again"""

    bl_idname = "crema.set_scene_aside"
    bl_label = "Set Edits Aside"

    def act(self, context: Any, source: Any) -> set[str]:
        folder = folder_of(source)
        if session.job is not None or not folder.is_scene_edited():
            return {"CANCELLED"}
        folder.set_unfinished(None)
        session.statuses[source.name_full] = Status(f"Your edits are in {folder.set_scene_aside().name}")
        return {"FINISHED"}


class UseImages(SourceOperator):
    """Feed the base colour of the object's own material with the baked images, and hide the film's object"""

    bl_idname = "crema.use_image_sequence"
    bl_label = "Use in Own Material"
    bl_options = {"UNDO"}

    def act(self, context: Any, source: Any) -> set[str]:
        item = placement.result_object(source)
        if item is None:
            raise BakeError("There is no bake yet. Turn on Image Sequence, and press Bake.")
        image_sequence.add_to_material(source, playback.result_of(item))
        item.hide_viewport = item.hide_render = True
        context.view_layer.objects.active = source
        return {"FINISHED"}


CLASSES = (Bake, Resume, Estimate, Cancel, EditScene, SetSceneAside, UseImages)
