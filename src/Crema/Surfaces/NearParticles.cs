using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The particles that reach a block, in cells from its origin, and sums of the kernel (1 - d²/reach²)³ over them.
/// </summary>
internal sealed unsafe class NearParticles
{
    private const float OutOfReach = 100;

    [ThreadStatic] private static NearParticles? ofThread;

    private readonly LaneArray xs = new(), ys = new(), zs = new(), particles = new();

    // The particles that the last query has chosen, and their weights.
    private readonly LaneArray chosen = new(), weights = new();

    public static NearParticles OfThread => ofThread ??= new();

    public int Count { get; private set; }

    public void Clear()
    {
        Count = 0;
        MakeRoom(0);
    }

    [MethodImpl(Inline)]
    public void MakeRoom(int more)
    {
        int vectors = (Count + more) / Width + 2;
        if (vectors > xs.Capacity)
            Grow(vectors);
    }

    /// <summary>Adds the lanes of a mask, each with its place in the list that <see cref="Finish"/> gets.</summary>
    [MethodImpl(Inline)]
    public void Add(Lanes mask, in Lanes3 points, Vector512<int> places)
    {
        Compaction.Store(mask, points.X, (float*)xs.Data + Count);
        Compaction.Store(mask, points.Y, (float*)ys.Data + Count);
        Compaction.Store(mask, points.Z, (float*)zs.Data + Count);
        Compaction.Store(mask, places.AsSingle(), (float*)particles.Data + Count);
        Count += BitOperations.PopCount((uint)Bits(mask));
    }

    [MethodImpl(Hot)]
    public void Finish(int[] particleAtPlace)
    {
        foreach (ref int particle in new Span<int>(particles.Data, Count))
            particle = particleAtPlace[particle];
        All(OutOfReach).Store((float*)xs.Data + Count);
        Lanes.Zero.Store((float*)ys.Data + Count);
        Lanes.Zero.Store((float*)zs.Data + Count);
    }

    /// <summary>
    /// The sums at sixteen nodes, two rows along z from a y: of the weights, and of the weighted ways to the particles.
    /// </summary>
    [MethodImpl(Hot)]
    public Lanes Splat(int nodeX, int nodeY, float reach, out Lanes3 ways)
    {
        float* found = (float*)chosen.Data, rooms = (float*)weights.Data;
        var numbers = Vector512<int>.Indices;
        for (int i = 0; i * Width < Count; i++, numbers += Vector512.Create(Width))
        {
            Lanes toX = xs[i] - All(nodeX), room = Fma(-toX, toX, All(reach * reach));
            Lanes gapY = Max(Abs(ys[i] - All(nodeY + 0.5f)) - All(0.5f), Lanes.Zero);
            Lanes gapZ = Max(Abs(zs[i] - All(3.5f)) - All(3.5f), Lanes.Zero), isNear = Less(Fma(gapY, gapY, gapZ * gapZ), room);
            Compaction.Store(isNear, numbers.AsSingle(), found);
            Compaction.Store(isNear, room, rooms);
            int count = BitOperations.PopCount((uint)Bits(isNear));
            found += count;
            rooms += count;
        }
        Lanes atY = All(nodeY) + Vector512.Create(Vector256<float>.Zero, Vector256<float>.One);
        Lanes atZ = Vector512.Create(Vector256<float>.Indices, Vector256<float>.Indices), atX = All(nodeX);
        Lanes total = default, sumX = default, sumY = default, sumZ = default;
        float* x = (float*)xs.Data, y = (float*)ys.Data, z = (float*)zs.Data;
        rooms = (float*)weights.Data;
        for (uint* i = (uint*)chosen.Data; i < found; i++, rooms++)
        {
            Lanes toY = All(y[*i]) - atY, toZ = All(z[*i]) - atZ;
            Lanes falloff = Max(Fma(-toY, toY, Fma(-toZ, toZ, All(*rooms))), Lanes.Zero), weight = falloff * falloff * falloff;
            total += weight;
            sumX = Fma(weight, All(x[*i]) - atX, sumX);
            sumY = Fma(weight, toY, sumY);
            sumZ = Fma(weight, toZ, sumZ);
        }
        var scale = All(1 / (reach * reach * reach * (reach * reach * reach)));
        ways = new Lanes3(sumX, sumY, sumZ) * scale;
        return total * scale;
    }

    /// <summary>
    /// The particles that reach a point, with their weights. The sum holds the weighted ways to them, and the weights in W.
    /// </summary>
    [MethodImpl(Hot)]
    public Hits Weigh(Vector3 point, float reach, out Vector4 sum)
    {
        Lanes3 at = Lanes3.Of(point), ways = default;
        Lanes total = default, scale = All(-1 / (reach * reach));
        float* found = (float*)chosen.Data, shares = (float*)weights.Data;
        int count = 0;
        for (int i = 0; i * Width < Count; i++)
        {
            var way = new Lanes3(xs[i], ys[i], zs[i]) - at;
            Lanes falloff = Max(Fma(way.Square(), scale, Lanes.One), Lanes.Zero), weight = falloff * falloff * falloff;
            var isNear = Less(Lanes.Zero, falloff);
            total += weight;
            ways = ways.Plus(way, weight);
            Compaction.Store(isNear, particles[i], found + count);
            Compaction.Store(isNear, weight, shares + count);
            count += BitOperations.PopCount((uint)Bits(isNear));
        }
        sum = new(Vector512.Sum(ways.X), Vector512.Sum(ways.Y), Vector512.Sum(ways.Z), Vector512.Sum(total));
        return new(new(found, count), new(shares, count));
    }

    private void Grow(int vectors)
    {
        foreach (var list in (ReadOnlySpan<LaneArray>)[xs, ys, zs, particles, chosen, weights])
            list.Grow(vectors);
    }

    public readonly ref struct Hits(ReadOnlySpan<int> particles, ReadOnlySpan<float> weights)
    {
        public readonly ReadOnlySpan<int> Particles = particles;
        public readonly ReadOnlySpan<float> Weights = weights;
    }
}
