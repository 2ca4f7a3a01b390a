using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The cubic that each of a file's vertices follows between two frames. Velocities are continuous at frames. A piece that jumps
/// does so at the start, and then goes on as it does in the frames beside.
/// </summary>
internal sealed class VertexPaths
{
    private readonly Vector3d[] start, end;
    private readonly Cubic[] cubics;
    private readonly Vector3[]? jumps;
    private readonly PathBreaks[]? breaks;
    private readonly float fps;

    /// <param name="parts">The pieces.</param>
    /// <param name="before">The positions a frame earlier, or NaN where they are not known.</param>
    /// <param name="start">Those in the first frame.</param>
    /// <param name="end">Those in the second.</param>
    /// <param name="after">Those a frame later, or NaN.</param>
    /// <param name="fps">Frames a second.</param>
    [MethodImpl(Hot)]
    public VertexPaths(MeshParts parts, Vector3d[]? before, Vector3d[] start, Vector3d[] end, Vector3d[]? after, double fps)
    {
        this.start = start;
        this.end = end;
        this.fps = (float)fps;
        cubics = new Cubic[start.Length];
        breaks = PieceJumps.Find(parts, before, start, end, after);
        jumps = breaks is not null && Array.Exists(breaks, piece => piece.HasFlag(PathBreaks.Within))
            ? new Vector3[start.Length] : null;
        for (int vertex = 0; vertex < cubics.Length; vertex++)
        {
            var broken = breaks is not null && parts.PieceOf[vertex] >= 0 ? breaks[parts.PieceOf[vertex]] : 0;
            bool hasLast = before is not null && (broken & PathBreaks.Before) == 0 && !double.IsNaN(before[vertex].X);
            bool hasNext = after is not null && (broken & PathBreaks.After) == 0 && !double.IsNaN(after[vertex].X);
            var chord = (Vector3)(end[vertex] - start[vertex]);
            var last = hasLast ? (Vector3)(start[vertex] - before![vertex]) : default;
            var next = hasNext ? (Vector3)(after![vertex] - end[vertex]) : default;
            if ((broken & PathBreaks.Within) != 0)
            {
                // The step after comes first, since the piece may have been turned as well.
                cubics[vertex] = new(hasNext ? next : last, default, default);
                jumps![vertex] = chord - cubics[vertex].Linear;
                continue;
            }
            // Catmull-Rom from second differences. At an end the one that is known stands for both, which makes a parabola.
            var early = hasLast ? chord - last : default;
            var late = hasNext ? next - chord : early;
            early = hasLast ? early : late;
            cubics[vertex] = new(chord - early / 2, early - late / 2, (late - early) / 2);
        }
    }

    public bool HasJumps => jumps is not null;

    public bool Jumps(int piece) => breaks is not null && breaks[piece].HasFlag(PathBreaks.Within);

    /// <summary>The velocities of the source's vertices, a share of the way from the first frame to the second.</summary>
    public Vector3[] Velocities(float share) => Array.ConvertAll(cubics, cubic => cubic.Slope(share) * fps);

    /// <summary>Makes the shape of two meshes that have one topology, and these paths' first and second positions.</summary>
    public MeshShape Fill(
        TrackedShape builder, TrackedMesh from, TrackedMesh to, FrameStep step, IReadOnlyList<string> attributes)
    {
        var sources = from.Topology.Sources;
        builder.Begin(from.Topology);
        Chunks.For(sources.Length, (Paths: this, sources, builder.Shape, step),
            static (first, end, job) => job.Paths.Move(first, end, job.sources, job.Shape, job.step));
        if (jumps is not null && step is { Start: <= 0, End: > 0 })
        {
            var made = builder.Shape.Jumps.Resize(sources.Length);
            for (int vertex = 0; vertex < sources.Length; vertex++)
                builder.Shape.Displacements[vertex] += made[vertex] = jumps[sources[vertex]];
        }
        return builder.Finish(step.Seconds, attributes, from, to, step.End);
    }

    [MethodImpl(Hot)]
    private void Move(int first, int last, int[] sources, MeshShape shape, FrameStep step)
    {
        // Measured from the nearer frame, so that at a frame the positions are exactly the file's.
        var (anchor, anchors) = step.End < 0.5f && (jumps is null || step.End == 0) ? (0f, start) : (1f, end);
        for (int vertex = first; vertex < last; vertex++)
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
