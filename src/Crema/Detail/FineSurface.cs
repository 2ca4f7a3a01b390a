using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>A packet of a fine band, with the geometry that the band does not store.</summary>
internal struct FinePacket
{
    /// <summary>Beyond an open edge, these lie on the surface's continuation.</summary>
    public SurfacePoints Surface;

    /// <summary>The same places, but on the edge for those beyond it. Formulas are read here, as on the grid.</summary>
    public SamplePoints Closest;

    /// <summary>In coarse voxels, and negative beyond the edge.</summary>
    public CacheLine EdgeDistance;

    /// <summary>The area that each voxel stands for, up to a common factor.</summary>
    public CacheLine Mass;

    public int Number, Lanes;

    /// <summary>The lanes that are not in a ghost of the coarse band.</summary>
    public int Owned;
}

/// <summary>The present surface, as a fine band sees it.</summary>
internal sealed class FineSurface
{
    private readonly SampleSource? edges;

    /// <param name="band">The coarse band.</param>
    /// <param name="heights">Room for its signed distances.</param>
    /// <param name="detail">The fine voxels to a side of a coarse one.</param>
    public FineSurface(Band band, ScalarField heights, int detail)
    {
        Band = band;
        Detail = detail;
        band.Grid.Run(new SignedDistances(band, heights.Fit(band.Grid)));
        Projector = new(band.Grid, band.Normal, heights);
        if (band.HasEdges)
            edges = new(band.Grid, FieldGroup.Of(band.Offset.X, band.Offset.Y, band.Offset.Z, band.EdgeDistance));
    }

    public Band Band { get; }

    public int Detail { get; }

    public Projector Projector { get; }

    /// <summary>The centre of the fine voxel (0, 0, 0) in world space. It is the lowest part of the coarse one.</summary>
    public static Vector3d OriginOf(Band band, int detail) =>
        band.Origin - new Vector3d(1, 1, 1) * ((detail - 1) / 2.0 * band.VoxelSize / detail);

    [MethodImpl(Hot)]
    public void Locate<V>(PacketGrid fine, int p, ref FinePacket packet) where V : unmanaged, ILanes<V>
    {
        packet.Number = p;
        packet.Lanes = fine[p].Active;
        packet.Surface.Places.SetCoarsened<V>(fine[p].Origin, Detail);
        packet.Owned = Band.Ghosts.Any ? OwnedLanes(ref packet.Surface.Places, packet.Lanes) : packet.Lanes;
        Projector.Project<V>(ref packet.Surface, packet.Lanes);
        StopAtEdges<V>(ref packet);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            packet.Mass.Part<V>(lane) = FaceWeights.Profile(packet.Surface.Height.Part<V>(lane) * Detail)
                * Saturate(V.Fma(packet.EdgeDistance.Part<V>(lane), Detail, 0.5f)) & V.Mask(packet.Owned >> lane);
        }
    }

    /// <summary>
    /// Sets a packet's closest points and edge distances. The offset has a kink at an edge, and gives only the direction to it.
    /// </summary>
    [MethodImpl(Hot)]
    public void StopAtEdges<V>(ref FinePacket packet) where V : unmanaged, ILanes<V>
    {
        packet.Closest = packet.Surface.Places;
        if (edges is not { } source || packet.Lanes == 0)
        {
            ((Span<float>)packet.EdgeDistance).Fill(Band.FarFromEdge);
            return;
        }
        var read = InterpolatorPool.At(source, packet.Closest);
        read.Sample<V>(source, packet.Lanes, Interpolation.Linear);
        packet.EdgeDistance = read[3];
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            read.Vector().Store(lane, read.Vector().Load<V>(lane).Tangential(packet.Surface.Normal.Load<V>(lane)).Unit());
            read[3].Part<V>(lane) = V.Max(-read[3].Part<V>(lane), 0);
        }
        packet.Closest.SetBeside<V>(ref packet.Closest, ref read.Vector(), ref read[3]);
    }

    [MethodImpl(Hot)]
    private int OwnedLanes(ref SamplePoints voxels, int lanes)
    {
        var finder = new SlotFinder(Band.Grid);
        for (int rest = lanes; rest != 0; rest &= rest - 1)
        {
            if (Band.Ghosts.Holds(finder.SlotOf(voxels.Nearest(BitOperations.TrailingZeroCount(rest)))))
                lanes &= ~(rest & -rest);
        }
        return lanes;
    }
}
