using System.Runtime.CompilerServices;
using static Crema.Bands.TileCache;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>Interpolation where some voxels of a stencil are outside the band.</summary>
internal static unsafe class PartialStencil
{
    /// <summary>
    /// Where the cell has all its corners, a cubic in which the linear value stands in for missing voxels. Else the mean of
    /// the voxels that there are, weighted by nearness; false if there are none.
    /// </summary>
    /// <param name="start">The lowest of the 4³ voxels around the cell, in a tile.</param>
    /// <param name="t">The place in the cell.</param>
    /// <param name="value">The four channels.</param>
    /// <param name="hasVelocity">Whether the first three are a vector that must not get longer than at any corner.</param>
    [MethodImpl(Hot)]
    public static bool TryInterpolate(float* start, Vector3 t, out Vector4 value, bool hasVelocity = false)
    {
        Vector4 linear = default, low = new(float.MaxValue), high = -low;
        float mostSquare = 0;
        for (int corner = 0; corner < 8; corner++)
        {
            int x = corner >> 2, y = corner >> 1 & 1, z = corner & 1;
            var voxel = At(start, 1 + x, 1 + y, 1 + z);
            linear += voxel * ((x == 0 ? 1 - t.X : t.X) * (y == 0 ? 1 - t.Y : t.Y) * (z == 0 ? 1 - t.Z : t.Z));
            low = Vector4.MinNative(low, voxel);
            high = Vector4.MaxNative(high, voxel);
            mostSquare = float.MaxNative(mostSquare, voxel.AsVector3().LengthSquared());
        }
        if (float.IsNaN(linear.X))
            return TryAverage(start, t, out value);
        Vector4 alongX = Lagrange(t.X), alongY = Lagrange(t.Y), alongZ = Lagrange(t.Z), sum = default;
        for (int row = 0; row < 16; row++)
        {
            int x = row >> 2, y = row & 3;
            var line = Or(At(start, x, y, 0), linear) * alongZ.X + Or(At(start, x, y, 1), linear) * alongZ.Y
                + Or(At(start, x, y, 2), linear) * alongZ.Z + Or(At(start, x, y, 3), linear) * alongZ.W;
            sum += line * (((float*)&alongX)[x] * ((float*)&alongY)[y]);
        }
        value = Vector4.MinNative(Vector4.MaxNative(sum, low), high);
        if (hasVelocity && value.AsVector3().LengthSquared() is var square && square > mostSquare)
            value = new(value.AsVector3() * MathF.Sqrt(mostSquare / square), value.W);
        return true;
    }

    /// <summary>The mean of the voxels that there are, under the cubic B-spline; false if there are none.</summary>
    [MethodImpl(Hot)]
    public static bool TrySpline(float* start, Vector3 t, out Vector4 value)
    {
        Vector4 alongX = Spline(t.X), alongY = Spline(t.Y), alongZ = Spline(t.Z), sum = default;
        float total = 0;
        for (int i = 0; i < 64; i++)
        {
            var voxel = At(start, i >> 4, i >> 2 & 3, i & 3);
            if (float.IsNaN(voxel.X))
                continue;
            float weight = ((float*)&alongX)[i >> 4] * ((float*)&alongY)[i >> 2 & 3] * ((float*)&alongZ)[i & 3];
            sum += voxel * weight;
            total += weight;
        }
        value = total > Tiny ? sum / total : default;
        return total > Tiny;
    }

    [MethodImpl(Hot)]
    private static bool TryAverage(float* start, Vector3 t, out Vector4 value)
    {
        var sum = Vector4.Zero;
        float total = 0;
        for (int i = 0; i < 64; i++)
        {
            var voxel = At(start, i >> 4, i >> 2 & 3, i & 3);
            if (float.IsNaN(voxel.X))
                continue;
            // Shepard's weights, 1/d⁶. The tenth keeps them finite on a voxel.
            float nearness = 1 / (Vector3.DistanceSquared(new(i >> 4, i >> 2 & 3, i & 3), t + Vector3.One) + 0.1f);
            float weight = nearness * nearness * nearness;
            sum += voxel * weight;
            total += weight;
        }
        value = total > 0 ? sum / total : default;
        return total > 0;
    }

    [MethodImpl(Inline)]
    private static Vector4 At(float* start, int x, int y, int z) => *(Vector4*)(start + x * StrideX + y * StrideY + z * StrideZ);

    [MethodImpl(Inline)] private static Vector4 Or(Vector4 voxel, Vector4 missing) => float.IsNaN(voxel.X) ? missing : voxel;

    [MethodImpl(Inline)]
    private static Vector4 Spline(float t)
    {
        float s = 1 - t;
        return new Vector4(s * s * s, 4 - 3 * t * t * (1 + s), 4 - 3 * s * s * (1 + t), t * t * t) / 6;
    }

    [MethodImpl(Inline)]
    private static Vector4 Lagrange(float t) =>
        new(-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2, -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6);
}
