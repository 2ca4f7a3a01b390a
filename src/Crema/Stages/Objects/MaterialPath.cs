using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Where the surface's material was a little earlier: on the parabola of its two last places and its velocity.</summary>
internal static class MaterialPath
{
    /// <summary>From each voxel to the place of its closest point's material, in voxels.</summary>
    /// <param name="film">On its present band.</param>
    /// <param name="seconds">How long ago.</param>
    /// <param name="room">Holds the result, unless that is the closest point itself.</param>
    public static VectorField Before(Film film, double seconds, VectorField room)
    {
        var band = film.Band;
        double step = film.Builder.BuiltAt.Step;
        if (seconds == 0 || step == 0 || film.Builder.IsStill)
            return band.Offset;
        // The bend of a liquid's path is too noisy to be taken beyond the step in which it was measured.
        double back = seconds / step;
        bool isSmooth = film.Builder.Surface is SphereSurface or KeyframedSurface || film.Builder.Sheets.TrackedVertices > 0;
        double bend = back * (isSmooth ? back : Math.Min(back, 1));
        band.Grid.Run(new Trace(band, (float)back, (float)bend, (float)(step / band.VoxelSize), room));
        return room;
    }

    private readonly struct Trace(Band band, float back, float bend, float toVoxels, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Lanes3<V> now = at[band.Offset], velocity = at[band.SurfaceVelocity] * toVoxels;
            at[to] = now.Plus(velocity, -back).Plus(at[band.Departure] - now + velocity, bend);
        }
    }
}
