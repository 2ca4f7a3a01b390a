using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// Finds the nearest flat facet for the voxels of one block. <see cref="Candidates"/> is the broad phase, and the narrow phase
/// here measures each candidate's exact distance (<see cref="Facet"/>) from all voxels of a packet. Each thread has its own.
/// </summary>
internal sealed unsafe class NearestFacetSearch
{
    private const int Places = 2 * Width;

    // Above this number of candidates, a second test of their samples costs less than it saves.
    private const int ManyCandidates = 64;

    [ThreadStatic] private static NearestFacetSearch? current;

    private readonly NearSamples samples = new();
    private readonly Candidates candidates;
    private readonly LaneArray feet = new(Places * sizeof(FootPoints) / sizeof(CacheLine));

    private NearestFacetSearch() => candidates = new(samples);

    public static NearestFacetSearch OfThread => current ??= new();

    /// <summary>
    /// Voxels search from this far beside themselves. Where two faces are equally near, as all along a box's diagonal, they then
    /// agree on one, where rounding would let them alternate.
    /// </summary>
    public static Vector3 Nudge { [MethodImpl(Inline)] get => new(0.0012f, 0.0008f, 0.0004f); }

    public FootPoints* Feet => (FootPoints*)feet.Lines;

    /// <summary>
    /// Returns a bit for each place of a block that may have voxels in the band. For each in turn, one of the
    /// <see cref="Feet"/> gets its facets and local coordinates.
    /// </summary>
    [MethodImpl(Hot)]
    public uint Run<V>(Facets facets, Int3 block) where V : unmanaged, ILanes<V>
    {
        facets.Samples.Near<V>(block, samples);
        if (samples.Count == 0)
            return 0;
        uint places = candidates.Begin<V>(facets);
        var foot = Feet;
        for (uint rest = places; rest != 0; rest &= rest - 1)
        {
            int place = BitOperations.TrailingZeroCount(rest);
            int count = candidates.List<V>(place);
            if (count == 0)
            {
                places &= ~(1u << place);
                continue;
            }
            var offset = Packet.OffsetOfPlace(place);
            var corner = new Vector3(offset.X, offset.Y, offset.Z) + Nudge;
            if (count > ManyCandidates)
                count = candidates.Refine<V>(count, corner);
            Measure<V>(facets.Planes, count, corner, foot++);
        }
        return places;
    }

    [MethodImpl(Inline)]
    private static Lanes3<V> Broadcast<V>(in Vector3 v) where V : unmanaged, ILanes<V> => new(v.X, v.Y, v.Z);

    /// <summary>Keeps the nearest candidate for each voxel of the packet at a corner, and at a tie the first.</summary>
    [MethodImpl(Hot)]
    private void Measure<V>(Facet* planes, int count, Vector3 corner, FootPoints* foot) where V : unmanaged, ILanes<V>
    {
        float* xs = samples.Origins, ys = xs + samples.Stride, zs = ys + samples.Stride;
        uint* items = (uint*)samples.Items;
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            var voxels = Packet.OffsetsOfLanes<V>(lane) + corner;
            V least = float.MaxValue;
            V nearest = default;
            Lanes3<V> local = default;
            for (uint* number = candidates.Numbers, end = number + count; number < end; number++)
            {
                nuint i = *number;
                var facet = planes + items[i];
                var relative = voxels - new Lanes3<V>(xs[i], ys[i], zs[i]);
                V x = relative.Dot(Broadcast<V>(facet->AxisX));
                V y = relative.Dot(Broadcast<V>(facet->AxisY));
                V z = relative.Dot(Broadcast<V>(facet->Normal));
                V square = V.Fma(z, z, facet->SquareInPlane(x, y));
                V isNearer = square < least;
                least = V.Min(square, least);
                nearest = V.Select(isNearer, ((float*)items)[i], nearest);
                local = Lanes3<V>.Select(isNearer, new(x, y, z), local);
            }
            foot->Local.Store(lane, local);
            foot->Facets.Part<V>(lane) = nearest;
        }
    }
}
