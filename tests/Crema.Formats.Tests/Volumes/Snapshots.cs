using Crema.Formats.Vdb;
using Crema.Geometry;

namespace Crema.Formats.Tests.Volumes;

/// <summary>Makes voxel snapshots, and looks values up in the grids that come back.</summary>
internal static class Snapshots
{
    public const double VoxelSize = 0.25;

    public static Vector3d Origin { get; } = new(100_000.5, -2, 3);

    /// <summary>Component c of every grid at a voxel; all are exact in single precision.</summary>
    public static float Pattern(Int3 voxel, int c) => (voxel.X * (c + 1) + 3 * voxel.Y - 5 * voxel.Z) / 8f + c;

    public static double Distance((Vector3d Center, double Radius)[] balls, Int3 voxel)
    {
        double nearest = double.MaxValue;
        foreach (var (center, radius) in balls)
            nearest = Math.Min(nearest, (new Vector3d(voxel.X, voxel.Y, voxel.Z) - center).Length - radius);
        return nearest;
    }

    /// <summary>The band around some balls, which are given in voxels, with grids named gN of N components.</summary>
    public static VoxelSnapshot Around((Vector3d Center, double Radius)[] balls, double halfWidth, params int[] components)
    {
        static IEnumerable<int> Starts(double center, double reach) =>
            Enumerable.Range((int)Math.Floor((center - reach) / 8), (int)(reach / 4) + 2).Select(i => 8 * i);
        var origins = balls.SelectMany(ball =>
                from z in Starts(ball.Center.Z, ball.Radius + halfWidth)
                from y in Starts(ball.Center.Y, ball.Radius + halfWidth)
                from x in Starts(ball.Center.X, ball.Radius + halfWidth)
                select new Int3(x, y, z))
            .Where(origin => Math.Abs(Distance(balls, origin + new Int3(4, 4, 4))) < halfWidth + 7).Distinct().ToArray();
        var (active, voxels) = (new ulong[8 * origins.Length], new List<Int3>());
        for (int bit = 0; bit < 64 * active.Length; bit++)
        {
            var voxel = origins[bit / 512] + new Int3(bit / 64 % 8, bit / 8 % 8, bit % 8);
            if (Math.Abs(Distance(balls, voxel)) >= halfWidth)
                continue;
            active[bit / 64] |= 1UL << bit;
            voxels.Add(voxel);
        }
        return new(VoxelSize, Origin, origins, active, [.. voxels.Select(voxel => (float)(Distance(balls, voxel) * VoxelSize))],
            [.. components.Select(n => new PointValues($"g{n}", n,
                [.. voxels.SelectMany(voxel => Enumerable.Range(0, n).Select(c => Pattern(voxel, c)))]))]);
    }

    public static byte[] ToVdb(this VoxelSnapshot snapshot, VdbPrecision precision = VdbPrecision.Full)
    {
        using var stream = new MemoryStream();
        VdbWriter.Write(stream, snapshot, precision);
        return stream.ToArray();
    }

    public static Func<Int3, (float[] Value, bool IsActive)> Lookup(this SparseGrid grid)
    {
        var leaves = grid.Leaves.ToDictionary(leaf => leaf.Origin);
        var tiles = grid.Tiles.ToDictionary(tile => (tile.Origin, tile.Size));
        return voxel =>
        {
            Int3 Corner(int size) => new(voxel.X & -size, voxel.Y & -size, voxel.Z & -size);
            int slot = (voxel.X & 7) * 64 + (voxel.Y & 7) * 8 + (voxel.Z & 7), n = grid.Components;
            if (leaves.TryGetValue(Corner(8), out var leaf))
                return (leaf.Values[(slot * n)..(slot * n + n)], (leaf.Active[slot / 64] >> slot & 1) != 0);
            var tile = new[] { 8, 128, 4096 }.Select(size => tiles.GetValueOrDefault((Corner(size), size)))
                .FirstOrDefault(t => t is not null);
            return (tile?.Value ?? grid.Background, tile?.IsActive ?? false);
        };
    }

    public static IEnumerable<Int3> ActiveVoxels(this SparseGrid grid) =>
        from leaf in grid.Leaves
        from slot in Enumerable.Range(0, 512)
        where (leaf.Active[slot / 64] >> slot & 1) != 0
        select leaf.Origin + new Int3(slot / 64, slot / 8 % 8, slot % 8);
}
