using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>Values that a solution is likely to be near, after scaling by up to some factor.</summary>
internal readonly record struct Guess(ScalarField Values, double MostScale);

/// <summary>
/// Solves A x = b, where A x = c x - div(w grad x), by conjugate gradients with one multigrid V-cycle as the preconditioner
/// (McAdams et al. 2010).
/// </summary>
/// <remarks>
/// It stops by the error in the energy norm, which for a pressure is the kinetic energy of the velocity that is still wrong. Each
/// iteration lowers that error's square by α r·z (Hestenes and Stiefel 1952). These gains fall about geometrically, by a ratio q,
/// so what is left after a gain g is g q / (1 - q).
/// </remarks>
internal sealed class PoissonSolver(FaceWeights weights)
{
    /// <summary>A solve takes about five. Ten times that means that it does not converge.</summary>
    private const int MostIterations = 50;

    private const int RoutineIterations = 3, CoarsestPackets = 12, MostLevels = 12, CoarsestSweeps = 6, SeamSweeps = 4;

    // A repeated solve goes on for longer while it leaves more than this share.
    private const double RoutineError = 0.1;

    // The first iteration has no ratio yet. Later ones vary, so one slow iteration is not taken for the trend.
    private const double FirstRatio = 0.1, SlowestRatio = 0.5;

    private readonly List<MultigridLevel> levels = [new()];
    private int version = -1;
    private int depth;
    private (VectorField Faces, SeamEdges Seams)? ownWeights;
    private bool hasWeights;

    /// <summary>Set when a solve that is not repeated misses its tolerance. Whoever reports that clears it.</summary>
    public bool HasFailed { get; set; }

    /// <summary>
    /// Solves with other weights than the surface's, until <see cref="UseSurface"/>. They are closed at ghosts.
    /// </summary>
    public void Use(VectorField faces, SeamEdges seams) => (ownWeights, hasWeights) = ((faces, seams), false);

    public void UseSurface() => (ownWeights, hasWeights) = (null, false);

    /// <summary>Stops when the error is below a share of a reference. Returns the share that is left.</summary>
    /// <param name="source">b, which is 0 outside the band. It is used up. Without c, each piece's must sum to 0.</param>
    /// <param name="diagonal">c, which is 0 outside the band; or null.</param>
    /// <param name="solution">Receives x.</param>
    /// <param name="tolerance">The share.</param>
    /// <param name="energy">The reference's square, to which the solution's own is added.</param>
    /// <param name="isRepeated">
    /// Whether the next step will take up what this one leaves. A correction that is the lesser part of the reference then gets
    /// only a few iterations. More would mostly go into forcing flow through the necks between droplets, in violent jets.
    /// </param>
    /// <param name="guess">The last step's x, if there is no c.</param>
    public double Solve(ScalarField source, ScalarField? diagonal, ScalarField solution, double tolerance, double energy,
        bool isRepeated, Guess? guess = null)
    {
        var grid = weights.Band.Grid;
        var top = levels[0];
        using var scratch = weights.Band.Scratch.Open();
        ScalarField direction = scratch.Scalar(grid), image = scratch.Scalar(grid);
        var ghosts = weights.Band.Ghosts;
        ghosts.Zero(source);
        if (diagonal is not null)
            ghosts.Zero(diagonal);
        top.RightHandSide = source;
        top.Diagonal = diagonal;
        top.Estimate = scratch.Scalar(grid);
        top.Solution = scratch.Scalar(grid);
        Prepare();
        double previousProduct = 0, previousGain = 0, left = 0;
        double guessed = guess is null ? 0 : Start(guess.Value, source, solution, image), found = guessed;
        int iterations = 0;
        for (bool isDone = false; !isDone; iterations++)
        {
            // r·z and p·Ap are positive until r is rounding error. r·z is about the error's square.
            double product = Cycle(0);
            float beta = iterations == 0 ? 0 : (float)(product / previousProduct);
            double curvature = product > 0
                ? grid.Reduce(new NextDirection(top, direction, image, beta)).Sum
                    + top.Seams.Apply(top.Solution, image, direction)
                : 0;
            if (!(curvature > 0))
            {
                left = energy + found > 0 ? Math.Sqrt(Math.Abs(product) / (energy + found)) : 0;
                HasFailed |= left > tolerance && !isRepeated;
                break;
            }
            double alpha = product / curvature, gain = alpha * product;
            // Gains that rise again have found two parts that are joined by a few faces, such as sheets that have just touched.
            // Going on would squeeze all that one part has too much through those, in a jet of many times the film's speed.
            if (isRepeated && iterations > 1 && gain > previousGain)
                break;
            double ratio = iterations == 0 ? FirstRatio : Math.Min(gain / previousGain, SlowestRatio);
            found += gain;
            left = Math.Sqrt(gain * ratio / (1 - ratio) / (energy + found));
            bool isRoutine = found < energy / 3 && left < RoutineError;
            int most = !isRepeated ? MostIterations : isRoutine ? RoutineIterations : 3 * RoutineIterations;
            isDone = left <= tolerance || iterations + 1 >= most;
            HasFailed |= left > tolerance && iterations + 1 == MostIterations;
            bool isFirst = iterations == 0 && guessed == 0;
            grid.Run(new Advance(solution, isDone ? null : source, direction, image, (float)alpha, isFirst));
            previousProduct = product;
            previousGain = gain;
        }
        if (iterations == 0 && guessed == 0)
            solution.Values.Clear();
        ghosts.Share(solution);
        return left;
    }

    /// <summary>Steps along a guess as far as that lowers the error, so that a bad one does no harm. Returns the gain.</summary>
    private double Start(Guess guess, ScalarField source, ScalarField solution, ScalarField image)
    {
        var grid = weights.Band.Grid;
        var products = grid.Reduce(new Weigh(levels[0].Faces, guess.Values, source, image));
        double curvature = products.Sum + levels[0].Seams.Apply(guess.Values, image, guess.Values), slope = products.SecondSum;
        if (!(curvature > 0 && slope > 0))
            return 0;
        // Nothing holds the constant of each piece, so it must not be raised step after step.
        double alpha = Math.Min(slope / curvature, guess.MostScale);
        grid.Run(new Advance(solution, source, guess.Values, image, (float)alpha, isFirst: true));
        return alpha * (2 * slope - alpha * curvature);
    }

    private void Prepare()
    {
        if (version != weights.Band.Version)
        {
            levels[0].Grid = weights.Band.Grid;
            for (depth = 1; depth < MostLevels && PacketsOfLargestChart(depth - 1) > CoarsestPackets; depth++)
            {
                if (levels.Count == depth)
                    levels.Add(new());
                levels[depth - 1].Coarsen(levels[depth]);
            }
            version = weights.Band.Version;
            hasWeights = false;
        }
        if (!hasWeights)
        {
            (levels[0].Faces, levels[0].Seams) = ownWeights ?? (weights.Current().OwnedFaces, weights.Seams);
            for (int level = 1; level < depth; level++)
                levels[level - 1].CoarsenFaces(levels[level]);
            hasWeights = true;
        }
        for (int level = 1; level < depth; level++)
            levels[level - 1].CoarsenDiagonal(levels[level]);
        for (int level = 0; level < depth; level++)
            levels[level].AddSeamsToDiagonal();
    }

    /// <summary>Charts never meet on a coarser level, so each keeps some packets. The empty one counts too.</summary>
    private int PacketsOfLargestChart(int level)
    {
        var grid = levels[level].Grid;
        if (!weights.Band.HasCharts)
            return grid.Count;
        Span<int> counts = stackalloc int[Charts.Most];
        int most = 0;
        for (int number = 0; number < grid.Blocks.Length; number++)
        {
            int chart = Charts.OfBlock(new(grid.Table[number].X << level, grid.Table[number].Y << level, 0));
            most = Math.Max(most, counts[chart] += grid.Blocks[number].End - grid.Blocks[number].First);
        }
        return most + 1;
    }

    /// <summary>One V-cycle from a level down: estimates its x from its b, and returns their product.</summary>
    private double Cycle(int index)
    {
        var level = levels[index];
        int extraSweeps = index == depth - 1 ? CoarsestSweeps : index > 1 ? 1 : 0;
        // The smoother is slow across seams, and the coarser a level is, the more of its faces are on one.
        extraSweeps *= level.Seams.Any && index > 2 ? SeamSweeps : 1;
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

    /// <summary>Finds A g for a guess g, and sums g·Ag and g·b.</summary>
    private readonly struct Weigh(VectorField faces, ScalarField guess, ScalarField source, ScalarField image) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            total.Sum = V.Fma(at[guess], at[image] = -new Stencil<V>(faces, at).Apply(guess, at), total.Sum);
            total.SecondSum = V.Fma(at[guess], at[source], total.SecondSum);
        }
    }

    /// <summary>p = z + β p, and A p from A z in the same way. It sums p·Ap.</summary>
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
