using System.Runtime.CompilerServices;
using Crema.Bands;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>A value for each voxel, and the conductance by which the voxel is tied to it.</summary>
internal readonly record struct Anchor(ScalarField Conductance, ScalarField Values);

/// <summary>
/// Solves m · df/dt = div(w grad f) to second order in time: by Heun's rule where a few steps of it are stable, and else by
/// a two-stage implicit rule that is stable at any step and damps what it cannot resolve.
/// </summary>
internal sealed class Diffusion(FaceWeights weights, Pieces pieces, PoissonSolver solver)
{
    // Up to 1/6, each of Heun's stages is a mean with positive weights.
    private const double LongestExplicit = 0.15, MostExplicitSteps = 5, Tolerance = 3e-4;

    // This evens out thousands of voxels in a step. More would only make the equations singular in single precision.
    private const double Most = 1e6;

    private static readonly double Gamma = 1 - Math.Sqrt(0.5);

    /// <param name="field">What diffuses.</param>
    /// <param name="amount">Diffusivity · time, in voxels².</param>
    /// <param name="isExtended">
    /// Whether the field is constant along the normals, so that its <see cref="Defect"/> is known.
    /// </param>
    /// <param name="anchor">Held values, if there are any.</param>
    public void Apply(ScalarField field, double amount, bool isExtended, Anchor? anchor = null)
    {
        var grid = weights.Current().Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        // Beside a sharp step, the defect and the implicit rule can overshoot, which diffusion itself never does.
        var range = weights.Measure(field);
        var held = anchor is null ? range : weights.Measure(anchor.Value.Values);
        var problem = new Problem(field, isExtended ? scratch.Scalar(grid) : null, anchor,
            Math.Min(range.Low, held.Low), Math.Max(range.High, held.High));
        if (problem.Defect is not null)
            Defect.Fill(weights, pieces, field, problem.Defect);
        double steps = Math.Ceiling(amount / LongestExplicit);
        if (anchor is not null || steps > MostExplicitSteps)
        {
            Implicit(problem, Math.Min(amount, Most));
            return;
        }
        var trial = scratch.Scalar(grid);
        for (int step = 0; step < steps; step++)
        {
            grid.Run(new Explicit(weights, problem, field, (float)(amount / steps), trial));
            grid.Run(new Explicit(weights, problem, trial, (float)(amount / steps), field));
        }
    }

    /// <summary>
    /// Each stage solves for its change, so that the solver's tolerance is a share of that and not of the field.
    /// </summary>
    private void Implicit(Problem problem, double amount)
    {
        var grid = weights.Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        ScalarField sink = scratch.Scalar(grid), source = scratch.Scalar(grid), change = scratch.Scalar(grid);
        for (int stage = 0; stage < 2; stage++)
        {
            grid.Run(new Setup(weights, problem, (float)(1 / (Gamma * amount)), sink, source));
            solver.Solve(source, sink, change, Tolerance, 0, isRepeated: false);
            // In a long step the mean has almost no energy, so the solver overlooks it.
            if (problem.Anchor is null)
                pieces.Center(change);
            grid.Run(stage == 0
                ? new Add(problem.Field, change, (float)((1 - Gamma) / Gamma), float.MinValue, float.MaxValue)
                : new Add(problem.Field, change, 1, problem.Low, problem.High));
        }
    }

    private readonly record struct Problem(ScalarField Field, ScalarField? Defect, Anchor? Anchor, float Low, float High)
    {
        [MethodImpl(Inline)]
        public Lanes Inflow(in Stencil w, ScalarField values, int p, in Packet at) =>
            Defect is null ? w.Inflow(values, p, at) : w.Inflow(values, p, at) + Defect[p];
    }

    /// <summary>An Euler step. The second, which ends in the field itself, is averaged with it.</summary>
    private readonly struct Explicit(FaceWeights weights, Problem problem, ScalarField from, float amount, ScalarField to)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var w = new Stencil(weights.Faces, p, at);
            var next = Fma(problem.Inflow(w, from, p, at), All(6 * amount) / (w.Total + All(Tiny)), from[p]);
            to[p] = to == problem.Field ? Min(Max((to[p] + next) * 0.5f, All(problem.Low)), All(problem.High)) : next;
        }
    }

    private readonly struct Setup(FaceWeights weights, Problem problem, float inertia, ScalarField sink, ScalarField source)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            Lanes inflow = problem.Inflow(new(weights.Faces, p, at), problem.Field, p, at), hold = weights.Mass[p] * inertia;
            if (problem.Anchor is var (conductance, values))
                (inflow, hold) = (Fma(conductance[p], values[p] - problem.Field[p], inflow), hold + conductance[p]);
            (source[p], sink[p]) = (inflow & Mask(at.Active), hold);
        }
    }

    private readonly struct Add(ScalarField field, ScalarField change, float times, float low, float high) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at) => field[p] = Min(Max(Fma(change[p], All(times), field[p]), All(low)), All(high));
    }
}
