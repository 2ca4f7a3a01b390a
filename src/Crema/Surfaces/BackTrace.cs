using System.Buffers;
using System.Runtime.CompilerServices;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Where the material at each vertex of a mesh was on the mesh of another frame. It is a semi-Lagrangian step: each vertex goes
/// back along the motion, and is projected onto the other mesh.
/// </summary>
internal sealed class BackTrace
{
    /// <summary>A piece has no past if all of it is traced to farther from the other mesh than this many edges.</summary>
    private const float NewPieceEdges = 4;

    /// <summary>It must also be farther than this share of its size.</summary>
    private const float NewPieceShare = 0.1f;

    /// <summary>
    /// In mean edges: how far a vertex of a piece that has a past may be drawn, as at the head of a new stream.
    /// </summary>
    private const float ReachEdges = 24;

    /// <summary>The centre of a smaller piece moves with its meshing.</summary>
    private const int LeastVertices = 100;

    private const int BlurPasses = 4;
    private const int EstimateRounds = 3;

    private readonly FrameMesh mesh;
    private readonly FrameMesh other;
    private readonly float edge;
    private readonly float reach;

    /// <param name="mesh">The mesh whose vertices are traced.</param>
    /// <param name="other">The mesh that they are traced to. Neither is empty.</param>
    /// <param name="seconds">The time from the other mesh to this one.</param>
    /// <param name="jumps">How far each piece jumps, if any does.</param>
    public BackTrace(FrameMesh mesh, FrameMesh other, float seconds, Vector3[]? jumps = null)
    {
        this.mesh = mesh;
        this.other = other;
        edge = Math.Max(mesh.MeanEdge, other.MeanEdge);
        reach = Math.Max(ReachEdges * edge, NewPieceShare * MathF.Sqrt(mesh.VectorAreas.Sum(area => area.W)));
        Feet = new FootPoint[mesh.Count];
        Offsets = new Vector3[mesh.Count];
        Array.Fill(Feet, FootPoint.None);
        Evidence = new MotionEvidence[mesh.Pieces.Count];
        Array.Fill(Evidence, mesh.Displacements is not null ? MotionEvidence.Ids
            : mesh.Velocities is not null ? MotionEvidence.Velocities : MotionEvidence.Shape);
        Motion = mesh.Displacements
            ?? (mesh.Velocities is { } velocities ? AlongVelocities(velocities, seconds, jumps) : FromShapes());
        if (mesh is { Displacements: null, Velocities: not null } && FindPiecesWithoutVelocities())
        {
            var estimate = FromShapes();
            for (int vertex = 0; vertex < mesh.Count; vertex++)
                Motion[vertex] = Evidence[mesh.Pieces.Labels[vertex]] == MotionEvidence.Shape ? estimate[vertex] : Motion[vertex];
        }
        Project(Motion);
        // Most of the gap is closed smoothly, which keeps neighbours together where their closest points would part.
        Project(Corrected(Motion, BlurPasses));
    }

    /// <summary>What the motion of each piece is taken from.</summary>
    public MotionEvidence[] Evidence { get; }

    /// <summary>The smooth displacement of the material, which leads back to near the other mesh.</summary>
    public Vector3[] Motion { get; }

    /// <summary>The way to each vertex from its foot, or its motion where it has none.</summary>
    public Vector3[] Offsets { get; }

    public FootPoint[] Feet { get; }

    /// <summary>The trapezoid rule, with the earlier velocity read where the later one leads.</summary>
    [MethodImpl(Hot)]
    private Vector3[] AlongVelocities(Vector3[] velocities, float seconds, Vector3[]? jumps)
    {
        var motion = Array.ConvertAll(velocities, velocity => velocity * seconds);
        for (int vertex = 0; jumps is not null && vertex < mesh.Count; vertex++)
            motion[vertex] += jumps[mesh.Pieces.Labels[vertex]];
        if (other.Velocities is null)
            return motion;
        Project(motion);
        for (int vertex = 0; vertex < mesh.Count; vertex++)
        {
            if (!Feet[vertex].IsFound)
                continue;
            Offsets[vertex] = (motion[vertex] + seconds * Feet[vertex].Blend(other.Velocities)) / 2;
            if (jumps is not null)
                Offsets[vertex] += jumps[mesh.Pieces.Labels[vertex]] / 2;
        }
        return Corrected(motion, 2);
    }

    /// <summary>Leaves a piece to its shape if its velocities are all zero, and yet its centre has moved.</summary>
    private bool FindPiecesWithoutVelocities()
    {
        foreach (var (index, piece) in mesh.Extents.All.Index())
        {
            if (!piece.HasVelocities && piece.VertexCount >= LeastVertices
                && other.Extents.NearestLike(piece.Extent, 2) is >= 0 and int like && !other.Extents.All[like].HasVelocities
                && (other.Extents.All[like].Extent.Center - piece.Extent.Center).Length > edge / 20)
                Evidence[index] = MotionEvidence.Shape;
        }
        return Evidence.Contains(MotionEvidence.Shape);
    }

    private Vector3[] FromShapes()
    {
        var motion = RigidRegistration.Estimate(mesh, other);
        for (int round = 0; round < EstimateRounds; round++)
        {
            Project(motion);
            motion = Corrected(motion, 2 * BlurPasses);
        }
        return motion;
    }

    /// <summary>A motion plus the blur of what it lacks to match the offsets.</summary>
    [MethodImpl(Hot)]
    private Vector3[] Corrected(Vector3[] motion, int passes)
    {
        var gaps = ArrayPool<Vector4>.Shared.Rent(mesh.Count);
        for (int vertex = 0; vertex < mesh.Count; vertex++)
            gaps[vertex] = (Offsets[vertex] - motion[vertex]).AsVector4();
        mesh.Graph.Blur(gaps, passes);
        var corrected = new Vector3[mesh.Count];
        for (int vertex = 0; vertex < mesh.Count; vertex++)
            corrected[vertex] = motion[vertex] + gaps[vertex].AsVector3();
        ArrayPool<Vector4>.Shared.Return(gaps);
        return corrected;
    }

    /// <summary>Sets the feet and offsets for a motion.</summary>
    private void Project(Vector3[] motion)
    {
        Chunks.For(mesh.Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var place = mesh.Positions[vertex] - motion[vertex];
                var hint = Feet[vertex].IsFound || vertex == first ? Feet[vertex] : Feet[vertex - 1];
                var foot = Feet[vertex] = other.ClosestPoint(place, mesh.Normals[vertex], hint, reach);
                Offsets[vertex] = foot.IsFound ? motion[vertex] - foot.From(other, place) : motion[vertex];
            }
        });
        ReleaseNewPieces(motion);
    }

    /// <summary>Takes the feet from each piece that has no past. Its size is the root of its area.</summary>
    [MethodImpl(Hot)]
    private void ReleaseNewPieces(Vector3[] motion)
    {
        var labels = mesh.Pieces.Labels;
        var pieces = new (float Area, float Gap)[mesh.Pieces.Count];
        Array.Fill(pieces, (0, float.MaxValue));
        for (int vertex = 0; vertex < mesh.Count; vertex++)
        {
            ref var piece = ref pieces[labels[vertex]];
            piece.Area += mesh.VectorAreas[vertex].W;
            if (Feet[vertex].IsFound && piece.Gap > edge)
                piece.Gap = Math.Min(piece.Gap, Vector3.Distance(Offsets[vertex], motion[vertex]));
        }
        var isNew =
            Array.ConvertAll(pieces, piece => piece.Gap > Math.Max(NewPieceEdges * edge, NewPieceShare * MathF.Sqrt(piece.Area)));
        for (int vertex = 0; vertex < mesh.Count; vertex++)
        {
            if (isNew[labels[vertex]])
            {
                Feet[vertex] = FootPoint.None;
                Offsets[vertex] = motion[vertex];
            }
        }
    }
}
