"""Usage: openusd_stages.py FOLDER. Writes stages with OpenUSD, and expected.json with their world points at each frame."""
import json
import os
import random
import sys

from pxr import Gf, Sdf, Ts, Usd, UsdGeom, UsdSkel, UsdUtils

FIRST, LAST = 11, 18
rng = random.Random(1)


def vector(size=1.0):
    return Gf.Vec3f(*(rng.uniform(-size, size) for _ in range(3)))


def turn():
    return Gf.Quatf(Gf.Rotation(Gf.Vec3d(vector()), rng.uniform(-170, 170)).GetQuat())


def matrix():
    return Gf.Matrix4d().SetRotate(turn()).SetTranslateOnly(Gf.Vec3d(vector()))


def new_stage(path, rate=24):
    stage = Usd.Stage.CreateNew(path)
    stage.SetTimeCodesPerSecond(rate)
    stage.SetStartTimeCode(FIRST)
    stage.SetEndTimeCode(LAST)
    return stage


def animate(attribute, make, times=(10, 12.5, 15, 17)):
    for time in times:
        attribute.Set(make(), time)


def mesh(stage, path, **sampling):
    shape = UsdGeom.Mesh.Define(stage, path)
    shape.CreateFaceVertexCountsAttr([3, 3])
    shape.CreateFaceVertexIndicesAttr([0, 1, 2, 0, 2, 3])
    animate(shape.CreatePointsAttr(), lambda: [vector() for _ in range(4)], **sampling)
    return shape


def transforms(stage, ending):
    top = UsdGeom.Xform.Define(stage, "/top")
    animate(top.AddTranslateOp().GetAttr(), vector)
    top.AddTranslateOp(opSuffix="pivot").Set(Gf.Vec3d(1, 2, 3))
    for order in ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"):
        animate(getattr(top, f"AddRotate{order}Op")().GetAttr(), lambda: vector(90))
    top.AddTranslateOp(opSuffix="pivot", isInverseOp=True)
    first = mesh(stage, "/top/first")
    animate(first.AddOrientOp().GetAttr(), turn)
    animate(first.AddScaleOp().GetAttr(), lambda: vector(2))
    animate(first.AddTransformOp().GetAttr(), matrix)
    for name in ("TranslateY", "ScaleZ", "RotateX"):
        animate(getattr(first, f"Add{name}Op")().GetAttr(), lambda: rng.uniform(1, 5))
    spline = Ts.Spline("float")
    for time in (10, 14, 19):
        spline.SetKnot(Ts.Knot("float", time=time, value=rng.uniform(0, 90), nextInterp=Ts.InterpCurve,
                               preTanWidth=1, postTanWidth=2, preTanSlope=5, postTanSlope=5))
    first.AddRotateZOp().GetAttr().SetSpline(spline)
    free = mesh(stage, "/top/free")
    free.AddTranslateOp().Set(Gf.Vec3d(5, 0, 0))
    free.SetResetXformStack(True)
    shown = mesh(stage, "/top/blinking").CreateVisibilityAttr()
    for time, value in ((11, "inherited"), (13, "invisible"), (15.5, "inherited")):
        shown.Set(value, time)
    mesh(stage, "/top/proxy").CreatePurposeAttr("proxy")
    mesh(stage, "/top/off").GetPrim().SetActive(False)


def composition(stage, ending):
    asset = new_stage(f"asset{ending}", rate=48)
    prim = UsdGeom.Xform.Define(asset, "/asset").GetPrim()
    asset.SetDefaultPrim(prim)
    prim.GetInherits().AddInherit(asset.CreateClassPrim("/style").GetPath())
    prim.GetSpecializes().AddSpecialize("/base")
    mesh(asset, "/base/fallback")
    shapes = prim.GetVariantSets().AddVariantSet("shape")
    for name in ("wide", "tall"):
        shapes.AddVariant(name)
        shapes.SetVariantSelection(name)
        with shapes.GetVariantEditContext():
            mesh(asset, "/asset/body", times=(0, 25, 60))
    asset.DefinePrim("/asset/twin").GetReferences().AddInternalReference("/asset/body", Sdf.LayerOffset(3))
    asset.Save()
    weak = new_stage(f"weak{ending}", rate=12)
    mesh(weak, "/early", times=(0, 4, 9))
    weak.DefinePrim("/dropped").GetReferences().AddReference(f"./asset{ending}")
    weak.Save()
    stage.GetRootLayer().subLayerPaths.append(f"./weak{ending}")
    stage.GetRootLayer().subLayerOffsets[0] = Sdf.LayerOffset(2, 0.75)
    stage.OverridePrim("/dropped").GetReferences().RemoveReference(Sdf.Reference(f"./asset{ending}"))
    stage.DefinePrim("/a").GetReferences().AddReference(f"./asset{ending}", Sdf.LayerOffset(4, 1.5))
    stage.GetPrimAtPath("/a").GetVariantSet("shape").SetVariantSelection("wide")
    stage.DefinePrim("/b").GetPayloads().AddPayload(f"./asset{ending}")
    mesh(stage, "/b/fallback")
    stage.GetPrimAtPath("/b").SetInstanceable(True)
    stage.DefinePrim("/part").GetReferences().AddReference(f"./asset{ending}", "/asset/body")
    stage.CreateClassPrim("/style")
    mesh(stage, "/style/trim")


def clips(stage, ending):
    for number in range(3):
        clip = new_stage(f"clip.{number:03}{ending}")
        mesh(clip, "/clip/skin", times=(number, number + 0.4, number + 1))
        clip.Save()
    for name in ("listed", "template"):
        mesh(stage, f"/{name}/skin", times=())
    listed = Usd.ClipsAPI(stage.GetPrimAtPath("/listed"))
    listed.SetClipAssetPaths([f"./clip.{number:03}{ending}" for number in range(3)])
    listed.SetClipPrimPath("/clip")
    listed.SetClipActive([(11, 0), (13.5, 1), (16, 2)])
    listed.SetClipTimes([(11, 0), (15, 2), (15, 1.2), (19, 3)])
    template = Usd.ClipsAPI(stage.GetPrimAtPath("/template"))
    template.SetClipPrimPath("/clip")
    template.SetClipTemplateAssetPath(f"./clip.###{ending}")
    template.SetClipTemplateStartTime(0)
    template.SetClipTemplateEndTime(2)
    template.SetClipTemplateStride(1)
    stage.DefinePrim("/slowed").GetReferences().AddInternalReference("/template", Sdf.LayerOffset(10.5, 3))


def instancers(stage, ending):
    def instancer(path, prototypes, count):
        made = UsdGeom.PointInstancer.Define(stage, path)
        made.CreatePrototypesRel().SetTargets(prototypes)
        made.CreateProtoIndicesAttr([i % len(prototypes) for i in range(count)])
        animate(made.CreatePositionsAttr(), lambda: [vector(9) for _ in range(count)])
        animate(made.CreateOrientationsfAttr(), lambda: [turn() for _ in range(count)])
        animate(made.CreateScalesAttr(), lambda: [vector(2) for _ in range(count)])
        animate(made.AddTranslateOp().GetAttr(), vector)
        return made
    outer = instancer("/outer", ["/outer/leaf", "/outer/inner"], 6)
    outer.CreateIdsAttr([10, 11, 12, 13, 14, 15])
    outer.DeactivateId(12)
    outer.CreateInvisibleIdsAttr().Set([], 11)
    outer.GetInvisibleIdsAttr().Set([11], 14)
    mesh(stage, "/outer/leaf").AddRotateYOp().Set(40)
    inner = instancer("/outer/inner", ["/outer/inner/leaf"], 2)
    mesh(stage, "/outer/inner/leaf")
    for attribute, size in ((inner.CreateVelocitiesAttr(), 20), (inner.CreateAccelerationsAttr(), 200),
                            (inner.CreateAngularVelocitiesAttr(), 500)):
        animate(attribute, lambda: [vector(size) for _ in range(2)], times=(10, 12.5, 15, 17))


def skinning(stage, ending):
    animate(UsdSkel.Root.Define(stage, "/rig").AddTranslateOp().GetAttr(), vector)
    skeleton = UsdSkel.Skeleton.Define(stage, "/rig/bones")
    skeleton.AddRotateXOp().Set(30)
    skeleton.CreateJointsAttr(["a", "a/b", "a/b/skipped/c"])
    skeleton.CreateBindTransformsAttr([matrix() for _ in range(3)])
    skeleton.CreateRestTransformsAttr([matrix() for _ in range(3)])
    motion = UsdSkel.Animation.Define(stage, "/rig/motion")
    motion.CreateJointsAttr(["a/b", "a"])
    animate(motion.CreateTranslationsAttr(), lambda: [vector(), vector()])
    animate(motion.CreateRotationsAttr(), lambda: [turn(), turn()])
    motion.CreateScalesAttr([(1, 1.5, 1), (2, 2, 2)])
    motion.CreateBlendShapesAttr(["unused", "smile"])
    animate(motion.CreateBlendShapeWeightsAttr(), lambda: [1, rng.uniform(-0.5, 1.5)])
    UsdSkel.BindingAPI.Apply(skeleton.GetPrim()).CreateAnimationSourceRel().SetTargets([motion.GetPath()])
    UsdSkel.BindingAPI.Apply(stage.GetPrimAtPath("/rig")).CreateSkeletonRel().SetTargets([skeleton.GetPath()])
    smile = UsdSkel.BlendShape.Define(stage, "/rig/smile")
    smile.CreatePointIndicesAttr([3, 1])
    smile.CreateOffsetsAttr([vector(), vector()])
    half = smile.CreateInbetween("half")
    half.SetWeight(0.4)
    half.SetOffsets([vector(), vector()])
    for name in ("classicLinear", "dualQuaternion", "rigid"):
        shape = mesh(stage, f"/rig/{name}", times=(Usd.TimeCode.Default(),))
        shape.AddScaleOp().Set((3, 1, 1))
        binding = UsdSkel.BindingAPI.Apply(shape.GetPrim())
        binding.CreateGeomBindTransformAttr(matrix())
        if name == "rigid":
            binding.SetRigidJointInfluence(2)
            continue
        binding.CreateSkinningMethodAttr(name)
        binding.CreateJointsAttr(["a/b/skipped/c", "a", "a/b"])
        binding.CreateJointIndicesPrimvar(False, 2).Set([0, 1, 1, 2, 2, 0, 1, 0])
        binding.CreateJointWeightsPrimvar(False, 2).Set([0.3, 0.7, 0.6, 0.4, 0.9, 0.1, 1, 0])
        binding.CreateBlendShapesAttr(["smile"])
        binding.CreateBlendShapeTargetsRel().SetTargets([smile.GetPath()])


def world_points(prim, time, parents):
    image = UsdGeom.Imageable(prim)
    if image and (image.GetVisibilityAttr().Get(time) == "invisible" or image.GetPurposeAttr().Get() == "proxy"):
        return []
    own, resets = UsdGeom.XformCache(time).GetLocalTransformation(prim)
    places = [own if resets else own * parent for parent in parents]
    if prim.IsA(UsdGeom.Mesh):
        return [list(place.Transform(Gf.Vec3d(p))) for place in places for p in UsdGeom.Mesh(prim).GetPointsAttr().Get(time)]
    if not (instancer := UsdGeom.PointInstancer(prim)):
        return [p for child in prim.GetFilteredChildren(Usd.TraverseInstanceProxies()) for p in world_points(child, time, places)]
    copies = instancer.ComputeInstanceTransformsAtTime(time, time, instancer.ExcludeProtoXform, instancer.IgnoreMask)
    kinds = instancer.GetProtoIndicesAttr().Get(time)
    shown = instancer.ComputeMaskAtTime(time) or [True] * len(kinds)
    return [p for kind, path in enumerate(instancer.GetPrototypesRel().GetTargets()) for p in world_points(
        prim.GetPrimAtPath(path), time,
        [copy * place for place in places for copy, k, show in zip(copies, kinds, shown) if show and k == kind])]


def main():
    os.chdir(sys.argv[1])
    expected = {}
    for write in (transforms, composition, clips, instancers, skinning):
        for ending in (".usda", ".usdc"):
            name = write.__name__ + ending
            stage = new_stage(name)
            write(stage, ending)
            stage.Save()

            # Baking skins only at sample times, so each frame gets one. The session layer is never saved.
            if write is skinning:
                stage.SetEditTarget(stage.GetSessionLayer())
                for attribute in stage.GetPrimAtPath("/rig/motion").GetAttributes():
                    for time, value in [(t, attribute.Get(t)) for t in range(FIRST, LAST + 1) if attribute.GetNumTimeSamples()]:
                        attribute.Set(value, time)
                UsdSkel.BakeSkinning(stage.Traverse())
            expected[name] = [world_points(stage.GetPseudoRoot(), time, [Gf.Matrix4d(1)]) for time in range(FIRST, LAST + 1)]
    UsdUtils.CreateNewUsdzPackage("composition.usdc", "composition.usdz")
    expected["composition.usdz"] = expected["composition.usdc"]
    with open("expected.json", "w") as file:
        json.dump(expected, file)


main()
