using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Vectors;

/// <summary>Distances to an interval, and to a cube that is that interval along each axis. They are 0 inside it.</summary>
internal static class Interval
{
    [MethodImpl(Inline)]
    public static V Distance<V>(V place, V center, V halfLength) where V : unmanaged, ILanes<V> =>
        V.Max(V.Abs(place - center) - halfLength, default);

    /// <summary>The squared distance to the cube from 0 to twice a half side.</summary>
    [MethodImpl(Inline)]
    public static V SquareToCube<V>(Lanes3<V> point, V half) where V : unmanaged, ILanes<V> =>
        new Lanes3<V>(Distance(point.X, half, half), Distance(point.Y, half, half), Distance(point.Z, half, half)).Square();
}
