using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Advances f'' = c² Δf - damping · f' + reaction by leapfrog, in as many steps as the wave speed needs.</summary>
internal sealed class WaveStage : SplitStage
{
    // Leapfrog alone is stable up to 1/√3 voxels a step; between extensions it was seen to fail at 0.53.
    private const double VoxelsPerStep = 0.42, MostSteps = 1000;

    // After more steps than this without an extension, the height is too uneven across the band for its defect to be known.
    private const double MostCorrectedSteps = 4;

    public override string Name => "waves";

    protected override void Advance(Film film, double start, double duration)
    {
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Rates.Length; i++)
                Advance(film, field, i, start, duration);
        }
    }

    private static void Advance(Film film, FilmField field, int component, double start, double duration)
    {
        var (band, grid) = (film.Band, film.Band.Grid);
        double speed = field.Settings.WaveSpeed!.Value / band.VoxelSize, steps = Math.Ceiling(speed * duration / VoxelsPerStep);
        if (steps > MostSteps)
        {
            throw new InputException($"The waves of '{field.Name}' cross more than {(int)(MostSteps * VoxelsPerStep)} voxels "
                + "in a substep. Lower wave_speed, or take more substeps.");
        }
        using var scratch = band.Scratch.Open();
        var (height, rate, forcing) = (field.Values[component], field.Rates[component], field.Reaction?[component]);
        var force = forcing is null ? null : scratch.Scalar(grid);
        var anchor = DirichletBoundary.TermOf(film, field, component, start + duration / 2, scratch);
        var defect = steps <= MostCorrectedSteps ? scratch.Scalar(grid) : null;
        double step = duration / steps;
        for (int kick = 0; kick <= steps; kick++)
        {
            film.Cancellation.ThrowIfCancellationRequested();
            if (forcing is not null && (kick == 0 || forcing.Reads(height)))
                forcing.Fill(force!, forcing.Reads(height) ? start + kick * step : start + duration / 2);
            double length = kick == 0 || kick == steps ? step / 2 : step, damping = field.Settings.Damping;
            var pace = new Pace((float)(speed * speed), (float)Math.Exp(-damping * length),
                (float)Decay.ImpulseTime(damping, length), kick < steps ? (float)step : 0,
                (float)(step * step * speed * speed / 2));
            if (defect is not null)
                DefectCorrection.Fill(film.Weights, film.Operators.Pieces, height, defect);
            using var inner = band.Scratch.Open();
            var next = inner.Scalar(grid);
            grid.Run(new Leap(film.Weights, height, rate, force, defect, anchor, pace, next));
            height.Swap(next);
        }
    }

    /// <param name="Stiffness">c² in voxels.</param>
    /// <param name="Kept">The share of the rate that outlasts the kick.</param>
    /// <param name="Kick">For how long the acceleration acts.</param>
    /// <param name="Drift">For how long the new rate acts.</param>
    /// <param name="Ballast">The mass that a unit of conductance to an edge adds, which keeps the step stable there.</param>
    private readonly record struct Pace(float Stiffness, float Kept, float Kick, float Drift, float Ballast);

    private readonly struct Leap(
        FaceWeights weights, ScalarField height, ScalarField rate, ScalarField? force, ScalarField? defect, DirichletTerm? anchor,
        Pace pace, ScalarField next) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            V mass = w.Total * (1 / 6f), pull = w.Apply(height, at), inertia = mass + Tiny;
            if (anchor is var (conductance, values))
            {
                pull = V.Fma(at[conductance], at[values] - at[height], pull);
                inertia = V.Fma(at[conductance], pace.Ballast, inertia);
            }
            if (defect is not null)
                pull += at[defect];
            pull *= pace.Stiffness;
            if (force is not null)
                pull = V.Fma(at[force], mass, pull);
            at[rate] = V.Fma(at[rate], pace.Kept, pull * pace.Kick / inertia);
            at[next] = V.Fma(at[rate], pace.Drift, at[height]);
        }
    }
}
