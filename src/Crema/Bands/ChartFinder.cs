using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Tells in which of a band's <see cref="Charts"/> to read a point that is known only by its place.</summary>
internal sealed unsafe class ChartFinder
{
    /// <summary>
    /// In voxels. A point this far above one of two sheets in the same place is on that one, if its normal is not known.
    /// </summary>
    public const float Clearance = 0.02f;

    // In voxels: what it counts to face the other way. It tells the sides of a sheet apart, and parts where they cross.
    private const float Averted = 1;

    // An offset along the surface of more than this many voxels leads back to an open edge.
    private const float BeyondEdge = 0.02f;

    private readonly PacketGrid grid;
    private readonly VectorField offsets, normals;
    private readonly ScalarField? owners;

    // The places that have a block in any chart, and for each the numbers of those blocks.
    private readonly BlockTable places = new();
    private readonly Groups blocks;

    /// <param name="grid">The band's voxels.</param>
    /// <param name="offsets">Its <see cref="Band.Offset"/>.</param>
    /// <param name="normals">Its <see cref="Band.Normal"/>.</param>
    /// <param name="owners">Its <see cref="Ghosts.Owners"/>, if it has ghosts.</param>
    public ChartFinder(PacketGrid grid, VectorField offsets, VectorField normals, ScalarField? owners)
    {
        this.grid = grid;
        this.offsets = offsets;
        this.normals = normals;
        this.owners = owners;
        var numbers = new int[grid.Table.Count];
        for (int block = 0; block < numbers.Length; block++)
            numbers[block] = places.Add(Charts.BlockInWorld(grid.Table[block]));
        blocks = new(numbers, places.Count);
    }

    /// <summary>All that it reads: the offsets, the normals, and the owners if there are any.</summary>
    public ScalarField[] Fields => [.. offsets.ToArray(), .. normals.ToArray(), .. owners is null ? [] : new[] { owners }];

    public ScalarField? Owners => owners;

    /// <summary>One that is valid until the band is built again; null if that has only one chart.</summary>
    public static ChartFinder? Of(Band band) => band.HasCharts ? Over(band) : null;

    /// <summary>The same for any band.</summary>
    public static ChartFinder Over(Band band) =>
        new(band.Grid, band.Offset, band.Normal, band.Ghosts.Any ? band.Ghosts.Owners : null);

    /// <summary>From <see cref="Fields"/>.</summary>
    public static ChartFinder From(PacketGrid grid, ScalarField[] fields) =>
        new(grid, new(fields[0], fields[1], fields[2]), new(fields[3], fields[4], fields[5]), fields.ElementAtOrDefault(6));

    /// <summary>Moves each point whose nearest voxel is a ghost to the chart that owns it.</summary>
    [MethodImpl(Hot)]
    public static void CrossSeams(PacketGrid grid, ScalarField owners, ref SamplePoints points, int lanes)
    {
        var finder = new SlotFinder(grid);
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            if (finder.SlotOf(points.Nearest(lane)) is not 0 and var slot)
                points.MoveToChart(lane, (int)owners.Floats[slot]);
        }
    }

    /// <summary>
    /// Reads a field of chart numbers at the voxels nearest to some points. A point gets its own chart if there is no such field
    /// or voxel, and an idle lane gets 0.
    /// </summary>
    [MethodImpl(Hot)]
    public static void ReadNearest(PacketGrid grid, ScalarField? charts, ref SamplePoints points, int lanes, ref CacheLine to)
    {
        var finder = new SlotFinder(grid);
        to = default;
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int lane = BitOperations.TrailingZeroCount(lanes);
            var voxel = points.Nearest(lane);
            to[lane] = charts is not null && finder.SlotOf(voxel) is not 0 and var slot ? charts.Floats[slot] : Charts.Of(voxel);
        }
    }

    public ChartFinder CopyOn(PacketGrid copy) => From(copy, Array.ConvertAll(Fields, field => field.Copy()));

    /// <summary>
    /// The chart of the sheet that is nearest to a point; 0 if none is near, and the last if none is within a reach.
    /// </summary>
    /// <param name="point">In voxels.</param>
    /// <param name="facing">The surface's unit normal there, or zero if it is not known.</param>
    /// <param name="reach">In voxels, for a sheet that faces the same way.</param>
    [MethodImpl(Hot)]
    public int ChartAt(Vector3d point, Vector3 facing, float reach = float.MaxValue)
    {
        var voxel = SamplePoints.CellOf(point + new Vector3d(0.5, 0.5, 0.5), out var fraction);
        int place = places.Find(new(voxel.X >> 3, voxel.Y >> 3, voxel.Z >> 3));
        int lane = Packet.LaneOf(voxel), best = reach < float.MaxValue ? Charts.Most - 1 : 0;
        float least = reach;
        foreach (int block in place < 0 ? [] : blocks[place])
        {
            int p = grid.Blocks[block].PacketAt(Packet.PlaceOf(voxel)), slot = p * Width + lane;
            if ((grid.Actives[p] >> lane & 1) == 0)
                continue;
            float cost = Cost(slot, fraction - new Vector3(0.5f), facing);
            if (cost < least)
            {
                least = cost;
                best = owners is null ? Charts.Of(grid[p].Origin) : (int)owners.Floats[slot];
            }
        }
        return best;
    }

    /// <summary>The distance from the tangent plane at a slot's closest point, which ends there if that is on an edge.</summary>
    [MethodImpl(Inline)]
    private float Cost(int slot, Vector3 fromVoxel, Vector3 facing)
    {
        var offset = new Vector3(offsets.X.Floats[slot], offsets.Y.Floats[slot], offsets.Z.Floats[slot]);
        var normal = new Vector3(normals.X.Floats[slot], normals.Y.Floats[slot], normals.Z.Floats[slot]);
        var inward = offset - normal * Vector3.Dot(offset, normal);
        var way = offset - fromVoxel;
        float beyond = inward.Length() is > BeyondEdge and var length ? Math.Max(Vector3.Dot(way, inward) / length, 0) : 0;
        return Math.Abs(Vector3.Dot(way, normal) + Clearance) + beyond + Averted / 2 * (1 - Vector3.Dot(facing, normal));
    }
}
