using System.Runtime.CompilerServices;
using Crema.Bands;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The film's velocity over the surface's material: r = v - u_t.</summary>
internal static class RelativeFlow
{
    public static void Fill(Film film, VectorField to) => film.Band.Grid.Run(new Subtract(film.Band, film.Velocity, to));

    private readonly struct Subtract(Band band, VectorField velocity, VectorField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at) => to.Store(p, (velocity[p] - band.SurfaceVelocity[p]).Tangential(band.Normal[p]));
    }
}
