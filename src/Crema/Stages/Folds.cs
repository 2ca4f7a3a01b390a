using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Finds the packets whose stencils may reach across the medial axis: at creases, thin sheets and droplets.</summary>
/// <remarks>
/// The extended velocity jumps there. A cubic overshoots at a jump, and with the pressure that feeds a flow which grows by some
/// percent in every step, even on a still cube. Linear interpolation is a weighted mean and cannot, so the velocity takes
/// that there.
/// </remarks>
internal sealed class Folds(Band band)
{
    // On a resolved surface, the normals of two neighbours are far less than 60° apart.
    private const float LeastCosine = 0.5f;

    // In voxels from the surface. A stencil's weights are negligible beyond it.
    private const float Depth = 2;

    private readonly Buffer<bool> isFolded = new();
    private readonly Buffer<bool> isBeside = new();
    private int version = -1;

    /// <summary>Follows the band, if it has changed.</summary>
    public void Update()
    {
        if (version == band.Version)
            return;
        isFolded.Resize(band.Grid.Count)[0] = false;
        isBeside.Resize(band.Grid.Count)[0] = false;
        band.Grid.RunPackets(new Find(band, isFolded));
        band.Grid.RunPackets(new Widen(isFolded, isBeside));
        version = band.Version;
    }

    [MethodImpl(Inline)]
    public bool IsNear(int p) => isBeside[p];

    private readonly struct Find(Band band, Buffer<bool> to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            int found = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var at = new Voxels<V>(p, packet, lane);
                // The normal's dot product with the next one along each axis. As a loop, it is short enough for the JIT.
                Lanes3<V> cosines = default;
                for (int axis = 0; axis < 3; axis++)
                {
                    var component = band.Normal.Component(axis);
                    cosines = cosines.Plus(at.Above(component), at[component]);
                }
                int turned =
                    at.Bits(cosines.X < LeastCosine) & packet.HasXPlus | at.Bits(cosines.Y < LeastCosine) & packet.HasYPlus
                    | at.Bits(cosines.Z < LeastCosine) & packet.HasZPlus;
                if (turned != 0)
                    found |= turned & NearLanes<V>(p, packet, lane);
            }
            to[p] = found != 0;
        }

        [MethodImpl(Hot)]
        private int NearLanes<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V> =>
            V.Bits(new Voxels<V>(p, packet, lane)[band.Offset].Square() < Depth * Depth) << lane;
    }

    private readonly struct Widen(Buffer<bool> from, Buffer<bool> to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V> => to[p] = from[p]
            | from[packet.XPlus] | from[packet.XMinus] | from[packet.YPlus] | from[packet.YMinus]
            | from[packet.ZPlus] | from[packet.ZMinus];
    }
}
