"""Opens result folders with OpenUSD, and holds each frame of the stage to that frame's PLY file.

Usage: usd_checks.py FOLDER...    Prints, as JSON, what the tests want to know further of each stage.
"""
import json
import struct
import sys
from pathlib import Path
from typing import Any

from pxr import Gf, Usd, UsdGeom, UsdShade, UsdUtils, UsdValidation

CODES = {"float": "f", "double": "d", "uchar": "B", "int": "i"}


def read_ply(path: Path) -> tuple[dict[str, list[float]], list[int], list[int], list[float]]:
    """The columns of the vertices, the faces' sizes, their corners, and the corners' UVs."""
    header, body = path.read_bytes().split(b"end_header\n", 1)
    lines = [line.split() for line in header.decode().splitlines()]
    vertices, faces, *_ = [int(line[2]) for line in lines if line[0] == "element"] + [0]
    columns = [line[1:] for line in lines if line[0] == "property" and line[1] != "list"]
    row = struct.Struct("<" + "".join(CODES[kind] for kind, _ in columns))
    at = vertices * row.size
    rows = list(row.iter_unpack(body[:at]))
    sizes: list[int] = []
    corners: list[int] = []
    uvs: list[float] = []
    for _ in range(faces):
        size = body[at]
        sizes.append(size)
        corners += struct.unpack_from(f"<{size}i", body, at + 1)
        at += 1 + 4 * size
        if b"texcoord" in header:
            uvs += struct.unpack_from(f"<{2 * size}f", body, at + 1)
            at += 1 + 8 * size
    return {name: [values[i] for values in rows] for i, (_, name) in enumerate(columns)}, sizes, corners, uvs


def flat(values: Any) -> list[float]:
    return list(memoryview(values).cast("B").cast("f")) if values else []


def linear(level: float) -> float:
    value = level / 255
    return value / 12.92 if value <= 0.04045 else float(((value + 0.055) / 1.055) ** 2.4)


def check_frame(mesh: UsdGeom.Mesh, frame: int, ply: Path) -> None:
    columns, sizes, corners, uvs = read_ply(ply)

    def take(names: list[str]) -> list[float]:
        return [value for row in zip(*[columns.pop(name) for name in names]) for value in row]

    assert list(mesh.GetFaceVertexCountsAttr().Get(frame)) == sizes
    assert list(mesh.GetFaceVertexIndicesAttr().Get(frame)) == corners
    points = mesh.GetPointsAttr().Get(frame)
    offset = mesh.ComputeLocalToWorldTransform(frame).ExtractTranslation()
    # Only a mesh that is moved by a transform is rounded anew, to floats of about its own size.
    slack = 0 if offset == Gf.Vec3d(0) else 1e-6
    for i, (own, stored) in enumerate(zip(flat(points), take(["x", "y", "z"]), strict=True)):
        assert abs(own + offset[i % 3] - stored) <= slack
    assert not points or mesh.GetExtentAttr().Get(frame) == UsdGeom.PointBased.ComputeExtent(points)
    assert flat(mesh.GetNormalsAttr().Get(frame)) == take(["nx", "ny", "nz"])
    assert flat(mesh.GetVelocitiesAttr().Get(frame)) == take(["vx", "vy", "vz"])
    levels = take(["red", "green", "blue"]) if points else []
    for own, level in zip(flat(mesh.GetDisplayColorAttr().Get(frame)), levels, strict=True):
        assert abs(own - linear(level)) < 1e-6

    primvars = UsdGeom.PrimvarsAPI(mesh)
    st = primvars.GetPrimvar("st")
    assert flat(st and st.Get(frame)) == uvs and (not uvs or st.GetInterpolation() == "faceVarying")
    columns = {name.replace(".", "_"): values for name, values in columns.items() if name not in ("s", "t")}
    for primvar in primvars.GetAuthoredPrimvars():
        name = primvar.GetPrimvarName()
        if name not in ("st", "displayColor"):
            stem = name.removeprefix("field_")
            parts = [stem] if stem in columns else [f"{stem}_{axis}" for axis in "xyzw" if f"{stem}_{axis}" in columns]
            assert primvar.GetInterpolation() == "vertex" and flat(primvar.Get(frame)) == take(parts), name
    assert not columns, f"The stage lacks {list(columns)}."


def check_drops(drops: UsdGeom.Points, frame: int, ply: Path) -> None:
    columns = read_ply(ply)[0]

    def rows(*names: str) -> list[float]:
        return [value for row in zip(*[columns[name] for name in names]) for value in row]

    points, widths, ids = drops.GetPointsAttr().Get(frame), drops.GetWidthsAttr().Get(frame), drops.GetIdsAttr().Get(frame)
    assert flat(points) == rows("x", "y", "z") and list(ids) == columns["id"]
    assert flat(drops.GetVelocitiesAttr().Get(frame)) == rows("vx", "vy", "vz")
    assert list(widths) == [2 * radius for radius in columns["radius"]] and drops.GetWidthsInterpolation() == "vertex"
    if points:
        for own, computed in zip(drops.GetExtentAttr().Get(frame), UsdGeom.Points.ComputeExtent(points, widths), strict=True):
            assert Gf.IsClose(own, computed, 1e-6)
    for own, level in zip(flat(drops.GetDisplayColorAttr().Get(frame)), rows("red", "green", "blue"), strict=True):
        assert abs(own - linear(level)) < 1e-6
    assert flat(UsdGeom.PrimvarsAPI(drops).GetPrimvar("honey").Get(frame)) == columns["honey"]
    if drops.GetPointsAttr().Get(frame + 0.5) != points:
        assert drops.GetIdsAttr().Get(frame + 1) == ids, "USD blends unrelated drops."


def check(folder: Path) -> dict[str, Any]:
    result = json.loads((folder / "result.json").read_text())
    name, frames = result["name"], range(result["first_frame"], result["last_frame"] + 1)
    stage = Usd.Stage.Open(str(folder / f"{name}.usda"))
    assert (stage.GetStartTimeCode(), stage.GetEndTimeCode()) == (frames[0], frames[-1])
    assert stage.GetTimeCodesPerSecond() == stage.GetFramesPerSecond() == result["fps"]
    assert UsdGeom.GetStageUpAxis(stage) == result["up"].upper()
    mesh = UsdGeom.Mesh(stage.GetDefaultPrim().GetChild("surface"))
    assert mesh.GetSubdivisionSchemeAttr().Get() == "none" and mesh.GetOrientationAttr().Get() == "rightHanded"
    shader = UsdShade.MaterialBindingAPI(mesh).ComputeBoundMaterial()[0].ComputeSurfaceSource()[0]
    reader = UsdShade.Shader(shader.GetInput("diffuseColor").GetConnectedSources()[0][0].source)
    assert (shader.GetShaderId(), reader.GetInput("varname").Get()) == ("UsdPreviewSurface", "displayColor")
    validators = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    findings = [finding.GetMessage() for finding in UsdValidation.ValidationContext(validators).Validate(stage)]
    assert not findings, findings
    drops = UsdGeom.Points(stage.GetDefaultPrim().GetChild("drops"))
    assert bool(drops) == result.get("drops", False)
    assert not drops or UsdShade.MaterialBindingAPI(drops).ComputeBoundMaterial()[0].GetPrim().GetName() == "look"
    for frame in frames:
        if drops:
            check_drops(drops, frame, folder / "drops" / f"{name}.{frame:04}.ply")
        print(folder.name, frame, file=sys.stderr)
        check_frame(mesh, frame, folder / "ply" / f"{name}.{frame:04}.ply")

    points = mesh.GetPointsAttr()
    return {
        "unit": UsdGeom.GetStageMetersPerUnit(stage),
        "sampled faces": mesh.GetFaceVertexIndicesAttr().GetNumTimeSamples() > 0,
        "blended": [frame for frame in frames[:-1] if points.Get(frame + 0.5) != points.Get(frame)],
    }


if __name__ == "__main__":
    messages = UsdUtils.CoalescingDiagnosticDelegate()
    facts = {Path(folder).name: check(Path(folder)) for folder in sys.argv[1:]}
    warnings = [message.commentary for message in messages.TakeUncoalescedDiagnostics()]
    assert not warnings, warnings
    print(json.dumps(facts))
