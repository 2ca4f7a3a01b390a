using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>Gives a tangential velocity a wanted divergence by taking away the gradient of a pressure (Chorin 1968).</summary>
internal sealed class Projection(FaceWeights weights, ConnectedComponents pieces, PoissonSolver solver)
{
    // Above this weight, the two faces along an axis count alike, which makes the gradient a central difference.
    private const float FullWeight = 0.05f;

    // Within this many voxels of an edge, it takes weight from a voxel's faces.
    private const float EdgeReach = 1.01f;

    /// <summary>
    /// Finds the pressure whose <see cref="GradientAt"/> has to be taken away. Returns the share of the velocity that is still
    /// wrong after that, or NaN if the velocity is not finite.
    /// </summary>
    /// <param name="velocity">In units a second. Nothing of it flows through an edge afterwards.</param>
    /// <param name="convergence">The wanted divergence per second, negated, up to a constant for each piece; null for 0.</param>
    /// <param name="pressure">Receives the pressure.</param>
    /// <param name="tolerance">The accuracy, as a share of the velocity.</param>
    /// <param name="isRepeated">Whether this is one of many steps, each of which removes what the last has left.</param>
    /// <param name="guess">The last step's pressure, if there is one.</param>
    /// <param name="isPushed">Whether solids push it, or only stand in its way.</param>
    public double Solve(VectorField velocity, ScalarField? convergence, ScalarField pressure, double tolerance, bool isRepeated,
        Guess? guess = null, bool isPushed = false)
    {
        var band = weights.Current().Band;
        var grid = band.Grid;
        using var scratch = band.Scratch.Open();
        var source = scratch.Scalar(grid);
        double energy = MeasureImbalance(velocity, convergence, isPushed, source);
        pieces.BalanceEvenly(source);
        double left = solver.Solve(source, null, pressure, tolerance, energy, isRepeated, guess);
        return double.IsFinite(energy) ? left : double.NaN;
    }

    /// <summary>Fills in the right-hand side, and returns the velocity's energy.</summary>
    public double MeasureImbalance(VectorField velocity, ScalarField? convergence, bool isPushed, ScalarField source)
    {
        var band = weights.Current().Band;
        double energy = band.Grid.Reduce(new Imbalance(weights, velocity, convergence, (float)band.VoxelSize, source)).Sum;
        if (band.Walls is { } walls)
            weights.WallFaces.AddInflow(walls, velocity, isPushed, EdgeReach, source);
        return energy;
    }

    /// <summary>The pressure's gradient per voxel, from the faces that are open.</summary>
    [MethodImpl(Inline)]
    public static Lanes3<V> GradientAt<V>(in VectorField faces, ScalarField pressure, in Voxels<V> at)
        where V : unmanaged, ILanes<V>
    {
        var w = new Stencil<V>(faces, at);
        var own = at[pressure];
        return new(
            Slope(at.XPlus(pressure) - own, own - at.XMinus(pressure), w.Up.X, w.Down.X),
            Slope(at.YPlus(pressure) - own, own - at.YMinus(pressure), w.Up.Y, w.Down.Y),
            Slope(at.ZPlus(pressure) - own, own - at.ZMinus(pressure), w.Up.Z, w.Down.Z));
    }

    [MethodImpl(Inline)]
    private static V Slope<V>(V ahead, V behind, V up, V down) where V : unmanaged, ILanes<V>
    {
        V above = V.Min(up, FullWeight), below = V.Min(down, FullWeight);
        return V.Fma(ahead, above, V.Fma(behind, below, 0)) / (above + below + Tiny);
    }

    /// <summary>The right-hand side, -w (div r + convergence) per voxel. It also sums the velocity's energy.</summary>
    private readonly struct Imbalance(
        FaceWeights weights, VectorField velocity, ScalarField? convergence, float voxelSize, ScalarField source)
        : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            var own = at[velocity];
            var mass = at[weights.Mass];
            var inflow = ((at.Below(velocity) - own).Dot(w.Down) - (at.Above(velocity) - own).Dot(w.Up)) * 0.5f;
            // div(w r) also has the term r·∇w. At an edge it is what stops the flow; elsewhere it is only the grid's noise.
            if (weights.Band.HasEdges)
                inflow += own.Dot(w.Down - w.Up) & at[weights.Band.EdgeDistance] < EdgeReach;
            at[source] = (convergence is null ? inflow : inflow - mass * at[convergence] * voxelSize) + 0;
            total.Sum = V.Fma(mass, own.Square() & at.IsActive, total.Sum);
        }
    }
}
