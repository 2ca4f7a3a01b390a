"""The folder of a bake: its cache, its scene file, its result, and a note of how far it got."""

import json
import os
import re
import zlib
from pathlib import Path
from typing import Any, Optional

import bpy  # type: ignore[import]

from .errors import BakeError

CACHE, RESULT, SCENE = "cache", "result", "film.toml"

# The first line of a scene file. It tells whether the rest is still as it was written.
STAMP = "# From Blender's Bake panel ({:08x}). Once you edit this file, Bake runs it as it is.\n"


class BakeFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cache = path / CACHE
        self.result = path / RESULT
        self.scene = path / SCENE
        self.note = path / ".crema-unfinished.json"

    def is_scene_edited(self) -> bool:
        if not self.scene.is_file():
            return False
        stamp, _, text = self.scene.read_text("utf-8-sig", "replace").partition("\n")
        return f"{stamp}\n" != STAMP.format(zlib.crc32(text.encode()))

    def write_scene(self, text: str) -> None:
        write_whole(self.scene, STAMP.format(zlib.crc32(text.encode())) + text)

    def set_scene_aside(self) -> Path:
        """Keeps the scene file under a name that is free."""
        number = 1
        while (kept := self.scene.with_suffix(f".edited-{number}.toml")).exists():
            number += 1
        return self.scene.rename(kept)

    def unfinished(self) -> Optional[list[str]]:
        """The options of `crema run` that finish a bake that was stopped."""
        try:
            return [str(word) for word in json.loads(self.note.read_bytes())["options"]]
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def set_unfinished(self, options: Optional[list[str]]) -> None:
        if options is None:
            self.note.unlink(missing_ok=True)
        else:
            write_whole(self.note, json.dumps({"options": options}))


def write_whole(path: Path, text: str) -> None:
    draft = path.with_name(".crema-draft")
    draft.write_bytes(text.encode())
    os.replace(draft, path)


def folder_of(source: Any, directory: str = "") -> BakeFolder:
    """The given folder, else the panel's, else one beside the .blend, else one that lasts until Blender quits."""
    directory = directory or source.crema_bake.directory
    if directory.startswith("//") and not bpy.data.is_saved:
        raise BakeError(f"The folder {directory} lies beside the .blend, which is not saved. Save it, or choose a full path.")
    if directory:
        return BakeFolder(Path(os.path.abspath(os.path.expanduser(bpy.path.abspath(directory)))))
    blend = Path(bpy.data.filepath)
    parent = blend.parent / "crema" / file_name(blend.stem) if bpy.data.is_saved else Path(bpy.app.tempdir) / "crema"
    return BakeFolder(parent / file_name(source.name_full))


def file_name(name: str) -> str:
    """A name without what a file system forbids, or Crema would take for a frame number."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*#%$@]|[. ]$', "_", name)
