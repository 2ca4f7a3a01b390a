using System.Runtime.CompilerServices;
using Crema.Bands;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// What div(w grad f) lacks of m · Δf. The weights make a solver symmetric and stable, but leave an error of about 1% that no
/// voxel size removes; with this added as a source, the error is of second order. The field must be freshly extended.
/// </summary>
internal static class Defect
{
    // Nearer to an edge than this many voxels, the weights are the boundary condition and have to stay as they are.
    private const float EdgeReach = 1.5f;

    public static void Fill(FaceWeights weights, Pieces pieces, ScalarField field, ScalarField to)
    {
        var grid = weights.Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        var bends = scratch.Vector(grid);
        grid.Run(new SecondDifferences(weights.Faces, field, bends));
        grid.Run(new Compare(weights, field, bends, to));
        pieces.BalanceInPlace(to);
    }

    [MethodImpl(Inline)] private static Lanes IsOpen(Lanes weight) => Less(Lanes.Zero, weight);

    /// <summary>0 where a neighbour is missing.</summary>
    private readonly struct SecondDifferences(VectorField faces, ScalarField field, VectorField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var (w, own) = (new Stencil(faces, p, at), field[p]);
            to.X[p] = (field.XPlus(p, at) - own + (field.XMinus(p, at) - own)) & IsOpen(Min(w.Up.X, w.Down.X));
            to.Y[p] = (field.YPlus(p, at) - own + (field.YMinus(p, at) - own)) & IsOpen(Min(w.Up.Y, w.Down.Y));
            to.Z[p] = (field.ZPlus(p, at) - own + (field.ZMinus(p, at) - own)) & IsOpen(Min(w.Up.Z, w.Down.Z));
        }
    }

    /// <summary>
    /// At the band's walls a voxel borrows its neighbour's second difference. The errors on the two walls cancel.
    /// </summary>
    private readonly struct Compare(FaceWeights weights, ScalarField field, VectorField bends, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var w = new Stencil(weights.Faces, p, at);
            var laplacian = Bend(bends.X[p], bends.X.XPlus(p, at), bends.X.XMinus(p, at), w.Up.X, w.Down.X)
                + Bend(bends.Y[p], bends.Y.YPlus(p, at), bends.Y.YMinus(p, at), w.Up.Y, w.Down.Y)
                + Bend(bends.Z[p], bends.Z.ZPlus(p, at), bends.Z.ZMinus(p, at), w.Up.Z, w.Down.Z);
            var defect = Fma(w.Total * (1 / 6f), laplacian / Shrinkage(p, at), Lanes.Zero) - w.Inflow(field, p, at);
            to[p] = weights.Band.HasEdges ? defect & Less(All(EdgeReach), weights.Band.EdgeDistance[p]) : defect;
        }

        /// <summary>
        /// Off a curved surface an extended field is stretched, and its Laplacian is 1/(1 + κs)² of that on it.
        /// </summary>
        [MethodImpl(Hot)]
        private Lanes Shrinkage(int p, in Packet at)
        {
            var ratio = Fma(new Differences(at, 1).Divergence(weights.Band.Offset, p, at), All(0.5f), All(1.5f));
            return Min(Max(ratio * ratio, All(0.7f)), All(1.4f));
        }

        [MethodImpl(Inline)]
        private static Lanes Bend(Lanes own, Lanes next, Lanes previous, Lanes up, Lanes down) =>
            Select(IsOpen(up), Select(IsOpen(down), own, next), previous & IsOpen(down));
    }
}
