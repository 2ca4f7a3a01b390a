using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Holds a field at a value along the surface's edges, where they really lie between the voxels.</summary>
internal static class DirichletBoundary
{
    // Nearer than this share of a voxel, an edge is taken to be this far: the conductance stays finite.
    private const float Nearest = 0.02f;

    // How much more strongly than by its faces a voxel beyond the edge is tied to the value.
    private const float Grip = 300;

    /// <summary>Sets the voxels beyond the edges: all, or only where the film flows in.</summary>
    public static void Hold(Film film, BoundFormula edge, ScalarField field, double time, bool isForInflow = false)
    {
        if (!film.Band.HasEdges)
            return;
        using var scratch = film.Band.Scratch.Open();
        var values = scratch.Scalar(film.Band.Grid);
        edge.Fill(values, time);
        film.Band.Grid.Run(new Set(film.Band, isForInflow ? film.Velocity : null, values, field));
    }

    /// <summary>
    /// Ties each voxel to the edge's value, if there is one. A face that the edge crosses at a share θ conducts w/θ
    /// (Gibou et al. 2002); its own weight supplies a part of that, since the voxel behind it is held.
    /// </summary>
    public static DirichletTerm? TermOf(Film film, FilmField field, int component, double time, in Scratch.Scope scratch)
    {
        var band = film.Band;
        var grid = band.Grid;
        if (field.Edge is null || !band.HasEdges)
            return null;
        var anchor = new DirichletTerm(scratch.Scalar(grid), scratch.Scalar(grid));
        field.Edge[component].Fill(anchor.Values, time);
        grid.Run(new Set(band, null, anchor.Values, field.Values[component]));
        grid.Run(new Conduct(band, film.Weights, anchor.Conductance));
        return anchor;
    }

    private readonly struct Set(Band band, VectorField? velocity, ScalarField values, ScalarField field) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var stays = at[band.EdgeDistance] > 0;
            // Beyond an edge, the offset points back to it.
            if (velocity is { } flow)
                stays |= ~(at[flow].Dot(at[band.Offset]) > 0);
            at[field] = V.Select(stays, at[field], at[values]);
        }
    }

    private readonly struct Conduct(Band band, FaceWeights weights, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var w = new Stencil<V>(weights.Faces, at);
            var edge = band.EdgeDistance;
            V own = at[edge], full = FaceWeights.Profile(at[band.Offset].Dot(at[band.Normal]));
            var sum = Face(own, at.XPlus(edge), w.Up.X, full) + Face(own, at.XMinus(edge), w.Down.X, full)
                + Face(own, at.YPlus(edge), w.Up.Y, full) + Face(own, at.YMinus(edge), w.Down.Y, full)
                + Face(own, at.ZPlus(edge), w.Up.Z, full) + Face(own, at.ZMinus(edge), w.Down.Z, full);
            at[to] = V.Select(own > 0, sum, w.Total * Grip);
        }

        /// <summary>w/θ less the face's own weight, where θ = own / (own - other) is where the edge's distance is zero.</summary>
        [MethodImpl(Hot)]
        private static V Face<V>(V own, V other, V weight, V full) where V : unmanaged, ILanes<V> =>
            V.Max(full / V.Max(own / (own - other), Nearest) - weight, 0) & ~(other > 0) & weight > 0;
    }
}
