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
    private const double Tolerance = 3e-3;

    public string Name => "pressure";

    public void Apply(Film film, Substep substep)
    {
        var (band, grid, model) = (film.Band, film.Band.Grid, film.Settings.Flow.Pressure);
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
            if (!film.Operators.Projection.Solve(relative, convergence, pressure, Tolerance, isRepeated: substep.Start > 0))
                throw film.BlownUp(SettingsCheck.FlowName);
            grid.Run(new Correct(film.Weights.Faces, pressure, band.Normal, film.Velocity));
        }
        if (band.HasEdges)
            grid.Run(new CloseEdges(band, film.Velocity));
    }

    private readonly struct Subtract(ScalarField a, ScalarField b, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)] public void Run(int p, in Packet at) => to[p] = a[p] - b[p];
    }

    private readonly struct Correct(VectorField faces, ScalarField pressure, VectorField normal, VectorField velocity)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at) =>
            velocity.Store(p, (velocity[p] - Projection.GradientAt(faces, pressure, p, at)).Tangential(normal[p]));
    }

    /// <summary>Beyond an edge, the way back to it is the direction in which the film must not move.</summary>
    private readonly struct CloseEdges(Band band, VectorField velocity) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var isBeyond = Less(band.EdgeDistance[p], All(-0.01f));
            if (Bits(isBeyond) == 0)
                return;
            var inward = band.Offset[p].Tangential(band.Normal[p]).Unit();
            velocity.Store(p, velocity[p].Plus(inward, (band.SurfaceVelocity[p] - velocity[p]).Dot(inward) & isBeyond));
        }
    }
}
