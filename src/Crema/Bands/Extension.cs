using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>The closest point extension: each voxel takes the value at its closest point (Ruuth and Merriman 2008).</summary>
internal static unsafe class Extension
{
    public static void Extend(this Band band, FieldGroup from, FieldGroup to, Interpolation order)
    {
        For(band.Grid.RunCount(), new Job(band, new(band.Grid, from), to, band.Offset, order, band.Grid.RunCount()));
        if (band.Walls is { } walls)
            OneSidedInterpolation.MendExtension(band, walls, from, to);
        band.Ghosts.Share(to);
    }

    /// <summary>Each voxel takes the value at an offset from it, in voxels, which must lead onto the surface.</summary>
    public static void Resample(this Band band, FieldGroup from, FieldGroup to, VectorField offsets, Interpolation order)
    {
        For(band.Grid.RunCount(), new Job(band, new(band.Grid, from), to, offsets, order, band.Grid.RunCount()));
        band.Ghosts.Share(to);
    }

    private readonly struct Job(Band band, SampleSource source, FieldGroup to, VectorField offsets, Interpolation order, int runs)
        : IVectorJob
    {
        [MethodImpl(Hot)]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var grid = band.Grid;
            var interpolator = Interpolator.OfThread;
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                interpolator.Points.Set<V>(p, packet, offsets);
                interpolator.Sample<V>(source, packet.Active & ~band.Ghosts.LanesOf(p), order);
                for (int channel = 0; channel < to.Count; channel++)
                    to[channel].Lines[p] = interpolator[channel];
            }
        }
    }
}
