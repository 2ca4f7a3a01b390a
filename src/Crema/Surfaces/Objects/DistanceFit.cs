using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// An object's distance within a box that its surface does not cross, from the values d and gradients g at the corners q. It
/// blends d + g·(p - q)/2 trilinearly. The half makes that exact for any quadratic. Eight
/// further points check the fit, which fails where the box is too large, or on the object's medial axis.
/// </summary>
internal struct DistanceFit
{
    // Of the distance, at the checks.
    private const float Tolerance = 0.005f;

    // No point of a box is farther than this share of its diagonal from the nearest of the sixteen.
    private const float Gap = 0.36f;

    private const int Corners = 8, AllLanes = (1 << Width) - 1;

    private Vector3 middle, perHalf;
    private Trilinear offset, slopeX, slopeY, slopeZ, velocityX, velocityY, velocityZ;

    /// <summary>From the middle, in half sides: the corners, the faces' middles, and two more within.</summary>
    private static ReadOnlySpan<float> Places =>
    [
        -1, -1, -1, -1, 1, 1, 1, 1, -1, 1, 0, 0, 0, 0, -0.4f, 0.4f,
        -1, -1, 1, 1, -1, -1, 1, 1, 0, 0, -1, 1, 0, 0, -0.4f, 0.4f,
        -1, 1, -1, 1, -1, 1, -1, 1, 0, 0, 0, 0, -1, 1, -0.4f, 0.4f,
    ];

    /// <summary>How far a box has to be from the object for a fit.</summary>
    public static float ClearanceOf(Vector3 low, Vector3 high) => Gap * Vector3.Distance(low, high);

    /// <summary>Fits a box, and returns whether that serves. If it need not be exact, it does on either side.</summary>
    [MethodImpl(Hot)]
    public bool TryFit<V>(ObjectPose pose, Vector3 low, Vector3 high, bool mustBeExact, ref ObjectProbe probe)
        where V : unmanaged, ILanes<V>
    {
        var half = Vector3.Max((high - low) / 2, new(0.5f));
        middle = (low + high) / 2;
        perHalf = Vector3.One / half;
        for (int i = 0; i < Width; i++)
            probe.Points[i] = middle + half * new Vector3(Places[i], Places[Width + i], Places[2 * Width + i]);
        pose.Find<V>(ref probe, AllLanes, float.MaxValue, mustBeExact ? Slack.None : Slack.ForWalls);

        var found = probe.Distances;
        float clearance = mustBeExact ? ClearanceOf(low, high) : 0;
        CacheLine offsets = default;
        for (int i = 0; i < Width; i++)
        {
            if (found[i] * float.CopySign(1, found[0]) < clearance)
                return false;
            offsets[i] = found[i] - Vector3.Dot(probe.Gradients[i], probe.Points[i] - middle) / 2;
        }
        offset = Trilinear.Of(ref offsets);
        slopeX = Trilinear.Of(ref probe.Gradients.X);
        slopeY = Trilinear.Of(ref probe.Gradients.Y);
        slopeZ = Trilinear.Of(ref probe.Gradients.Z);
        velocityX = Trilinear.Of(ref probe.Velocities.X);
        velocityY = Trilinear.Of(ref probe.Velocities.Y);
        velocityZ = Trilinear.Of(ref probe.Velocities.Z);
        Read<V>(ref probe, withVelocities: false);
        for (int i = Corners; i < Width && mustBeExact; i++)
        {
            if (Math.Abs(probe.Distances[i] - found[i]) > Tolerance * Math.Abs(found[i]))
                return false;
        }
        return true;
    }

    [MethodImpl(Hot)]
    public readonly void Read<V>(ref ObjectProbe probe, bool withVelocities) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var p = probe.Points.Load<V>(lane) - middle;
            var place = new Lanes3<V>(p.X * perHalf.X, p.Y * perHalf.Y, p.Z * perHalf.Z);
            var slope = new Lanes3<V>(slopeX.At(place), slopeY.At(place), slopeZ.At(place));
            probe.Distances.Part<V>(lane) = V.Fma(slope.Dot(p), 0.5f, offset.At(place));
            probe.Gradients.Store(lane, slope);
            if (withVelocities)
                probe.Velocities.Store(lane, new Lanes3<V>(velocityX.At(place), velocityY.At(place), velocityZ.At(place)));
        }
    }

    /// <summary>The coefficients of 1, z, y, yz, x, xz, xy and xyz on [-1, 1]³.</summary>
    [InlineArray(Corners)]
    private struct Trilinear
    {
        private float first;

        /// <summary>From the corners' values, by a Walsh-Hadamard transform.</summary>
        [MethodImpl(Hot)]
        public static Trilinear Of(ref CacheLine corners)
        {
            Trilinear terms = default;
            ((Span<float>)corners)[..Corners].CopyTo(terms);
            for (int bit = 1; bit < Corners; bit *= 2)
            {
                for (int i = 0; i < Corners; i = i + bit + 1 & ~bit)
                    (terms[i], terms[i + bit]) = ((terms[i + bit] + terms[i]) / 2, (terms[i + bit] - terms[i]) / 2);
            }
            return terms;
        }

        [MethodImpl(Inline)]
        public readonly V At<V>(in Lanes3<V> p) where V : unmanaged, ILanes<V> => V.Fma(
            V.Fma(V.Fma(this[7], p.Z, this[6]), p.Y, V.Fma(this[5], p.Z, this[4])), p.X,
            V.Fma(V.Fma(this[3], p.Z, this[2]), p.Y, V.Fma(this[1], p.Z, first)));
    }
}
