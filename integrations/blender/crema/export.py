"""Steps through the scene's frames, and puts the source's surface of each into the cache."""

from dataclasses import replace
from typing import Any, Generator, Iterator, Optional

import bpy  # type: ignore[import]
import numpy as np

from . import liquid, playback
from .cache import Cache
from .edges import Edges
from .errors import BakeError
from .ply import Array
from .sampling import Sampler, Surface, transformed
from .target import Target


class Export:
    def __init__(self, target: Target, paints: dict[str, str], fps: float) -> None:
        self.target = target
        self.paints = paints
        self.fps = fps
        self.frames = range(target.scene.frame_start, target.scene.frame_end + 1)
        self.warnings: list[str] = []
        self.edges: Optional[Edges] = None
        """Those of the first frame that has any."""
        self.is_stepping = False
        self.is_disturbed = False
        domain = liquid.domain_of(target.source)
        if domain:
            self.follow_domain(domain)
        self.existing = liquid.unshown_cache(target.source, self.frames)
        """The pattern of files that make an export needless."""
        if self.existing and paints:
            raise BakeError("A liquid's cache has no paint. Clear Starts At and Fed At.")
        self.warnings += [] if self.existing else render_differences(target.source)

    def follow_domain(self, domain: Any) -> None:
        frames = liquid.cached_frames(domain, self.frames)
        if not frames:
            raise BakeError("The liquid's cache has none of the scene's frames. Change the range of one of them.")
        if frames != self.frames:
            self.warnings.append(f"Only frames {frames[0]} to {frames[-1]} are baked, since the liquid's cache has no others.")
        self.frames = frames

    def steps(self, cache: Cache) -> Generator[float, None, None]:
        """Gives the share that is done after each frame. It starts again if the user changes the source or the frame."""
        frame, subframe = self.target.scene.frame_current, self.target.scene.frame_subframe
        bpy.app.handlers.depsgraph_update_post.append(self.notice_edit)
        playback.paused.update(results_to_pause(self.target))
        try:
            while True:
                cache.close()
                self.is_disturbed = False
                for share in self.attempt(cache):
                    shown = self.target.scene.frame_current
                    yield share
                    if self.target.scene.frame_current != shown:
                        frame, subframe = self.target.scene.frame_current, 0
                        self.is_disturbed = True
                    if self.is_disturbed:
                        break
                else:
                    return
        finally:
            bpy.app.handlers.depsgraph_update_post.remove(self.notice_edit)
            playback.paused.clear()
            if self.target.has_scene:
                self.target.scene.frame_set(frame, subframe=subframe)

    def notice_edit(self, _scene: Any, depsgraph: Any) -> None:
        for update in () if self.is_stepping else depsgraph.updates:
            if self.target.is_source(update.id.original) and (update.is_updated_geometry or update.is_updated_transform):
                self.is_disturbed = True

    def attempt(self, cache: Cache) -> Iterator[float]:
        first = min(self.frames.start, first_simulated_frame(self.target.scene, self.frames.start))
        count = self.frames.stop - first
        for frame in range(first, self.frames.start):
            self.go_to(frame)
            yield (frame + 1 - first) / count
        sampler, has_faces, has_velocities = Sampler(self.paints), False, False
        matrices: list[Array] = []
        waiting: list[Surface] = []
        for frame in self.frames:
            self.go_to(frame)
            waiting.append(sample_frame(self.target, sampler))
            matrices.append(np.array(self.target.source.evaluated_get(self.target.depsgraph).matrix_world))
            if not has_faces and len(waiting[-1].face_sizes):
                has_faces = True
                self.edges = Edges(waiting[-1])
            has_velocities |= "velocity" in waiting[-1].values and bool(waiting[-1].values["velocity"].any())
            # A frame's velocities need the object's place in the next one.
            if len(waiting) == 2:
                cache.add(frame - 1, with_object_motion(waiting.pop(0), matrices[-2], matrices[-3:], self.fps))
            yield (frame + 1 - first) / count
        cache.add(self.frames[-1], with_object_motion(waiting[0], matrices[-1], matrices[-2:], self.fps))
        check_content(self.target.source, sampler, has_faces)
        if liquid.domain_of(self.target.source) and not has_velocities:
            self.warnings.append(
                "The liquid has no velocities, so its flow is guessed from its shape. "
                "For a truer one, bake it with Mesh > Use Speed Vectors and the Uni Cache format.")

    def go_to(self, frame: int) -> None:
        self.is_stepping = True
        try:
            self.target.scene.frame_set(frame)
        finally:
            self.is_stepping = False


def sample_frame(target: Target, sampler: Sampler) -> Surface:
    source = target.source
    if source.mode == "EDIT":
        raise BakeError(f"'{source.name}' is in Edit Mode. Leave it, and bake again.")
    surface, domain = sampler.sample(source, target.depsgraph), liquid.domain_of(source)
    scene = target.scene
    fps = scene.render.fps / scene.render.fps_base
    return liquid.liquid_surface(source, domain, scene.frame_current, fps, surface) if domain else surface


def check_content(source: Any, sampler: Sampler, has_faces: bool) -> None:
    if not has_faces:
        raise BakeError(f"'{source.name}' has no faces, so a film has nothing to lie on. Select a mesh that has some.")
    for name in set(sampler.paints.values()) - sampler.found_paints:
        raise BakeError(f"'{source.name}' has no vertex group or colour attribute '{name}'. Choose another, or clear it.")


def with_object_motion(surface: Surface, own: Array, matrices: list[Array], fps: float) -> Surface:
    """A velocity attribute leaves out how the object moves. Without one, Crema follows the vertices."""
    if "velocity" not in surface.values or np.array_equal(matrices[0], matrices[-1]):
        return surface
    rate = (matrices[-1] - matrices[0]) @ np.linalg.pinv(own) * (fps / (len(matrices) - 1))
    velocities = surface.values["velocity"] + transformed(surface.values["position"], rate) + rate[:3, 3]
    return replace(surface, values={**surface.values, "velocity": velocities})


def first_simulated_frame(scene: Any, default: int) -> int:
    """Physics that is not baked is right only if it is played from its start."""
    caches = [scene.rigidbody_world.point_cache] if scene.rigidbody_world else []
    starts = []
    for modifier in (modifier for item in scene.objects for modifier in item.modifiers if modifier.show_viewport):
        if modifier.type in ("CLOTH", "SOFT_BODY"):
            caches.append(modifier.point_cache)
        elif modifier.type == "PARTICLE_SYSTEM" and modifier.particle_system.settings.type == "EMITTER":
            caches.append(modifier.particle_system.point_cache)
        elif modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
            caches += [surface.point_cache for surface in modifier.canvas_settings.canvas_surfaces]
        elif modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN" and modifier.domain_settings.cache_type == "REPLAY":
            starts.append(modifier.domain_settings.cache_frame_start)
    return int(min(starts + [cache.frame_start for cache in caches if not cache.is_baked], default=default))


def results_to_pause(target: Target) -> list[str]:
    """Loading results would take longer than the export. Only those on which the source depends must play."""
    results = playback.results_in(target.scene)
    users = bpy.data.user_map() if results else {}
    return [item.name_full for item in results if not playback.is_used_by(target.source, item, users)]


def render_differences(source: Any) -> list[str]:
    names = [
        modifier.name for modifier in source.modifiers if modifier.show_viewport != modifier.show_render
        or (modifier.type in ("SUBSURF", "MULTIRES") and modifier.levels != modifier.render_levels)]
    return [f"The film lies on the viewport's mesh, but a render has other settings of: {', '.join(names)}."] if names else []
