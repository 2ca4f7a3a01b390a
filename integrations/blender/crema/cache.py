"""The exported animation: a binary PLY file for each frame."""

import os
from pathlib import Path
from typing import Optional

import numpy as np

from .errors import BakeError
from .ply import Array
from .result import padded
from .sampling import EMPTY, Surface

PATTERN = "surface.####.ply"

# By this opening the add-on knows its own files. No other file is replaced or removed.
OPENING = b"ply\nformat binary_little_endian 1.0\ncomment Exported by the Crema add-on\n"

PROPERTIES = {"position": ("x", "y", "z"), "velocity": ("vx", "vy", "vz"), "color": ("red", "green", "blue")}


class Cache:
    """New frames wait beside the old ones until all are there. A frame that is the same byte for byte is not written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.kept: set[Path] = set()
        self.drafts: dict[Path, Path] = {}
        self.previous = EMPTY
        self.previous_faces = b""

    def add(self, frame: int, surface: Surface) -> None:
        path = self.folder / PATTERN.replace("####", padded(frame))
        content = self.encode(surface)
        self.kept.add(path)
        if path.exists():
            if not is_own(path):
                raise BakeError(f"{path} is not from the add-on, and would be replaced. Move it, or choose another folder.")
            if path.stat().st_size == len(content) and path.read_bytes() == content:
                return
        self.folder.mkdir(parents=True, exist_ok=True)
        self.drafts[path] = path.with_name(f".crema-draft-{frame}")
        self.drafts[path].write_bytes(content)

    def outdated(self) -> list[Path]:
        """The frames of an earlier export that this one lacks. Crema would take them for a part of the animation."""
        return [path for path in self.folder.glob(PATTERN.replace("####", "*")) if path not in self.kept and is_own(path)]

    def has_changed(self) -> bool:
        return bool(self.drafts or self.outdated())

    def commit(self) -> None:
        for path, draft in self.drafts.items():
            os.replace(draft, path)
        for path in self.outdated():
            path.unlink()

    def close(self) -> None:
        """Removes the frames that wait, also those that a crash has left."""
        for draft in self.folder.glob(".crema-draft-*"):
            draft.unlink()
        self.drafts.clear()
        self.kept.clear()

    def encode(self, surface: Surface) -> bytes:
        if not (surface.has_faces_of(self.previous) and are_equal(surface.uvs, self.previous.uvs)):
            self.previous, self.previous_faces = surface, encode_faces(surface)
        header = [
            f"element vertex {surface.vertex_count}",
            *(f"property float {part}" for name in surface.values for part in PROPERTIES.get(name, (name,))),
            f"element face {len(surface.face_sizes)}",
            "property list int int vertex_indices",
            *([] if surface.uvs is None else ["property list int float texcoord"]),
            "end_header\n",
        ]
        vertices = np.concatenate(list(surface.values.values()), axis=1).astype("<f4")
        return b"".join((OPENING, "\n".join(header).encode(), vertices.tobytes(), self.previous_faces))


def are_equal(first: Optional[Array], second: Optional[Array]) -> bool:
    return first is second if first is None or second is None else np.array_equal(first, second)


def is_own(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(OPENING)) == OPENING


def encode_faces(surface: Surface) -> bytes:
    """Each face is its size and its corners, then twice its size and its UVs. All are words of 4 bytes."""
    sizes = surface.face_sizes.astype(np.int64)
    lengths = 1 + sizes if surface.uvs is None else 2 + 3 * sizes
    starts = np.cumsum(lengths) - lengths
    place_in_face = np.arange(len(surface.corners)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    words = np.empty(lengths.sum(), "<i4")
    words[starts] = sizes
    words[np.repeat(starts + 1, sizes) + place_in_face] = surface.corners
    if surface.uvs is not None:
        words[starts + 1 + sizes] = 2 * sizes
        u = np.repeat(starts + 2 + sizes, sizes) + 2 * place_in_face
        words.view("<f4")[u] = surface.uvs[:, 0]
        words.view("<f4")[u + 1] = surface.uvs[:, 1]
    return words.tobytes()
