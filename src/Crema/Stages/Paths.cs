using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Finds where the film at each closest point was a step ago. The surface says where its own material was; from there the
/// path drops onto the old surface, and runs back along the film's velocity r = v - u_t relative to it.
/// </summary>
internal static unsafe class Paths
{
    // How far along the normal, in voxels, the old surface is sought when the material's own place is not near it.
    private const int FarthestSearch = 6;

    // A slip below this many voxels is rounding error, and would decay into slow denormal numbers.
    private const float Negligible = 1e-12f;

    /// <summary>On the old band: the slip in voxels and the height above the surface, as four channels.</summary>
    /// <param name="film">The film before it moves.</param>
    /// <param name="duration">The step.</param>
    /// <param name="slips">Receives the channels; if it has only one, the film does not slip and that is the height.</param>
    /// <param name="divergence">If given, receives that of r, per second.</param>
    public static void MeasureSlips(Film film, double duration, Channels slips, ScalarField? divergence)
    {
        var band = film.Band;
        if (slips.Count == 1)
        {
            band.Grid.Run(new Heights(band, slips.A));
            return;
        }
        using var scratch = band.Scratch.Open();
        var relative = scratch.Vector(band.Grid);
        band.Grid.Run(new Relative(band, film.Velocity, (float)(duration / band.VoxelSize), relative, slips.A));
        band.Grid.Run(new Slip(relative, band.Normal, new(slips.B, slips.C, slips.D), divergence, (float)(1 / duration)));
    }

    /// <summary>On the new band: from each voxel to its film's old place. Marks the lanes that have none.</summary>
    public static void Trace(Band band, SampleSource slips, VectorField points, Buffer<ushort> orphans) =>
        Workers.For(band.Grid.RunCount(), new Job(band, slips, points, orphans, band.Grid.RunCount()),
            static (run, job) => Trace(run, job));

    [MethodImpl(Hot)]
    private static void Trace(int run, Job job)
    {
        var (band, grid, sampler, source) = (job.Band, job.Band.Grid, Sampler.OfThread, job.Slips);
        var slips = source.Channels.Count > 1 ? Lanes.AllBitsSet : Lanes.Zero;
        for (var (p, end) = grid.RunOf(run, job.Runs); p < end; p++)
        {
            ref var at = ref grid.Visit(p);
            var start = band.Departure[p];
            int missing = sampler.SampleLinear(source, new(at.Origin, Packet.LaneOffsets + start), at.Active);
            job.Points.Store(
                p, start.Plus(band.Normal[p], -sampler[0]) + (new Lanes3(sampler[1], sampler[2], sampler[3]) & slips));
            job.Orphans[p] = (ushort)(missing == 0 ? 0 : Search(job, p, missing, slips));
        }
    }

    /// <summary>Tries the voxels that there are around the place, then places along the normal, then the closest point.</summary>
    [MethodImpl(Hot)]
    private static int Search(in Job job, int p, int missing, Lanes slips)
    {
        var (band, sampler, origin) = (job.Band, Sampler.OfThread, job.Band.Grid[p].Origin);
        for (int attempt = 0; attempt <= FarthestSearch + 1 && missing != 0; attempt++)
        {
            float height = (attempt + 1 & ~1) * ((attempt & 1) == 0 ? -1.5f : 1.5f);
            var start = attempt > FarthestSearch ? band.Offset[p] : band.Departure[p].Plus(band.Normal[p], All(height));
            int lost = sampler.Sample(job.Slips, new(origin, Packet.LaneOffsets + start), missing, Interpolation.Linear);
            // Outside the band the height is an underestimate, so it is read again nearer to the surface.
            start = start.Plus(band.Normal[p], -sampler[0]);
            lost |= sampler.Sample(job.Slips, new(origin, Packet.LaneOffsets + start), missing & ~lost, Interpolation.Linear);
            var found = start.Plus(band.Normal[p], -sampler[0]) + (new Lanes3(sampler[1], sampler[2], sampler[3]) & slips);
            job.Points.Store(p, Lanes3.Choose(Mask(missing & ~lost), found, job.Points[p]));
            missing = lost;
        }
        return missing;
    }

    private readonly record struct Job(Band Band, SampleSource Slips, VectorField Points, Buffer<ushort> Orphans, int Runs);

    /// <summary>r in voxels a step.</summary>
    private readonly struct Relative(Band band, VectorField velocity, float scale, VectorField to, ScalarField heights)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var normal = band.Normal[p];
            var relative = (velocity[p] - band.SurfaceVelocity[p]).Tangential(normal) * All(scale);
            to.Store(p, relative & Less(All(Negligible), Abs(relative.X) + Abs(relative.Y) + Abs(relative.Z)));
            heights[p] = -band.Offset[p].Dot(normal);
        }
    }

    /// <summary>
    /// The midpoint rule, with the velocity at the midpoint from its derivative: -r + (r·∇)r / 2. The divisor shortens a path
    /// that turns by a large angle θ, as the chord of an arc is shorter, so that it stays near a small droplet.
    /// </summary>
    private readonly struct Slip(VectorField relative, VectorField normal, VectorField to, ScalarField? divergence, float perStep)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        [SkipLocalsInit]
        public void Run(int p, in Packet at)
        {
            Unsafe.SkipInit(out Aligned<Jacobian> room);
            ref var jacobian = ref Differences.Jacobian(relative, p, at, ref room.Value);
            var own = relative[p];
            var bend = jacobian.Along(own);
            var square = own.Square() + All(Tiny);
            to.Store(p, (bend * All(0.5f) - own) * (square / Fma(bend.Square(), All(1 / 6f), square)));
            if (divergence is not null)
                divergence[p] = jacobian.Divergence(normal[p]) * perStep;
        }
    }
}
