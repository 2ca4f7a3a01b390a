using Crema.Geometry;

namespace Crema.Formats.Sequences;

/// <summary>What a frame holds, whatever its kind.</summary>
internal static class FrameContent
{
    public static GeometryKind Kind(this GeometryFrame frame) =>
        frame is Mesh ? GeometryKind.Mesh : frame is ParticleSet ? GeometryKind.Particles : GeometryKind.Volume;

    /// <summary>The vertices or the particles; none for a volume.</summary>
    public static Vector3d[] Points(this GeometryFrame frame) =>
        (frame as Mesh)?.Positions ?? (frame as ParticleSet)?.Positions ?? [];

    public static bool IsEmpty(this GeometryFrame frame) =>
        frame is Volume volume ? volume.Surface is { Leaves.Count: 0, Tiles.Count: 0 } : frame.Points().Length == 0;

    public static GeometryFrame Empty(GeometryKind kind) => kind switch
    {
        GeometryKind.Mesh => new Mesh([], []),
        GeometryKind.Particles => new ParticleSet([]),
        _ => new Volume(new SparseGrid("surface", AffineTransform.Identity, [1], [], [])),
    };

    /// <summary>The box around the points, or around the centres of the surface grid's active voxels.</summary>
    public static Box Bounds(this GeometryFrame frame) =>
        frame is Volume volume ? Bounds(volume.Surface) : Box.Around(frame.Points());

    /// <summary>An attribute's name as a formula can spell it after <c>input.</c></summary>
    public static string Identifier(string name) =>
        string.Concat((name is "" or [>= '0' and <= '9', ..] ? "_" + name : name).Select(c => char.IsLetterOrDigit(c) ? c : '_'));

    public static GeometryFrame WithIdentifiers(this GeometryFrame frame) => frame switch
    {
        Mesh { Attributes.Count: > 0 } mesh => mesh with { Attributes = WithIdentifiers(mesh.Attributes) },
        ParticleSet set => set with { Attributes = WithIdentifiers(set.Attributes) },
        Volume volume =>
            volume with { Attributes = [.. volume.Attributes.Select(grid => grid with { Name = Identifier(grid.Name) })] },
        _ => frame,
    };

    /// <summary>
    /// Refuses a frame whose positions or velocities are not numbers, as a simulation that blew up leaves them.
    /// </summary>
    public static void CheckFinite(this GeometryFrame frame, string place)
    {
        var points = frame.Points();
        var velocities = (frame as Mesh)?.Velocities ?? (frame as ParticleSet)?.Velocities;
        for (var i = 0; i < points.Length; i++)
        {
            if (!points[i].IsFinite || (velocities is not null && !((Vector3d)velocities[i]).IsFinite))
            {
                throw new InputException(
                    $"{place}: the {(points[i].IsFinite ? "velocity" : "position")} of point {i}, counted from "
                    + "0, is NaN or infinite. Delete such points before the export, or choose frames that have none.");
            }
        }
    }

    private static PointValues[] WithIdentifiers(IReadOnlyList<PointValues> attributes) =>
        [.. attributes.Select(attribute => attribute with { Name = Identifier(attribute.Name) })];

    private static Box Bounds(SparseGrid grid)
    {
        var voxels = Box.Empty;
        void Include(Int3 voxel) => voxels = voxels.Union(Box.Around([new(voxel.X, voxel.Y, voxel.Z)]));
        foreach (var (origin, active, _) in grid.Leaves)
        {
            // Each word is a slice of one x, with a byte for each y and a bit for each z.
            for (var x = 0; x < 8; x++)
            {
                var (word, zs) = (active[x], 0u);
                for (var y = 0; y < 8; y++)
                    zs |= (byte)(word >> (8 * y));
                if (word == 0)
                    continue;
                Include(origin + new Int3(x, BitOperations.TrailingZeroCount(word) / 8, BitOperations.TrailingZeroCount(zs)));
                Include(origin + new Int3(x, BitOperations.Log2(word) / 8, BitOperations.Log2(zs)));
            }
        }
        foreach (var tile in grid.Tiles.Where(tile => tile.IsActive))
        {
            Include(tile.Origin);
            Include(tile.Origin + new Int3(tile.Size - 1, tile.Size - 1, tile.Size - 1));
        }
        Vector3d Corner(int bits) => grid.IndexToWorld.ApplyToPoint(
            new((bits & 1) == 0 ? voxels.Min.X : voxels.Max.X, (bits & 2) == 0 ? voxels.Min.Y : voxels.Max.Y,
                bits < 4 ? voxels.Min.Z : voxels.Max.Z));
        return voxels.IsEmpty ? voxels : Box.Around([.. Enumerable.Range(0, 8).Select(Corner)]);
    }
}
