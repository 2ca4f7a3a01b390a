using System.Runtime.InteropServices;
using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>Particles sorted into the blocks of 8³ cells of a sparse grid.</summary>
internal sealed class ParticleBins
{
    /// <summary>In cells. A particle that is farther off has escaped from its simulation, and is left out.</summary>
    private const double MaxCoordinate = 1 << 30;

    private readonly Dictionary<Int3, int> bins = [];
    private readonly Groups members;
    private readonly Vector3[] offsets;

    public ParticleBins(Vector3d[] positions, Vector3d origin, double cellSize)
    {
        var (keys, lastBlock, lastKey) = (new int[positions.Length], default(Int3), 0);
        offsets = new Vector3[positions.Length];
        for (int particle = 0; particle < positions.Length; particle++)
        {
            var point = (positions[particle] - origin) / cellSize;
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
        members = new(keys, bins.Count + 1);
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
    public void Collect(Int3 block, float reach, NearParticles near)
    {
        near.Clear();
        for (int neighbour = 0; neighbour < 27; neighbour++)
        {
            var step = Around(neighbour);
            if (!bins.TryGetValue(block + step, out int bin))
                continue;
            var shift = new Vector3(step.X, step.Y, step.Z);
            foreach (int particle in members[bin])
            {
                var point = offsets[particle] + shift;
                var gap = point - Vector3.ClampNative(point, default, new(8));
                if (gap.X * gap.X + gap.Y * gap.Y + gap.Z * gap.Z < reach * reach)
                    near.Add(point, particle);
            }
        }
    }

    private static Int3 Around(int neighbour) => new(neighbour / 9 * 8 - 8, neighbour / 3 % 3 * 8 - 8, neighbour % 3 * 8 - 8);
}
