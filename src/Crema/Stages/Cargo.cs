using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>What is carried from the old band to the new, four components to an interpolation.</summary>
internal sealed class Cargo(Band band)
{
    // Values below this would soon be denormal numbers, which are slow.
    private const float Negligible = 1e-30f;

    private readonly List<Item> items = [];
    private bool hasVelocity;

    public int Count => items.Count;

    /// <summary>Starts a new list. A velocity, if there is one, is turned into the new tangent plane at its length.</summary>
    public void Begin(VectorField? velocity)
    {
        items.Clear();
        hasVelocity = velocity is not null;
        for (int axis = 0; axis < 3 && velocity is { } vector; axis++)
            Add(vector.Component(axis));
    }

    /// <param name="field">What to carry.</param>
    /// <param name="low">The least value that it may get.</param>
    /// <param name="high">The greatest.</param>
    /// <param name="isDiluted">Whether it is a density.</param>
    public void Add(ScalarField field, float low = float.MinValue, float high = float.MaxValue, bool isDiluted = false) =>
        items.Add(new(field, low, high, isDiluted));

    /// <summary>Replaces each field by its values at points of the old grid. Orphans get 0, or the surface's velocity.</summary>
    /// <param name="old">The grid that the fields are on.</param>
    /// <param name="points">From each voxel of the band to its point, in voxels.</param>
    /// <param name="dilution">The factor for densities, if any.</param>
    /// <param name="orphans">The lanes that have no point. Those whose point is off the old grid are added.</param>
    /// <param name="order">How to interpolate.</param>
    public void Carry(PacketGrid old, VectorField points, ScalarField? dilution, Buffer<ushort> orphans, Interpolation order)
    {
        var grid = band.Grid;
        for (int first = 0; first < items.Count; first += Channels.Capacity)
        {
            using var scratch = band.Scratch.Open();
            int count = Math.Min(Channels.Capacity, items.Count - first);
            Four from = default, to = default;
            for (int i = 0; i < count; i++)
                (from[i], to[i]) = (items[first + i].Field, scratch.Scalar(grid));
            var job = new Job(this, first, new(old, Channels.Of(from[..count])), Channels.Of(to[..count]), points, dilution,
                orphans, order, grid.RunCount());
            Workers.For(job.Runs, job, static (run, job) => job.Cargo.Carry(run, job));
            for (int i = 0; i < count; i++)
                from[i].Swap(to[i]);
        }
    }

    [MethodImpl(Hot)]
    private void Carry(int run, Job job)
    {
        var (grid, sampler, source) = (band.Grid, Sampler.OfThread, job.Source);
        int vector = hasVelocity && job.First == 0 ? 3 : 0;
        var own = CollectionsMarshal.AsSpan(items).Slice(job.First, job.To.Count);
        for (var (p, end) = grid.RunOf(run, job.Runs); p < end; p++)
        {
            ref var at = ref grid.Visit(p);
            int lanes = at.Active & ~job.Orphans[p];
            int lost = sampler.Sample(source, new(at.Origin, Packet.LaneOffsets + job.Points[p]), lanes, job.Order);
            if (lost != 0)
                lanes = Retry(job, p, lanes, lost);
            var isKnown = Mask(lanes);
            if (vector > 0)
                new VectorField(job.To.A, job.To.B, job.To.C).Store(p, Velocity(sampler.Vector, p, at.Active & ~lanes));
            for (int channel = vector; channel < own.Length; channel++)
            {
                var value = Min(Max(sampler[channel], All(own[channel].Low)), All(own[channel].High));
                if (own[channel].IsDiluted && job.Dilution is { } factor)
                    value *= factor[p];
                job.To[channel][p] = value & isKnown & Less(All(Negligible), Abs(value));
            }
        }
    }

    [MethodImpl(Inline)]
    private Lanes3 Velocity(in Lanes3 carried, int p, int orphans)
    {
        var normal = band.Normal[p];
        var turned = SurfaceOperators.Turned(carried, normal) & Less(All(Negligible), carried.Square());
        return orphans == 0 ? turned : Lanes3.Choose(Mask(orphans), band.SurfaceVelocity[p].Tangential(normal), turned);
    }

    /// <summary>
    /// Film whose path leaves the old band stays with the surface's material. Returns the lanes that have values.
    /// </summary>
    [MethodImpl(Hot)]
    private int Retry(in Job job, int p, int lanes, int lost)
    {
        var points = Lanes3.Choose(Mask(lost), band.Departure[p], job.Points[p]);
        job.Points.Store(p, points);
        lost = Sampler.OfThread.Sample(job.Source, new(band.Grid[p].Origin, Packet.LaneOffsets + points), lanes, job.Order);
        job.Orphans[p] |= (ushort)lost;
        return lanes & ~lost;
    }

    private readonly record struct Item(ScalarField Field, float Low, float High, bool IsDiluted);

    [InlineArray(Channels.Capacity)]
    private struct Four
    {
        private ScalarField first;
    }

    private readonly record struct Job(
        Cargo Cargo, int First, SampleSource Source, Channels To, VectorField Points, ScalarField? Dilution,
        Buffer<ushort> Orphans, Interpolation Order, int Runs);
}
