using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Geometry.Vector3d;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Signs that a piece's vertices, although they match from frame to frame, belong to a mesher's grid and not to the material.
/// </summary>
internal static class GridSigns
{
    private const int MostFaces = 256;

    /// <summary>Velocities that miss the vertices' steps by less than this share agree with them.</summary>
    private const double Agreement = 0.2;

    /// <summary>
    /// Marching cubes keeps each vertex on its edge of the grid, so each moves along one axis, and not all along the same.
    /// </summary>
    public static bool SlidesOnGridLines(PosedParts from, PosedParts to, int piece, int[] past)
    {
        int axes = 0;
        foreach (var (corner, earlier) in Samples(to, piece, past))
        {
            var step = to.At(corner) - from.Mesh.Positions[earlier];
            double noise = 1e-3 * step.Length;
            int along =
                (Math.Abs(step.X) > noise ? 1 : 0) | (Math.Abs(step.Y) > noise ? 2 : 0) | (Math.Abs(step.Z) > noise ? 4 : 0);
            if (BitOperations.PopCount((uint)along) > 1)
                return false;
            axes |= along;
        }
        return BitOperations.PopCount((uint)axes) > 1;
    }

    /// <summary>
    /// Whether the file's velocities carry the material along the surface past its vertices, as on a height field. They must
    /// explain how the shape moves, and not be a mere multiple of the vertices' own, or else it is they that are wrong.
    /// </summary>
    /// <param name="from">The earlier frame.</param>
    /// <param name="to">The later frame.</param>
    /// <param name="piece">The later piece.</param>
    /// <param name="past">The earlier vertex of each later one.</param>
    /// <param name="fps">Frames a second.</param>
    /// <param name="isDoubtful">Whether any disagreement counts, since the match may be chance.</param>
    [MethodImpl(Hot)]
    public static bool IsFlowedThrough(PosedParts from, PosedParts to, int piece, int[] past, double fps, bool isDoubtful)
    {
        if (to.Mesh.Velocities is not { } velocities)
            return false;
        double steps = 0, flows = 0, products = 0, misses = 0, normalSteps = 0, normalMisses = 0;
        foreach (var (corner, earlier) in Samples(to, piece, past))
        {
            var late = FrameMesh.FiniteOrZero(velocities[to.Parts.Source(corner)]);
            var flow = (Vector3d)(late + FrameMesh.FiniteOrZero(from.Mesh.Velocities?[earlier] ?? late)) / (2 * fps);
            var place = to.At(corner);
            var step = place - from.Mesh.Positions[earlier];
            var cross = NormalAt(to, corner);
            steps += Dot(step, step);
            flows += Dot(flow, flow);
            products += Dot(step, flow);
            misses += Dot(flow - step, flow - step);
            normalSteps += SquareAlong(step, cross);
            normalMisses += SquareAlong(flow - step, cross);
        }
        // A miss in a random direction has a third of its square along the normal. A facet's own tilt accounts for 1.5%.
        bool explainsShape = normalMisses < Math.Min(misses / 8, normalSteps / 4 + 0.015 * misses);
        bool isMultiple = products * products > 0.96 * steps * flows;
        return flows > 0 && misses > Agreement * Agreement * Math.Max(steps, flows)
            && (isDoubtful || (explainsShape && !isMultiple));
    }

    /// <summary>
    /// A dual mesher keeps each vertex in its cell, where it moves unevenly: the squared changes of the edges' lengths are 0.4 to
    /// 0.6 of the squared steps, however fine the mesh is. For material they fall with the square of the edge.
    /// </summary>
    public static bool StaysInCells(PosedParts from, PosedParts to, int piece, int[] past)
    {
        double steps = 0, changes = 0, edges = 0;
        foreach (var (corner, earlier) in Samples(to, piece, past))
        {
            int next = MeshEdges.Next(corner);
            var step = to.At(corner) - from.Mesh.Positions[earlier];
            var edge = to.At(next) - to.At(corner);
            steps += Dot(step, step);
            edges += Dot(edge, edge);
            changes += Math.Pow(
                edge.Length - (from.Mesh.Positions[past[to.Parts.Source(next)]] - to.At(corner) + step).Length, 2);
        }
        // Steps below a thousandth of an edge may be the file's rounding.
        return to.Parts.PointCounts[piece] >= 100 && steps > 1e-6 * edges && changes > steps / 4;
    }

    private static Vector3d NormalAt(PosedParts frame, int corner) =>
        Cross(frame.At(MeshEdges.Next(corner)) - frame.At(corner), frame.At(MeshEdges.Previous(corner)) - frame.At(corner));

    private static double SquareAlong(Vector3d vector, Vector3d direction) =>
        Dot(direction, direction) is > 0 and var square ? Dot(vector, direction) * Dot(vector, direction) / square : 0;

    private static IEnumerable<(int Corner, int Earlier)> Samples(PosedParts to, int piece, int[] past)
    {
        for (int i = 0; i < Math.Min(MostFaces, 3 * to.Parts.FaceCounts[piece]); i++)
        {
            int corner = to.Parts.Sample(piece, i);
            if (past[to.Parts.Source(corner)] is >= 0 and int earlier)
                yield return (corner, earlier);
        }
    }
}
