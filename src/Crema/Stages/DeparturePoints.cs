using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The back-trace of semi-Lagrangian advection (Stam 1999), on a surface that moves: where the film at each closest point of the
/// new band was one step ago.
/// </summary>
/// <remarks>
/// The film's velocity is split as v = u_t + r, into that of the surface's material and its slip over that. The surface knows
/// where its own material was, X, to any accuracy and for any length of step. So the departure point is
/// X - s(X) n + slip(X), where s is the signed distance from the old surface, which takes up what error X has along the normal,
/// and slip is the way back along r over one step. Both are fields on the old band, and are read with one linear interpolation.
/// For n it takes the new normal: s(X) is small, so the turn of one step does not matter.
/// </remarks>
internal static class DeparturePoints
{
    // Where X is outside the old band, the old surface is sought this many times along the normal, on alternate sides. The band
    // is at least four voxels thick, so steps of three cannot pass over it. They go out to 9 voxels.
    private const int Searches = 6;
    private const float SearchStep = 3;

    // Within this many voxels X counts as on the surface. A linear s is off by about κh/6, and to "correct" that along a normal
    // that has turned by θ would let the film slip by θκh/6 in every step.
    private const float OnIt = 0.02f;

    // A slip below this many voxels is rounding error, and would decay into slow denormal numbers.
    private const float Negligible = 1e-12f;

    /// <summary>On the old band: the signed distance and the slip, in voxels, as four channels.</summary>
    /// <param name="film">The film before it moves. A fluid's velocity gets the correction of <see cref="FluidSlip"/>.</param>
    /// <param name="duration">The step.</param>
    /// <param name="slips">Receives the channels; if it has only one, the film does not slip and that is the distance.</param>
    /// <param name="divergence">If given, receives that of r, per second.</param>
    public static void MeasureSlips(Film film, double duration, FieldGroup slips, ScalarField? divergence)
    {
        var band = film.Band;
        if (slips.Count == 1)
        {
            band.Grid.Run(new SignedDistances(band, slips.A));
            return;
        }
        using var scratch = band.Scratch.Open();
        var relative = scratch.Vector(band.Grid);
        band.Grid.Run(new Relative(band, film.Velocity, (float)(duration / band.VoxelSize), relative, slips.A));
        var to = new VectorField(slips.B, slips.C, slips.D);
        if (film.History is { IsKnown: true } history)
            band.Grid.Run(new FluidSlip(film, history, relative, to, divergence, duration));
        else
            band.Grid.Run(new Slip(relative, band.Normal, to, divergence, (float)(1 / duration)));
        band.Ghosts.Share(to);
        band.Ghosts.Share(film.Velocity);
        if (!film.Builder.IsStill)
            film.History?.Depart(relative);
    }

    /// <summary>On the new band: from each voxel to its film's old place. Marks the lanes that have none as orphans.</summary>
    /// <param name="departures">Receives the points. Its charts must be those that the surface's material had.</param>
    /// <param name="slips">From <see cref="MeasureSlips"/>.</param>
    /// <param name="owners">The old band's <see cref="Ghosts.Owners"/>, if a point can have crossed a seam.</param>
    public static void Trace(in Departures departures, SampleSource slips, ScalarField? owners)
    {
        var grid = departures.Band.Grid;
        For(grid.RunCount(), new Job(departures, slips, grid.RunCount()));
        if (owners is not null)
            grid.RunPackets(new SeamCrossing(departures, slips.Grid, owners));
    }

    /// <summary>
    /// The midpoint rule, with the velocity at the midpoint from its derivative: -r + a/2, where a = (r·∇)r. A path that turns by
    /// θ = |a|/|r| is an arc, whose chord has the length |r|(1 - θ²/24), while that sum has |r|(1 + θ²/8). Dividing by 1 + θ²/6
    /// makes them agree, and keeps the end of a long step near a small droplet.
    /// </summary>
    [MethodImpl(Inline)]
    public static Lanes3<V> Chord<V>(Lanes3<V> r, Lanes3<V> a) where V : unmanaged, ILanes<V>
    {
        var square = r.Square() + Tiny;
        return (a * 0.5f - r) * (square / V.Fma(a.Square(), 1 / 6f, square));
    }

    private readonly struct Job(Departures departures, SampleSource slips, int runs) : IVectorJob
    {
        private readonly Band band = departures.Band;
        private readonly VectorField points = departures.Offsets;

        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var grid = band.Grid;
            var interpolator = Interpolator.OfThread;
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                interpolator.Points.Set<V>(p, packet, band.Departure);
                departures.MoveToCharts<V>(p, ref interpolator.Points);
                int missing = interpolator.SampleLinear<V>(slips, packet.Active & ~band.Ghosts.LanesOf(p));
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    at[points] = Slipped(OnSurface(at[band.Departure], interpolator, at), interpolator, at);
                }
                departures.Orphans[p] = (ushort)(missing == 0 ? 0 : Search<V>(p, packet, missing));
            }
        }

        [MethodImpl(Inline)]
        private Lanes3<V> OnSurface<V>(Lanes3<V> point, Interpolator read, in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V distance = read[0].Part<V>(at.Lane);
            return point.Plus(at[band.Normal], V.Min(V.Max(distance, -OnIt), OnIt) - distance);
        }

        [MethodImpl(Inline)]
        private Lanes3<V> Slipped<V>(Lanes3<V> point, Interpolator read, in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            slips.Fields.Count > 1 ? point + read.Vector(1).Load<V>(at.Lane) : point;

        /// <summary>
        /// Tries the voxels that there are around X, then places along the normal, then the closest point itself. Returns the
        /// lanes that have no past.
        /// </summary>
        [MethodImpl(Hot)]
        private int Search<V>(int p, in Packet packet, int missing) where V : unmanaged, ILanes<V>
        {
            var interpolator = Interpolator.OfThread;
            CacheLine3 trial = default;
            for (int attempt = 0; attempt <= Searches + 1 && missing != 0; attempt++)
            {
                float height = (attempt + 1) / 2 * ((attempt & 1) == 0 ? -SearchStep : SearchStep);
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    trial.Store(lane, attempt > Searches ? at[band.Offset] : at[band.Departure].Plus(at[band.Normal], height));
                }
                // Outside the band the distance is an underestimate, so it is read again nearer to the surface.
                int lost = Descend<V>(p, packet, missing, ref trial);
                lost |= Descend<V>(p, packet, missing & ~lost, ref trial);
                for (int lane = 0; lane < Width; lane += V.Count)
                {
                    var at = new Voxels<V>(p, packet, lane);
                    var found = Slipped(trial.Load<V>(lane), interpolator, at);
                    at[points] = Lanes3<V>.Select(at.Mask(missing & ~lost), found, at[points]);
                }
                missing = lost;
            }
            return missing;
        }

        /// <summary>
        /// Moves points toward the old surface by their distance. Returns the lanes that are not near its band.
        /// </summary>
        [MethodImpl(Hot)]
        private int Descend<V>(int p, in Packet packet, int lanes, ref CacheLine3 trial) where V : unmanaged, ILanes<V>
        {
            var interpolator = Interpolator.OfThread;
            for (int lane = 0; lane < Width; lane += V.Count)
                interpolator.Points.Set(new Voxels<V>(p, packet, lane), trial.Load<V>(lane));
            departures.MoveToCharts<V>(p, ref interpolator.Points);
            int lost = interpolator.Sample<V>(slips, lanes, Interpolation.Linear);
            for (int lane = 0; lane < Width; lane += V.Count)
                trial.Store(lane, OnSurface(trial.Load<V>(lane), interpolator, new Voxels<V>(p, packet, lane)));
            return lost;
        }
    }

    /// <summary>r in voxels a step, and the signed distance.</summary>
    private readonly struct Relative(Band band, VectorField velocity, float scale, VectorField to, ScalarField distances)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var normal = at[band.Normal];
            var relative = (at[velocity] - at[band.SurfaceVelocity]).Tangential(normal) * scale;
            at[to] = relative & relative.Norm1() > Negligible;
            at[distances] = -at[band.Offset].Dot(normal);
        }
    }

    /// <summary>For an r that is given at the step's middle, or taken to be steady.</summary>
    private readonly struct Slip(VectorField relative, VectorField normal, VectorField to, ScalarField? divergence, float perStep)
        : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            ref var jacobian = ref room.Value;
            jacobian.Of(relative, at);
            var r = at[relative];
            at[to] = Chord(r, jacobian.Along(r));
            if (divergence is not null)
                at[divergence] = jacobian.Divergence(at[normal]) * perStep;
        }
    }
}
