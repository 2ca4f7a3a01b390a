using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Formats.Export;

/// <summary>
/// A frame's mesh in the arrays that Alembic and USD share. It holds nothing that a PLY file of the mesh lacks, so that either
/// gives the same bytes. Its arrays are borrowed until it is disposed.
/// </summary>
internal sealed class ExportMesh : IDisposable
{
    private static readonly float[] LinearOfByte = [.. Enumerable.Range(0, 256).Select(level => level / 255.0)
        .Select(value => (float)(value <= 0.04045 ? value / 12.92 : Math.Pow((value + 0.055) / 1.055, 2.4)))];

    private readonly List<int[]> borrowed = [];

    /// <param name="mesh">A mesh with normals and velocities.</param>
    /// <param name="colors">Three sRGB bytes for each vertex.</param>
    /// <param name="origin">From <see cref="OriginFor"/>, and the same in all frames.</param>
    public ExportMesh(Mesh mesh, byte[] colors, Vector3d origin)
    {
        Origin = origin;
        PointCount = mesh.Positions.Length;
        Points = Borrow<Vector3>(PointCount, out var points);
        Bounds = Narrow((origin == default ? mesh : PlyWriter.AsStored(mesh)).Positions, origin, points);
        Normals = PackedArray.Of(mesh.Normals ?? []);
        Velocities = PackedArray.Of(mesh.Velocities ?? []);
        Attributes = mesh.Attributes;
        Colors = Borrow<float>(colors.Length, out var light);
        ToLinear(colors, light);

        Corners = mesh.Polygons?.Corners ?? mesh.Triangles;
        CornerUVs = Corners.Length == 0 ? null : mesh.Polygons is null ? mesh.CornerUVs : mesh.Polygons.CornerUVs;
        if (mesh.Polygons is { } polygons)
        {
            FaceSizes = PackedArray.Of(polygons.Sizes);
        }
        else
        {
            FaceSizes = Borrow<int>(mesh.TriangleCount, out var sizes);
            sizes.Fill(3);
        }
    }

    /// <summary>Where the points are measured from.</summary>
    public Vector3d Origin { get; }

    public int PointCount { get; }

    public PackedArray Points { get; }

    /// <summary>Around <see cref="Points"/>, if there are any.</summary>
    public (Vector3 Min, Vector3 Max) Bounds { get; }

    public PackedArray Normals { get; }

    public PackedArray Velocities { get; }

    /// <summary>In linear light.</summary>
    public PackedArray Colors { get; }

    public IReadOnlyList<PointValues> Attributes { get; }

    public PackedArray FaceSizes { get; }

    /// <summary>The vertex of each corner, counter-clockwise from outside.</summary>
    public int[] Corners { get; }

    public Vector2[]? CornerUVs { get; }

    /// <summary>Null unless a field drips. They are disposed with the mesh.</summary>
    public ExportDrops? Drops { get; init; }

    /// <summary>
    /// Both formats have only float points. So a shot that is too far from the origin for those is moved there by a transform,
    /// to a round place near some points of it.
    /// </summary>
    public static Vector3d OriginFor(Vector3d[] outline)
    {
        var box = Box.Around(outline);
        if (box.LongestSide == 0 || !PlyWriter.IsFar(outline))
            return default;
        double step = Math.ScaleB(2, Math.ILogB(box.LongestSide));
        var steps = box.Center / step;
        return new Vector3d(Math.Round(steps.X), Math.Round(steps.Y), Math.Round(steps.Z)) * step;
    }

    /// <summary>Room for a writer's own form of an array.</summary>
    public PackedArray Borrow<T>(int count, out Span<T> room) where T : unmanaged
    {
        int words = count * (Unsafe.SizeOf<T>() / sizeof(int));
        borrowed.Add(ArrayPool<int>.Shared.Rent(words));
        room = MemoryMarshal.Cast<int, T>(borrowed[^1].AsSpan(0, words));
        return PackedArray.Of(borrowed[^1], words);
    }

    public void Dispose()
    {
        borrowed.ForEach(array => ArrayPool<int>.Shared.Return(array));
        borrowed.Clear();
        Drops?.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (Vector3, Vector3) Narrow(Vector3d[] positions, Vector3d origin, Span<Vector3> points)
    {
        var (min, max) = (Vector3.PositiveInfinity, Vector3.NegativeInfinity);
        for (int i = 0; i < points.Length; i++)
        {
            var point = (Vector3)(positions[i] - origin);
            points[i] = point;
            min = Vector3.Min(min, point);
            max = Vector3.Max(max, point);
        }
        return (min, max);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ToLinear(byte[] colors, Span<float> light)
    {
        float[] table = LinearOfByte;
        for (int i = 0; i < light.Length; i++)
            light[i] = table[colors[i]];
    }
}
