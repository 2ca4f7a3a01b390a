using System.Text.Json.Nodes;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

/// <summary>Compares Crema with what independent readers found in files that other programs wrote.</summary>
public class CorpusTests
{
    private static readonly Dictionary<string, string> Refused = new()
    {
        ["abc/hdf5_xforms.abc"] = "HDF5",
        ["gltf/Box_Draco.glb"] = "Draco",
        ["vdb/xform_frustum.vdb"] = "frustum",
    };

    [Theory]
    [InlineData("obj")]
    [InlineData("ply")]
    [InlineData("stl")]
    [InlineData("bgeo")]
    [InlineData("vtk")]
    [InlineData("vtu")]
    [InlineData("csv")]
    [InlineData("gltf")]
    [InlineData("abc")]
    [InlineData("vdb")]
    public void Every_file_agrees_or_is_refused_by_name(string folder)
    {
        var all = JsonNode.Parse(File.ReadAllText(TestEnvironment.SharedData("formats/expected.json")))!["files"]!.AsObject();
        var files = all.Where(file => file.Key.StartsWith(folder + "/", StringComparison.Ordinal)).ToList();
        Assert.NotEmpty(files);
        Assert.All(files.Select(file => file.Key), name => Check(name, all[name]!));
    }

    private static void Check(string name, JsonNode expected)
    {
        var path = TestEnvironment.SharedData("formats/" + name);
        if (Refused.TryGetValue(name, out var cause))
        {
            Assert.Contains(cause, Assert.Throws<InputException>(() => Animation.Open(path).Read(0)).Message);
            return;
        }
        var animation = Animation.Open(path);
        var info = JsonNode.Parse(new AnimationInfo(animation).ToJson())!;
        if (expected["grids"] is JsonArray grids)
            CheckGrids(grids, info);
        else if (expected["objects"] is JsonArray objects)
            CheckArchive(objects, info);
        else
            CheckPoints(expected, info, animation.ReadAsNamed(0));
    }

    private static void CheckGrids(JsonArray grids, JsonNode info)
    {
        static IEnumerable<string> Listed(JsonArray list) =>
            list.Select(grid => $"{grid!["name"]} {grid["active_voxels"]}").Order();
        Assert.Equal(Listed(grids), Listed(info["grids"]!.AsArray()));
        if (grids is [{ } only] && (only["points_bbox"] ?? only["bbox"]) is { } box)
            CheckBounds(Numbers(box), info);
    }

    private static void CheckArchive(JsonArray objects, JsonNode info)
    {
        var shapes = objects.Select(item => item!["at"]?[0]).OfType<JsonNode>().ToList();
        Assert.Equal(shapes.Sum(shape => (int)shape["points"]!), (int)info["points"]!);
        Assert.Equal(shapes.Sum(shape => (int?)shape["triangles"] ?? 0), (int)info["triangles"]!);
        var corners = shapes.Where(shape => shape["bbox"] is not null).SelectMany(shape => Numbers(shape["bbox"]!).Chunk(3));
        if (Box.Around([.. corners.Select(c => new Vector3d(c[0], c[1], c[2]))]) is
            {
                IsEmpty: false, Min: var min,
                Max: var max
            })
            CheckBounds([min.X, min.Y, min.Z, max.X, max.Y, max.Z], info);
    }

    private static void CheckPoints(JsonNode expected, JsonNode info, GeometryFrame frame)
    {
        Assert.Equal((int)expected["points"]!, (int)info["points"]!);
        Assert.Equal((int?)expected["triangles"] ?? 0, (int)info["triangles"]!);
        Assert.Equal((int)info["triangles"]! > 0 ? "mesh" : "particles", (string?)info["kind"]);

        // The remaining values of an animated glTF are those of its rest pose, which is no frame.
        if (expected["animations"] is JsonArray { Count: > 0 } || frame.IsEmpty())
            return;
        CheckBounds(Numbers(expected["bbox"]!), info);
        var points = frame.Points();
        for (var axis = 0; axis < 3 && expected["position_mean"] is { } mean; axis++)
            Assert.Equal((double)mean[axis]!, points.Average(p => p[axis]), 1e-5 * frame.Bounds().Size.Length);

        if (expected["area"] is { } area)
            Assert.Equal(1, ((Mesh)frame).AsFans().Area() / (double)area, 1e-5);
        if (expected["signed_volume"] is { } volume)
            Assert.Equal(1, ((Mesh)frame).AsFans().SignedVolume() / (double)volume, 1e-5);
        if (expected["uv_count"] is { } uvCount)
            Assert.Equal((int)uvCount > 0, ((Mesh)frame).CornerUVs is not null);
        foreach (var (name, sums) in expected["attribute_sums"]?.AsObject() ?? [])
            CheckSums(frame, name, Numbers(sums!));
    }

    private static void CheckSums(GeometryFrame frame, string name, double[] sums)
    {
        static double[] Flat(IEnumerable<Vector3> vectors) => [.. vectors.SelectMany(v => new double[] { v.X, v.Y, v.Z })];

        // UVs are kept for each corner, so their sum over the vertices is not to be had.
        if (name is "vt" or "s" or "t" or "texture_u" or "texture_v")
        {
            Assert.NotNull(((Mesh)frame).CornerUVs);
            return;
        }
        double[] values = name switch
        {
            "position" => Flat(frame.Points().Select(p => (Vector3)p)),
            "velocity" or "v" => Flat(frame.Velocities()!),
            "vx" or "vy" or "vz" => [.. frame.Velocities()!.Select(v => v[name[1] - 'x'])],
            "Normals" => Flat(((Mesh)frame).Normals!),
            "nx" or "ny" or "nz" => [.. ((Mesh)frame).Normals!.Select(n => n[name[1] - 'x'])],
            "red" or "green" or "blue" => [.. frame.Values("color").Chunk(3).Select(rgb => 255 * rgb["rgb".IndexOf(name[0])])],
            "id" or "index" => [.. ((ParticleSet)frame).Ids!.Select(id => (double)id)],
            _ => [.. frame.Values(name == "colour" ? "color" : name)],
        };
        for (var component = 0; component < sums.Length; component++)
        {
            var part = values.Where((_, i) => i % sums.Length == component).ToList();
            Assert.Equal(sums[component], part.Sum(), 1e-5 * part.Sum(Math.Abs) + 1e-9);
        }
    }

    private static void CheckBounds(double[] box, JsonNode info)
    {
        var tolerance = 1e-5 * new Vector3d(box[3] - box[0], box[4] - box[1], box[5] - box[2]).Length;

        // The expected values have ten digits.
        Assert.Equal(box, Numbers(info["bounds"]!), (a, b) => Math.Abs(a - b) <= tolerance + 1e-9 * Math.Abs(a));
    }

    private static double[] Numbers(JsonNode node) =>
        node is JsonArray list ? [.. list.SelectMany(item => Numbers(item!))] : [(double)node];
}
