using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Detail;

/// <summary>
/// Places in the tangent plane at which to supersample a fine voxel. Read at its point alone, a formula that jumps would give
/// edges with a sawtooth.
/// </summary>
internal static class Footprint
{
    /// <summary>
    /// The standard deviation of the Gaussian that the places follow, in fine voxels. It leaves exp(-π² · 0.45² / 2) = 37% at
    /// the grid's Nyquist frequency, and 2% at twice that, which would alias as the longest waves.
    /// </summary>
    public const float Spread = 0.45f;

    private const int Count = 16;

    /// <summary>Opposite pairs on Vogel's spiral, in an order in which any even number of them is a fair sample.</summary>
    public static Vector2[] Gaussian { get; } = [.. Enumerable.Range(0, Count).Select(OnSpiral)];

    /// <summary>The centre, and a square around all of <see cref="Gaussian"/>.</summary>
    public static Vector2[] Outline { get; } = [default, new(1.5f, 0), new(-1.5f, 0), new(0, 1.5f), new(0, -1.5f)];

    /// <summary>A rotated grid, which is cheaper and keeps more of a picture.</summary>
    public static Vector2[] Square { get; } =
        [new(0.125f, 0.375f), new(-0.125f, -0.375f), new(0.375f, -0.125f), new(-0.375f, 0.125f)];

    /// <summary>Two unit tangents for each normal (Duff et al. 2017).</summary>
    [MethodImpl(Inline)]
    public static (Lanes3<V> First, Lanes3<V> Second) Tangents<V>(Lanes3<V> n) where V : unmanaged, ILanes<V>
    {
        V sign = V.Select(n.Z < 0, -1, 1), a = -1 / (sign + n.Z), b = n.X * n.Y * a;
        return (new(V.Fma(sign * n.X * n.X, a, 1), sign * b, -sign * n.X), new(b, V.Fma(n.Y * n.Y, a, sign), -n.Y));
    }

    /// <summary>Sets a probe beside a packet's points, at a place in fine voxels.</summary>
    [MethodImpl(Hot)]
    public static void Place<V>(ref Probe probe, ref FinePacket packet, Vector2 place, int detail) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var (first, second) = Tangents(packet.Surface.Normal.Load<V>(lane));
            var offset = (first * (place.X / detail)).Plus(second, place.Y / detail);
            probe.InSpace.Store(lane, offset);
            probe.OnSurface.Store(lane, offset);
        }
    }

    /// <summary>The radii are quantiles of the Rayleigh distribution.</summary>
    private static Vector2 OnSpiral(int index)
    {
        int ring = (index / 2 * 3 + 4) % (Count / 2);
        double radius = Spread * Math.Sqrt(-2 * Math.Log(1 - (ring + 0.5) / (Count / 2)));
        double angle = ring * Math.PI * (Math.Sqrt(5) - 1) / 2 + index % 2 * Math.PI;
        return new((float)(radius * Math.Cos(angle)), (float)(radius * Math.Sin(angle)));
    }
}
