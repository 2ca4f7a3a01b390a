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

    /// <summary>One lane's place, in voxels.</summary>
    [MethodImpl(Inline)]
    public readonly Vector3d Place(int lane)
    {
        var cell = Cell(lane);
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

    /// <summary>Adds offsets in voxels.</summary>
    [MethodImpl(Hot)]
    public void Move<V>(ref CacheLine3 offsets) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
            Split(lane, Cells.Load<V>(lane), Fractions.Load<V>(lane) + offsets.Load<V>(lane));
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
