using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The particles that reach a block, in cells from its origin, and sums of the kernel (1 - d²/reach²)³ over them, for
/// <see cref="ParticleMesher"/>. Each thread has its own.
/// </summary>
internal sealed unsafe class NearParticles
{
    // The x of the lanes after the last particle.
    private const float OutOfReach = 100;

    [ThreadStatic] private static NearParticles? ofThread;

    private readonly LaneArray xs = new();
    private readonly LaneArray ys = new();
    private readonly LaneArray zs = new();
    private readonly LaneArray particles = new();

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
        int lines = (Count + more) / Width + 2;
        if (lines > xs.Capacity)
            Grow(lines);
    }

    /// <summary>Adds the lanes of a mask, each with its place in the list that <see cref="Finish"/> gets.</summary>
    [MethodImpl(Inline)]
    public void Add<V>(V mask, Lanes3<V> points, V places) where V : unmanaged, ILanes<V>
    {
        V packing = V.PackingOf(mask);
        V.StorePacked(packing, points.X, (float*)xs.Lines + Count);
        V.StorePacked(packing, points.Y, (float*)ys.Lines + Count);
        V.StorePacked(packing, points.Z, (float*)zs.Lines + Count);
        V.StorePacked(packing, places, (float*)particles.Lines + Count);
        Count += BitOperations.PopCount((uint)V.Bits(mask));
    }

    [MethodImpl(Hot)]
    public void Finish(int[] particleAtPlace)
    {
        foreach (ref int particle in new Span<int>(particles.Lines, Count))
            particle = particleAtPlace[particle];
        new Span<float>((float*)xs.Lines + Count, Width).Fill(OutOfReach);
        *(CacheLine*)((float*)ys.Lines + Count) = default;
        *(CacheLine*)((float*)zs.Lines + Count) = default;
    }

    /// <summary>
    /// The sums at sixteen nodes, two rows along z from a y: of the weights, and of the weighted ways to the particles.
    /// </summary>
    [MethodImpl(Hot)]
    public void Splat<V>(int nodeX, int nodeY, float reach, ref CacheLine totals, ref CacheLine3 ways)
        where V : unmanaged, ILanes<V>
    {
        uint* end = ChooseNearRows<V>(nodeX, nodeY, reach);
        float* x = (float*)xs.Lines, y = (float*)ys.Lines, z = (float*)zs.Lines;
        // The kernel is (reach² - d²)³ / reach⁶.
        V scale = 1 / (reach * reach * reach * (reach * reach * reach));
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            // Lane 8 · row + z is the node at z in that row.
            V row = V.Floor((V.Indices + lane) * 0.125f);
            var node = new Lanes3<V>(nodeX, nodeY + row, V.Indices + lane - row * 8);
            V total = default;
            Lanes3<V> sum = default;
            float* room = (float*)weights.Lines;
            for (uint* i = (uint*)chosen.Lines; i < end; i++, room++)
            {
                var way = new Lanes3<V>(x[*i], y[*i], z[*i]) - node;
                V falloff = V.Max(V.Fma(-way.Y, way.Y, V.Fma(-way.Z, way.Z, *room)), default);
                V weight = falloff * falloff * falloff;
                total += weight;
                sum = sum.Plus(way, weight);
            }
            ways.Store(lane, sum * scale);
            totals.Part<V>(lane) = total * scale;
        }
    }

    /// <summary>
    /// The particles that reach a point, with their weights. The sum holds the weighted ways to them, and the weights in W.
    /// </summary>
    [MethodImpl(Hot)]
    public Hits Weigh<V>(Vector3 point, float reach, out Vector4 sum) where V : unmanaged, ILanes<V>
    {
        // Sixteen partial sums at every width, so that they round alike.
        CacheLine totals = default;
        CacheLine3 ways = default;
        Lanes3<V> at = point;
        V scale = -1 / (reach * reach);
        float* found = (float*)chosen.Lines;
        float* shares = (float*)weights.Lines;
        int count = 0;
        for (int first = 0; first < Count; first += V.Count)
        {
            nint lane = first & Width - V.Count;
            var way = new Lanes3<V>(At<V>(xs, first), At<V>(ys, first), At<V>(zs, first)) - at;
            V falloff = V.Max(V.Fma(way.Square(), scale, 1), default);
            V weight = falloff * falloff * falloff;
            totals.Part<V>(lane) += weight;
            ways.Store(lane, ways.Load<V>(lane).Plus(way, weight));
            V isNear = falloff > default(V);
            V packing = V.PackingOf(isNear);
            V.StorePacked(packing, At<V>(particles, first), found + count);
            V.StorePacked(packing, weight, shares + count);
            count += BitOperations.PopCount((uint)V.Bits(isNear));
        }
        sum = new(ways.X.Sum(), ways.Y.Sum(), ways.Z.Sum(), totals.Sum());
        return new(new(found, count), new(shares, count));
    }

    [MethodImpl(Inline)]
    private static V At<V>(LaneArray list, int first) where V : unmanaged, ILanes<V> => *(V*)((float*)list.Lines + first);

    /// <summary>
    /// Chooses the particles that reach the rectangle of two rows of nodes, and returns the end of their list. In place of
    /// its weight, each gets what the way along x leaves of reach².
    /// </summary>
    [MethodImpl(Inline)]
    private uint* ChooseNearRows<V>(int nodeX, int nodeY, float reach) where V : unmanaged, ILanes<V>
    {
        float* found = (float*)chosen.Lines;
        float* rooms = (float*)weights.Lines;
        V numbers = V.ToInt32(V.Indices);
        for (int first = 0; first < Count; first += V.Count, numbers = V.AddInt32(numbers, V.Int32(V.Count)))
        {
            V toX = At<V>(xs, first) - nodeX;
            V room = V.Fma(-toX, toX, reach * reach);
            V gapY = Interval.Distance(At<V>(ys, first), nodeY + 0.5f, 0.5f);
            V gapZ = Interval.Distance(At<V>(zs, first), 3.5f, 3.5f);
            V isNear = V.Fma(gapY, gapY, gapZ * gapZ) < room;
            V packing = V.PackingOf(isNear);
            V.StorePacked(packing, numbers, found);
            V.StorePacked(packing, room, rooms);
            int count = BitOperations.PopCount((uint)V.Bits(isNear));
            found += count;
            rooms += count;
        }
        return (uint*)found;
    }

    private void Grow(int lines)
    {
        foreach (var list in (ReadOnlySpan<LaneArray>)[xs, ys, zs, particles, chosen, weights])
            list.Grow(lines);
    }

    public readonly ref struct Hits(ReadOnlySpan<int> particles, ReadOnlySpan<float> weights)
    {
        public readonly ReadOnlySpan<int> Particles = particles;
        public readonly ReadOnlySpan<float> Weights = weights;
    }
}
