using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Sixteen places in a grid, each as the voxel below it and the fraction of a voxel beyond. One float would not hold both far
/// from the origin.
/// </summary>
internal struct SamplePoints
{
    /// <summary>The bits of integers.</summary>
    public CacheLine3 Cells;
    public CacheLine3 Fractions;

    [MethodImpl(Inline)]
    public readonly Int3 Cell(int lane) => new(Integer(Cells.X, lane), Integer(Cells.Y, lane), Integer(Cells.Z, lane));

    /// <summary>The voxel that is nearest to one lane's place.</summary>
    [MethodImpl(Inline)]
    public readonly Int3 Nearest(int lane) => Cell(lane)
        + new Int3(Fractions.X[lane] > 0.5f ? 1 : 0, Fractions.Y[lane] > 0.5f ? 1 : 0, Fractions.Z[lane] > 0.5f ? 1 : 0);

    /// <summary>One lane's place in voxels, whichever chart it is in.</summary>
    [MethodImpl(Inline)]
    public readonly Vector3d Place(int lane)
    {
        var cell = Charts.InWorld(Cell(lane));
        return new Vector3d(cell.X, cell.Y, cell.Z) + Fractions[lane];
    }

    [MethodImpl(Inline)]
    public void Set(int lane, Int3 cell, Vector3 fraction)
    {
        Integer(Cells.X, lane) = cell.X;
        Integer(Cells.Y, lane) = cell.Y;
        Integer(Cells.Z, lane) = cell.Z;
        Fractions.X[lane] = fraction.X;
        Fractions.Y[lane] = fraction.Y;
        Fractions.Z[lane] = fraction.Z;
    }

    /// <summary>A place for each voxel of a packet, from a field of offsets in voxels.</summary>
    [MethodImpl(Hot)]
    public void Set<V>(int p, in Packet packet, in VectorField offsets) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var at = new Voxels<V>(p, packet, lane);
            Set(at, at[offsets]);
        }
    }

    /// <summary>A place for each of some voxels, from their offsets in voxels.</summary>
    [MethodImpl(Inline)]
    public void Set<V>(in Voxels<V> at, Lanes3<V> offsets) where V : unmanaged, ILanes<V>
    {
        var origin = at.Packet.Origin;
        Split(at.Lane, new(V.Int32(origin.X), V.Int32(origin.Y), V.Int32(origin.Z)), at.Offsets + offsets);
    }

    /// <summary>
    /// A place for each voxel of a packet, from a field of places in voxels. Returns the lanes that are not NaN.
    /// </summary>
    [MethodImpl(Hot)]
    public unsafe int SetFromOrigin<V>(int p, in VectorField places) where V : unmanaged, ILanes<V>
    {
        int known = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            Lanes3<V> place =
                new(places.X.Lines[p].Part<V>(lane), places.Y.Lines[p].Part<V>(lane), places.Z.Lines[p].Part<V>(lane));
            V isKnown = ~V.IsNaN(place.X);
            Split(lane, default, place & isKnown);
            known |= V.Bits(isKnown) << lane;
        }
        return known;
    }

    /// <summary>Adds offsets in voxels.</summary>
    [MethodImpl(Hot)]
    public void Move<V>(ref CacheLine3 offsets) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
            Split(lane, Cells.Load<V>(lane), Fractions.Load<V>(lane) + offsets.Load<V>(lane));
    }

    /// <summary>Takes each place into the chart of a number.</summary>
    [MethodImpl(Hot)]
    public void MoveToCharts<V>(ref CacheLine charts) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
            Cells.Store(lane, Charts.Move(Cells.Load<V>(lane), charts.Part<V>(lane)));
    }

    [MethodImpl(Inline)]
    public void MoveToChart(int lane, int chart)
    {
        var cell = Charts.Move(Cell(lane), chart);
        Integer(Cells.X, lane) = cell.X;
        Integer(Cells.Y, lane) = cell.Y;
    }

    /// <summary>Other places, with a multiple of offsets in voxels added.</summary>
    [MethodImpl(Hot)]
    public void SetBeside<V>(ref SamplePoints places, ref CacheLine3 offsets, ref CacheLine scale) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            Split(lane, places.Cells.Load<V>(lane),
                places.Fractions.Load<V>(lane).Plus(offsets.Load<V>(lane), scale.Part<V>(lane)));
        }
    }

    /// <summary>
    /// The same places as others, in a grid that cuts each of their voxels into a number of parts along each axis. There,
    /// place c is at c · parts + (parts - 1)/2.
    /// </summary>
    [MethodImpl(Hot)]
    public void SetRefined<V>(ref SamplePoints coarse, int parts) where V : unmanaged, ILanes<V>
    {
        V factor = V.Int32(parts), middle = (parts - 1) / 2f;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var cells = coarse.Cells.Load<V>(lane);
            cells = new(V.MultiplyInt32(cells.X, factor), V.MultiplyInt32(cells.Y, factor), V.MultiplyInt32(cells.Z, factor));
            Split(lane, cells, new Lanes3<V>(middle, middle, middle).Plus(coarse.Fractions.Load<V>(lane), parts));
        }
    }

    /// <summary>The inverse of <see cref="SetRefined"/>, for the voxels of a fine packet, given its lowest.</summary>
    [MethodImpl(Hot)]
    public void SetCoarsened<V>(Int3 origin, int parts) where V : unmanaged, ILanes<V>
    {
        var cell = new Int3(origin.X / parts, origin.Y / parts, origin.Z / parts);
        Lanes3<V> rest = new Vector3(origin.X % parts, origin.Y % parts, origin.Z % parts) - new Vector3((parts - 1) / 2f);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            Split(lane, new(V.Int32(cell.X), V.Int32(cell.Y), V.Int32(cell.Z)),
                (Packet.OffsetsOfLanes<V>(lane) + rest) * (1f / parts));
        }
    }

    /// <summary>One lane's place, from a point in voxels. One that no grid can reach gets a place that none does.</summary>
    [MethodImpl(Inline)]
    public void Set(int lane, Vector3d point)
    {
        var cell = CellOf(point, out var fraction);
        Set(lane, cell, fraction);
    }

    /// <summary>The voxel below a point in voxels, and how far the point is beyond that.</summary>
    [MethodImpl(Inline)]
    public static Int3 CellOf(Vector3d point, out Vector3 fraction)
    {
        var limit = new Vector3d(BlockTable.VoxelLimit, BlockTable.VoxelLimit, BlockTable.VoxelLimit);
        var at = point.IsFinite ? Vector3d.Min(Vector3d.Max(point, -limit), limit) : limit;
        var whole = new Vector3d(Math.Floor(at.X), Math.Floor(at.Y), Math.Floor(at.Z));
        fraction = (Vector3)(at - whole);
        return new((int)whole.X, (int)whole.Y, (int)whole.Z);
    }

    [MethodImpl(Inline)]
    private static ref int Integer(in CacheLine line, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<CacheLine, int>(ref Unsafe.AsRef(in line)), lane);

    [MethodImpl(Inline)]
    private void Split<V>(int lane, Lanes3<V> cells, Lanes3<V> offsets) where V : unmanaged, ILanes<V>
    {
        var whole = new Lanes3<V>(V.Floor(offsets.X), V.Floor(offsets.Y), V.Floor(offsets.Z));
        Cells.Store<V>(lane, new(V.AddInt32(cells.X, V.ToInt32(whole.X)), V.AddInt32(cells.Y, V.ToInt32(whole.Y)),
            V.AddInt32(cells.Z, V.ToInt32(whole.Z))));
        Fractions.Store(lane, offsets - whole);
    }
}
