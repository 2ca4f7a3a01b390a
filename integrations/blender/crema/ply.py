"""Reads the binary PLY files that Crema writes. Blender's own importer drops their fields."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from .result import ResultError

TYPES = {"uchar": "u1", "int": "<i4", "float": "<f4", "double": "<f8"}

Array = NDArray[Any]
Properties = list[list[str]]


@dataclass(frozen=True)
class Ply:
    vertices: Array
    """A record for each vertex, with the file's properties by name."""
    face_sizes: Array
    corners: Array
    uvs: Optional[Array]
    """u and v for each corner."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.vertices.dtype.names or ()

    def columns(self, *names: str) -> Array:
        """Some vertex properties as floats, with a row for each vertex."""
        return np.asarray(np.stack([self.vertices[name] for name in names], axis=1), np.float32)


def read_ply(path: Path) -> Ply:
    try:
        data = path.read_bytes()
        start = data.index(b"end_header\n") + len(b"end_header\n")
        elements = parse_header(data[:start].decode())
        count, properties = elements["vertex"]
        vertices = np.frombuffer(data, np.dtype([(name, TYPES[kind]) for kind, name in properties]), count, start)
        if "face" not in elements and ["int", "id"] in properties:
            return Ply(vertices, np.empty(0, np.int32), np.empty(0, np.int32), None)  # Drops.
        sizes, lists = read_faces(memoryview(data)[start + vertices.nbytes:], *elements["face"])
        corners = lists["vertex_indices"]
        if corners.size and not 0 <= corners.min() <= corners.max() < count:
            raise ValueError("a face uses a vertex that is not there")
        return Ply(vertices, sizes, corners, lists.get("texcoord"))
    except OSError as error:
        raise ResultError(f"{path}: {error.strerror}. Run the scene with \"ply\" among its output formats.") from error
    except (ValueError, KeyError, IndexError, OverflowError) as error:
        raise ResultError(f"{path} is cut off or not Crema's ({error}). Run the scene again.") from error


def parse_header(header: str) -> dict[str, tuple[int, Properties]]:
    if not header.startswith("ply\nformat binary_little_endian"):
        raise ValueError("it is not a binary little-endian PLY")
    elements: dict[str, tuple[int, Properties]] = {}
    properties: Properties = []
    for keyword, *words in map(str.split, header.splitlines()):
        if keyword == "element":
            properties = []
            elements[words[0]] = (int(words[1]), properties)
        elif keyword == "property":
            properties.append(words)
    return elements


def read_faces(data: memoryview, count: int, properties: Properties) -> tuple[Array, dict[str, Array]]:
    """The size of each face, and the items of each of its lists. Runs of faces of one size are read at once."""
    sizes = [np.empty(0, np.int32)]
    lists = {name: [np.empty(0, TYPES[item])] for _, _, item, name in properties}
    guess = count
    while count > 0:
        size = int(np.frombuffer(data, TYPES[properties[0][1]], 1)[0])
        layout: list[tuple[Any, ...]] = []
        for _, length, item, name in properties:
            layout += [(f"{name} length", TYPES[length]), (name, TYPES[item], (2 * size if name == "texcoord" else size,))]
        record = np.dtype(layout)
        faces = np.frombuffer(data, record, max(1, min(guess, count, len(data) // record.itemsize)))
        others = np.flatnonzero(faces["vertex_indices length"] != size)
        faces = faces[:others[0]] if others.size else faces
        sizes.append(np.full(len(faces), size, np.int32))
        for name, parts in lists.items():
            parts.append(faces[name].ravel())
        data, count, guess = data[faces.nbytes:], count - len(faces), 2 * len(faces)
    return np.concatenate(sizes), {name: np.concatenate(parts) for name, parts in lists.items()}
