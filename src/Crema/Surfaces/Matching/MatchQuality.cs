using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// What a proposed past does to the edges of a piece. Material keeps its neighbours, and about their distances.
/// </summary>
/// <param name="Known">The share of the edges whose ends both have a past. The rest is about those.</param>
/// <param name="Scale">By how much the edges have grown together.</param>
/// <param name="Strain">Their mean relative change of length beyond that.</param>
/// <param name="Broken">The share of them that are far from their former length.</param>
/// <param name="Suspect">The share that are broken and were no edges before, as a limb's stretched ones were.</param>
/// <param name="Foreign">The share that are broken and whose ends did not even have a neighbour in common.</param>
/// <param name="Turn">The mean change of their direction, in radians while it is small.</param>
internal readonly record struct MatchQuality(
    double Known, double Scale, double Strain, double Broken, double Suspect, double Foreign, double Turn)
{
    /// <summary>A side of a square that is taken for its diagonal is off by 1 - 1/√2 = 0.29 of the longer.</summary>
    private const double BrokenStrain = 0.25;

    /// <summary>The share of the mean edge that is added to each, so that the noise of short ones counts for little.</summary>
    private const double Floor = 0.1;

    [MethodImpl(Hot)]
    public static MatchQuality Of(PosedParts from, PosedParts to, int piece, int[] past)
    {
        var (parts, earlier) = (to.Parts, from.Mesh.Positions);
        var faces = parts.Faces[piece];
        double before = 0, after = 0;
        int known = 0;
        foreach (int face in faces)
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
            {
                if (Edges(corner, out var early, out var late))
                    (before, after, known) = (before + early.Length, after + late.Length, known + 1);
            }
        }
        double scale = after / before, mean = after / known, strain = 0, turn = 0;
        if (!(scale > 0 && double.IsFinite(scale)))
            return new(known / (3.0 * faces.Length), scale, 1, 1, 1, 1, 2);
        int broken = 0, suspect = 0, foreign = 0;
        foreach (int face in faces)
        {
            for (int corner = 3 * face; corner < 3 * face + 3; corner++)
            {
                if (!Edges(corner, out var early, out var late))
                    continue;
                double was = scale * early.Length, length = late.Length;
                double change = Math.Abs(length - was) / (Math.Max(length, was) + Floor * mean);
                // The faces of a soup keep their shapes in any order, but not their neighbours.
                bool isTorn = past[parts.Point(corner)] is >= 0 and int point
                    && (earlier[point] - earlier[past[parts.Source(corner)]]).Length * scale > mean / 2;
                strain += isTorn ? 1 : change;
                turn += (late - early * scale).Length;
                if (!isTorn && change <= BrokenStrain)
                    continue;
                int hops = isTorn ? 3 : Hops(from.Parts, past[parts.Source(corner)], past[parts.Source(MeshEdges.Next(corner))]);
                (broken, suspect, foreign) = (broken + 1, suspect + (hops > 1 ? 1 : 0), foreign + (hops > 2 ? 1 : 0));
            }
        }
        return new(known / (3.0 * faces.Length), scale, strain / known, (double)broken / known,
            (double)suspect / known, (double)foreign / known, turn / after);

        [MethodImpl(Inline)]
        bool Edges(int corner, out Vector3d early, out Vector3d late)
        {
            int a = parts.Source(corner), b = parts.Source(MeshEdges.Next(corner));
            bool isKnown = past[a] >= 0 && past[b] >= 0;
            early = isKnown ? earlier[past[b]] - earlier[past[a]] : default;
            late = to.Mesh.Positions[b] - to.Mesh.Positions[a];
            return isKnown;
        }
    }

    /// <summary>Whether the size has changed by less than a factor.</summary>
    public bool KeepsSize(double factor) => Scale < factor && 1 < factor * Scale;

    /// <summary>The edges from one of a file's vertices to another: 1, 2, or 3 for any more.</summary>
    private static int Hops(MeshParts parts, int start, int end)
    {
        (start, end) = (parts.Topology.Welded(start), parts.Topology.Welded(end));
        if (AreNeighbours(start, end))
            return 1;
        foreach (int corner in parts.Around[start])
        {
            if (AreNeighbours(parts.Point(MeshEdges.Next(corner)), end)
                || AreNeighbours(parts.Point(MeshEdges.Previous(corner)), end))
                return 2;
        }
        return 3;

        bool AreNeighbours(int a, int b)
        {
            // A pole may have thousands.
            (a, b) = parts.Around[a].Length <= parts.Around[b].Length ? (a, b) : (b, a);
            foreach (int corner in parts.Around[a])
            {
                if (parts.Point(MeshEdges.Next(corner)) == b || parts.Point(MeshEdges.Previous(corner)) == b)
                    return true;
            }
            return false;
        }
    }
}
