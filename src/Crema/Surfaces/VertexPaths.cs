using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The cubic that each vertex follows between two frames of the same topology. Velocities are continuous at frames.
/// </summary>
internal sealed class VertexPaths
{
    private readonly TrackedMesh from, to;
    private readonly Cubic[] cubics;
    private readonly float fps;

    /// <param name="from">The first frame, whose topology fits the second.</param>
    /// <param name="to">The second frame.</param>
    /// <param name="before">The positions a frame earlier, if that frame has this topology.</param>
    /// <param name="after">The positions a frame later, likewise.</param>
    /// <param name="fps">Frames a second.</param>
    [MethodImpl(Hot)]
    public VertexPaths(TrackedMesh from, TrackedMesh to, Vector3d[]? before, Vector3d[]? after, double fps)
    {
        this.from = from;
        this.to = to;
        this.fps = (float)fps;
        var (start, end) = (from.Mesh.Positions, to.Mesh.Positions);
        cubics = new Cubic[start.Length];
        for (int vertex = 0; vertex < cubics.Length; vertex++)
        {
            // Catmull-Rom from second differences. At an end the one that is known stands for both, which makes a parabola.
            var chord = (Vector3)(end[vertex] - start[vertex]);
            var early = before is null ? default : chord - (Vector3)(start[vertex] - before[vertex]);
            var late = after is null ? early : (Vector3)(after[vertex] - end[vertex]) - chord;
            early = before is null ? late : early;
            cubics[vertex] = new(chord - early / 2, early - late / 2, (late - early) / 2);
        }
    }

    /// <summary>The velocities of the source's vertices, a share of the way from the first frame to the second.</summary>
    public Vector3[] Velocities(float share) => Array.ConvertAll(cubics, cubic => cubic.Slope(share) * fps);

    public MeshShape Fill(TrackedShape builder, FrameStep step, IReadOnlyList<string> attributes)
    {
        builder.Begin(from.Topology);
        Chunks.For(from.Topology.Sources.Length, (Paths: this, builder.Shape, step),
            static (first, end, job) => job.Paths.Move(first, end, job.Shape, job.step));
        return builder.Finish(step.Seconds, attributes, from, to, step.End);
    }

    [MethodImpl(Hot)]
    private void Move(int first, int end, MeshShape shape, FrameStep step)
    {
        // Measured from the nearer frame, so that at a frame the positions are exactly the file's.
        var (anchor, anchors) = step.End < 0.5f ? (0f, from.Mesh.Positions) : (1f, to.Mesh.Positions);
        var sources = from.Topology.Sources;
        for (int vertex = first; vertex < end; vertex++)
        {
            ref var cubic = ref cubics[sources[vertex]];
            shape.Positions[vertex] = anchors[sources[vertex]] + cubic.Change(anchor, step.End);
            shape.Velocities[vertex] = cubic.Slope(step.End) * fps;
            shape.Displacements[vertex] = cubic.Change(step.Start, step.End);
        }
    }

    private readonly record struct Cubic(Vector3 Linear, Vector3 Square, Vector3 Cube)
    {
        [MethodImpl(Inline)]
        public Vector3 Slope(float s) => Linear + 2 * s * Square + 3 * s * s * Cube;

        [MethodImpl(Inline)]
        public Vector3 Change(float a, float b) => (b - a) * (Linear + (a + b) * Square + (a * a + a * b + b * b) * Cube);
    }
}
