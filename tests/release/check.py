"""Checks the zips in artifacts/release: their files, and then each program that can be run here."""

import json
import re
import signal
import struct
import subprocess
import tempfile
import time
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import mach_o
import shot
from programs import Program, Wine, bare_environment, tool, under_qemu

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
RELEASE = ROOT / "artifacts/release"
PLATFORMS = {"linux-x64": "linux-x64", "linux-arm64": "linux-arm64", "win-x64": "windows-x64",
             "osx-arm64": "macos-arm64", "osx-x64": "macos-x64"}
MOST_BYTES = 50_000_000
TOLERANCE = 1e-4
ARM_FRAMES = 4
STOP_AFTER = "Frame 6 "
START = time.monotonic()


def passed(what: str) -> None:
    print(f"{time.monotonic() - START:4.0f} s  {what}", flush=True)


def name_of(rid: str) -> str:
    return "crema.exe" if rid == "win-x64" else "crema"


def check_files(rid: str) -> None:
    paths = [RELEASE / f"crema-{rid}.zip", RELEASE / f"crema-blender-{rid}.zip"]
    size = max(path.stat().st_size for path in paths)
    assert size <= MOST_BYTES, f"{rid}: {size} bytes"
    with zipfile.ZipFile(paths[0]) as alone, zipfile.ZipFile(paths[1]) as add_on:
        assert {name_of(rid), "LICENSE.txt", "NOTICES.txt", "DOTNET-NOTICES.txt"} <= set(alone.namelist()), rid
        assert alone.getinfo(name_of(rid)).external_attr >> 16 & 0o111, f"{rid}: no run bit"
        inside = {entry.filename: entry.CRC for entry in add_on.infolist() if entry.filename.startswith("crema/bin/")}
        assert inside == {f"crema/bin/{entry.filename}": entry.CRC for entry in alone.infolist()}, f"{rid}: two programs"
        sources = ROOT / "integrations/blender"
        assert {path.relative_to(sources).as_posix() for path in sources.glob("crema/**/*.py")} <= set(add_on.namelist()), rid
        assert all(name.startswith("crema/") and "__pycache__" not in name for name in add_on.namelist()), rid
        manifest = tomllib.loads((sources / "crema/blender_manifest.toml").read_text(encoding="utf-8"))
        assert tomllib.loads(add_on.read("crema/blender_manifest.toml").decode()) == manifest | {"platforms": [PLATFORMS[rid]]}
        program = alone.read(name_of(rid))
    if rid.startswith("osx"):
        mach_o.check(program, rid)
    elif rid == "win-x64":
        assert program[struct.unpack_from("<I", program, 0x3C)[0]:].startswith(b"PE\0\0\x64\x86"), "not a PE file for x86-64"
    else:
        assert program[:4] == b"\x7fELF" and program[18] == {"linux-x64": 62, "linux-arm64": 183}[rid], f"not ELF for {rid}"
    passed(f"{rid}: the files are right, and take {size / 1e6:.1f} MB")


def unpack(rid: str, work: Path) -> Path:
    """As Blender does, which drops all modes; and then as the add-on does, which gives the program its run bit."""
    folder = work / f"modules à {rid}"
    with zipfile.ZipFile(RELEASE / f"crema-blender-{rid}.zip") as archive:
        archive.extractall(folder)
    program = folder / "crema/bin" / name_of(rid)
    program.chmod(0o755)
    return program


def check_commands(crema: Program, result: str) -> None:
    """Each command but `run`, and each library that reads a format. They change the result."""
    shot.write_gltf(crema.folder / f"{result}.gltf")
    frames = ["vdb/marée.0002.vdb", "ply/marée.####.ply", "marée.abc", "marée.usda"]
    for file in [f"{result}.gltf", *(f"{result}/{name}" for name in frames)]:
        assert json.loads(crema.run("info", file, "--json")), file
    assert json.loads(crema.run("schema"))["properties"]
    crema.run("new", "marble", "--surface", "entrée/tore_####.obj", "--out", f"{result}.toml")
    picture = f'fields.ink={{image={{file="{result}/png/marée.0001.png"}}}}'
    crema.run("wedge", "shot.toml", "--vary", "flow.friction=1,4", "--frames", "1-2", "--set", picture,
              "--out", f"{result} wedge")
    assert len(list(crema.folder.glob(f"{result} wedge/*/png/*.png"))) == 4
    crema.run("render", result, "--frames", "1-2", "--set", "render.colormap=inferno")
    crema.run("bake", result, "--frames", "1-2", "--set", "output.textures.size=16")
    crema.run("export", result, "--format", "abc")
    crema.run("verify", "--quick", "--case", "heat")


def check_stop(crema: Program, result: str, status: int, messages: str, unbroken: str) -> None:
    """After a request to stop, Crema says how to go on, and that gives the bytes of an unbroken run."""
    assert status == 1 and re.search(r"Stopped\. To go on, run:\n  crema run .* --resume\n", messages), messages
    check_resume(crema, result, unbroken)


def check_resume(crema: Program, result: str, unbroken: str) -> None:
    assert not json.loads((crema.folder / result / "result.json").read_bytes())["complete"], f"{result} was not cut short"
    assert "Frame 1 " not in crema.run("run", "shot.toml", "--out", result, "--resume"), f"{result} began anew"
    shot.assert_same(crema.folder / result, crema.folder / unbroken)


def check_farm(crema: Program, work: Path) -> None:
    """Slurm must be given the standalone program itself. This sbatch runs the first task at once."""
    sbatch = work / "path/sbatch"
    sbatch.write_text('#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\n'
                      '[ $# = 0 ] || SLURM_ARRAY_TASK_ID=0 /bin/sh "$@" >&2 || exit 1\necho 1\n')
    sbatch.chmod(0o755)
    crema.run("wedge", "shot.toml", "--vary", "flow.friction=3", "--frames", "1-2", "--out", "farm", "--slurm")
    assert len(list(crema.folder.glob("farm/*/png/*.png"))) == 2


def check_linux(crema: Program, work: Path) -> None:
    stopped = crema.stop("run", "shot.toml", "--out", "terminated", after=STOP_AFTER, by=signal.SIGTERM)
    check_stop(crema, "terminated", *stopped, unbroken="native")
    check_commands(crema, "terminated")
    check_farm(crema, work)
    loaded = {name for log in work.glob("loaded.*") for name in re.findall(r"calling init: (.*)", log.read_text())}
    assert any("libc.so" in name for name in loaded), "the loader left no log"
    unwanted = [name for name in loaded if re.search(r"libssl|libcrypto|libicu|libhostfxr|libcoreclr", name)]
    assert not unwanted, f"it needs {unwanted}"
    passed("linux-x64: every command runs without .NET, ICU or OpenSSL, and a run resumes after SIGTERM")


def check_against_native(crema: Program, result: str, frames: int) -> None:
    messages = crema.run("run", "shot.toml", "--out", result, "--frames", f"1-{frames}")
    assert result in messages and "warning" not in messages, messages
    found, native = crema.folder / result, crema.folder / "native"
    difference = shot.largest_difference(found, native, frames)
    assert difference <= TOLERANCE, f"{result}: the statistics differ by {difference:.1e}"
    names = {name for name in shot.files(native) if all(int(number) <= frames for number in re.findall(r"\.(\d{4})\.", name))}
    assert shot.files(found).keys() == names, f"{result}: other files"
    for name in ["stats.csv", "result.json", "report.html", "marée.usda"]:
        assert b"\r" not in (found / name).read_bytes(), f"{result}/{name} has carriage returns"
    passed(f"{result}: the statistics of {frames} frames are within {difference:.1e} of the native ones")


def check_windows(folder: Path, work: Path) -> None:
    subprocess.run([tool("dotnet", "dotnet-sdk-10.0"), "publish", HERE / "ControlBreak.cs", "--runtime", "win-x64",
                    "--self-contained", "--output", work / "parent", f"-p:ArtifactsPath={work / 'build'}",
                    "--verbosity", "quiet"], check=True)
    program = unpack("win-x64", work)
    with Wine(work) as wine:
        crema, unbroken = wine.program(program, folder), "win-x64 à 水"
        check_against_native(crema, unbroken, shot.FRAMES)
        crema.stop("run", "shot.toml", "--out", "killed", after=STOP_AFTER, by=signal.SIGKILL)
        check_resume(crema, "killed", unbroken)
        parent = wine.program(work / "parent/ControlBreak.exe", folder)
        # With a drive, backslashes, and one at the end.
        place = "Z:" + f"{folder}/broken/".replace("/", "\\")
        messages = parent.run(STOP_AFTER, f"Z:{program}", "run", "shot.toml", "--out", place, status=1)
        assert f'--out "{place}\\"' in messages, messages
        check_stop(crema, "broken", 1, messages, unbroken)
        stopped = crema.stop("run", "shot.toml", "--out", "closed", "--stop-on-eof", after=STOP_AFTER, by=None)
        check_stop(crema, "closed", *stopped, unbroken=unbroken)
        passed("win-x64: a run resumes to the same bytes after a kill, Ctrl-Break and the end of its input")
        check_commands(crema, "killed")
        passed("win-x64: every command runs")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="crema-release-") as name, ThreadPoolExecutor(2) as pool:
        work = Path(name)
        folder = work / "scène d'été"
        shot.write(folder)
        linux = Program([str(unpack("linux-x64", work))], folder, bare_environment(work))
        linux = replace(linux, environment=linux.environment | {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": str(work / "loaded")})
        linux.run("run", "shot.toml", "--out", "native")
        arm = under_qemu(unpack("linux-arm64", work), folder, work)
        checks = [pool.submit(check_against_native, arm, "linux-arm64", ARM_FRAMES), pool.submit(check_windows, folder, work),
                  pool.submit(check_linux, linux, work), *(pool.submit(check_files, rid) for rid in PLATFORMS)]
        failures = [failure for check in checks if (failure := check.exception())]
        if failures:
            raise BaseExceptionGroup("The release is not right.", failures)


if __name__ == "__main__":
    main()
