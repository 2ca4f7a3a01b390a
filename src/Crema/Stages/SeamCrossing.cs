using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Hands each departure point that has slipped over a seam of the old band to the chart that it has reached.</summary>
/// <param name="departures">The points. Their charts are those of the surface's material, and are changed.</param>
/// <param name="old">The old band's voxels.</param>
/// <param name="owners">Their <see cref="Ghosts.Owners"/>.</param>
internal readonly unsafe struct SeamCrossing(Departures departures, PacketGrid old, ScalarField owners) : IPacketKernel
{
    // In voxels. Ghosts reach about three beyond a seam, so steps of this length cannot pass over them.
    private const float Stride = 1.5f;

    // A longer path is an outlier, which stays with the surface's material.
    private const int MostStrides = 64;

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<SamplePoints> room);
        ref var points = ref room.Value;
        departures.Locate<V>(p, packet, ref points);
        var finder = new SlotFinder(old);
        for (int rest = departures.LanesOf(p, packet); rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest), slot = p * Width + lane;
            ref float chart = ref departures.Charts!.Floats[slot];
            int end = finder.SlotOf(points.Nearest(lane));
            chart = end != 0 ? owners.Floats[end] : Walk(slot, packet.Origin + Packet.OffsetOfLane(lane), (int)chart);
        }
    }

    /// <summary>For a point that has left its chart altogether: the chart at the end of its path, or else the first.</summary>
    [MethodImpl(Hot)]
    private int Walk(int slot, Int3 voxel, int first)
    {
        Vector3 from = departures.Band.Departure.Get(slot), to = departures.Offsets.Get(slot);
        var finder = new SlotFinder(old);
        int strides = (int)Math.Min(Vector3.Distance(from, to) / Stride, MostStrides) + 1, chart = first, found = 0;
        for (int i = 1; i <= strides; i++)
        {
            var place = Vector3.Round(Vector3.Lerp(from, to, (float)i / strides));
            found = finder.SlotOf(Charts.Move(voxel + new Int3((int)place.X, (int)place.Y, (int)place.Z), chart));
            chart = found == 0 ? chart : (int)owners.Floats[found];
        }
        return found == 0 ? first : chart;
    }
}
