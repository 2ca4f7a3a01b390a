using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Particles sorted into the blocks of 8³ cells of a sparse grid.</summary>
internal sealed class ParticleBins
{
    /// <summary>In cells. A particle that is farther off has escaped from its simulation, and is left out.</summary>
    private const double MaxCoordinate = 1 << 30;

    private readonly Dictionary<Int3, int> bins = [];
    private readonly Groups members;

    // The members' places in their blocks: a list for each axis, and a vector's room after the last.
    private readonly float[] xs, ys, zs;

    [MethodImpl(Hot)]
    public ParticleBins(Vector3d[] positions, Vector3d origin, double cellSize)
    {
        var (keys, lastBlock, lastKey) = (ArrayPool<int>.Shared.Rent(positions.Length), default(Int3), 0);
        var offsets = ArrayPool<Vector3>.Shared.Rent(positions.Length);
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
                (lastBlock, lastKey) = (block, key = isKnown ? key : bins.Count);
            }
            (keys[particle], offsets[particle]) = (lastKey, (Vector3)(point - new Vector3d(block.X, block.Y, block.Z)));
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
    public void Collect(Int3 block, float reach, NearParticles near)
    {
        near.Clear();
        for (int neighbour = 0; neighbour < 27; neighbour++)
        {
            var step = Around(neighbour);
            if (!bins.TryGetValue(block + step, out int bin))
                continue;
            var shift = new Lanes3(All(step.X), All(step.Y), All(step.Z));
            int first = members.Starts[bin], end = members.Starts[bin + 1];
            near.MakeRoom(end - first);
            for (; first < end; first += Width)
            {
                var point = new Lanes3(Load(xs, first), Load(ys, first), Load(zs, first)) + shift;
                var isNear = Less(new Lanes3(Gap(point.X), Gap(point.Y), Gap(point.Z)).Square(), All(reach * reach));
                near.Add(isNear & Less(Lanes.Indices, All(end - first)), point, Vector512<int>.Indices + Vector512.Create(first));
            }
        }
        near.Finish(members.Members);
    }

    [MethodImpl(Inline)] private static Lanes Load(float[] list, int first) => Vector512.LoadUnsafe(ref list[first]);

    [MethodImpl(Inline)] private static Lanes Gap(Lanes place) => Max(Abs(place - All(4)) - All(4), Lanes.Zero);

    private static Int3 Around(int neighbour) => new(neighbour / 9 * 8 - 8, neighbour / 3 % 3 * 8 - 8, neighbour % 3 * 8 - 8);
}
