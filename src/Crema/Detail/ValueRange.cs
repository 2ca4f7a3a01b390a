using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>The least and the greatest of some values; both are 0 if there are none.</summary>
internal readonly record struct ValueRange(float Low, float High)
{
    public float Width => High - Low;

    /// <summary>The same with a width that one can divide by.</summary>
    public ValueRange Widened => Width > Math.Abs(Low) * 1e-6f + 1e-30f ? this : new(Low, Low + Math.Max(Math.Abs(Low), 1));

    public static ValueRange Of(Reduction measured) => measured.Min > measured.Max ? default : new(measured.Min, measured.Max);

    public static ValueRange Of(PacketGrid grid, ScalarField field) => Of(grid.Reduce(new Extremes(field)));

    public ValueRange With(ValueRange other) => new(Math.Min(Low, other.Low), Math.Max(High, other.High));

    private readonly struct Extremes(ScalarField values) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V> =>
            total.Include(at.IsActive & ~V.IsNaN(at[values]), at[values]);
    }
}
