using System.Text.Json;
using System.Text.Json.Nodes;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Tests.Usd;

/// <summary>Holds the reader to OpenUSD, on public files and on stages that OpenUSD writes.</summary>
public class OpenUsdTests
{
    [Fact]
    public void Every_public_file_agrees_at_each_time_that_is_listed()
    {
        var all = JsonNode.Parse(File.ReadAllText(TestEnvironment.SharedData("formats/expected-usd-houdini.json")))!.AsObject();
        string[] names = [.. all.Select(file => file.Key).Where(name => name.StartsWith("usd/", StringComparison.Ordinal))];
        Assert.NotEmpty(names);
        Assert.All(names, name =>
        {
            var (animation, expected) = (Animation.Open(TestEnvironment.SharedData("formats/" + name)), all[name]!);
            Assert.Equal((int?)expected["frames"] ?? 1, animation.Count);
            Assert.Equal(animation.IsStill ? 1 : (int)expected["time"]!, animation.FirstFrame);

            // The values come with these tolerances: the first has half floats, and the second quaternions not of unit length.
            double tolerance = name.Contains("houdini_instancer") ? 1e-3 : name.Contains("AnimatedTriangle") ? 1e-4 : 1e-5;
            foreach (var at in (expected["at"]?.AsArray() ?? []).Prepend(expected))
                CheckShape(animation.Read((int)at!["time"]! - (int)expected["time"]!), at, tolerance);
            if ((int)expected["shapes"]! == 1 && expected["attributes"]?.AsObject().Single().Value is { } attributes)
                Assert.All(attributes.AsObject(), attribute => CheckMean(animation.Read(0), attribute.Key, attribute.Value!));
        });
    }

    [Fact]
    public void Stages_that_OpenUSD_writes_have_its_points_in_every_frame()
    {
        using var folder = new TemporaryFolder();
        var run = ExternalProgram.Run(TestEnvironment.UsdPython(),
            Path.Combine(TestEnvironment.Repository, "tests/Crema.Formats.Tests/Usd/openusd_stages.py"), folder.Path);
        Assert.True(run.ExitCode == 0, run.Error);
        var stages = JsonSerializer.Deserialize<Dictionary<string, double[][][]>>(File.ReadAllText(folder["expected.json"]))!;
        Assert.Equal(11, stages.Count);
        Assert.All(stages, stage =>
        {
            var animation = Animation.Open(folder[stage.Key]);
            Assert.Equal((11, 18, 24.0), (animation.FirstFrame, animation.LastFrame, animation.Fps));
            foreach (var (index, expected) in stage.Value.Index())
            {
                var points = animation.Read(index).Points();
                Assert.True(expected.Length == points.Length,
                    $"{stage.Key}, {index}: {points.Length} of {expected.Length} points");

                // Both sides hold points and angles in single precision, through up to ten operations.
                double error = points.Zip(expected, (p, q) => (p - new Vector3d(q[0], q[1], q[2])).Length).Max();
                Assert.True(error < 1e-5 * Box.Around(points).LongestSide, $"{stage.Key}, {index}: off by {error}");
            }
        });
    }

    private static void CheckShape(GeometryFrame frame, JsonNode expected, double tolerance)
    {
        Assert.Equal((int)expected["points"]!, frame.Points().Length);
        Assert.Equal((int)expected["triangles"]!, (frame as Mesh)?.TriangleCount ?? 0);
        var corners = expected["bbox"]!.Deserialize<double[][]>()!.Select(c => new Vector3d(c[0], c[1], c[2])).ToArray();
        double slack = tolerance * (corners[1] - corners[0]).Length;
        Assert.InRange((frame.Bounds().Min - corners[0]).Length, 0, slack);
        Assert.InRange((frame.Bounds().Max - corners[1]).Length, 0, slack);
    }

    /// <summary>Values of corners are compared only as UVs, since others become means at the vertices.</summary>
    private static void CheckMean(GeometryFrame frame, string name, JsonNode expected)
    {
        double[] mean = expected["mean"] is JsonArray list ? list.Deserialize<double[]>()! : [(double)expected["mean"]!];
        var mesh = frame as Mesh;

        // The values are as stored, and the only file of particles here has a transform that scales by 100.
        mean = name == "velocities" && mesh is null ? [.. mean.Select(speed => 100 * speed)] : mean;
        var attributes = mesh?.Attributes ?? ((ParticleSet)frame).Attributes;
        float[]? values = name switch
        {
            "st" or "UVMap" => [.. (mesh!.Polygons?.CornerUVs ?? mesh.CornerUVs)!.SelectMany(uv => new[] { uv.X, uv.Y })],
            "velocities" =>
                [.. (mesh?.Velocities ?? (frame as ParticleSet)?.Velocities)!.SelectMany(v => new[] { v.X, v.Y, v.Z })],
            _ when name == "normals" || (string)expected["interpolation"]! == "faceVarying" => null,
            _ => attributes.Single(attribute => attribute.Name == (name == "widths" ? "width" : name)).Values,
        };
        for (int k = 0; values is not null && k < mean.Length; k++)
            Assert.Equal(mean[k], values.Where((_, i) => i % mean.Length == k).Average(), 1e-5 * (1 + Math.Abs(mean[k])));
    }
}
