"""Shows a running bake's frames as they arrive."""

import time
from pathlib import Path
from typing import Optional

import bpy  # type: ignore[import]

from . import placement, playback
from .result import ResultError, read_result
from .target import Target

# Loading a frame blocks Blender, so after each it rests this many times as long.
REST = 4


class LiveView:
    """Moves the timeline to the newest frame until the user moves it, and else puts it back in the end."""

    def __init__(self, target: Target, folder: Path, is_open: bool, is_watched: bool) -> None:
        self.target = target
        self.folder = folder
        self.is_open = is_open
        self.is_watched = is_watched
        self.first_shown = self.shown = target.scene.frame_current
        self.newest: Optional[int] = None
        self.next_look = 0.0

    def update(self) -> None:
        start = time.monotonic()
        if start < self.next_look:
            return
        try:
            result = read_result(self.folder)
        except ResultError:
            return  # It comes with the first frame.
        scene = self.target.scene
        if not self.is_watched:
            # A script sees only the current frame. That is loaded while the program works on the later ones.
            if self.newest is None and result.last_frame >= scene.frame_current:
                self.newest = result.last_frame
                placement.place(self.target.source, scene, result, self.is_open)
                self.target.depsgraph.update()
        elif result.last_frame != self.newest:
            if self.newest is None:
                if placement.result_object(self.target.source) is None:
                    show_colors_in_solid_views()
                placement.place(self.target.source, scene, result, self.is_open)
            self.newest = result.last_frame
            if scene.frame_current == self.shown:
                self.shown = self.newest
                scene.frame_set(self.newest)
            else:
                playback.follow_timeline(scene)
        end = time.monotonic()
        self.next_look = end + max(0.3, REST * (end - start))

    def close(self) -> None:
        if self.target.has_scene and self.target.scene.frame_current == self.shown != self.first_shown:
            self.target.scene.frame_set(self.first_shown)


def show_colors_in_solid_views() -> None:
    """By default they would show a grey film on a grey source."""
    for area in bpy.context.screen.areas if bpy.context.screen else ():
        if area.type == "VIEW_3D":
            shading = area.spaces.active.shading
            if shading.type == "SOLID" and shading.color_type == "MATERIAL":
                shading.color_type = "VERTEX"
