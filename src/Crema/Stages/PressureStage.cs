using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Makes the film spread only as its sources say, and keeps it from flowing over an edge. It works on r = v - u_t, whose
/// divergence has to undo the surface's growth (incompressible) or that of u_t alone (solenoidal).
/// </summary>
internal sealed class PressureStage : IStage
{
    // As a share of the film's velocity.
    private const double Tolerance = 3e-3;

    private readonly PressureReview review = new();

    public string Name => "pressure";

    public void Apply(Film film, Substep substep)
    {
        var band = film.Band;
        var grid = band.Grid;
        var model = film.Settings.Flow.Pressure;
        if (model != PressureModel.None)
        {
            using var scratch = band.Scratch.Open();
            var relative = scratch.Vector(grid);
            var pressure = scratch.Scalar(grid);
            var convergence = band.Growth;
            if (model == PressureModel.Solenoidal)
            {
                film.Operators.Flatten(band.SurfaceVelocity, relative);
                film.Operators.Divergence(relative, convergence = scratch.Scalar(grid));
            }
            if (film.Expansion is not null)
                grid.Run(new Subtract(convergence, film.Expansion, convergence = scratch.Scalar(grid)));
            RelativeFlow.Fill(film, relative);
            Guess? guess = film.History is { Duration: > 0 } last ? new(last.Pressure, substep.Duration / last.Duration) : null;
            double left = film.Operators.Projection.Solve(
                relative, convergence, pressure, Tolerance, isRepeated: substep.Start > 0, guess, isPushed: true);
            review.Add(film, substep, left);
            Accelerate(film, pressure);
        }
        StopAtBoundaries(film);
    }

    /// <summary>Takes a pressure's gradient per voxel from the velocity. The history keeps it, in exchange for a spare.</summary>
    public static void Accelerate(Film film, ScalarField pressure)
    {
        film.Band.Grid.Run(new Correct(film.Weights.Faces, pressure, film.Band.Normal, film.Velocity));
        film.History?.Keep(pressure);
    }

    public static void StopAtBoundaries(Film film)
    {
        SolidFlow.Enforce(film);
        if (film.Band.HasEdges)
            film.Band.Grid.Run(new CloseEdges(film.Band, film.Velocity));
    }

    private readonly struct Subtract(ScalarField a, ScalarField b, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[to] = at[a] - at[b];
    }

    private readonly struct Correct(VectorField faces, ScalarField pressure, VectorField normal, VectorField velocity)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[velocity] = (at[velocity] - Projection.GradientAt(faces, pressure, at)).Tangential(at[normal]);
    }

    /// <summary>Beyond an edge, the way back to it is the direction in which the film must not move.</summary>
    private readonly struct CloseEdges(Band band, VectorField velocity) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var isBeyond = at[band.EdgeDistance] < -0.01f;
            if (V.Bits(isBeyond) == 0)
                return;
            var inward = at[band.Offset].Tangential(at[band.Normal]).Unit();
            var own = at[velocity];
            at[velocity] = Lanes3<V>.Select(isBeyond, own.Plus(inward, (at[band.SurfaceVelocity] - own).Dot(inward)), own);
        }
    }
}
