"""What a result folder holds, as its result.json says."""

import json
from dataclasses import dataclass
from pathlib import Path

NEWEST_VERSION = 1


class ResultError(Exception):
    """A result cannot be read. The message is for the user."""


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

    @property
    def coordinates(self) -> list[str]:
        """The names of the carried coordinates, each of which has the fields NAME_a, NAME_b and NAME_blend."""
        stems = [name.removesuffix("_blend") for name in self.fields if name.endswith("_blend")]
        return [stem for stem in stems if f"{stem}_a" in self.fields and f"{stem}_b" in self.fields]

    def mesh_path(self, frame: int) -> Path:
        """The PLY file of a frame. Before the first frame and after the last, those are held."""
        number = min(max(frame, self.first_frame), self.last_frame)
        return self.folder / "ply" / f"{self.name}.{'-' if number < 0 else ''}{abs(number):04d}.ply"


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
        return Result(
            path.parent, str(data["name"]), float(data["fps"]), int(data["first_frame"]), int(data["last_frame"]),
            data["up"] == "y", fields)
    except OSError as error:
        raise ResultError(f"{path}: {error.strerror}. Choose the folder that 'crema run' wrote.") from error
    except (ValueError, KeyError, TypeError) as error:
        raise ResultError(f"{path} is damaged or not Crema's ({error}). Choose the folder that 'crema run' wrote.") from error
