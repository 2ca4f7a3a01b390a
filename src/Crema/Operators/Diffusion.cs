using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>A value for each voxel, and the conductance by which the voxel is tied to it.</summary>
internal readonly record struct DirichletTerm(ScalarField Conductance, ScalarField Values);

/// <summary>
/// Solves m · df/dt = div(w grad f) to second order in time: by Heun's rule where a few steps of it are stable, and else by
/// a two-stage implicit rule that is stable at any step and damps what it cannot resolve.
/// </summary>
internal sealed class Diffusion(FaceWeights weights, ConnectedComponents pieces, PoissonSolver solver)
{
    // Up to 1/6, each of Heun's stages is a mean with positive weights.
    private const double LongestExplicit = 0.15, MostExplicitSteps = 5, Tolerance = 3e-4;

    // This evens out thousands of voxels in a step. More would only make the equations singular in single precision.
    private const double Most = 1e6;

    private static readonly double Gamma = 1 - Math.Sqrt(0.5);

    /// <param name="field">What diffuses.</param>
    /// <param name="amount">Diffusivity · time, in voxels².</param>
    /// <param name="isExtended">
    /// Whether the field is constant along the normals, so that its <see cref="DefectCorrection"/> is known.
    /// </param>
    /// <param name="anchor">Held values, if there are any.</param>
    public void Apply(ScalarField field, double amount, bool isExtended, DirichletTerm? anchor = null)
    {
        var grid = weights.Current().Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        // Beside a sharp step, the defect and the implicit rule can overshoot, which diffusion itself never does.
        var range = weights.Measure(field);
        var held = anchor is null ? range : weights.Measure(anchor.Value.Values);
        var problem = new Problem(field, isExtended ? scratch.Scalar(grid) : null, anchor,
            Math.Min(range.Min, held.Min), Math.Max(range.Max, held.Max));
        if (problem.Defect is not null)
            DefectCorrection.Fill(weights, pieces, field, problem.Defect);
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

    private readonly record struct Problem(ScalarField Field, ScalarField? Defect, DirichletTerm? Anchor, float Low, float High)
    {
        [MethodImpl(Inline)]
        public V Inflow<V>(in Stencil<V> w, ScalarField values, in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var inflow = w.Apply(values, at);
            return Defect is null ? inflow : inflow + at[Defect];
        }
    }

    /// <summary>An Euler step. The second, which ends in the field itself, is averaged with it.</summary>
    private readonly struct Explicit(FaceWeights weights, Problem problem, ScalarField from, float amount, ScalarField to)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            var next = V.Fma(problem.Inflow(w, from, at), 6 * amount / (w.Total + Tiny), at[from]);
            at[to] = to == problem.Field ? V.Min(V.Max((at[to] + next) * 0.5f, problem.Low), problem.High) : next;
        }
    }

    private readonly struct Setup(FaceWeights weights, Problem problem, float inertia, ScalarField sink, ScalarField source)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var inflow = problem.Inflow(new(weights.Faces, at), problem.Field, at);
            var diagonal = at[weights.Mass] * inertia;
            if (problem.Anchor is var (conductance, values))
            {
                inflow = V.Fma(at[conductance], at[values] - at[problem.Field], inflow);
                diagonal += at[conductance];
            }
            at[source] = inflow & at.IsActive;
            at[sink] = diagonal;
        }
    }

    private readonly struct Add(ScalarField field, ScalarField change, float times, float low, float high) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[field] = V.Min(V.Max(V.Fma(at[change], times, at[field]), low), high);
    }
}
