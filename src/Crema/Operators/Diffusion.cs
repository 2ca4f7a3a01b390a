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
internal sealed class Diffusion(FaceWeights weights, PoissonSolver solver)
{
    // Up to 1/6, each of Heun's stages is a mean with positive weights.
    private const double LongestExplicit = 0.15, MostExplicitSteps = 5, Tolerance = 2e-3;

    private static readonly double Gamma = 1 - Math.Sqrt(0.5);

    /// <summary>Whether an amount is taken in explicit steps, which keep a total exactly.</summary>
    public static bool IsExplicit(double amount) => amount <= LongestExplicit * MostExplicitSteps;

    /// <param name="field">What diffuses.</param>
    /// <param name="amount">Diffusivity · time, in voxels².</param>
    /// <param name="anchor">Held values, if there are any.</param>
    public void Apply(ScalarField field, double amount, Anchor? anchor = null)
    {
        var grid = weights.Current().Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        double steps = Math.Ceiling(amount / LongestExplicit);
        if (anchor is not null || !IsExplicit(amount))
        {
            Implicit(field, amount, anchor);
            return;
        }
        var trial = scratch.Scalar(grid);
        for (int step = 0; step < steps; step++)
        {
            grid.Run(new Explicit(weights, field, (float)(amount / steps), trial, isSecond: false));
            grid.Run(new Explicit(weights, trial, (float)(amount / steps), field, isSecond: true));
        }
    }

    /// <summary>Each stage solves for its change, so that the solver's tolerance is a share of that and not of the field.</summary>
    private void Implicit(ScalarField field, double amount, Anchor? anchor)
    {
        var grid = weights.Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        ScalarField sink = scratch.Scalar(grid), source = scratch.Scalar(grid), change = scratch.Scalar(grid);
        // The rule can overshoot beside a sharp step, where diffusion itself never does.
        var range = weights.Measure(field);
        var held = anchor is null ? range : weights.Measure(anchor.Value.Values);
        for (int stage = 0; stage < 2; stage++)
        {
            grid.Run(new Setup(weights, field, anchor, (float)(1 / (Gamma * amount)), sink, source));
            solver.Solve(source, sink, change, Tolerance, 0);
            grid.Run(stage == 0
                ? new Add(field, change, (float)((1 - Gamma) / Gamma), float.MinValue, float.MaxValue)
                : new Add(field, change, 1, Math.Min(range.Low, held.Low), Math.Max(range.High, held.High)));
        }
    }

    private readonly struct Explicit(FaceWeights weights, ScalarField from, float amount, ScalarField to, bool isSecond) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var w = new Stencil(weights.Faces, p, at);
            var next = Fma(w.Inflow(from, p, at), All(6 * amount) / (w.Total + All(Tiny)), from[p]);
            to[p] = isSecond ? (to[p] + next) * 0.5f : next;
        }
    }

    private readonly struct Setup(FaceWeights weights, ScalarField field, Anchor? anchor, float inertia, ScalarField sink, ScalarField source)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            Lanes inflow = new Stencil(weights.Faces, p, at).Inflow(field, p, at), hold = weights.Mass[p] * inertia;
            if (anchor is var (conductance, values))
                (inflow, hold) = (Fma(conductance[p], values[p] - field[p], inflow), hold + conductance[p]);
            (source[p], sink[p]) = (inflow & Mask(at.Active), hold);
        }
    }

    private readonly struct Add(ScalarField field, ScalarField change, float times, float low, float high) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at) => field[p] = Min(Max(Fma(change[p], All(times), field[p]), All(low)), All(high));
    }
}
