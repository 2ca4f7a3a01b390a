using System.Buffers;
using System.Runtime.CompilerServices;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Where the material at each vertex of a skin was on the skin of another frame.</summary>
internal sealed class BackTrace
{
    /// <summary>
    /// A piece has no past if all of it is traced to farther from the other skin than this many edges, or this share of its size.
    /// </summary>
    private const float NewPieceEdges = 4, NewPieceShare = 0.1f;

    /// <summary>
    /// In mean edges: how far a vertex of a piece that has a past may be drawn, as at the head of a new stream.
    /// </summary>
    private const float ReachEdges = 24;

    private const int BlurPasses = 4, EstimateRounds = 3;

    private readonly Skin skin, other;
    private readonly float edge, reach;

    /// <param name="skin">The skin whose vertices are traced.</param>
    /// <param name="other">The skin that they are traced to. Neither is empty.</param>
    /// <param name="seconds">The time from the other skin to this one.</param>
    public BackTrace(Skin skin, Skin other, float seconds)
    {
        (this.skin, this.other, edge) = (skin, other, Math.Max(skin.MeanEdge, other.MeanEdge));
        reach = Math.Max(ReachEdges * edge, NewPieceShare * MathF.Sqrt(skin.VectorAreas.Sum(area => area.W)));
        (Feet, Offsets) = (new Foot[skin.Count], new Vector3[skin.Count]);
        Array.Fill(Feet, Foot.None);
        if (skin.Displacements is not null)
            Motion = skin.Displacements;
        else if (skin.Velocities is not null)
            Motion = AlongVelocities(skin.Velocities, seconds);
        else
            Motion = FromShapes();
        Drop(Motion);
        // Most of the gap is closed smoothly, which keeps neighbours together where their closest points would part.
        Drop(Nudged(Motion, BlurPasses));
    }

    /// <summary>The smooth displacement of the material, which leads back to near the other skin.</summary>
    public Vector3[] Motion { get; }

    /// <summary>The way to each vertex from its foot, or its motion where it has none.</summary>
    public Vector3[] Offsets { get; }

    public Foot[] Feet { get; }

    /// <summary>The trapezoid rule, with the earlier velocity read where the later one leads.</summary>
    [MethodImpl(Hot)]
    private Vector3[] AlongVelocities(Vector3[] velocities, float seconds)
    {
        var motion = Array.ConvertAll(velocities, velocity => velocity * seconds);
        if (other.Velocities is null)
            return motion;
        Drop(motion);
        for (int vertex = 0; vertex < skin.Count; vertex++)
        {
            if (Feet[vertex].IsFound)
                Offsets[vertex] = (motion[vertex] + seconds * Feet[vertex].Blend(other.Velocities)) / 2;
        }
        return Nudged(motion, 2);
    }

    private Vector3[] FromShapes()
    {
        var motion = PieceMotion.Estimate(skin, other);
        for (int round = 0; round < EstimateRounds; round++)
        {
            Drop(motion);
            motion = Nudged(motion, 2 * BlurPasses);
        }
        return motion;
    }

    /// <summary>A motion plus the blur of what it lacks to match the offsets.</summary>
    [MethodImpl(Hot)]
    private Vector3[] Nudged(Vector3[] motion, int passes)
    {
        var gaps = ArrayPool<Vector4>.Shared.Rent(skin.Count);
        for (int vertex = 0; vertex < skin.Count; vertex++)
            gaps[vertex] = (Offsets[vertex] - motion[vertex]).AsVector4();
        skin.Graph.Blur(gaps, passes);
        var nudged = new Vector3[skin.Count];
        for (int vertex = 0; vertex < skin.Count; vertex++)
            nudged[vertex] = motion[vertex] + gaps[vertex].AsVector3();
        ArrayPool<Vector4>.Shared.Return(gaps);
        return nudged;
    }

    private void Drop(Vector3[] motion)
    {
        Chunks.For(skin.Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var place = skin.Positions[vertex] - motion[vertex];
                var hint = Feet[vertex].IsFound || vertex == first ? Feet[vertex] : Feet[vertex - 1];
                var foot = Feet[vertex] = other.Drop(place, skin.Normals[vertex], hint, reach);
                Offsets[vertex] = foot.IsFound ? motion[vertex] - foot.From(other, place) : motion[vertex];
            }
        });
        ReleaseNewPieces(motion);
    }

    [MethodImpl(Hot)]
    private void ReleaseNewPieces(Vector3[] motion)
    {
        var (labels, pieces) = (skin.Pieces.Labels, new (float Area, float Gap)[skin.Pieces.Count]);
        Array.Fill(pieces, (0, float.MaxValue));
        for (int vertex = 0; vertex < skin.Count; vertex++)
        {
            ref var piece = ref pieces[labels[vertex]];
            piece.Area += skin.VectorAreas[vertex].W;
            if (Feet[vertex].IsFound && piece.Gap > edge)
                piece.Gap = Math.Min(piece.Gap, Vector3.Distance(Offsets[vertex], motion[vertex]));
        }
        var isNew =
            Array.ConvertAll(pieces, piece => piece.Gap > Math.Max(NewPieceEdges * edge, NewPieceShare * MathF.Sqrt(piece.Area)));
        for (int vertex = 0; vertex < skin.Count; vertex++)
        {
            if (isNew[labels[vertex]])
                (Feet[vertex], Offsets[vertex]) = (Foot.None, motion[vertex]);
        }
    }
}
