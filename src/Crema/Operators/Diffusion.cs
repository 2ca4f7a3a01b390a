using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>A held value for each voxel, and the conductance by which the voxel is tied to it.</summary>
internal readonly record struct DirichletTerm(ScalarField Conductance, ScalarField Values);

/// <summary>
/// Solves m df/dt = div(w grad f) + d, with d the <see cref="DefectCorrection"/>, to second order in space and time. It takes
/// Heun's rule where a few steps of that are stable. Else it takes the two-stage SDIRK rule of Alexander (1977), which is
/// L-stable: at any step it damps what it cannot resolve. Times are amounts, diffusivity · seconds in voxels².
/// </summary>
internal sealed class Diffusion(FaceWeights weights, ConnectedComponents pieces, PoissonSolver solver, DefectCorrection defect)
{
    /// <summary>
    /// An implicit step evens out about a thousand voxels with this. More makes it singular in single precision.
    /// </summary>
    public const double MostAmount = 1e6;

    // Up to 1/6, each of Heun's stages is a mean with positive weights.
    private const double LongestExplicit = 0.15;
    private const int MostExplicitSteps = 5;

    // With this many steps, the implicit rule misses no mode by more than 1e-3 of its size, however long they are.
    private const int MostImplicitSteps = 8;

    private const double Tolerance = 3e-4;

    private static readonly double Gamma = 1 - Math.Sqrt(0.5);

    /// <param name="field">What diffuses.</param>
    /// <param name="extended">Its closest point extension, which may be the field itself.</param>
    /// <param name="amount">For how long.</param>
    /// <param name="boundary">Held values, if there are any.</param>
    public void Apply(ScalarField field, ScalarField extended, double amount, DirichletTerm? boundary = null)
    {
        var band = weights.Current().Band;
        using var scratch = band.Scratch.Open();
        // Beside a sharp step, the defect and the implicit rule can overshoot, which diffusion itself never does.
        var own = weights.Measure(field);
        var range = boundary is null ? own : own + weights.Measure(boundary.Value.Values);
        var problem = new Problem(field, scratch.Scalar(band.Grid), boundary, range.Min, range.Max);
        var spare = scratch.Scalar(band.Grid);
        defect.Fill(extended, problem.Defect);
        double explicitSteps = Math.Ceiling(amount / LongestExplicit);
        if (boundary is null && explicitSteps <= MostExplicitSteps)
        {
            for (int step = 0; step < explicitSteps; step++)
            {
                band.Grid.Run(new Explicit(weights, problem, field, (float)(amount / explicitSteps), spare));
                band.Ghosts.Share(spare);
                band.Grid.Run(new Explicit(weights, problem, spare, (float)(amount / explicitSteps), field));
                band.Ghosts.Share(field);
            }
            return;
        }
        for (int step = 0, steps = ImplicitSteps(field, own, amount); step < steps; step++)
        {
            if (step > 0)
            {
                band.Extend(FieldGroup.Of(field), FieldGroup.Of(spare), Interpolation.Cubic);
                defect.Fill(spare, problem.Defect);
            }
            Implicit(problem, Math.Min(amount / steps, MostAmount));
        }
    }

    /// <summary>
    /// Keeps the error in time below that in space, so that it falls with the voxel size at a fixed frame rate. A mode of k
    /// radians a voxel decays by z = amount · k² in a step. The stencil misses that by z k²/12, and the rule by 0.04 z³, which is
    /// less while amount · k ≤ 1.4. The field's typical k² is its Rayleigh quotient, ∫|∇f|² / ∫(f - mean)².
    /// </summary>
    private int ImplicitSteps(ScalarField field, Reduction measured, double amount)
    {
        const double Balance = 1.4;
        if (amount <= Balance)
            return 1;
        float mean = (float)(measured.Sum / Math.Max(weights.TotalMass * weights.AreaPerMass, double.Epsilon));
        var quotient = weights.Band.Grid.Reduce(new RayleighQuotient(weights, field, mean));
        double waveNumber = quotient is { Sum: > 0, SecondSum: > 0 } ? Math.Sqrt(quotient.Sum / quotient.SecondSum) : 0;
        return (int)Math.Clamp(Math.Ceiling(amount * waveNumber / Balance), 1, MostImplicitSteps);
    }

    /// <summary>
    /// Each stage solves for its change, so that the solver's tolerance is a share of that and not of the field.
    /// </summary>
    private void Implicit(Problem problem, double amount)
    {
        var grid = weights.Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        ScalarField diagonal = scratch.Scalar(grid), source = scratch.Scalar(grid), change = scratch.Scalar(grid);
        for (int stage = 0; stage < 2; stage++)
        {
            grid.Run(new Setup(weights, problem, (float)(1 / (Gamma * amount)), diagonal, source));
            solver.Solve(source, diagonal, change, Tolerance, 0, isRepeated: false);
            // In a long step the mean has almost no energy, so the solver overlooks it.
            if (problem.Boundary is null)
                pieces.Center(change);
            grid.Run(stage == 0
                ? new Add(problem.Field, change, (float)((1 - Gamma) / Gamma), float.MinValue, float.MaxValue)
                : new Add(problem.Field, change, 1, problem.Low, problem.High));
        }
    }

    private readonly record struct Problem(ScalarField Field, ScalarField Defect, DirichletTerm? Boundary, float Low, float High)
    {
        [MethodImpl(Inline)]
        public V Inflow<V>(in Stencil<V> w, ScalarField values, in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            w.Apply(values, at) + at[Defect];
    }

    /// <summary>Sums w |∇f|² and m (f - mean)².</summary>
    private readonly struct RayleighQuotient(FaceWeights weights, ScalarField field, float mean) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var own = at[field];
            var rise = at.Above(field) - new Lanes3<V>(own, own, own);
            var w = at[weights.OwnedFaces];
            total.Sum += new Lanes3<V>(w.X * rise.X, w.Y * rise.Y, w.Z * rise.Z).Dot(rise);
            total.SecondSum = V.Fma(at[weights.Mass] * (own - mean), own - mean, total.SecondSum);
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

    private readonly struct Setup(FaceWeights weights, Problem problem, float inertia, ScalarField diagonal, ScalarField source)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var inflow = problem.Inflow(new(weights.Faces, at), problem.Field, at);
            var own = at[weights.Mass] * inertia;
            if (problem.Boundary is var (conductance, values))
            {
                inflow = V.Fma(at[conductance], at[values] - at[problem.Field], inflow);
                own += at[conductance];
            }
            at[source] = inflow & at.IsActive;
            at[diagonal] = own;
        }
    }

    private readonly struct Add(ScalarField field, ScalarField change, float times, float low, float high) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[field] = V.Min(V.Max(V.Fma(at[change], times, at[field]), low), high);
    }
}
