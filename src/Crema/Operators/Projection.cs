using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>Gives a tangential velocity a wanted divergence by taking away the gradient of a pressure.</summary>
internal sealed class Projection(FaceWeights weights, Pieces pieces, PoissonSolver solver)
{
    // Above this weight, the two faces along an axis count alike, which makes the gradient a central difference.
    private const float FullWeight = 0.05f;

    // Within this many voxels of an edge, it takes weight from a voxel's faces.
    private const float EdgeReach = 1.01f;

    /// <summary>
    /// Finds the pressure whose <see cref="GradientAt"/> has to be taken away. False if the velocity is not finite.
    /// </summary>
    /// <param name="velocity">In units a second. Nothing of it flows through an edge afterwards.</param>
    /// <param name="convergence">The wanted divergence per second, negated, up to a constant for each piece; null for 0.</param>
    /// <param name="pressure">Receives the pressure.</param>
    /// <param name="tolerance">The accuracy, as a share of the velocity.</param>
    /// <param name="isRepeated">Whether this is one of many steps, each of which removes what the last has left.</param>
    public bool Solve(VectorField velocity, ScalarField? convergence, ScalarField pressure, double tolerance, bool isRepeated)
    {
        var (band, grid) = (weights.Band, weights.Current().Band.Grid);
        using var scratch = band.Scratch.Open();
        var source = scratch.Scalar(grid);
        double energy = grid.Sum(new Imbalance(weights, velocity, convergence, (float)band.VoxelSize, source)).Sum;
        pieces.BalanceEvenly(source);
        solver.Solve(source, null, pressure, tolerance, energy, isRepeated);
        return double.IsFinite(energy);
    }

    [MethodImpl(Inline)]
    public static Lanes3 GradientAt(in VectorField faces, ScalarField pressure, int p, in Packet at)
    {
        var (w, own) = (new Stencil(faces, p, at), pressure[p]);
        return new(
            Slope(pressure.XPlus(p, at) - own, own - pressure.XMinus(p, at), w.Up.X, w.Down.X),
            Slope(pressure.YPlus(p, at) - own, own - pressure.YMinus(p, at), w.Up.Y, w.Down.Y),
            Slope(pressure.ZPlus(p, at) - own, own - pressure.ZMinus(p, at), w.Up.Z, w.Down.Z));
    }

    [MethodImpl(Inline)]
    private static Lanes Slope(Lanes ahead, Lanes behind, Lanes up, Lanes down)
    {
        Lanes above = Min(up, All(FullWeight)), below = Min(down, All(FullWeight));
        return Fma(ahead, above, Fma(behind, below, Lanes.Zero)) / (above + below + All(Tiny));
    }

    private readonly struct Imbalance(
        FaceWeights weights, VectorField velocity, ScalarField? convergence, float voxelSize, ScalarField source) : ITallyKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at, ref LaneTally tally)
        {
            var (w, own, mass) = (new Stencil(weights.Faces, p, at), velocity[p], weights.Mass[p]);
            var inflow = ((velocity.Below(p, at) - own).Dot(w.Down) - (velocity.Above(p, at) - own).Dot(w.Up)) * 0.5f;
            // div(w r) also has the term r·∇w. At an edge it is what stops the flow; elsewhere it is only the grid's noise.
            if (weights.Band.HasEdges)
                inflow += own.Dot(w.Down - w.Up) & Less(weights.Band.EdgeDistance[p], All(EdgeReach));
            source[p] = (convergence is null ? inflow : inflow - mass * convergence[p] * voxelSize) + Lanes.Zero;
            tally.Sum = Fma(mass, (own & Mask(at.Active)).Square(), tally.Sum);
        }
    }
}
