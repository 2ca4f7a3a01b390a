using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>
/// The particles that reach a block, in cells from its origin, and sums of the kernel (1 - d²/reach²)³ over them.
/// </summary>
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

    /// <summary>
    /// Sums over the block's 64 rows of nodes. Each row gets four vectors: the weights, and the weighted x, y and z to the
    /// particles.
    /// </summary>
    public void Splat(float reach, Span<Vector256<float>> rows)
    {
        float scale = 1 / (reach * reach);
        for (int i = 0; i < Count; i++)
        {
            var (x, y) = (xs[i], ys[i]);
            var toZ = Vector256.Create(zs[i]) - Vector256<float>.Indices;
            var afterZ = Vector256<float>.One - toZ * toZ * scale;
            float gapZ = float.MaxNative(0, MathF.Abs(zs[i] - 3.5f) - 3.5f), room = reach * reach - gapZ * gapZ;
            for (int nodeX = FirstNodeAbove(x - reach); nodeX < 8 && nodeX < x + reach; nodeX++)
            {
                float toX = x - nodeX, width = MathF.Sqrt(float.MaxNative(0, room - toX * toX));
                for (int nodeY = FirstNodeAbove(y - width); nodeY < 8 && nodeY < y + width; nodeY++)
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

    /// <summary>
    /// The particles that reach a point, with their weights. The sum holds the weighted ways to them, and the weights in W.
    /// </summary>
    public ReadOnlySpan<(int Particle, float Weight)> Weigh(Vector3 point, float reach, out Vector4 sum)
    {
        // Particles out of reach fill the last batch.
        while (Count % 64 != 0)
            Add(new(100), 0);
        var found = hits.Resize(Count);
        var (count, total, scale) = (0, Vector4.Zero, 1 / (reach * reach));
        Span<float> x = xs.Span, y = ys.Span, z = zs.Span;
        var (atX, atY, atZ) = (point.X, point.Y, point.Z);
        for (int first = 0; first < x.Length; first += 64)
        {
            for (ulong mask = Within(first, point, reach); mask != 0; mask &= mask - 1)
            {
                int i = first + BitOperations.TrailingZeroCount(mask);
                float toX = x[i] - atX, toY = y[i] - atY, toZ = z[i] - atZ;
                float falloff = 1 - (toX * toX + toY * toY + toZ * toZ) * scale, weight = falloff * falloff * falloff;
                total += weight * new Vector4(toX, toY, toZ, 1);
                found[count++] = (particles[i], weight);
            }
        }
        sum = total;
        return found[..count];
    }

    private static int FirstNodeAbove(float place) => Math.Max(0, float.ConvertToIntegerNative<int>(place + 1));

    /// <summary>A bit for each of 64 particles that is within reach of a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong Within(int first, Vector3 point, float reach)
    {
        ref float x = ref xs[first], y = ref ys[first], z = ref zs[first];
        Vector256<float> atX = Vector256.Create(point.X), atY = Vector256.Create(point.Y), atZ = Vector256.Create(point.Z);
        var (limit, mask) = (Vector256.Create(reach * reach), 0UL);
        for (nuint i = 0; i < 64; i += 8)
        {
            var toX = Vector256.LoadUnsafe(ref x, i) - atX;
            var toY = Vector256.LoadUnsafe(ref y, i) - atY;
            var toZ = Vector256.LoadUnsafe(ref z, i) - atZ;
            mask |= (ulong)Vector256.LessThan(toX * toX + toY * toY + toZ * toZ, limit).ExtractMostSignificantBits() << (int)i;
        }
        return mask;
    }
}
