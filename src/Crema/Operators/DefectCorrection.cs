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
internal sealed class DefectCorrection(FaceWeights weights, ConnectedComponents components)
{
    // Nearer to an edge than this many voxels, the weights are the boundary condition and have to stay as they are.
    private const float EdgeReach = 1.5f;

    // 1/(1 + κs)², of Metric below, is kept to its range for |s| ≤ 1 on a sphere with a radius of five or six voxels. A smaller
    // one is not resolved.
    private const float LeastStretch = 0.7f, MostStretch = 1.4f;

    // What multiplies a voxel's Laplacian: its mass, corrected for its distance from the surface.
    private readonly ScalarField factors = new();
    private int version = -1;

    public void Fill(ScalarField field, ScalarField to)
    {
        var grid = weights.Current().Band.Grid;
        if (version != weights.Band.Version)
        {
            grid.Run(new Metric(weights.Band, weights.Mass, factors.Fit(grid)));
            version = weights.Band.Version;
        }
        using var scratch = weights.Band.Scratch.Open();
        var secondDifferences = scratch.Vector(grid);
        grid.Run(new SecondDifferences(weights.Faces, field, secondDifferences, to));
        grid.Run(new Defect(weights, factors, secondDifferences, to));
        if (weights.Band.Walls is { } walls)
            weights.WallFaces.ClearBeside(walls, to);
        // A conserves the total, so its correction must too.
        components.BalanceInPlace(to);
    }

    /// <summary>
    /// At a distance s from a sphere of curvature κ, lengths are 1 + κs times as long, so an extended field's Laplacian is
    /// 1/(1 + κs)² of that on the surface. The offset to the closest point, -s n, has the divergence 2/(1 + κs) - 3, which gives
    /// that ratio. On any other surface it is a mean over the two principal directions.
    /// </summary>
    private readonly struct Metric(Band band, ScalarField mass, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var ratio = V.Fma(new Differences<V>(at, 1).Divergence(band.Offset, at), 0.5f, 1.5f);
            at[to] = at[mass] / V.Min(V.Max(ratio * ratio, LeastStretch), MostStretch);
        }
    }

    /// <summary>Along each axis; 0 where a neighbour is missing. The same differences give A f.</summary>
    private readonly struct SecondDifferences(VectorField faces, ScalarField field, VectorField to, ScalarField weighted)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var own = at[field];
            V sum = 0;
            at[to.X] = Along(at.XPlus(field) - own, at.XMinus(field) - own, at[faces.X], at.XMinus(faces.X), ref sum);
            at[to.Y] = Along(at.YPlus(field) - own, at.YMinus(field) - own, at[faces.Y], at.YMinus(faces.Y), ref sum);
            at[to.Z] = Along(at.ZPlus(field) - own, at.ZMinus(field) - own, at[faces.Z], at.ZMinus(faces.Z), ref sum);
            at[weighted] = sum;
        }

        [MethodImpl(Inline)]
        private static V Along<V>(V ahead, V behind, V up, V down, ref V sum) where V : unmanaged, ILanes<V>
        {
            sum = V.Fma(ahead, up, V.Fma(behind, down, sum));
            return ahead + behind & V.Min(up, down) > 0;
        }
    }

    /// <summary>Turns A f into the defect.</summary>
    private readonly struct Defect(FaceWeights weights, ScalarField factors, VectorField second, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var faces = weights.Faces;
            var laplacian = OrNeighbours(at[second.X], at.XPlus(second.X), at.XMinus(second.X), at[faces.X], at.XMinus(faces.X))
                + OrNeighbours(at[second.Y], at.YPlus(second.Y), at.YMinus(second.Y), at[faces.Y], at.YMinus(faces.Y))
                + OrNeighbours(at[second.Z], at.ZPlus(second.Z), at.ZMinus(second.Z), at[faces.Z], at.ZMinus(faces.Z));
            var defect = V.Fma(at[factors], laplacian, 0) - at[to];
            at[to] = weights.Band.HasEdges ? defect & at[weights.Band.EdgeDistance] > EdgeReach : defect;
        }

        /// <summary>At a wall of the band, a voxel borrows its neighbour's. The errors on the two walls cancel.</summary>
        [MethodImpl(Inline)]
        private static V OrNeighbours<V>(V own, V next, V previous, V up, V down) where V : unmanaged, ILanes<V> =>
            V.Select(up > 0, V.Select(down > 0, own, next), previous & down > 0);
    }
}
