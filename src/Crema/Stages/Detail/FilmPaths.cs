using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The paths of a fine packet's film, in coarse voxels, with the time since the anchor as the unit.</summary>
internal struct FilmPath
{
    /// <summary>The film's velocity in space and over the surface's material, at the end.</summary>
    public CacheLine3 Velocity, Slip;

    /// <summary>From the end to the start.</summary>
    public CacheLine3 Displacement;

    /// <summary>About that of the longest.</summary>
    public float Length;
}

/// <summary>
/// Where the film was between an anchor and now. A path is the parabola that has the flow map's two ends and the present
/// velocity: at a share τ of the time back, it is -v τ + (D + v) τ² from its end.
/// </summary>
internal sealed unsafe class FilmPaths
{
    private readonly RowSet motion;
    private readonly double start, duration;

    public FilmPaths(Film film, in Scratch.Scope scratch, double start, double end)
    {
        var band = film.Band;
        this.start = start;
        duration = end - start;
        Detail = film.Settings.Detail;
        VectorField velocity = scratch.Vector(band.Grid), slip = scratch.Vector(band.Grid);
        RelativeFlow.Fill(film, slip);
        band.Grid.Run(new InVoxels(band, (float)(duration / band.VoxelSize), velocity, slip));
        motion = RowSet.Of(film.Band.Grid, [.. velocity.ToArray(), .. slip.ToArray()]);
    }

    public int Detail { get; }

    [MethodImpl(Hot)]
    public void Find<V>(ref FinePacket packet, ref CacheLine3 displacement, FilmPath* path) where V : unmanaged, ILanes<V>
    {
        motion.Read<V>(ref packet.Surface.Places, packet.Lanes, (CacheLine*)path);
        path->Displacement = displacement;
        V longest = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V square = V.Max(displacement.Load<V>(lane).Square(), path->Slip.Load<V>(lane).Square());
            longest = V.Max(longest, square & V.Mask(packet.Lanes >> lane));
        }
        path->Length = MathF.Sqrt(Largest(longest));
    }

    /// <summary>
    /// Sets probes at the middles of some of a number of equal steps, and if asked, spreads them over the footprint.
    /// </summary>
    [MethodImpl(Hot)]
    public void Place<V>(ref FinePacket packet, FilmPath* path, int first, int count, int steps, bool isJittered, Probe* probes)
        where V : unmanaged, ILanes<V>
    {
        for (int step = first; step < first + count; step++, probes++)
        {
            var jitter = isJittered ? Footprint.Gaussian[step % Footprint.Gaussian.Length] : default;
            Footprint.Place<V>(ref *probes, ref packet, jitter, Detail);
            probes->Time = start + (step + 0.5) * duration / steps;
            float back = 1 - (step + 0.5f) / steps;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var velocity = path->Velocity.Load<V>(lane);
                var place = probes->InSpace.Load<V>(lane).Plus(velocity, -back);
                probes->InSpace.Store(lane, place.Plus(path->Displacement.Load<V>(lane) + velocity, back * back));
                probes->OnSurface.Store(lane, probes->OnSurface.Load<V>(lane).Plus(path->Slip.Load<V>(lane), -back));
            }
        }
    }

    private readonly struct InVoxels(Band band, float scale, VectorField velocity, VectorField slip) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            at[velocity] = (at[band.SurfaceVelocity] + at[slip]) * scale;
            at[slip] *= scale;
        }
    }
}
