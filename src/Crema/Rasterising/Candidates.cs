using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Finds the nearest facet for the voxels of one block. Each thread has its own.</summary>
internal sealed unsafe class Candidates
{
    [ThreadStatic] private static Candidates? current;

    private readonly Buffer<Sample> samples = new();

    // For each sample, a bit for each place in the block where its facet may be the nearest.
    private readonly LaneArray rivals = new();

    public static Candidates OfThread => current ??= new();

    private readonly LaneArray foot = new(sizeof(Footing) / sizeof(Lanes));

    /// <summary>The last packet's.</summary>
    public Footing* Footing => (Footing*)foot.Data;

    /// <summary>Turns to a block. Returns a bit for each place that may have voxels in the band.</summary>
    [MethodImpl(Hot)]
    public uint Load(Facets facets, Int3 block)
    {
        facets.Samples.Near(block, samples);
        if (samples.Length == 0)
            return 0;
        rivals.Reserve(samples.Length / Width + 1);
        rivals[samples.Length / Width] = Lanes.Zero;
        return (uint)Screen(facets, 0) | (uint)Screen(facets, 1) << Width;
    }

    /// <summary>Finds the winners of a packet's <see cref="Footing"/>, and its local coordinates.</summary>
    [MethodImpl(Inline)]
    public void FindNearest(Facet* planes, int place)
    {
        var corner = Packet.OffsetOfPlace(place);
        var voxels = Packet.LaneOffsets + Lanes3.Of(new(corner.X, corner.Y, corner.Z));
        Lanes best = All(float.MaxValue), winners = default, bestX = default, bestY = default, bestZ = default;
        for (int first = 0; first < samples.Length; first += Width)
        {
            for (int bits = Bits((rivals[first / Width].AsInt32() << (31 - place)).AsSingle()); bits != 0; bits &= bits - 1)
            {
                ref var sample = ref samples[first + BitOperations.TrailingZeroCount(bits)];
                var facet = planes + sample.Item;
                var relative = voxels - Broadcast(ref sample.Anchor);
                Lanes x = relative.Dot(Broadcast(ref facet->AxisX)), y = relative.Dot(Broadcast(ref facet->AxisY));
                Lanes z = relative.Dot(Broadcast(ref facet->Normal)), square = Fma(z, z, SquareOutside(facet, x, y));
                var isNearer = Less(square, best);
                best = Min(square, best);
                winners = Select(isNearer, Vector512.Create(sample.Item).AsSingle(), winners);
                bestX = Select(isNearer, x, bestX);
                bestY = Select(isNearer, y, bestY);
                bestZ = Select(isNearer, z, bestZ);
            }
        }
        Footing->Local = new(bestX, bestY, bestZ);
        Footing->Winners = winners;
    }

    /// <summary>
    /// Tests all samples against sixteen places at once. If a voxel's foot lies in a sample's part, that sample is at most its
    /// radius farther, at right angles, than any other; the test asks whether some voxel of the packet allows that.
    /// </summary>
    [MethodImpl(Hot)]
    private int Screen(Facets facets, int half)
    {
        var centers = new Lanes3(
            Vector512.Create(0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 0.5f, 2.5f, 2.5f, 2.5f, 2.5f, 2.5f, 2.5f, 2.5f, 2.5f) + All(4 * half),
            Vector512.Create(0.5f, 0.5f, 2.5f, 2.5f, 4.5f, 4.5f, 6.5f, 6.5f, 0.5f, 0.5f, 2.5f, 2.5f, 4.5f, 4.5f, 6.5f, 6.5f),
            Vector512.Create(1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f, 1.5f, 5.5f));
        Lanes least = All(float.MaxValue), nearestX = default, nearestY = default, nearestZ = default;
        foreach (ref var sample in samples.Span)
        {
            var away = centers - Broadcast(ref sample.Point);
            Lanes square = away.Square(), isNearer = Less(square, least);
            least = Min(square, least);
            nearestX = Select(isNearer, away.X, nearestX);
            nearestY = Select(isNearer, away.Y, nearestY);
            nearestZ = Select(isNearer, away.Z, nearestZ);
        }
        int live = 0;
        ushort* places = (ushort*)rivals.Data + half;
        foreach (ref var sample in samples.Span)
        {
            var away = centers - Broadcast(ref sample.Point);
            var square = away.Square();
            var slack = Fma(Abs(away.Z - nearestZ), All(3), Abs(away.X - nearestX) + Abs(away.Y - nearestY));
            int isRival = Bits(Less(square, least + slack + All(sample.Radius * sample.Radius + 0.01f)));
            *places = (ushort)isRival;
            places += 2;
            // The stencil's cube, around any voxel of the packet, has to reach the facet's plane and the sample's ball.
            ref var normal = ref facets.Planes[sample.Item].Normal;
            float toPlane = 2.57f * (Math.Abs(normal.X) + Math.Abs(normal.Y)) + 3.57f * Math.Abs(normal.Z) + 0.2f;
            float toBall = Band.Reach + 1.7f + sample.Radius;
            live |= isRival & Bits(Less(Abs(away.Dot(Broadcast(ref normal))), All(toPlane))) & Bits(Less(square, All(toBall * toBall)));
        }
        return live;
    }

    /// <summary>The squared distance within a facet's plane from points to the facet.</summary>
    [MethodImpl(Inline)]
    private static Lanes SquareOutside(Facet* facet, Lanes x, Lanes y)
    {
        Lanes length = All(facet->Base), apexX = All(facet->ApexX), apexY = All(facet->ApexY);
        Lanes fromB = x - length, toApex = apexX - length, rise = y * apexY, beyondAB = Min(x, Max(fromB, Lanes.Zero));
        Lanes onAC = Saturate(Fma(x, apexX, rise) * facet->InverseSquareAC), onBC = Saturate(Fma(fromB, toApex, rise) * facet->InverseSquareBC);
        Lanes acX = x - onAC * apexX, acY = y - onAC * apexY, bcX = fromB - onBC * toApex, bcY = y - onBC * apexY;
        var square = Min(Fma(beyondAB, beyondAB, y * y), Min(Fma(acX, acX, acY * acY), Fma(bcX, bcX, bcY * bcY)));
        var inside = Min(y, Min(x * apexY - y * apexX, y * toApex - fromB * apexY));
        return Select(Less(inside, Lanes.Zero), square, Lanes.Zero);
    }

    [MethodImpl(Inline)] private static Lanes3 Broadcast(ref Vector3 v) => new(All(v.X), All(v.Y), All(v.Z));
}
