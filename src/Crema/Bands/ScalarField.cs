using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>A number for each slot of a <see cref="Band"/>, constant along the surface's normals.</summary>
public sealed unsafe class ScalarField
{
    private LaneArray array = new();
    private int packets = 1;

    /// <summary>Creates a field of zeros for a band as it is now.</summary>
    public ScalarField(Band band) => Fit(band.Grid).Values.Clear();

    internal ScalarField() => Data = array.Data;

    /// <summary>The value of each slot. Those of inactive slots mean nothing, but must stay finite.</summary>
    public Span<float> Values => array.Floats(packets);

    internal Lanes* Data { get; private set; }

    internal CacheLine* Lines { [MethodImpl(Inline)] get => (CacheLine*)Data; }

    internal int Capacity => array.Capacity;

    /// <summary>Loops read a dozen fields side by side, which is more than a processor follows on its own.</summary>
    internal ref Lanes this[int packet]
    {
        [MethodImpl(Inline)]
        get
        {
            var values = Data + packet;
            Prefetch(values + 2 * Packet.Lead);
            return ref *values;
        }
    }

    /// <summary>Sizes the field for a grid. Its values are then undefined, but for the empty packet's zeros.</summary>
    internal ScalarField Fit(PacketGrid grid) => Fit(grid.Count);

    internal ScalarField Fit(int packetCount)
    {
        array.Reserve(packetCount);
        packets = packetCount;
        Data = array.Data;
        Data[0] = Lanes.Zero;
        return this;
    }

    internal void CopyFrom(ScalarField other) => other.Values.CopyTo(Fit(other.packets).Values);

    /// <summary>Trades values with another field without copying.</summary>
    internal void Swap(ScalarField other)
    {
        (array, other.array, packets, other.packets) = (other.array, array, other.packets, packets);
        Data = array.Data;
        other.Data = other.array.Data;
    }
}
