using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The film's velocity over the surface's material: r = v - u_t.</summary>
internal static class RelativeFlow
{
    public static void Fill(Film film, VectorField to) => film.Band.Grid.Run(new Subtract(film.Band, film.Velocity, to));

    private readonly struct Subtract(Band band, VectorField velocity, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = (at[velocity] - at[band.SurfaceVelocity]).Tangential(at[band.Normal]);
    }
}
