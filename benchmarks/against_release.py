#!/usr/bin/env python3
"""Runs this checkout and an earlier commit in turns, as whole processes, and prints their ratios."""

import argparse
import os
import shutil
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
REPEATS = 3

WIDTHS = """
surface.frames = [1, 12]
grid = { voxel_size = 0.01, substeps = 5 }
flow = { friction = 3, vorticity = 0.5 }
fields.dye = { kind = "density", initial = "1 + sin(12*x)" }
output.formats = []
"""

CHECKER = """
surface.frames = [1, 25]
flow = { friction = 3, noise = 3, noise_size = 0.3 }
fields.checker.initial = "sin(40*x + 16*y) * sin(40*z + 16*y) > 0"
output.formats = "ply"
"""

MESH = """
surface.frames = [1, 12]
grid = { voxel_size = 0.012, substeps = 4 }
fields.dye = { kind = "density", initial = "1 + sin(12*x)" }
output.formats = []
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Build:
    """A built `crema`, with a folder for its results."""

    def __init__(self, source: Path, folder: Path) -> None:
        self.source = source
        self.results = folder / "results"
        self.program = folder / "bin" / "Crema.Cli.dll"
        subprocess.run(["dotnet", "build", source / "src/Crema.Cli", "-c", "Release", "-o", self.program.parent,
                        "-p:RunAnalyzers=false", "--disable-build-servers"], check=True, stdout=subprocess.DEVNULL)

    def run(self, scene: Path, *options: str, **variables: str) -> Cost:
        shutil.rmtree(self.results, ignore_errors=True)
        start = time.perf_counter()
        child = subprocess.Popen(["dotnet", self.program, "run", scene, "--out", self.results, *options],
                                 env=os.environ | variables, stderr=subprocess.PIPE, text=True)
        log = child.stderr.read() if child.stderr else ""
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(log)
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1000)

    def megabytes_written(self) -> float:
        return sum(file.stat().st_size for file in self.results.rglob("*") if file.is_file()) / 1e6

    def grey_share(self) -> float:
        """Of the last mesh's vertices that face up, those whose checker is from 0.1 to 0.9."""
        header, body = max((self.results / "ply").iterdir()).read_bytes().split(b"end_header\n", 1)
        lines = [line.split() for line in header.decode().split("element vertex ")[1].split("element")[0].splitlines()]
        layout = struct.Struct("<" + "".join({"float": "f", "double": "d", "uchar": "B"}[line[1]] for line in lines[1:]))
        names = [line[2] for line in lines[1:]]
        up, checker = names.index("ny"), names.index("checker")
        values = [row[checker] for row in layout.iter_unpack(body[:int(lines[0][0]) * layout.size]) if row[up] > 0.5]
        return len([value for value in values if 0.1 < value < 0.9]) / len(values)


def report(title: str, pairs: list[tuple[Cost, Cost]]) -> None:
    """The fastest run of each side counts: other work on a machine only ever adds time."""
    old, new = min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)
    print(f"{title}: time {new.seconds / old.seconds:.2f}x ({new.seconds:.1f} s, {old.seconds:.1f} s), "
          f"memory {new.megabytes / old.megabytes:.2f}x ({new.megabytes:.0f} MB, {old.megabytes:.0f} MB)", flush=True)


def widths(old: Build, new: Build, scene: Path) -> None:
    report("native width", [(old.run(scene), new.run(scene)) for _ in range(REPEATS)])
    for switch in ["DOTNET_EnableAVX512", "DOTNET_EnableAVX2"]:
        off = {switch: "0"}
        report(f"{switch}=0", [(old.run(scene, **off), new.run(scene, **off)) for _ in range(REPEATS)])
    report("16 threads over the default", [(new.run(scene), new.run(scene, "--threads", "16")) for _ in range(REPEATS)])


def detail(old: Build, new: Build, scene: Path) -> None:
    coarse = ["--set", "grid.voxel_size=0.02", "--set", "grid.detail=4", "--set", "output.detail=true"]
    report("0.02 at detail 4 over 0.005", [(old.run(scene, "--set", "grid.voxel_size=0.005"), new.run(scene, *coarse))])
    print(f"  grey: {new.grey_share():.1%}, {old.grey_share():.1%}")


def mesh(old: Build, new: Build, scene: Path) -> None:
    models: dict[str, list[str]] = {"fluid": ["--set", "flow={friction=3,vorticity=0.5}"], "attached": []}
    for model, options in models.items():
        report(f"no contact, {model}", [(old.run(scene, *options), new.run(scene, *options)) for _ in range(REPEATS)])


def example(old: Build, new: Build) -> None:
    scene = "examples/oil-pour.toml"
    report(scene, [(old.run(old.source / scene), new.run(new.source / scene)) for _ in range(REPEATS)])
    print(f"  written: {new.megabytes_written():.0f} MB, {old.megabytes_written():.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("dam_break", type=Path, help="the folder of the sph-dam-break cache, beside deforming-mesh")
    parser.add_argument("--only", choices=["widths", "detail", "mesh", "example"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="crema-benchmarks-") as name:
        folder = Path(name)
        (folder / "source").mkdir()
        archive = subprocess.run(["git", "-C", ROOT, "archive", options.commit], check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", folder / "source"], input=archive.stdout, check=True)
        old, new = Build(folder / "source", folder / "old"), Build(ROOT, folder / "new")
        pattern = options.dam_break.resolve() / "ParticleData_Fluid_#.bgeo"
        surface = f"surface.file = '{pattern}'\nsurface.fps = 25\nsurface.particle_radius = 0.02"
        blob = f"surface.file = '{pattern.parent.parent / 'deforming-mesh/blob_#.obj'}'"
        for part, text in [(widths, surface + WIDTHS), (detail, surface + CHECKER), (mesh, blob + MESH)]:
            if options.only in (None, part.__name__):
                (folder / "scene.toml").write_text(text)
                part(old, new, folder / "scene.toml")
        if options.only in (None, "example"):
            example(old, new)


if __name__ == "__main__":
    main()
