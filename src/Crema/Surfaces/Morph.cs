using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The surface between two frames that have different meshes. The later mesh starts out lying on the earlier one, with each
/// vertex where its material was, and travels to its own shape. So every step leads back exactly onto the shape before it.
/// At a share s of the frame, a vertex is at its last place + (1 - s) (s · Bend - Offset).
/// </summary>
internal sealed class Morph
{
    private readonly FrameMesh? earlier;
    private readonly FrameMesh mesh;
    private readonly FootPoint[]? feet;
    private readonly Path[] paths;
    private readonly float fps;
    private readonly Vector3[]? jumps;

    /// <summary>The way to a mesh from the one before. Its pieces may each make a jump at the start.</summary>
    public Morph(FrameMesh earlier, FrameMesh mesh, float fps, Vector3[]? jumps)
    {
        var trace = new BackTrace(mesh, earlier, 1 / fps, jumps);
        var labels = mesh.Pieces.Labels;
        this.jumps = jumps;
        this.earlier = earlier;
        this.mesh = mesh;
        this.fps = fps;
        feet = trace.Feet;
        paths = new Path[mesh.Count];
        Velocities = mesh.Velocities is { } given && !trace.Evidence.Contains(MotionEvidence.Shape) ? given
            : Estimated(trace);
        Shares = SharesOf(trace);
        var growth = AreaGrowth.Between(earlier, mesh, trace);
        Flaws = AreaGrowth.IsMuchCapped(mesh, growth) ? [.. mesh.Flaws, SurfaceFlaw.Growth] : [.. mesh.Flaws];
        Chunks.For(mesh.Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var foot = feet[vertex];
                var offset = trace.Offsets[vertex] - JumpAt(vertex);
                var normal = foot.IsFound ? foot.Blend(earlier.Normals) : mesh.Normals[vertex];
                var velocity = foot.IsFound && earlier.Velocities is { } known
                    && (mesh.Velocities is null || trace.Evidence[labels[vertex]] != MotionEvidence.Shape)
                    ? foot.Blend(known) : Velocities[vertex];
                // The parabola with the mean acceleration, but no more curved than a path that ends at rest.
                var bend = (velocity - Velocities[vertex]) / (2 * fps);
                bend *= bend.Length() > offset.Length() ? offset.Length() / bend.Length() : 1;
                paths[vertex] = new(offset, bend, normal, velocity, growth[vertex] * fps);
            }
        });
    }

    /// <summary>A mesh with nothing before it, which moves along its velocities.</summary>
    public Morph(FrameMesh mesh, Vector3[] velocities, float fps)
    {
        this.mesh = mesh;
        this.fps = fps;
        Velocities = velocities;
        Flaws = [.. mesh.Flaws];
        Shares = MotionShares.Of(MotionEvidence.None, mesh.Extents.All.Sum(piece => piece.Extent.Area));
        paths = new Path[mesh.Count];
        var growth = AreaGrowth.Rate(mesh, velocities, fps);
        for (int vertex = 0; vertex < paths.Length; vertex++)
            paths[vertex] = new(velocities[vertex] / fps, default, mesh.Normals[vertex], velocities[vertex], growth[vertex]);
    }

    /// <summary>The velocity of each vertex at the later frame, as given or as estimated.</summary>
    public Vector3[] Velocities { get; }

    public bool HasOwnVelocities => Velocities == mesh.Velocities;

    /// <summary>In units of area.</summary>
    public MotionShares Shares { get; }

    /// <summary>Its maker may add to them.</summary>
    public List<SurfaceFlaw> Flaws { get; }

    public void Fill(MeshShape shape, FrameStep step, IReadOnlyList<string> attributes)
    {
        shape.Flaws = Flaws;
        shape.ResizeVertices(mesh.Count);
        shape.SetTriangles(mesh.Triangles, mesh.BoundaryCorners);
        Chunks.For(mesh.Count, (Morph: this, shape, step), static (first, end, job) =>
            job.Morph.Move(first, end, job.shape, job.step));
        var made = shape.Jumps.Resize(jumps is not null && step is { Start: <= 0, End: > 0 } ? mesh.Count : 0);
        for (int vertex = 0; vertex < made.Length; vertex++)
            shape.Displacements[vertex] += made[vertex] = JumpAt(vertex);
        shape.Attributes.Resize(attributes.Count * mesh.Count);
        for (int i = 0; i < attributes.Count; i++)
            Blend(attributes[i], step.End, shape.Attributes.Span.Slice(i * mesh.Count, mesh.Count));
    }

    [MethodImpl(Inline)]
    private Vector3 JumpAt(int vertex) => jumps?[mesh.Pieces.Labels[vertex]] ?? default;

    /// <summary>The velocities of the traced motion, for the pieces that have none of their own.</summary>
    [MethodImpl(Hot)]
    private Vector3[] Estimated(BackTrace trace)
    {
        var labels = mesh.Pieces.Labels;
        var velocities = new Vector3[mesh.Count];
        for (int vertex = 0; vertex < velocities.Length; vertex++)
        {
            velocities[vertex] = mesh.Velocities is { } given && trace.Evidence[labels[vertex]] != MotionEvidence.Shape
                ? given[vertex] : (trace.Motion[vertex] - JumpAt(vertex)) * fps;
        }
        return velocities;
    }

    [MethodImpl(Hot)]
    private MotionShares SharesOf(BackTrace trace)
    {
        var labels = mesh.Pieces.Labels;
        var hasPast = new bool[mesh.Pieces.Count];
        for (int vertex = 0; vertex < labels.Length; vertex++)
            hasPast[labels[vertex]] |= trace.Feet[vertex].IsFound;
        MotionShares sum = default;
        for (int piece = 0; piece < hasPast.Length; piece++)
        {
            double area = mesh.Extents.All[piece].Extent.Area;
            sum += hasPast[piece] ? MotionShares.Of(trace.Evidence[piece], area, jumps is not null && jumps[piece] != default)
                : MotionShares.Of(MotionEvidence.None, area);
        }
        return sum;
    }

    [MethodImpl(Hot)]
    private void Move(int first, int end, MeshShape shape, FrameStep step)
    {
        var (from, to) = (step.Start, step.End);
        float movingShare = step.Seconds > 0 ? (to - from) / (fps * step.Seconds) : 1;
        for (int vertex = first; vertex < end; vertex++)
        {
            ref var path = ref paths[vertex];
            shape.Positions[vertex] = mesh.Positions[vertex] + (1 - to) * (to * path.Bend - path.Offset);
            shape.Displacements[vertex] = (to - from) * (path.Offset + (1 - from - to) * path.Bend);
            shape.Normals[vertex] = MeshShape.Unit(Vector3.Lerp(path.StartNormal, mesh.Normals[vertex], to));
            shape.Velocities[vertex] = Vector3.Lerp(path.StartVelocity, Velocities[vertex], to);
            shape.Growth[vertex] = path.Growth * movingShare;
        }
    }

    [MethodImpl(Hot)]
    private void Blend(string attribute, float share, Span<float> values)
    {
        var late = AttributeComponent.Find(mesh.Attributes, attribute);
        var early = AttributeComponent.Find(earlier?.Attributes ?? [], attribute);
        for (int vertex = 0; vertex < values.Length; vertex++)
        {
            values[vertex] = feet?[vertex] is { IsFound: true } foot
                ? float.Lerp(foot.Blend(early), late[vertex], share) : late[vertex];
        }
    }

    private readonly record struct Path(Vector3 Offset, Vector3 Bend, Vector3 StartNormal, Vector3 StartVelocity, float Growth);
}
