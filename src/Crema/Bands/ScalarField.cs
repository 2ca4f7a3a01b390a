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

    internal ScalarField() => Lines = array.Lines;

    /// <summary>The value of each slot. Those of inactive slots mean nothing, but must stay finite.</summary>
    public Span<float> Values => array.Floats(packets);

    /// <summary>A line for each packet.</summary>
    internal CacheLine* Lines { get; private set; }

    internal float* Floats { [MethodImpl(Inline)] get => (float*)Lines; }

    internal int Capacity => array.Capacity;

    /// <summary>Sizes the field for a grid. Its values are then undefined, but for the empty packet's zeros.</summary>
    internal ScalarField Fit(PacketGrid grid) => Fit(grid.Count);

    internal ScalarField Fit(int packetCount)
    {
        array.Reserve(packetCount);
        packets = packetCount;
        Lines = array.Lines;
        Lines[0] = default;
        return this;
    }

    internal void CopyFrom(ScalarField other) => other.Values.CopyTo(Fit(other.packets).Values);

    internal static ScalarField[] Many(int count)
    {
        var fields = new ScalarField[count];
        for (int i = 0; i < count; i++)
            fields[i] = new();
        return fields;
    }

    internal ScalarField Copy()
    {
        var copy = new ScalarField();
        copy.CopyFrom(this);
        return copy;
    }

    /// <summary>Sizes the field for a grid, and gives all but the empty packet one value.</summary>
    internal void Fill(PacketGrid grid, float value) => Fit(grid).Values[Width..].Fill(value);

    /// <summary>Trades values with another field without copying.</summary>
    internal void Swap(ScalarField other)
    {
        (array, other.array) = (other.array, array);
        (packets, other.packets) = (other.packets, packets);
        Lines = array.Lines;
        other.Lines = other.array.Lines;
    }
}
