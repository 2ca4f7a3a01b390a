using Crema.Geometry;
using Crema.Surfaces;

namespace Crema.Tests.Surfaces;

/// <summary>A copy of a shape that outlasts the next query, and measures of it.</summary>
internal sealed record Snapshot(Vector3d[] Positions, int[] Triangles, int[] Boundary, Vector3[] Normals, Vector3[] Velocities,
    Vector3[] Displacements, float[] Growth, float[] Attributes)
{
    public double Area => Crosses().Sum(face => face.Cross.Length) / 2;

    public double Volume => Crosses().Sum(face => Vector3d.Dot(face.Corner - Positions[0], face.Cross)) / 6;

    public int Pieces => MeshPieces.Label(Triangles, Positions.Length, out _).Distinct().Count();

    /// <summary>Whether every edge is run as often in one direction as in the other.</summary>
    public bool IsWatertight => Triangles.Select((vertex, corner) => (vertex, Triangles[MeshEdges.Next(corner)])).Order()
        .SequenceEqual(Triangles.Select((vertex, corner) => (Triangles[MeshEdges.Next(corner)], vertex)).Order());

    public static Snapshot Of(ISurface surface, double time, double step = 0, params string[] attributes) =>
        Of(surface.ShapeAt(new(time, step, 0.01, attributes)));

    /// <summary>Also holds the shape to its contract: finite values and unit normals.</summary>
    public static Snapshot Of(SurfaceShape shape)
    {
        var mesh = (MeshShape)shape;
        Snapshot copy =
            new([.. mesh.Positions.Span], [.. mesh.Triangles.Span], [.. mesh.BoundaryEdges.Span], [.. mesh.Normals.Span],
            [.. mesh.Velocities.Span], [.. mesh.Displacements.Span], [.. mesh.Growth.Span], [.. mesh.Attributes.Span]);
        Assert.True(copy.Max(v => Math.Abs(copy.Normals[v].Length() - 1)) < 1e-4);
        Assert.True(double.IsFinite(
            copy.Max(v => (copy.Positions[v] + copy.Velocities[v] + copy.Displacements[v]).Length + copy.Growth[v])));
        Assert.True(copy.Attributes.All(float.IsFinite));
        return copy;
    }

    /// <summary>The largest of a measure over the vertices, or NaN if any is.</summary>
    public double Max(Func<int, double> measure) =>
        Enumerable.Range(0, Positions.Length).Select(measure).Aggregate(0.0, Math.Max);

    public double Rms(Func<int, double> measure) =>
        Math.Sqrt(Enumerable.Range(0, Positions.Length).Average(v => Math.Pow(measure(v), 2)));

    public FrameMesh ToFrameMesh()
    {
        var mesh = new FrameMesh(Positions, Triangles);
        mesh.Smooth(0);
        return mesh;
    }

    public double[] DistancesTo(IEnumerable<Vector3d> points)
    {
        var mesh = ToFrameMesh();
        return [.. points.Select(point =>
            (double)mesh.ClosestPoint(point, default, FootPoint.None, 1e9).From(mesh, point).Length())];
    }

    /// <summary>How far from an earlier shape each vertex lands when it is traced back.</summary>
    public double[] Misses(Snapshot earlier) =>
        earlier.DistancesTo(Positions.Zip(Displacements, (position, moved) => position - moved));

    public void AssertSame(Snapshot other)
    {
        Assert.True(Positions.SequenceEqual(other.Positions) && Triangles.SequenceEqual(other.Triangles));
        Assert.True(Normals.SequenceEqual(other.Normals) && Velocities.SequenceEqual(other.Velocities));
        Assert.True(Displacements.SequenceEqual(other.Displacements) && Growth.SequenceEqual(other.Growth));
    }

    private IEnumerable<(Vector3d Corner, Vector3d Cross)> Crosses() => Triangles.Chunk(3)
        .Select(t => (Positions[t[0]], Vector3d.Cross(Positions[t[1]] - Positions[t[0]], Positions[t[2]] - Positions[t[0]])));
}
