"""What a result folder holds, as its result.json says."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

NEWEST_VERSION = 1


class ResultError(Exception):
    """A result cannot be read. The message is for the user."""


@dataclass(frozen=True)
class Film:
    """A scene's thin-film look."""

    field: str
    nanometers_per_unit: float
    index: float
    substrate_index: float


@dataclass(frozen=True)
class ColorMap:
    """A scene's colour map, over a fixed range of a scalar field."""

    field: str
    range: tuple[float, float]
    colors: bytes
    """Evenly spread, as sRGB."""


@dataclass(frozen=True)
class Result:
    folder: Path
    name: str
    fps: float
    first_frame: int
    last_frame: int
    is_y_up: bool
    fields: dict[str, int]
    """The number of components of each field."""
    film: Optional[Film]
    """The look, if it is a thin film whose thickness is a scalar field."""
    color_map: Optional[ColorMap]
    repeats: float
    """Of the texture look's picture."""
    voxel_size: float
    is_complete: bool
    has_drops: bool = False

    @property
    def coordinates(self) -> list[str]:
        """The names of the carried coordinates, each of which has the fields NAME_a, NAME_b and NAME_blend."""
        stems = [name.removesuffix("_blend") for name in self.fields if name.endswith("_blend")]
        return [stem for stem in stems if f"{stem}_a" in self.fields and f"{stem}_b" in self.fields]

    def mesh_path(self, frame: int) -> Path:
        """The PLY file of a frame. Before the first frame and after the last, those are held."""
        number = min(max(frame, self.first_frame), self.last_frame)
        return self.folder / "ply" / f"{self.name}.{padded(number)}.ply"

    def drops_path(self, frame: int) -> Optional[Path]:
        """The PLY file of a frame's drops. A run in which nothing dripped at first has none for those frames."""
        path = self.folder / "drops" / self.mesh_path(frame).name
        return path if self.has_drops and path.exists() else None

    def look_path(self, frame: int) -> Path:
        """The texture that holds the look's colours."""
        return self.folder / "textures" / f"{self.name}.look.{padded(frame)}.png"


def padded(frame: int) -> str:
    return f"{'-' if frame < 0 else ''}{abs(frame):04d}"


def read_color_map(table: Any, fields: dict[str, int]) -> Optional[ColorMap]:
    if not table or fields.get(table["field"]) != 1:
        return None
    low, high = table["range"]
    return ColorMap(table["field"], (float(low), float(high)), bytes.fromhex(table["colors"]))


def read_film(scene: str, fields: dict[str, int]) -> Optional[Film]:
    render = read_table(scene, "render")
    # Without a name, Crema shows the first colour, else the first field.
    field = render.get("field") or next((name for name in fields if fields[name] >= 3), next(iter(fields), ""))
    if str(render.get("look")).lower() != "thin_film" or fields.get(field) != 1:
        return None
    return Film(
        field, float(render.get("thickness", 500)), float(render.get("film_index", 1.47)),
        float(render.get("substrate_index", 1.33)))


def read_table(scene: str, name: str) -> Any:
    """A stored scene has each table on one line, which is JSON but for its equals signs. Python 3.10 reads no TOML."""
    line = re.search(f"^{name} = (.*)$", scene, re.MULTILINE)
    return json.loads(re.sub(r'("(?:[^"\\]|\\.)*")|=', lambda match: match[1] or ":", line[1])) if line else {}


def read_result(path: Path) -> Result:
    """Reads a result from its folder or its result.json."""
    path = path / "result.json" if path.is_dir() else path
    try:
        data = json.loads(path.read_bytes())
        if data["version"] > NEWEST_VERSION:
            raise ResultError(f"{path} was written by a newer Crema. Install that version's add-on.")
        if not data["fps"] > 0:
            raise ValueError("fps")
        fields = {str(field["name"]): int(field["components"]) for field in data["fields"]}
        scene = str(data.get("scene", ""))
        return Result(
            path.parent, str(data["name"]), float(data["fps"]), int(data["first_frame"]), int(data["last_frame"]),
            data["up"] == "y", fields, read_film(scene, fields), read_color_map(data.get("color_map"), fields),
            float(read_table(scene, "render").get("repeats", 1)), float(data.get("voxel_size", 0)), bool(data.get("complete")),
            bool(data.get("drops")))
    except OSError as error:
        raise ResultError(f"{path}: {error.strerror}. Choose the folder that 'crema run' wrote.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise ResultError(f"{path} is damaged or not Crema's ({error}). Choose the folder that 'crema run' wrote.") from error
