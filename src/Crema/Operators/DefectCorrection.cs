using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// Makes diffusion and waves of second order. The operator A = div(w grad) of <see cref="FaceWeights"/> is symmetric and stable,
/// but its profile is four voxels wide at any voxel size, so it keeps an error of about 1%. The closest point method's
/// Laplacian Δ, the seven-point one of an extended field, is of second order, but neither symmetric nor conservative.
/// </summary>
/// <remarks>
/// Defect correction (Stetter 1978) uses both: it steps with A, and adds the defect d = m Δf - A f as a source, with m the mass.
/// Δ needs f to be constant along the normals, so the field must be freshly extended.
/// </remarks>
internal static class DefectCorrection
{
    // Nearer to an edge than this many voxels, the weights are the boundary condition and have to stay as they are.
    private const float EdgeReach = 1.5f;

    // (1 + κs)² is kept to the range that it has at |s| = 1 on a sphere of five or six voxels. Less is not resolved.
    private const float LeastStretch = 0.7f, MostStretch = 1.4f;

    public static void Fill(FaceWeights weights, ConnectedComponents components, ScalarField field, ScalarField to)
    {
        var grid = weights.Band.Grid;
        using var scratch = weights.Band.Scratch.Open();
        var secondDifferences = scratch.Vector(grid);
        grid.Run(new SecondDifferences(weights.Faces, field, secondDifferences));
        grid.Run(new Defect(weights, field, secondDifferences, to));
        // A conserves the total, so its correction must too.
        components.BalanceInPlace(to);
    }

    /// <summary>Along each axis; 0 where a neighbour is missing.</summary>
    private readonly struct SecondDifferences(VectorField faces, ScalarField field, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(faces, at);
            var own = at[field];
            at[to.X] = at.XPlus(field) - own + (at.XMinus(field) - own) & V.Min(w.Up.X, w.Down.X) > 0;
            at[to.Y] = at.YPlus(field) - own + (at.YMinus(field) - own) & V.Min(w.Up.Y, w.Down.Y) > 0;
            at[to.Z] = at.ZPlus(field) - own + (at.ZMinus(field) - own) & V.Min(w.Up.Z, w.Down.Z) > 0;
        }
    }

    private readonly struct Defect(FaceWeights weights, ScalarField field, VectorField second, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            var laplacian = OrNeighbours(at[second.X], at.XPlus(second.X), at.XMinus(second.X), w.Up.X, w.Down.X)
                + OrNeighbours(at[second.Y], at.YPlus(second.Y), at.YMinus(second.Y), w.Up.Y, w.Down.Y)
                + OrNeighbours(at[second.Z], at.ZPlus(second.Z), at.ZMinus(second.Z), w.Up.Z, w.Down.Z);
            var onSurface = laplacian / MetricFactor<V>(at.Index, at.Packet, at.Lane);
            var defect = V.Fma(w.Total * (1 / 6f), onSurface, 0) - w.Apply(field, at);
            at[to] = weights.Band.HasEdges ? defect & at[weights.Band.EdgeDistance] > EdgeReach : defect;
        }

        /// <summary>
        /// At a distance s from a surface of mean curvature κ, lengths are 1 + κs times as long, so an extended field's Laplacian
        /// is 1/(1 + κs)² of that on the surface. The offset to the closest point has the divergence 2/(1 + κs) - 3.
        /// </summary>
        [MethodImpl(Hot)]
        private V MetricFactor<V>(int p, in Packet packet, int lane) where V : unmanaged, ILanes<V>
        {
            var at = new Voxels<V>(p, packet, lane);
            var ratio = V.Fma(new Differences<V>(at, 1).Divergence(weights.Band.Offset, at), 0.5f, 1.5f);
            return V.Min(V.Max(ratio * ratio, LeastStretch), MostStretch);
        }

        /// <summary>At a wall of the band a voxel borrows its neighbour's second difference. The two walls' errors cancel.</summary>
        [MethodImpl(Inline)]
        private static V OrNeighbours<V>(V own, V next, V previous, V up, V down) where V : unmanaged, ILanes<V> =>
            V.Select(up > 0, V.Select(down > 0, own, next), previous & down > 0);
    }
}
