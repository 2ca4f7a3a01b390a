using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// The broad phase of the search for nearest facets: of the samples around a block, it lists the few whose facets may be the
/// nearest to some voxel of one packet. It compares power distances (Aurenhammer 1987, "Power Diagrams").
/// </summary>
/// <remarks>
/// A facet is a flat triangle of the mesh, and a sample is a point on it that stands for its part within a radius.
/// Let a voxel v have its closest point f in the part of a facet that the sample s, of radius r, stands for. Inside a facet,
/// v - f is at right angles to s - f, so |v - s|² ≤ |v - f|² + r². Any other sample o is on the mesh, so |v - f| ≤ |v - o|. Hence
/// <code>    |v - s|² - r² ≤ |v - o|²,    (1)</code>
/// and a sample that fails this at every voxel is culled. On an edge, v - f may lean from the facet's normal by an angle θ.
/// Should that cull every facet at f, then o's own facet remains, whose squared distance is greater by less than
/// 2 r |v - f| sin θ.
/// <para>
/// |v|² cancels in (1), and the rest is linear in v. A packet's voxels are v = c + δ with |δ| ≤ (½, ½, 1½) along the axes, so
/// with Δ = s - o, the term 2 δ·Δ is largest at a corner, and some voxel passes (1) if and only if
/// <code>    |s|² - r² - 2 c·s ≤ |o|² - 2 c·o + |Δx| + |Δy| + 3 |Δz|.    (2)</code>
/// The test is sharpest when o is the sample nearest to the centre c. Points count from the block's corner, in voxels.
/// Last, a packet is dropped unless a candidate's sphere is within R = <see cref="SampleBounds.PacketReach"/> of c. A block has
/// 32 places for packets.
/// </para>
/// </remarks>
internal sealed unsafe class Candidates(NearSamples samples)
{
    // Added to the right of (2) and of (1), for rounding: a term of some hundreds is off by up to 1e-4. The first is larger
    // since c leaves out NearestFacetSearch.Nudge, which moves the right of (2) by up to 0.003 |Δ|.
    private const float PacketSlack = 0.01f;
    private const float VoxelSlack = 1e-3f;

    // Above this number of groups of samples, it pays to test their boxes first. The value is empirical.
    private const int FewGroups = 7;

    private readonly SampleBounds bounds = new();
    private readonly SampleBoxes boxes = new();

    // For each of a block's 32 places for packets, the number of its sample o.
    private readonly LaneArray nearest = new(2);
    private readonly LaneArray list = new();

    /// <summary>The numbers of the samples that are listed.</summary>
    public uint* Numbers { [MethodImpl(Inline)] get => (uint*)list.Lines; }

    // -2c for the first sixteen places (Packet.OffsetOfPlace), as rows of x, y and z. The other sixteen lie four voxels farther
    // along x.
    private static ReadOnlySpan<float> ScaledCenters =>
    [
        -1, -1, -1, -1, -1, -1, -1, -1, -5, -5, -5, -5, -5, -5, -5, -5,
        -1, -1, -5, -5, -9, -9, -13, -13, -1, -1, -5, -5, -9, -9, -13, -13,
        -3, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11, -3, -11,
    ];

    /// <summary>
    /// Begins the block whose samples have been found. Returns a bit for each place that one is near enough to.
    /// </summary>
    [MethodImpl(Inline)]
    public uint Begin<V>(Facets facets) where V : unmanaged, ILanes<V>
    {
        bounds.LoadSpheres<V>(samples);
        if (bounds.GroupCount >= list.Capacity)
            list.Reserve(bounds.GroupCount + 1);
        if (bounds.GroupCount > FewGroups)
            boxes.Load<V>(samples, bounds.GroupCount);
        uint places = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
            places |= FindNearestSamples<V>(facets, lane) << lane;
        bounds.LoadPlanes<V>(samples, facets.Planes);
        return places;
    }

    /// <summary>
    /// Lists the samples that pass (2) for the packet at a place, and counts them. It gives 0 if none of them can put a voxel of
    /// the packet into the band.
    /// </summary>
    [MethodImpl(Hot)]
    public int List<V>(int place) where V : unmanaged, ILanes<V>
    {
        var corner = Packet.OffsetOfPlace(place);
        var c = new Vector3(corner.X + 0.5f, corner.Y + 0.5f, corner.Z + 1.5f);
        var all = bounds.Groups;
        var o = SampleBounds.Of(all, ((uint*)nearest.Lines)[place]);
        var center = new Lanes3<V>(-2 * c.X, -2 * c.Y, -2 * c.Z);
        var other = new Lanes3<V>(o->Point.X[0], o->Point.Y[0], o->Point.Z[0]);
        V limit = center.Dot(other) + (o->Square[0] + PacketSlack);
        V indices = V.ToInt32(V.Indices);
        uint* found = Numbers;
        for (int first = 0; first < bounds.GroupCount; first += Width)
        {
            int rest = (1 << Math.Min(Width, bounds.GroupCount - first)) - 1;
            if (bounds.GroupCount > FewGroups)
                rest &= boxes.Passed(first, rest, center, other, limit);
            for (; rest != 0; rest &= rest - 1)
            {
                int group = first + BitOperations.TrailingZeroCount(rest);
                var terms = all + group;
                V numbers = V.AddInt32(indices, V.Int32(group * Width));
                for (nint lane = 0; lane < Width; lane += V.Count)
                {
                    var point = terms->Point.Load<V>(lane);
                    // The two sides of (2).
                    V left = DotPlus(center, point, terms->Power.Part<V>(lane));
                    V right = V.Fma(V.Abs(point.Z - other.Z), 3, limit) + (V.Abs(point.X - other.X) + V.Abs(point.Y - other.Y));
                    V passes = left < right;
                    V.Compress(passes, numbers, (float*)found);
                    found += (uint)BitOperations.PopCount((uint)V.Bits(passes));
                    if (V.Count < Width)
                        numbers = V.AddInt32(numbers, V.Int32(V.Count));
                }
            }
        }
        return IsInReach(c, found) ? (int)(found - Numbers) : 0;
    }

    /// <summary>
    /// Keeps those of the listed samples that pass (1) at some voxel of the packet at a corner, against that voxel's own nearest
    /// sample, and counts them.
    /// </summary>
    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public int Refine<V>(int count, Vector3 corner) where V : unmanaged, ILanes<V>
    {
        var all = bounds.Groups;
        uint* end = Numbers + count;
        uint* kept = Numbers;
        Unsafe.SkipInit(out CacheLine limits);
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            var voxels = (Packet.OffsetsOfLanes<V>(lane) + corner) * -2;
            V least = float.MaxValue;
            for (uint* number = Numbers; number < end; number++)
            {
                var o = SampleBounds.Of(all, *number);
                least = V.Min(least, DotPlus(voxels, PointOf<V>(o), o->Square[0]));
            }
            limits.Part<V>(lane) = least + VoxelSlack;
        }
        // The list is rewritten sixteen at a time, since a store for each sample would hold up the loads of the next.
        for (uint* numbers = Numbers; numbers < end; numbers += Width)
        {
            int passed = 0;
            for (nint lane = 0; lane < Width; lane += V.Count)
                passed |= PassedAtVoxels(numbers, (int)Math.Min(Width, end - numbers), lane, corner, limits.Part<V>(lane));
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V.Compress(V.Mask(passed >> lane), *(V*)(numbers + lane), (float*)kept);
                kept += BitOperations.PopCount((uint)(passed >> lane & (1 << V.Count) - 1));
            }
        }
        return (int)(kept - Numbers);
    }

    /// <summary>a·b + c.</summary>
    [MethodImpl(Inline)]
    private static V DotPlus<V>(Lanes3<V> a, Lanes3<V> b, V c) where V : unmanaged, ILanes<V> =>
        V.Fma(a.X, b.X, V.Fma(a.Y, b.Y, V.Fma(a.Z, b.Z, c)));

    [MethodImpl(Inline)]
    private static Lanes3<V> PointOf<V>(SampleBounds.Terms* sample) where V : unmanaged, ILanes<V> =>
        new(sample->Point.X[0], sample->Point.Y[0], sample->Point.Z[0]);

    /// <summary>A bit for each of some samples that passes (1) at one of a vector's voxels.</summary>
    [MethodImpl(Inline)]
    private int PassedAtVoxels<V>(uint* numbers, int count, nint lane, Vector3 corner, V limit) where V : unmanaged, ILanes<V>
    {
        var voxels = (Packet.OffsetsOfLanes<V>(lane) + corner) * -2;
        var all = bounds.Groups;
        int bits = 0;
        for (int i = count - 1; i >= 0; i--)
        {
            var s = SampleBounds.Of(all, numbers[i]);
            bits += bits + Compaction.Any(DotPlus(voxels, PointOf<V>(s), s->Power[0]) < limit);
        }
        return bits;
    }

    /// <summary>
    /// Finds o for the places of a vector, and for those sixteen later. Returns their bits, set where |c - o| &lt; R + r for the
    /// largest r. A sample's number rides in the low bits of its squared distance, so that one minimum finds both. That can
    /// choose a sample that is only almost the nearest, but (2) holds for any o.
    /// </summary>
    [MethodImpl(Hot)]
    private uint FindNearestSamples<V>(Facets facets, nint lane) where V : unmanaged, ILanes<V>
    {
        var centers = Unsafe.As<float, CacheLine3>(ref MemoryMarshal.GetReference(ScaledCenters)).Load<V>(lane);
        V farX = centers.X - 8;
        V nearSquares = centers.Square() * 0.25f;
        V farSquares = new Lanes3<V>(farX, centers.Y, centers.Z).Square() * 0.25f;
        V near = float.MaxValue;
        V far = near;
        // The squares above are |c|², which makes |s|² - 2 c·s a squared distance.
        // Positive floats are in the order of their bits. These are the bits above those that a number needs.
        V distanceBits = V.Int32(-2 << BitOperations.Log2((uint)samples.Count));
        V number = default;
        uint* item = (uint*)samples.Items;
        var planes = facets.Planes;
        var patches = facets.Patches;
        for (SampleBounds.Terms* group = bounds.Groups, end = group + bounds.GroupCount; group < end; group++)
        {
            for (float* at = (float*)group, rowEnd = at + Width; at < rowEnd; at++, number = V.AddInt32(number, V.Int32(1)))
            {
                // The later steps read these, and this loop leaves the memory idle.
                if (V.Count == Width || lane == 0)
                {
                    Prefetch(planes + *item);
                    Prefetch(patches + *item++);
                }
                var s = (SampleBounds.Terms*)at;
                V x = s->Point.X[0];
                V shared = V.Fma(centers.Y, s->Point.Y[0], V.Fma(centers.Z, s->Point.Z[0], s->Square[0]));
                near = V.Min(near, V.Fma(centers.X, x, shared) + nearSquares & distanceBits | number);
                far = V.Min(far, V.Fma(farX, x, shared) + farSquares & distanceBits | number);
            }
        }
        nearest.Lines[0].Part<V>(lane) = near & ~distanceBits;
        nearest.Lines[1].Part<V>(lane) = far & ~distanceBits;
        float reach = SampleBounds.PacketReach + bounds.LargestRadius;
        V limit = reach * reach;
        return (uint)V.Bits((near & distanceBits) < limit) | (uint)V.Bits((far & distanceBits) < limit) << Width;
    }

    /// <summary>
    /// Whether a listed sample can put a voxel of the packet around a centre into the band. That takes |c - s| &lt; R + r,
    /// and |(s - c)·n| within the slab that <see cref="SampleBounds"/> gives its facet. The first few samples mostly settle it.
    /// </summary>
    [MethodImpl(Inline)]
    private bool IsInReach(Vector3 center, uint* end)
    {
        var all = bounds.Groups;
        // Both tests are written in -2c: |2 s·n - 2 c·n| against twice the slab, and |c - s|² - r² against (R + r)² - r².
        float square = center.LengthSquared();
        center *= -2;
        for (uint* number = Numbers; number < end; number++)
        {
            var s = SampleBounds.Of(all, *number);
            if (Math.Abs(DotPlus(center, ref s->Normal, s->PlaneOffset[0])) < s->SlabWidth[0]
                & DotPlus(center, ref s->Point, s->Power[0]) + square < s->PowerInReach[0])
                return true;
        }
        return false;
    }

    /// <summary>a·b + c, for the b in lane 0 of some rows.</summary>
    [MethodImpl(Inline)]
    private static float DotPlus(Vector3 a, ref CacheLine3 b, float c) => float.MultiplyAddEstimate(a.X, b.X[0],
        float.MultiplyAddEstimate(a.Y, b.Y[0], float.MultiplyAddEstimate(a.Z, b.Z[0], c)));
}
