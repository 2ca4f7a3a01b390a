"""A bake from the export to the result, as short steps between which Blender can answer the user."""

import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generator, Optional

import bpy  # type: ignore[import]

from . import image_sequence, liquid, objects, placement
from .bake_folder import CACHE, RESULT, SCENE, BakeFolder
from .cache import PATTERN, Cache
from .edges import Edges
from .errors import BakeError
from .export import Export, check_content, sample_frame
from .live_view import LiveView
from .program import Process
from .recipe import Recipe
from .result import read_result
from .sampling import Sampler, rendered_uvs
from .scene_text import SceneText
from .target import Target

Steps = Generator[bool, None, None]
"""Each step says whether it only waits for the program."""

DRAFT_COARSENING = 2


@dataclass
class Status:
    """What the panel says of an object's bake."""

    text: str = ""
    share: float = 0
    error: str = ""
    warnings: list[str] = field(default_factory=list)


class Job:
    def __init__(self, target: Target, folder: BakeFolder, recipe: Recipe, command: list[str]) -> None:
        self.target = target
        self.folder = folder
        self.recipe = recipe
        self.command = command
        self.status = Status()
        self.is_cancelled = False
        self.is_watched = False
        """Whether frames are shown as they arrive."""
        self.frame_count = 0
        self.edges: Optional[Edges] = None
        """Those of an exported mesh, unless it is a liquid's."""
        self.estimate: dict[str, float] = {}
        self.existing: Optional[tuple[Path, range]] = None
        """The pattern and the frames of a cache that is Blender's own."""
        self.object_files: dict[str, Optional[Path]] = {}
        """For each object's name in the scene file, the pattern of Blender's own cache, or None if it was exported."""

    def bake(self, is_draft: bool, keeps_scene: bool) -> Steps:
        """Exports, writes the scene unless the user's own is kept, and simulates."""
        if self.recipe.image_size and not keeps_scene:
            self.check_uvs()
        with ExitStack() as stack:
            caches = yield from self.export(stack)
            if self.is_cancelled:
                return
            for cache in filter(Cache.has_changed, caches):
                self.folder.set_unfinished(None)
                cache.commit()
        if not keeps_scene:
            yield from self.write_scene(self.folder)
        options = []
        if is_draft:
            # The scene file stays that of the final bake, for a farm.
            yield from self.measure(self.folder)
            options = ["--set", f"grid.voxel_size={DRAFT_COARSENING * self.estimate.get('voxel_size', 0):.6g}"]
        yield from self.simulate([*options, "--overwrite"])

    def resume(self) -> Steps:
        options = self.folder.unfinished()
        if options is None:
            raise BakeError(f"{self.folder.path} has no bake that was stopped. Press Bake.")
        with ExitStack() as stack:
            caches = yield from self.export(stack)
            if not self.is_cancelled and any(map(Cache.has_changed, caches)):
                raise BakeError("The animation, its frames or its paint have changed since this bake began. Press Bake.")
        yield from self.simulate(options)

    def estimate_memory(self, keeps_scene: bool) -> Steps:
        """Goes by the current frame of the source alone, since the export of all can take minutes."""
        self.status.text = "Estimating"
        if keeps_scene:
            yield from self.measure(self.folder)
            return
        with tempfile.TemporaryDirectory(prefix="crema-") as path:
            folder = BakeFolder(Path(path))
            self.prepare_export()
            self.recipe, whole = replace(self.recipe, objects=()), self.recipe
            if not self.existing:
                self.export_current_frame(Cache(folder.cache))
            yield from self.write_scene(folder)
            self.recipe = whole
            yield from self.measure(folder)

    def export_current_frame(self, cache: Cache) -> None:
        sampler = Sampler(self.recipe.paints)
        surface = sample_frame(self.target, sampler)
        if len(surface.face_sizes) == 0:
            raise BakeError(f"'{self.target.source.name}' has no faces at this frame. Go to one in which it is large.")
        check_content(self.target.source, sampler, has_faces=True)
        cache.add(1, surface)
        cache.commit()

    def check_uvs(self) -> None:
        source = self.target.source
        mesh = source.evaluated_get(self.target.depsgraph).data
        if mesh.polygons and rendered_uvs(mesh) is None:
            raise BakeError(f"'{source.name}' has no UVs. Unwrap it, or turn off Image Sequence.")

    def prepare_export(self) -> Export:
        export = Export(self.target, self.recipe.paints, self.recipe.fps)
        self.frame_count = len(export.frames)
        self.existing = (export.existing, export.frames) if export.existing else None
        return export

    def export(self, stack: ExitStack) -> Generator[bool, None, list[Cache]]:
        """Reads the source and then each object. Returns the caches that it filled, whose new frames wait for the stack."""
        export = self.prepare_export()
        parts = [(export, Cache(self.folder.cache), "the animation")]
        for name, key in objects.keys_of(self.recipe.objects).items():
            item = next(item for item in bpy.data.objects if item.name_full == name)
            own = Export(self.target.beside(item), {}, self.recipe.fps)
            self.object_files[key] = own.existing
            parts.append((own, objects.cache_of(key, self.folder.cache), name))
        parts = [part for part in parts if not part[0].existing]
        for part, cache, label in parts:
            with closing(part.steps(stack.enter_context(closing(cache)))) as steps:
                for share in steps:
                    self.status.text, self.status.share = f"Reading {label}", share
                    yield False
                    if self.is_cancelled:
                        return []
        self.edges = None if liquid.domain_of(self.target.source) else export.edges
        self.status.warnings += export.warnings
        return [cache for _, cache, _ in parts]

    def write_scene(self, folder: BakeFolder) -> Steps:
        self.status.text, self.status.share = "Fitting the preset", 0
        pattern, frames = self.existing or (folder.cache / PATTERN, None)
        with tempfile.TemporaryDirectory(prefix="crema-") as scratch:
            preset = Path(scratch) / SCENE
            yield from self.call([
                "new", self.recipe.preset, "--surface", str(pattern), "--out", str(preset),
                *([f"--frames={frames[0]}-{frames[-1]}"] if frames else []),
                *(f"--object={key}={own or folder.cache / objects.pattern_of(key)}" for key, own in self.object_files.items()),
                "--set", f"surface.fps={self.recipe.fps:.7g}", "--set", "surface.up=z"])
            if self.is_cancelled:
                return
            scene = SceneText(preset.read_text("utf-8"))
        if not self.existing:
            scene["surface.file"] = f'"{CACHE}/{PATTERN}"'
        for key in (key for key, own in self.object_files.items() if not own):
            scene[f"objects.{key}.file"] = f'"{CACHE}/{objects.pattern_of(key)}"'
        scene["output.folder"] = f'"{RESULT}"'
        self.recipe.apply(scene)
        angle = self.edges.crease_angle(scene.numbers("grid.voxel_size")[0]) if self.edges else None
        if angle is not None:
            scene["surface.crease_angle"] = f"{angle}  # the mesh is coarse, and this keeps the film on its facets"
        if folder.is_scene_edited():
            raise BakeError(f"{folder.scene} was edited during the export. Bake again to run it as it is.")
        folder.set_unfinished(None)
        folder.write_scene(scene.text)

    def measure(self, folder: BakeFolder) -> Steps:
        events: list[Any] = []
        yield from self.call(["estimate", str(folder.scene), "--json"], events)
        self.estimate = events[-1] if events else {}

    def simulate(self, options: list[str]) -> Steps:
        if self.is_cancelled:
            return
        self.status.text, self.status.share = "Starting", 0
        self.folder.set_unfinished(options)
        is_open = self.edges is not None and self.edges.has_rim
        view = LiveView(self.target, self.folder.result, is_open, self.is_watched)
        events: list[Any] = []
        has_begun = False
        started = time.monotonic()
        run = ["run", str(self.folder.scene), "--out", str(self.folder.result), "--json", "--stop-on-eof", *options]
        try:
            with closing(self.call(run, events)) as steps:
                for waits in steps:
                    has_begun |= self.follow(events, options)
                    if has_begun and not self.is_cancelled:
                        view.update()
                    yield waits
        except BakeError:
            has_begun |= self.follow(events, options)
            if not has_begun and options[-1] == "--overwrite":
                self.folder.set_unfinished(None)  # It was refused, so there is nothing to resume.
            raise
        finally:
            has_begun |= self.follow(events, options)
            view.close()
        result = read_result(self.folder.result) if has_begun or not self.is_cancelled else None
        if result is not None:
            placement.place(self.target.source, self.target.scene, result, is_open)
            image_sequence.refresh(self.target.source, result)
        if result is not None and result.is_complete:
            self.is_cancelled = False
            self.folder.set_unfinished(None)
            took = duration(time.monotonic() - started)
            self.status.text = f"Baked frames {result.first_frame} to {result.last_frame} in {took}"
            if abs(result.fps / self.recipe.fps - 1) > 1e-5:
                self.status.warnings.append(f"{SCENE} has {result.fps:g} fps, and the Blender scene {self.recipe.fps:g}.")

    def follow(self, events: list[Any], options: list[str]) -> bool:
        """Takes the run's news. Says whether it has now taken over the result folder."""
        has_begun = False
        for event in events:
            if event["event"] == "begun":
                has_begun = True
                self.folder.set_unfinished([*options[:-1], "--resume"])
            elif event["event"] == "warning":
                self.status.warnings.append(event["message"])
            elif event["event"] == "frame":
                left = f", {duration(event['seconds_left'])} left" if event["seconds_left"] else ""
                self.status.text = f"Frame {event['frame']}{left}"
                # A resumed run counts only its own frames.
                self.status.share = 1 - (event["count"] - event["done"]) / max(event["count"], self.frame_count)
        events.clear()
        return has_begun

    def call(self, arguments: list[str], events: Optional[list[Any]] = None) -> Steps:
        """Runs the program to its end, and adds what it prints to the events. It never outlives these steps."""
        if self.is_cancelled:
            return
        events = [] if events is None else events
        process = Process(self.command + arguments)
        try:
            while process.is_running():
                if self.is_cancelled:
                    process.ask_to_stop()
                events += process.events()
                yield True
        finally:
            process.end()
            events += process.events()
        if not self.is_cancelled:
            process.check()


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    return f"{seconds:.0f} s" if seconds < 100 else f"{minutes} min" if minutes < 100 else f"{seconds / 3600:.1f} h"
