using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// Up to four fields that are interpolated together, at the price of one. Each is a channel; unused ones repeat the first.
/// </summary>
internal readonly record struct FieldGroup(int Count, ScalarField A, ScalarField B, ScalarField C, ScalarField D)
{
    public const int Capacity = 4;

    public ScalarField this[int channel]
    {
        [MethodImpl(Inline)]
        get => channel == 0 ? A : channel == 1 ? B : channel == 2 ? C : D;
    }

    public static FieldGroup Of(VectorField vector) => Of(vector.X, vector.Y, vector.Z);

    /// <summary>The first four of some fields.</summary>
    public static FieldGroup Of(params ReadOnlySpan<ScalarField> f) =>
        new(Math.Min(f.Length, Capacity), f[0], f[f.Length > 1 ? 1 : 0], f[f.Length > 2 ? 2 : 0], f[f.Length > 3 ? 3 : 0]);
}
