using System.Runtime.CompilerServices;
using Crema.Bands;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Solves sink · x - div(w grad x) = source by conjugate gradients, with one multigrid V-cycle as preconditioner.
/// </summary>
internal sealed class PoissonSolver(FaceWeights weights)
{
    private const int MostIterations = 50, FewIterations = 3, CoarsestPackets = 12, MostLevels = 12, CoarsestSweeps = 6;
    private const double FirstRatio = 0.1;

    private readonly List<Level> levels = [new()];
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
        (top.Source, top.Sink, top.Draft, top.Result) = (source, sink, scratch.Scalar(grid), scratch.Scalar(grid));
        Prepare();
        double previous = 0, previousGain = 0, found = 0;
        int iterations = 0;
        while (iterations < MostIterations)
        {
            double product = Cycle(0);
            if (!(product > 0))
                break;
            double curvature = grid.Sum(new Turn(top, direction, image, iterations == 0 ? 0 : (float)(product / previous))).Sum;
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
            levels[level - 1].CoarsenSink(levels[level]);
    }

    /// <summary>Estimates a level's result from its source, and returns their product.</summary>
    private double Cycle(int index)
    {
        var level = levels[index];
        int extraSweeps = index == depth - 1 ? CoarsestSweeps : index > 1 ? 1 : 0;
        Smoother.Sweep(level, null, level.Draft, isForward: true);
        Smooth(level, extraSweeps, isForward: true);
        if (index < depth - 1)
        {
            level.Restrict(levels[index + 1]);
            Cycle(index + 1);
            level.Prolong(levels[index + 1]);
        }
        Smooth(level, extraSweeps, isForward: false);
        return Smoother.Sweep(level, level.Draft, level.Result, isForward: false);
    }

    private static void Smooth(Level level, int sweeps, bool isForward)
    {
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            Smoother.Sweep(level, level.Draft, level.Result, isForward);
            level.Draft.Swap(level.Result);
        }
    }

    /// <summary>The next search direction and its image under the operator, which follows from that of the estimate.</summary>
    private readonly struct Turn(Level top, ScalarField direction, ScalarField image, float kept) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            Lanes next = top.Result[p], nextImage = -new Stencil(top.Faces, p, at).Inflow(top.Result, p, at);
            if (top.Sink is { } sink)
                nextImage = Fma(sink[p], next, nextImage);
            if (kept != 0)
                (next, nextImage) = (Fma(direction[p], All(kept), next), Fma(image[p], All(kept), nextImage));
            tally.Sum = Fma(direction[p] = next, image[p] = nextImage, tally.Sum);
        }
    }

    private readonly struct Advance(
        ScalarField solution, ScalarField? residual, ScalarField direction, ScalarField image, float length, bool isFirst)
        : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            solution[p] = Fma(direction[p], All(length), isFirst ? Lanes.Zero : solution[p]);
            if (residual is not null)
                residual[p] = Fma(image[p], All(-length), residual[p]);
        }
    }
}
