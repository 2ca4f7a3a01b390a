"""A small shot with a deforming mesh, detail and every kind of output, and ways to compare its results."""

import base64
import csv
import json
import math
import struct
from pathlib import Path

FRAMES = 16

SCENE = r"""
surface = { file = 'entrée\tore_####.obj', frames = [1, %d] }
grid = { voxel_size = 0.06, detail = 2, substeps = 2 }
flow = { friction = 2, noise = 1, noise_size = 0.5, vorticity = 0.3 }
fields.ink.initial = "0.5 + 0.5 * sin(5*x)"
fields.oil = { kind = "density", initial = "1 + 0.5 * cos(4*z)", diffusion = 0.001 }
render.size = [160, 90]

[output]
name = "marée"
formats = ["vdb", "ply", "png", "abc", "usd"]
detail = true
textures = { size = 32, formats = ["png", "exr"] }
checkpoint_interval = 2
""" % FRAMES


def write(folder: Path) -> None:
    """Writes shot.toml, and the frames of a torus with UVs that waves and drifts."""
    (folder / "entrée").mkdir(parents=True)
    (folder / "shot.toml").write_text(SCENE, encoding="utf-8")
    around, across = 32, 16
    grid = [(i, j) for i in range(around) for j in range(across)]
    rest = [f"vt {i / around} {j / across}" for i in range(around + 1) for j in range(across + 1)]
    for i, j in grid:
        corners = [(i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j)]
        rest.append("f " + " ".join(f"{a % around * across + b % across + 1}/{a * (across + 1) + b + 1}" for a, b in corners))
    for frame in range(1, FRAMES + 1):
        lines = []
        for i, j in grid:
            u, v = math.tau * i / around, math.tau * j / across
            radius, height = 0.6 + 0.27 * math.cos(v), 0.27 * math.sin(v) + 0.06 * math.sin(2 * u + frame / 4)
            lines.append(f"v {radius * math.cos(u) + frame / 100:.6f} {height:.6f} {radius * math.sin(u):.6f}")
        (folder / f"entrée/tore_{frame:04}.obj").write_text("\n".join(lines + rest) + "\n")


def write_gltf(path: Path) -> None:
    """One triangle."""
    data = base64.b64encode(struct.pack("<9f", 0, 0, 0, 1, 0, 0, 0, 1, 0)).decode()
    path.write_text(json.dumps({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36, "uri": "data:application/octet-stream;base64," + data}],
    }))


def statistics(result: Path) -> list[dict[str, float]]:
    """The rows of stats.csv, without the time on the clock."""
    with open(result / "stats.csv", encoding="utf-8", newline="") as file:
        return [{key: float(value) for key, value in row.items() if key != "seconds"} for row in csv.DictReader(file)]


def largest_difference(result: Path, native: Path, frames: int) -> float:
    """Of the first frames' statistics, relative to each value. Shares and extremes, which may be near 0, are relative to 1."""
    rows, expected = statistics(result), statistics(native)[:frames]
    assert len(rows) == len(expected) == frames and rows[0].keys() == expected[0].keys(), f"{result}: other rows or columns"
    assert all(math.isfinite(value) for row in rows for value in row.values()), f"{result}: a statistic is not finite"
    small = ("_min", "_correction", "_share", "divergence")
    return max(abs(row[key] - value) / (1 if key.endswith(small) or value == 0 else abs(value))
               for row, other in zip(rows, expected) for key, value in other.items())


def files(result: Path) -> dict[str, bytes]:
    """The results that hold no time on the clock."""
    names = [path.relative_to(result).as_posix() for path in result.rglob("*") if path.is_file()]
    return {name: (result / name).read_bytes() for name in names
            if not name.startswith((".", "checkpoints/")) and name not in ("stats.csv", "report.html")}


def assert_same(result: Path, unbroken: Path) -> None:
    found, expected = files(result), files(unbroken)
    different = sorted(name for name in found.keys() | expected.keys() if found.get(name) != expected.get(name))
    assert not different, f"{result} differs from {unbroken} in {different}"
    assert statistics(result) == statistics(unbroken), f"{result} has other statistics than {unbroken}"
