using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>A vector along the world's axes for each slot of a <see cref="Band"/>.</summary>
/// <param name="X">The first component.</param>
/// <param name="Y">The second component.</param>
/// <param name="Z">The third component.</param>
public readonly record struct VectorField(ScalarField X, ScalarField Y, ScalarField Z)
{
    /// <summary>Creates a field of zeros for a band as it is now.</summary>
    public VectorField(Band band) : this(new(band), new(band), new(band))
    {
    }

    /// <summary>The vector in a slot.</summary>
    public Vector3 Get(int slot) => new(X.Values[slot], Y.Values[slot], Z.Values[slot]);

    /// <summary>Sets the vector in a slot.</summary>
    public void Set(int slot, Vector3 value) => (X.Values[slot], Y.Values[slot], Z.Values[slot]) = (value.X, value.Y, value.Z);

    internal ScalarField[] ToArray() => [X, Y, Z];

    internal static VectorField Empty() => new(new(), new(), new());

    internal void Clear()
    {
        X.Values.Clear();
        Y.Values.Clear();
        Z.Values.Clear();
    }

    internal void Swap(VectorField other)
    {
        X.Swap(other.X);
        Y.Swap(other.Y);
        Z.Swap(other.Z);
    }

    internal void Fit(PacketGrid grid)
    {
        X.Fit(grid);
        Y.Fit(grid);
        Z.Fit(grid);
    }

    [MethodImpl(Inline)]
    internal ScalarField Component(int axis) => axis == 0 ? X : axis == 1 ? Y : Z;
}
