#!/usr/bin/env python3
"""Runs the standalone build in turns with other builds, and prints its share of their time, for a draft and a longer run."""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

RUNS = {
    "draft": ["--frames", "1-2", "--set", "grid.voxel_size=0.04", "--set", "output.movie=false"],
    "longer run": ["--frames", "1-24", "--set", "output.movie=false"],
}


def command_of(build: Path) -> list[str]:
    return ["dotnet", str(build.resolve())] if build.suffix == ".dll" else [str(build.resolve())]


def run(build: Path, scene: Path, results: Path, options: list[str]) -> tuple[float, float]:
    """The seconds on the clock, and those of all cores."""
    shutil.rmtree(results, ignore_errors=True)
    start = time.perf_counter()
    child = subprocess.Popen([*command_of(build), "run", scene, "--out", results, *options], stderr=subprocess.PIPE, text=True)
    log = child.stderr.read() if child.stderr else ""
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(log)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime


def frames_of(results: Path) -> list[bytes]:
    return [path.read_bytes() for kind in ["vdb", "ply", "png"] for path in sorted((results / kind).iterdir())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("standalone", type=Path, help="the unpacked program")
    parser.add_argument("others", type=Path, nargs="+", help="a Crema.Cli.dll or a program; the first writes the preset")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=RUNS)
    options = parser.parse_args()
    builds = [options.standalone, *options.others]
    with tempfile.TemporaryDirectory(prefix="crema-benchmarks-") as name:
        scene, results = Path(name, "marble.toml"), [Path(name, str(number)) for number in range(len(builds))]
        subprocess.run([*command_of(builds[1]), "new", "marble", "--out", scene], check=True, capture_output=True)
        for title in [options.only] if options.only else RUNS:
            rounds = [[run(build, scene, folder, RUNS[title]) for build, folder in zip(builds, results)]
                      for _ in range(options.repeats)]
            # The fastest run counts: other work on a machine only ever adds time.
            clock, cores = ([min(times[kind] for times in runs) for runs in zip(*rounds)] for kind in range(2))
            for other in range(1, len(builds)):
                same = "the same" if frames_of(results[0]) == frames_of(results[other]) else "other"
                print(f"{title}, over {builds[other]}: clock {clock[0] / clock[other]:.2f}x ({clock[0]:.2f} s), "
                      f"processor {cores[0] / cores[other]:.2f}x ({cores[0]:.2f} s), {same} bytes", flush=True)


if __name__ == "__main__":
    main()
