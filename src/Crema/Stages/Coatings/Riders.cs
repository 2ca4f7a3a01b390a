using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Advects the fields that ride in a coating by its mean velocity, flux over thickness, as the transport would.
/// </summary>
internal static class Riders
{
    /// <param name="film">The film, after the coating's step.</param>
    /// <param name="coating">The coating.</param>
    /// <param name="flux">The step's explicit flux.</param>
    /// <param name="smoothing">The diffusivity of the <see cref="ImplicitFilter"/>.</param>
    /// <param name="potential">Its potential, if it was needed.</param>
    public static void Carry(Film film, Coating coating, VectorField flux, ScalarField smoothing, ScalarField? potential)
    {
        var (band, grid) = (film.Band, film.Band.Grid);
        using var scratch = band.Scratch.Open();
        if (potential is not null)
            grid.Run(new AddFilterFlux(film.Weights.Faces, smoothing, potential, flux));
        VectorField raw = scratch.Vector(grid), points = scratch.Vector(grid);
        grid.Run(new WayBack(band.Normal, flux, coating.Thickness, (float)(1e-4 * band.VoxelSize), raw));
        band.Extend(FieldGroup.Of(raw), FieldGroup.Of(points), Interpolation.Linear);
        grid.Run(new FromClosestPoint(band.Offset, points));
        for (int first = 0; first < coating.Riders.Length; first += FieldGroup.Capacity)
        {
            using var inner = band.Scratch.Open();
            var from = FieldGroup.Of(coating.Riders.AsSpan(first));
            InlineArray4<ScalarField> to = default;
            for (int i = 0; i < from.Count; i++)
                to[i] = inner.Scalar(grid);
            band.Resample(from, FieldGroup.Of(to[..from.Count]), points, film.Settings.Interpolation);
            for (int i = 0; i < from.Count; i++)
            {
                var range = film.Weights.Measure(from[i]);
                grid.Run(new Clamp(to[i], range.Min, range.Max, from[i]));
            }
        }
    }

    private readonly struct AddFilterFlux(VectorField faces, ScalarField smoothing, ScalarField potential, VectorField flux)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            V own = at[smoothing], level = at[potential];
            Lanes3<V> next = at.Above(smoothing), levels = at.Above(potential), open = at[faces];
            at[flux] += new Lanes3<V>(
                ImplicitFilter.OnFace(own, next.X) * (level - levels.X) & open.X > 0,
                ImplicitFilter.OnFace(own, next.Y) * (level - levels.Y) & open.Y > 0,
                ImplicitFilter.OnFace(own, next.Z) * (level - levels.Z) & open.Z > 0);
        }
    }

    /// <summary>
    /// Each face brings in its share of the thickness from one voxel away. So a voxel that has just been wetted takes all of its
    /// values from the wet one beside it.
    /// </summary>
    private readonly struct WayBack(VectorField normal, VectorField flux, ScalarField thickness, float least, VectorField to)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Lanes3<V> up = at[flux], down = at.Below(flux);
            var inflow = new Lanes3<V>(V.Min(up.X, 0) + V.Max(down.X, 0), V.Min(up.Y, 0) + V.Max(down.Y, 0),
                V.Min(up.Z, 0) + V.Max(down.Z, 0)).Tangential(at[normal]);
            at[to] = inflow * (-1 / V.Max(at[thickness] + least, V.Sqrt(inflow.Square()))) & at.IsActive;
        }
    }

    private readonly struct FromClosestPoint(VectorField offset, VectorField points) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[points] += at[offset];
    }

    private readonly struct Clamp(ScalarField from, float low, float high, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = V.Min(V.Max(at[from], low), high);
    }
}
