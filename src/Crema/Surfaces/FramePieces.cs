using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Surfaces.Matching;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>The connected pieces of a <see cref="FrameMesh"/> in brief. It does not keep the mesh alive.</summary>
internal sealed class FramePieces
{
    [MethodImpl(Hot)]
    public FramePieces(FrameMesh mesh)
    {
        var (labels, count) = mesh.Pieces;
        var areas = mesh.VectorAreas;
        var sums = new (Vector3d Moment, double Area)[count];
        All = new Piece[count];
        for (int vertex = 0; vertex < labels.Length; vertex++)
        {
            ref var sum = ref sums[labels[vertex]];
            ref var piece = ref All[labels[vertex]];
            sum.Moment += mesh.Positions[vertex] * areas[vertex].W;
            sum.Area += areas[vertex].W;
            piece.Vertex = vertex;
            piece.VertexCount++;
            if (mesh.Velocities is { } velocities)
            {
                piece.Velocity += velocities[vertex] * areas[vertex].W;
                piece.HasVelocities |= velocities[vertex] != default;
            }
        }
        for (int piece = 0; piece < count; piece++)
        {
            var (moment, area) = sums[piece];
            All[piece].Extent = new(area > 0 ? moment / area : mesh.Positions[All[piece].Vertex], area);
            All[piece].Velocity /= (float)Math.Max(area, 1e-30);
        }
    }

    public Piece[] All { get; }

    public int Count => All.Length;

    /// <summary>The nearest piece whose area is within a factor of another's, or -1.</summary>
    public int NearestLike(PieceExtent other, double factor)
    {
        var best = (Piece: -1, Distance: double.PositiveInfinity);
        for (int piece = 0; piece < All.Length; piece++)
        {
            if (All[piece].Extent.IsLike(other, factor) && (All[piece].Extent.Center - other.Center).Length is var distance)
                best = distance < best.Distance ? (piece, distance) : best;
        }
        return best.Piece;
    }

    /// <summary>One of its vertices, their number, and their mean velocity if any is not zero.</summary>
    internal record struct Piece(PieceExtent Extent, int Vertex, int VertexCount, Vector3 Velocity, bool HasVelocities);
}
