using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Holds a field at a value along the surface's edges, where they really lie between the voxels.</summary>
internal static class HeldEdges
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
    public static Anchor? AnchorOf(Film film, FilmField field, int component, double time, in Scratch.Scope scratch)
    {
        var (band, grid) = (film.Band, film.Band.Grid);
        if (field.Edge is null || !band.HasEdges)
            return null;
        var anchor = new Anchor(scratch.Scalar(grid), scratch.Scalar(grid));
        field.Edge[component].Fill(anchor.Values, time);
        grid.Run(new Set(band, null, anchor.Values, field.Values[component]));
        grid.Run(new Conduct(band, film.Weights, anchor.Conductance));
        return anchor;
    }

    private readonly struct Set(Band band, VectorField? velocity, ScalarField values, ScalarField field) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var stays = Less(Lanes.Zero, band.EdgeDistance[p]);
            // Beyond an edge, the offset points back to it.
            if (velocity is { } flow)
                stays |= ~Less(Lanes.Zero, flow[p].Dot(band.Offset[p]));
            field[p] = Select(stays, field[p], values[p]);
        }
    }

    private readonly struct Conduct(Band band, FaceWeights weights, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var (w, edge) = (new Stencil(weights.Faces, p, at), band.EdgeDistance);
            Lanes own = edge[p], full = FaceWeights.Profile(band.Offset[p].Dot(band.Normal[p]));
            var sum = Face(own, edge.XPlus(p, at), w.Up.X, full) + Face(own, edge.XMinus(p, at), w.Down.X, full)
                + Face(own, edge.YPlus(p, at), w.Up.Y, full) + Face(own, edge.YMinus(p, at), w.Down.Y, full)
                + Face(own, edge.ZPlus(p, at), w.Up.Z, full) + Face(own, edge.ZMinus(p, at), w.Down.Z, full);
            to[p] = Select(Less(Lanes.Zero, own), sum, w.Total * Grip);
        }

        [MethodImpl(Inline)]
        private static Lanes Face(Lanes own, Lanes other, Lanes weight, Lanes full) =>
            Max(full / Max(own / (own - other), All(Nearest)) - weight, Lanes.Zero)
            & ~Less(Lanes.Zero, other) & Less(Lanes.Zero, weight);
    }
}
