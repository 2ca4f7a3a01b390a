using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Solves sink · x - div(w grad x) = source by conjugate gradients, with one multigrid V-cycle as preconditioner.
/// </summary>
internal sealed class PoissonSolver(FaceWeights weights)
{
    private const int MostIterations = 50, FewIterations = 3, CoarsestPackets = 12, MostLevels = 12, CoarsestSweeps = 6;
    private const double FirstRatio = 0.1;

    private readonly List<MultigridLevel> levels = [new()];
    private int version = -1, depth;

    /// <summary>Stops when the error that is left, in the energy norm, is below a share of a reference.</summary>
    /// <param name="source">
    /// The right-hand side, 0 outside the band. It is used up. Without a sink, each piece's must sum to 0.
    /// </param>
    /// <param name="sink">A weight for each voxel, 0 outside the band; or null.</param>
    /// <param name="solution">Receives x.</param>
    /// <param name="tolerance">The share.</param>
    /// <param name="energy">The reference's square, to which the solution's own is added.</param>
    /// <param name="isRepeated">
    /// Whether the next step will take up what this one leaves. A correction that is the lesser part of the reference then gets
    /// only a few iterations. More would mostly go into forcing flow through the necks between droplets, in violent jets.
    /// </param>
    public void Solve(ScalarField source, ScalarField? sink, ScalarField solution, double tolerance, double energy,
        bool isRepeated)
    {
        var (grid, top) = (weights.Band.Grid, levels[0]);
        using var scratch = weights.Band.Scratch.Open();
        ScalarField direction = scratch.Scalar(grid), image = scratch.Scalar(grid);
        (top.RightHandSide, top.Diagonal, top.Estimate, top.Solution) = (source, sink, scratch.Scalar(grid), scratch.Scalar(grid));
        Prepare();
        double previous = 0, previousGain = 0, found = 0;
        int iterations = 0;
        while (iterations < MostIterations)
        {
            double product = Cycle(0);
            if (!(product > 0))
                break;
            double curvature = grid.Reduce(new NextDirection(top, direction, image, iterations == 0 ? 0 : (float)(product / previous))).Sum;
            if (!(curvature > 0))
                break;
            double length = product / curvature, gain = length * product;
            // The gains of the iterations fall about geometrically, and their sum is the error's square.
            double ratio = iterations == 0 ? FirstRatio : Math.Min(gain / previousGain, 0.5);
            found += gain;
            bool isDone = gain * ratio / (1 - ratio) <= tolerance * tolerance * (energy + found)
                || (isRepeated && iterations + 1 >= (found < energy / 3 ? FewIterations : 3 * FewIterations));
            grid.Run(new Advance(solution, isDone ? null : source, direction, image, (float)length, iterations++ == 0));
            if (isDone)
                break;
            (previous, previousGain) = (product, gain);
        }
        if (iterations == 0)
            solution.Values.Clear();
    }

    private void Prepare()
    {
        if (version != weights.Band.Version)
        {
            (levels[0].Grid, levels[0].Faces, version) = (weights.Band.Grid, weights.Current().Faces, weights.Band.Version);
            for (depth = 1; depth < MostLevels && levels[depth - 1].Grid.Count > CoarsestPackets; depth++)
            {
                if (levels.Count == depth)
                    levels.Add(new());
                levels[depth - 1].Coarsen(levels[depth]);
            }
        }
        for (int level = 1; level < depth; level++)
            levels[level - 1].CoarsenDiagonal(levels[level]);
    }

    /// <summary>Estimates a level's result from its source, and returns their product.</summary>
    private double Cycle(int index)
    {
        var level = levels[index];
        int extraSweeps = index == depth - 1 ? CoarsestSweeps : index > 1 ? 1 : 0;
        GaussSeidel.Sweep(level, null, level.Estimate, isForward: true);
        Smooth(level, extraSweeps, isForward: true);
        if (index < depth - 1)
        {
            level.Restrict(levels[index + 1]);
            Cycle(index + 1);
            level.Prolong(levels[index + 1]);
        }
        Smooth(level, extraSweeps, isForward: false);
        return GaussSeidel.Sweep(level, level.Estimate, level.Solution, isForward: false);
    }

    private static void Smooth(MultigridLevel level, int sweeps, bool isForward)
    {
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            GaussSeidel.Sweep(level, level.Estimate, level.Solution, isForward);
            level.Estimate.Swap(level.Solution);
        }
    }

    /// <summary>The next search direction and its image under the operator, which follows from that of the estimate.</summary>
    private readonly struct NextDirection(MultigridLevel top, ScalarField direction, ScalarField image, float beta)
        : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var next = at[top.Solution];
            var nextImage = -new Stencil<V>(top.Faces, at).Apply(top.Solution, at);
            if (top.Diagonal is { } diagonal)
                nextImage = V.Fma(at[diagonal], next, nextImage);
            if (beta != 0)
            {
                next = V.Fma(at[direction], beta, next);
                nextImage = V.Fma(at[image], beta, nextImage);
            }
            at[direction] = next;
            at[image] = nextImage;
            total.Sum = V.Fma(next, nextImage, total.Sum);
        }
    }

    /// <summary>x += α p, and r -= α A p.</summary>
    private readonly struct Advance(
        ScalarField solution, ScalarField? residual, ScalarField direction, ScalarField image, float alpha, bool isFirst)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            at[solution] = V.Fma(at[direction], alpha, isFirst ? 0 : at[solution]);
            if (residual is not null)
                at[residual] = V.Fma(at[image], -alpha, at[residual]);
        }
    }
}
