using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A bounding box for each group of sixteen samples, with which <see cref="Candidates"/> skips whole groups. Inequality (2) and
/// the symbols are those of that class.
/// </summary>
internal sealed unsafe class SampleBoxes
{
    private readonly LaneArray boxes = new();

    [MethodImpl(Hot)]
    public void Load<V>(NearSamples samples, int groups) where V : unmanaged, ILanes<V>
    {
        boxes.Reserve((groups / Width + 1) * (sizeof(Boxes) / sizeof(CacheLine)));
        for (int group = 0; group < groups; group++)
        {
            var box = (Boxes*)boxes.Lines + (group >> 4);
            int first = group * Width;
            int count = samples.Count - first;
            for (int axis = 0; axis < 3; axis++)
            {
                float* places = samples.Points + axis * samples.Stride + first;
                (&box->Low.X)[axis][group & 15] = Smallest<V>(places, count, 1);
                (&box->High.X)[axis][group & 15] = -Smallest<V>(places, count, -1);
            }
            box->Radius[group & 15] = -Smallest<V>(samples.Radii + first, count, -1);
        }
    }

    /// <summary>
    /// A bit for each of sixteen groups in whose box a sample could pass (2). With all terms in s on the left, that side is a sum
    /// over the axes, so its least value in a box is the sum of their least values.
    /// </summary>
    /// <param name="first">The first group.</param>
    /// <param name="present">A bit for each group that exists.</param>
    /// <param name="center">-2c.</param>
    /// <param name="other">o.</param>
    /// <param name="limit">|o|² - 2 c·o.</param>
    [MethodImpl(Inline)]
    public int Passed<V>(int first, int present, Lanes3<V> center, Lanes3<V> other, V limit)
        where V : unmanaged, ILanes<V>
    {
        var box = (Boxes*)boxes.Lines + (first >> 4);
        int bits = 0;
        for (int lane = 0; present >> lane != 0; lane += V.Count)
        {
            V least = LeastOnAxis(center.X, other.X, 1, box->Low.X.Part<V>(lane), box->High.X.Part<V>(lane))
                + LeastOnAxis(center.Y, other.Y, 1, box->Low.Y.Part<V>(lane), box->High.Y.Part<V>(lane))
                + LeastOnAxis(center.Z, other.Z, 3, box->Low.Z.Part<V>(lane), box->High.Z.Part<V>(lane));
            V radius = box->Radius.Part<V>(lane);
            bits |= V.Bits(least < V.Fma(radius, radius, limit)) << lane;
        }
        return bits;
    }

    /// <summary>
    /// The least of s² + linear · s - slope · |s - other| for s between two bounds. That is the lower of the two parabolas
    /// s² + (linear ∓ slope) s ± slope · other, and each is least at its vertex, clamped to the bounds.
    /// </summary>
    [MethodImpl(Inline)]
    private static V LeastOnAxis<V>(V linear, V other, float slope, V low, V high) where V : unmanaged, ILanes<V>
    {
        V above = linear - slope, below = linear + slope;
        V up = V.Min(V.Max(above * -0.5f, low), high), down = V.Min(V.Max(below * -0.5f, low), high);
        return V.Min(V.Fma(up, up + above, other * slope), V.Fma(down, down + below, other * -slope));
    }

    /// <summary>The least of a number of values, up to sixteen, after a change of sign if that is -1.</summary>
    [MethodImpl(Inline)]
    private static float Smallest<V>(float* values, int count, int sign) where V : unmanaged, ILanes<V>
    {
        V least = default;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V part = V.Select(V.Indices < count - lane, *(V*)(values + lane), *values);
            part = sign < 0 ? -part : part;
            least = lane == 0 ? part : V.Min(least, part);
        }
        return V.Smallest(least);
    }

    /// <summary>For each of sixteen groups, the box around its points and their largest radius.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Boxes
    {
        public CacheLine3 Low, High;
        public CacheLine Radius;
    }
}
