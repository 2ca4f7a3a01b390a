using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>The particles that reach a block, in cells from its origin, and sums of the kernel (1 - d²/reach²)³ over them.</summary>
internal sealed class NearParticles
{
    [ThreadStatic] private static NearParticles? ofThread;

    private readonly Buffer<float> xs = new(), ys = new(), zs = new();
    private readonly Buffer<int> particles = new();
    private readonly Buffer<(int Particle, float Weight)> hits = new();

    public static NearParticles OfThread => ofThread ??= new();

    public int Count => particles.Length;

    public void Clear()
    {
        xs.Clear();
        ys.Clear();
        zs.Clear();
        particles.Clear();
    }

    public void Add(Vector3 point, int particle)
    {
        xs.Add(point.X);
        ys.Add(point.Y);
        zs.Add(point.Z);
        particles.Add(particle);
    }

    /// <summary>Sums over the block's 64 rows of nodes. Each row gets four vectors: the weights, and the weighted x, y and z to the particles.</summary>
    public void Splat(float reach, Span<Vector256<float>> rows)
    {
        float scale = 1 / (reach * reach);
        for (int i = 0; i < Count; i++)
        {
            var (x, y) = (xs[i], ys[i]);
            var toZ = Vector256.Create(zs[i]) - Vector256<float>.Indices;
            var afterZ = Vector256<float>.One - toZ * toZ * scale;
            float gapZ = MathF.Max(0, MathF.Abs(zs[i] - 3.5f) - 3.5f), room = reach * reach - gapZ * gapZ;
            for (int nodeX = Math.Max(0, (int)(x - reach + 1)); nodeX < 8 && nodeX < x + reach; nodeX++)
            {
                float toX = x - nodeX, width = MathF.Sqrt(MathF.Max(0, room - toX * toX));
                for (int nodeY = Math.Max(0, (int)(y - width + 1)); nodeY < 8 && nodeY < y + width; nodeY++)
                {
                    float toY = y - nodeY;
                    var falloff = Vector256.MaxNative(afterZ - Vector256.Create((toX * toX + toY * toY) * scale), default);
                    var weight = falloff * falloff * falloff;
                    var row = rows.Slice(32 * nodeX + 4 * nodeY, 4);
                    row[0] += weight;
                    row[1] += weight * toX;
                    row[2] += weight * toY;
                    row[3] += weight * toZ;
                }
            }
        }
    }

    /// <summary>The particles that reach a point, with their weights. The sum holds the weighted ways to them, and the weights in W.</summary>
    public ReadOnlySpan<(int Particle, float Weight)> Weigh(Vector3 point, float reach, out Vector4 sum)
    {
        // Particles out of reach fill the last vector.
        while (Count % 8 != 0)
            Add(new(100), 0);
        var x = MemoryMarshal.Cast<float, Vector256<float>>(xs.Span);
        var y = MemoryMarshal.Cast<float, Vector256<float>>(ys.Span);
        var z = MemoryMarshal.Cast<float, Vector256<float>>(zs.Span);
        var found = hits.Resize(Count);
        var (count, total, scale) = (0, Vector4.Zero, 1 / (reach * reach));
        for (int first = 0; first < x.Length; first += 8)
        {
            ulong mask = 0;
            for (int i = first; i < Math.Min(first + 8, x.Length); i++)
            {
                var (toX, toY, toZ) = (x[i] - Vector256.Create(point.X), y[i] - Vector256.Create(point.Y), z[i] - Vector256.Create(point.Z));
                var isNear = Vector256.LessThan(toX * toX + toY * toY + toZ * toZ, Vector256.Create(reach * reach));
                mask |= (ulong)isNear.ExtractMostSignificantBits() << 8 * (i - first);
            }
            for (; mask != 0; mask &= mask - 1)
            {
                int i = 8 * first + BitOperations.TrailingZeroCount(mask);
                float toX = xs[i] - point.X, toY = ys[i] - point.Y, toZ = zs[i] - point.Z;
                float falloff = 1 - (toX * toX + toY * toY + toZ * toZ) * scale, weight = falloff * falloff * falloff;
                total += weight * new Vector4(toX, toY, toZ, 1);
                found[count++] = (particles[i], weight);
            }
        }
        sum = total;
        return found[..count];
    }
}
