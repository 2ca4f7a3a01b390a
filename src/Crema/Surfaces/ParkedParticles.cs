using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// A solver with a fixed pool of particles parks those that are not yet emitted, or have died, on one spot. A liquid keeps its
/// particles apart, so many that share a position exactly are no part of it.
/// </summary>
internal static class ParkedParticles
{
    /// <summary>This many on a spot are parked. A solver may clamp fewer into one corner of its tank.</summary>
    private const int Crowd = 8;

    /// <summary>This many are parked if they lie away from the rest. At the origin, two are.</summary>
    private const int Few = 3;

    /// <summary>With more spots than this, points simply repeat, as the corners of loose triangles do.</summary>
    private const int MostSpots = 16;

    public static Vector3d[] SpotsIn(Vector3d[] positions)
    {
        var stacks = Stacks(positions);
        if (stacks.Count == 0)
            return [];
        if (stacks.Count > MostSpots)
        {
            long usual = stacks.Values.Order().ElementAt(stacks.Count / 2);
            return [.. stacks.Keys.Where(spot => stacks[spot] >= Crowd * usual)];
        }
        var rest = new Lazy<Box>(() => Box.Around(Array.FindAll(positions, p => p.IsFinite && !stacks.ContainsKey(p))));
        bool IsAway(Vector3d spot) => !rest.Value.IsEmpty
            && (spot - Vector3d.Max(rest.Value.Min, Vector3d.Min(rest.Value.Max, spot))).Length > rest.Value.LongestSide / 4;
        return [.. stacks.Keys.Where(spot => stacks[spot] >= Crowd || spot == default || IsAway(spot))];
    }

    /// <summary>
    /// The positions that repeat often enough to matter, with their counts. A table of counters by hash comes first, which
    /// leaves few positions to be compared: it is under half full, so under 9% of the particles share a slot with two others.
    /// </summary>
    [MethodImpl(Hot)]
    private static Dictionary<Vector3d, int> Stacks(Vector3d[] positions)
    {
        int bits = Math.Min(30, BitOperations.Log2((uint)positions.Length + 16) + 2);
        byte[] counters = ArrayPool<byte>.Shared.Rent(1 << bits);
        Array.Clear(counters, 0, 1 << bits);
        foreach (var position in positions)
        {
            ref byte counter = ref counters[Hash(position) >> (64 - bits)];
            counter = (byte)Math.Min(counter + 1, Few);
        }
        Dictionary<Vector3d, int> counts = [];
        foreach (var position in positions)
        {
            if ((counters[Hash(position) >> (64 - bits)] == Few || position == default) && position.IsFinite)
                CollectionsMarshal.GetValueRefOrAddDefault(counts, position, out _)++;
        }
        ArrayPool<byte>.Shared.Return(counters);
        return counts.Where(stack => stack.Value >= (stack.Key == default ? 2 : Few)).ToDictionary();
    }

    /// <summary>Use its high bits. Adding 0 turns -0 into 0. The multiplier is 2⁶⁴ over the golden ratio.</summary>
    [MethodImpl(Inline)]
    private static ulong Hash(Vector3d position)
    {
        return Mix(Mix(Mix(0, position.X), position.Y), position.Z);

        [MethodImpl(Inline)]
        static ulong Mix(ulong hash, double value)
        {
            hash ^= BitConverter.DoubleToUInt64Bits(value + 0.0);
            return (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
        }
    }
}
