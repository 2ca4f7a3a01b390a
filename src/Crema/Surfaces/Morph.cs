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
    private readonly List<SurfaceFlaw> flaws;

    /// <summary>The way to a mesh from the one before.</summary>
    public Morph(FrameMesh earlier, FrameMesh mesh, float fps)
    {
        var trace = new BackTrace(mesh, earlier, 1 / fps);
        this.earlier = earlier;
        this.mesh = mesh;
        this.fps = fps;
        feet = trace.Feet;
        paths = new Path[mesh.Count];
        Velocities = mesh.Velocities ?? Array.ConvertAll(trace.Motion, motion => motion * fps);
        var growth = AreaGrowth.Between(earlier, mesh, trace);
        flaws = AreaGrowth.IsMuchCapped(mesh, growth) ? [.. mesh.Flaws, SurfaceFlaw.Growth] : mesh.Flaws;
        Chunks.For(mesh.Count, [MethodImpl(Hot)] (first, end) =>
        {
            for (int vertex = first; vertex < end; vertex++)
            {
                var foot = feet[vertex];
                var offset = trace.Offsets[vertex];
                var normal = foot.IsFound ? foot.Blend(earlier.Normals) : mesh.Normals[vertex];
                var velocity = foot.IsFound && earlier.Velocities is { } known ? foot.Blend(known) : Velocities[vertex];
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
        flaws = mesh.Flaws;
        paths = new Path[mesh.Count];
        var growth = AreaGrowth.Rate(mesh, velocities, fps);
        for (int vertex = 0; vertex < paths.Length; vertex++)
            paths[vertex] = new(velocities[vertex] / fps, default, mesh.Normals[vertex], velocities[vertex], growth[vertex]);
    }

    /// <summary>The velocity of each vertex at the later frame, as given or as estimated.</summary>
    public Vector3[] Velocities { get; }

    public void Fill(MeshShape shape, FrameStep step, IReadOnlyList<string> attributes)
    {
        shape.Flaws = flaws;
        shape.ResizeVertices(mesh.Count);
        shape.SetTriangles(mesh.Triangles, mesh.BoundaryCorners);
        Chunks.For(mesh.Count, (Morph: this, shape, step), static (first, end, job) =>
            job.Morph.Move(first, end, job.shape, job.step));
        shape.Attributes.Resize(attributes.Count * mesh.Count);
        for (int i = 0; i < attributes.Count; i++)
            Blend(attributes[i], step.End, shape.Attributes.Span.Slice(i * mesh.Count, mesh.Count));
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
