using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Particles sorted into the blocks of 8³ cells of a sparse grid, by a counting sort.</summary>
internal sealed class ParticleBins
{
    /// <summary>In cells. A particle that is farther off has escaped from its simulation, and is left out.</summary>
    public const double MaxCoordinate = 1 << 30;

    private readonly Dictionary<Int3, int> bins = [];
    private readonly Groups members;

    // The members' places in their blocks: a list for each axis, and a cache line's room after the last.
    private readonly float[] xs, ys, zs;

    [MethodImpl(Hot)]
    public ParticleBins(Vector3d[] positions, Vector3d origin, double cellSize)
    {
        var keys = ArrayPool<int>.Shared.Rent(positions.Length);
        var offsets = ArrayPool<Vector3>.Shared.Rent(positions.Length);
        Int3 lastBlock = default;
        int lastKey = 0;
        for (int particle = 0; particle < positions.Length; particle++)
        {
            var point = (positions[particle] - origin) / cellSize;
            keys[particle] = 0;
            if (!(point.Length < MaxCoordinate))
                continue;
            var block = GridBlocks.OriginOf(new((int)Math.Floor(point.X), (int)Math.Floor(point.Y), (int)Math.Floor(point.Z)));
            if (lastKey == 0 || block != lastBlock)
            {
                // Bin 0 holds the particles that are left out.
                ref int key = ref CollectionsMarshal.GetValueRefOrAddDefault(bins, block, out bool isKnown);
                lastKey = key = isKnown ? key : bins.Count;
                lastBlock = block;
            }
            keys[particle] = lastKey;
            offsets[particle] = (Vector3)(point - new Vector3d(block.X, block.Y, block.Z));
        }
        members = new(keys.AsSpan(0, positions.Length), bins.Count + 1);
        int room = positions.Length + Width;
        (xs, ys, zs) = (new float[room], new float[room], new float[room]);
        for (int place = members.Starts[1]; place < positions.Length; place++)
        {
            var offset = offsets[members.Members[place]];
            (xs[place], ys[place], zs[place]) = (offset.X, offset.Y, offset.Z);
        }
        ArrayPool<int>.Shared.Return(keys);
        ArrayPool<Vector3>.Shared.Return(offsets);
    }

    /// <summary>How many particles are too far off, or have no position.</summary>
    public int LostCount => members.Starts[1];

    /// <summary>The lowest cells of the blocks that hold a particle or touch one that does.</summary>
    public Int3[] BlocksNearParticles()
    {
        var blocks = new HashSet<Int3>();
        foreach (var block in bins.Keys)
        {
            for (int neighbour = 0; neighbour < 27; neighbour++)
                blocks.Add(block + Around(neighbour));
        }
        return [.. blocks];
    }

    /// <summary>Whether a block and all that touch it hold at least a number of particles each.</summary>
    public bool IsSurrounded(Int3 block, int count)
    {
        for (int neighbour = 0; neighbour < 27; neighbour++)
        {
            if (!bins.TryGetValue(block + Around(neighbour), out int bin) || members[bin].Length < count)
                return false;
        }
        return true;
    }

    /// <summary>Collects the particles within a reach of a block, of at most 8 cells.</summary>
    [MethodImpl(Hot)]
    public void Collect<V>(Int3 block, float reach, NearParticles near) where V : unmanaged, ILanes<V>
    {
        near.Clear();
        for (int neighbour = 0; neighbour < 27; neighbour++)
        {
            var step = Around(neighbour);
            if (!bins.TryGetValue(block + step, out int bin))
                continue;
            var shift = new Lanes3<V>(step.X, step.Y, step.Z);
            int end = members.Starts[bin + 1];
            near.MakeRoom(end - members.Starts[bin]);
            for (int first = members.Starts[bin]; first < end; first += V.Count)
            {
                var point = new Lanes3<V>(Load<V>(xs, first), Load<V>(ys, first), Load<V>(zs, first)) + shift;
                V isNear = Interval.SquareToCube(point, 4) < reach * reach & V.Indices < end - first;
                near.Add(isNear, point, V.AddInt32(V.ToInt32(V.Indices), V.Int32(first)));
            }
        }
        near.Finish(members.Members);
    }

    [MethodImpl(Inline)]
    private static V Load<V>(float[] list, int first) where V : unmanaged, ILanes<V> => Unsafe.As<float, V>(ref list[first]);

    private static Int3 Around(int neighbour) => new(neighbour / 9 * 8 - 8, neighbour / 3 % 3 * 8 - 8, neighbour % 3 * 8 - 8);
}
