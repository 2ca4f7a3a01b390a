using System.Text.Json.Nodes;
using Crema.Geometry;

namespace Crema.Formats.Tests.Volumes;

/// <summary>What independent readers found in the files of the test data.</summary>
internal static class Expected
{
    public static string PathOf(string name) => TestEnvironment.SharedData("formats/" + name);

    /// <summary>Checks each file of a folder for which there are values.</summary>
    public static void ForEachFile(string folder, Action<string, JsonNode> check)
    {
        var all = JsonNode.Parse(File.ReadAllText(PathOf("expected.json")))!["files"]!.AsObject();
        var names = all.Where(file => file.Key.StartsWith(folder + "/", StringComparison.Ordinal)
            && file.Value!["reader"] is not null)
            .Select(file => file.Key).ToList();
        Assert.NotEmpty(names);
        Assert.All(names, name => check(PathOf(name), all[name]!));
    }

    public static Vector3d Vector(JsonNode? node) => new((double)node![0]!, (double)node[1]!, (double)node[2]!);

    public static Vector3d Sum(this IEnumerable<Vector3d> vectors) => vectors.Aggregate(default(Vector3d), (a, b) => a + b);

    public static void Near(Vector3d expected, Vector3d actual, double tolerance) =>
        Assert.True((expected - actual).Length <= tolerance, $"{actual} is not within {tolerance} of {expected}.");

    public static void SameBox(JsonNode? expected, Vector3d[] points)
    {
        var (box, tolerance) = (Box.Around(points), 1e-5 * (Vector(expected![1]) - Vector(expected[0])).Length + 1e-8);
        Near(Vector(expected[0]), box.Min, tolerance);
        Near(Vector(expected[1]), box.Max, tolerance);
    }
}
