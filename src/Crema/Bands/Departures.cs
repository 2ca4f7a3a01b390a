using System.Runtime.CompilerServices;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Where on an earlier grid the film at each voxel of a band was.</summary>
/// <param name="Band">The band.</param>
/// <param name="Offsets">From each voxel to its point, in voxels.</param>
/// <param name="Charts">The number of each point's chart; null if that is the voxel's own.</param>
/// <param name="Orphans">For each packet, the lanes whose film has no past: new droplets, and inflow.</param>
internal readonly unsafe record struct Departures(Band Band, VectorField Offsets, ScalarField? Charts, Buffer<ushort> Orphans)
{
    /// <summary>The lanes of a packet that have a point. Ghosts have none, and take their donors' values afterwards.</summary>
    [MethodImpl(Inline)] public int LanesOf(int p, in Packet packet) => packet.Active & ~(Orphans[p] | Band.Ghosts.LanesOf(p));

    [MethodImpl(Inline)]
    public void Locate<V>(int p, in Packet packet, ref SamplePoints points) where V : unmanaged, ILanes<V>
    {
        points.Set<V>(p, packet, Offsets);
        MoveToCharts<V>(p, ref points);
    }

    /// <summary>Takes other points for a packet's voxels into the same charts.</summary>
    [MethodImpl(Inline)]
    public void MoveToCharts<V>(int p, ref SamplePoints points) where V : unmanaged, ILanes<V>
    {
        if (Charts is { } charts)
            points.MoveToCharts<V>(ref charts.Lines[p]);
    }
}
