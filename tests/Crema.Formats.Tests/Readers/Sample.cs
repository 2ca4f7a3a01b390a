using System.IO.Compression;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

/// <summary>Reads files that a test has in memory.</summary>
internal static class Sample
{
    public static GeometryFrame Read(byte[] content, string name = "sample", ReadOptions? options = null) =>
        FileFormat.OpenFile(new InputFile(name, content), options ?? new()).Read(0);

    public static GeometryFrame Read(string text, string name = "sample", ReadOptions? options = null) =>
        Read(Encoding.UTF8.GetBytes(text), name, options);

    public static Mesh Mesh(string text, ReadOptions? options = null) => Assert.IsType<Mesh>(Read(text, options: options));

    public static ParticleSet Particles(string text) => Assert.IsType<ParticleSet>(Read(text));

    /// <summary>The message with which a file is refused. It has to name the file.</summary>
    public static string Refusal(byte[] content, string name = "sample", ReadOptions? options = null)
    {
        var message = Assert.Throws<InputException>(() => Read(content, name, options)).Message;
        Assert.StartsWith(name + ": ", message);
        return message;
    }

    public static string Refusal(string text, string name = "sample", ReadOptions? options = null) =>
        Refusal(Encoding.UTF8.GetBytes(text), name, options);

    public static IReadOnlyList<PointValues> Attributes(this GeometryFrame frame) =>
        frame is Mesh mesh ? mesh.Attributes : ((ParticleSet)frame).Attributes;

    public static Vector3[]? Velocities(this GeometryFrame frame) =>
        frame is Mesh mesh ? mesh.Velocities : ((ParticleSet)frame).Velocities;

    public static float[] Values(this GeometryFrame frame, string name) => frame.Attributes().Single(a => a.Name == name).Values;

    public static double Area(this Mesh mesh) => mesh.Corners().Sum(t => Vector3d.Cross(t.B - t.A, t.C - t.A).Length / 2);

    public static double SignedVolume(this Mesh mesh) => mesh.Corners().Sum(t => Vector3d.Dot(t.A, Vector3d.Cross(t.B, t.C)) / 6);

    /// <summary>Other readers cut every face into a fan, which Crema does not for concave ones.</summary>
    public static Mesh AsFans(this Mesh mesh)
    {
        if (mesh.Polygons is not var (sizes, corners, _))
            return mesh;
        var (triangles, first) = (new List<int>(), 0);
        foreach (var size in sizes)
        {
            for (var i = first + 2; i < first + size; i++)
                triangles.AddRange(corners[first], corners[i - 1], corners[i]);
            first += size;
        }
        return new(mesh.Positions, [.. triangles]);
    }

    public static byte[] Gzip(byte[] content)
    {
        using var result = new MemoryStream();
        using (var gzip = new GZipStream(result, CompressionLevel.Fastest))
            gzip.Write(content);
        return result.ToArray();
    }

    private static IEnumerable<(Vector3d A, Vector3d B, Vector3d C)> Corners(this Mesh mesh) =>
        mesh.Triangles.Chunk(3).Select(t => (mesh.Positions[t[0]], mesh.Positions[t[1]], mesh.Positions[t[2]]));
}
