using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// The terms of the tests in <see cref="Candidates"/> that depend on a sample alone, worked out once for a block. A sample has
/// the point s and the radius r, and its facet has the normal n.
/// </summary>
internal sealed unsafe class SampleBounds
{
    /// <summary>
    /// R: no packet with a voxel in the band has its centre farther from the surface. A packet's voxels are within
    /// (½, ½, 1½) of its centre, and that vector is 1.66 long. R also holds the slab below, which is at most 5.29 high.
    /// </summary>
    public const float PacketReach = Band.Reach + 1.7f;

    // Band.IsNear takes the voxels up to 2 |n|₁ / 0.965 above a plane of normal n.
    private const float StencilReach = 2.07f;

    // An allowance for the curved surface's height above its facet, in voxels. It is no bound, as that may reach
    // Facets.MaxPatchHeight. There the band can lack an outermost voxel, and PartialStencil interpolates without it.
    private const float CurveAllowance = 0.2f;

    private readonly LaneArray groups = new();

    /// <summary>The terms of each sixteen samples. Lanes after the last sample pass no test.</summary>
    public Terms* Groups { [MethodImpl(Inline)] get => (Terms*)groups.Lines; }

    public int GroupCount { get; private set; }

    public float LargestRadius { get; private set; }

    /// <summary>The terms of one sample, which are in lane 0 of the result.</summary>
    [MethodImpl(Inline)]
    public static Terms* Of(Terms* groups, uint sample) => (Terms*)((float*)(groups + (sample >> 4)) + (sample & 15));

    /// <summary>Sets the terms that come from the samples' spheres.</summary>
    [MethodImpl(Hot)]
    public void LoadSpheres<V>(NearSamples samples) where V : unmanaged, ILanes<V>
    {
        int count = samples.Count;
        GroupCount = (count + Width - 1) / Width;
        if (GroupCount * (sizeof(Terms) / sizeof(CacheLine)) > groups.Capacity)
            groups.Reserve(GroupCount * (sizeof(Terms) / sizeof(CacheLine)));
        nint stride = samples.Stride;
        V largest = default;
        for (int first = 0; first < GroupCount * Width; first += V.Count)
        {
            var terms = Groups + (first >> 4);
            nint lane = first & Width - V.Count;
            float* x = samples.Points + first;
            V isSample = V.Indices < count - first;
            V radius = *(V*)(samples.Radii + first) & isSample;
            var point = new Lanes3<V>(*(V*)x, *(V*)(x + stride), *(V*)(x + 2 * stride)) & isSample;
            terms->Point.Store(lane, point);
            V square = terms->Square.Part<V>(lane) = V.Select(isSample, point.Square(), 1e30f);
            terms->Power.Part<V>(lane) = square - radius * radius;
            terms->PowerInReach.Part<V>(lane) = V.Fma(radius, 2 * PacketReach, PacketReach * PacketReach);
            largest = V.Max(largest, radius);
            // The last group is filled up with a facet that exists.
            *(V*)(samples.Items + first) = V.Select(isSample, *(V*)(samples.Items + first), V.Int32(*samples.Items));
        }
        LargestRadius = Largest(largest);
    }

    /// <summary>Sets the terms that come from the planes of the samples' facets.</summary>
    [MethodImpl(Hot)]
    public void LoadPlanes<V>(NearSamples samples, Facet* planes) where V : unmanaged, ILanes<V>
    {
        uint* item = (uint*)samples.Items;
        var end = Groups + GroupCount;
        for (var terms = Groups; terms < end; terms++)
        {
            for (float* to = (float*)&terms->Normal, rowEnd = to + Width; to < rowEnd; to++, item++)
            {
                float* from = (float*)&planes[*item].Normal;
                (to[0], to[Width], to[2 * Width]) = (from[0], from[1], from[2]);
            }
        }
        for (var terms = Groups; terms < end; terms++)
        {
            for (nint lane = 0; lane < Width; lane += V.Count)
            {
                var normal = terms->Normal.Load<V>(lane);
                terms->PlaneOffset.Part<V>(lane) = terms->Point.Load<V>(lane).Dot(normal) * 2;
                // The stencil's reach along each axis, plus the way from the packet's centre to its outer voxels.
                V alongZ = V.Fma(V.Abs(normal.Z), StencilReach + 1.5f, CurveAllowance);
                terms->SlabWidth.Part<V>(lane) = 2 * V.Fma(V.Abs(normal.X) + V.Abs(normal.Y), StencilReach + 0.5f, alongZ);
            }
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    public struct Terms
    {
        /// <summary>s, from the block's corner.</summary>
        public CacheLine3 Point;

        /// <summary>|s|².</summary>
        public CacheLine Square;

        /// <summary>|s|² - r², the power of the block's corner with respect to the sample's sphere.</summary>
        public CacheLine Power;

        /// <summary>(R + r)² - r², the power of a point that is R from the sphere.</summary>
        public CacheLine PowerInReach;

        public CacheLine3 Normal;

        /// <summary>2 s·n.</summary>
        public CacheLine PlaneOffset;

        /// <summary>Twice the farthest that the centre of a packet in the band can be from the facet's plane.</summary>
        public CacheLine SlabWidth;
    }
}
