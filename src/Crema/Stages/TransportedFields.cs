using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The fields that a step takes from the old band to the new, four components to an interpolation.</summary>
internal sealed unsafe class TransportedFields(Band band)
{
    // Values below this would soon be denormal numbers, which are slow.
    private const float Negligible = 1e-30f;

    private readonly List<Item> items = [];
    private readonly Folds folds = new(band);
    private bool hasVelocity;

    public int Count => items.Count;

    /// <summary>Set once the points have been confined by solids.</summary>
    public SolidTransport? Solids { get; set; }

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
    /// <param name="points">Where to read. Lanes whose point is off the old grid are added to its orphans.</param>
    /// <param name="dilution">The factor for densities, if any.</param>
    /// <param name="order">How to interpolate.</param>
    public void Interpolate(PacketGrid old, in Departures points, ScalarField? dilution, Interpolation order)
    {
        var grid = band.Grid;
        if (hasVelocity)
            folds.Update();
        for (int first = 0; first < items.Count; first += FieldGroup.Capacity)
        {
            using var scratch = band.Scratch.Open();
            int count = Math.Min(FieldGroup.Capacity, items.Count - first);
            InlineArray4<ScalarField> from = default, to = default;
            int densities = 0;
            for (int i = 0; i < count; i++)
            {
                from[i] = items[first + i].Field;
                to[i] = scratch.Scalar(grid);
                densities |= items[first + i].IsDiluted ? 1 << i : 0;
            }
            var job = new Job(this, first, new(old, FieldGroup.Of(from[..count])), FieldGroup.Of(to[..count]), points, dilution,
                order, grid.RunCount());
            For(job.Runs, job);
            Solids?.Mend(job.Source, points, job.To, dilution, densities, hasVelocity && first == 0);
            band.Ghosts.Share(job.To);
            for (int i = 0; i < count; i++)
                from[i].Swap(to[i]);
        }
    }

    [MethodImpl(Hot)]
    private void Interpolate<V>(int run, in Job job) where V : unmanaged, ILanes<V>
    {
        var grid = band.Grid;
        var interpolator = Interpolator.OfThread;
        var source = job.Source;
        int firstScalar = hasVelocity && job.First == 0 ? 3 : 0;
        var own = CollectionsMarshal.AsSpan(items).Slice(job.First, job.To.Count);
        for (var (p, end) = grid.RunOf(run, job.Runs); p < end; p++)
        {
            ref var packet = ref grid.Visit(p);
            int lanes = job.Points.LanesOf(p, packet);
            job.Points.Locate<V>(p, packet, ref interpolator.Points);
            int lost = interpolator.Sample<V>(source, lanes, job.Order, firstScalar > 0);
            if (lost != 0)
                lanes = Retry<V>(job, p, lanes, lost);
            for (int channel = firstScalar; channel < own.Length; channel++)
            {
                ref var item = ref own[channel];
                var to = job.To[channel];
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    var value = V.Min(V.Max(interpolator[channel].Part<V>(lane), item.Low), item.High);
                    if (item.IsDiluted && job.Dilution is { } factor)
                        value *= at[factor];
                    at[to] = value & at.Mask(lanes) & V.Abs(value) > Negligible;
                }
            }
            if (firstScalar == 0)
                continue;
            if (job.Order > Interpolation.Linear && folds.IsNear(p))
                interpolator.Sample<V>(source, lanes, Interpolation.Linear);
            StoreVelocity<V>(ref interpolator.Vector(), p, packet.Active & ~lanes, new(job.To.A, job.To.B, job.To.C));
        }
    }

    [MethodImpl(Hot)]
    private void StoreVelocity<V>(ref CacheLine3 values, int p, int orphans, VectorField to) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var at = new Voxels<V>(p, band.Grid[p], lane);
            Lanes3<V> carried = values.Load<V>(lane), normal = at[band.Normal];
            var turned = SurfaceOperators.Turned(carried, normal) & carried.Square() > Negligible;
            if (orphans != 0)
                turned = Lanes3<V>.Select(at.Mask(orphans), at[band.SurfaceVelocity].Tangential(normal), turned);
            at[to] = turned;
        }
    }

    /// <summary>
    /// Film whose path leaves the old band stays with the surface's material. Returns the lanes that have values.
    /// </summary>
    [MethodImpl(Hot)]
    private int Retry<V>(in Job job, int p, int lanes, int lost) where V : unmanaged, ILanes<V>
    {
        var interpolator = Interpolator.OfThread;
        var points = job.Points.Offsets;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var at = new Voxels<V>(p, band.Grid[p], lane);
            at[points] = Lanes3<V>.Select(at.Mask(lost), at[band.Departure], at[points]);
        }
        job.Points.Locate<V>(p, band.Grid[p], ref interpolator.Points);
        lost = interpolator.Sample<V>(job.Source, lanes, job.Order, hasVelocity && job.First == 0);
        job.Points.Orphans[p] |= (ushort)lost;
        return lanes & ~lost;
    }

    private readonly record struct Item(ScalarField Field, float Low, float High, bool IsDiluted);

    private readonly record struct Job(
        TransportedFields Owner, int First, SampleSource Source, FieldGroup To, Departures Points, ScalarField? Dilution,
        Interpolation Order, int Runs) : IVectorJob
    {
        public void Run<V>(int run) where V : unmanaged, ILanes<V> => Owner.Interpolate<V>(run, this);
    }
}
