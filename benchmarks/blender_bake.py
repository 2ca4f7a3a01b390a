"""Times a bake in Blender against `crema run` on the same cache and scene, in turns.

    .ci/build-release linux-x64
    blender -b --factory-startup --python benchmarks/blender_bake.py -- [--frames N] [--repeats N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any, Callable

import addon_utils  # type: ignore[import]
import bpy  # type: ignore[import]

ARCHIVE = Path(__file__).resolve().parent.parent / "artifacts/release/crema-blender-linux-x64.zip"


def measure(work: Callable[[], Any]) -> tuple[float, float]:
    """The seconds on the clock, and those of all threads and child processes."""
    start, cpu = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - start, sum(os.times()[:4]) - cpu


def make_shot(frames: int) -> None:
    """A torus of 50,000 vertices with UVs, which waves and moves."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = frames
    bpy.ops.mesh.primitive_torus_add(major_segments=250, minor_segments=200, minor_radius=0.35)
    torus = bpy.context.object
    wave = torus.modifiers.new("Wave", "WAVE")
    wave.height, wave.speed = 0.2, 0.08
    for frame, x in ((1, 0), (48, 1)):
        torus.location.x = x
        torus.keyframe_insert("location", frame=frame)


def compare(program: Path, frames: int) -> str:
    make_shot(frames)
    with tempfile.TemporaryDirectory() as folder:
        bake = measure(lambda: bpy.ops.crema.bake(directory=folder))
        command = [str(program), "run", f"{folder}/film.toml", "--out", f"{folder}/alone"]
        run = measure(lambda: subprocess.run(command, check=True, capture_output=True))
    return " | ".join(f"{ours:.1f} s / {alone:.1f} s = {ours / alone:.2f}" for ours, alone in zip(bake, run))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=48)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(sys.argv[sys.argv.index("--") + 1:] if "--" in sys.argv else [])
    os.environ.pop("CREMA", None)
    with tempfile.TemporaryDirectory() as addons, zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(addons)
        sys.path.insert(0, addons)
        addon_utils.enable("crema", default_set=True)
        rows = [compare(Path(addons, "crema/bin/crema"), options.frames) for _ in range(options.repeats)]
    print("| Bake / run, on the clock | Bake / run, CPU time |", "|---|---|", *(f"| {row} |" for row in rows), sep="\n")


if __name__ == "__main__":
    main()
