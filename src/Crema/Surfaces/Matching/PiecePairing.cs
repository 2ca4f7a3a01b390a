using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>
/// Tells apart pieces that have the same triangles, such as instances of one mesh, by their places, shapes and order in the file.
/// </summary>
/// <param name="from">The earlier frame.</param>
/// <param name="to">The later frame.</param>
/// <param name="third">The frame before both, or else the one after; null if there is none.</param>
/// <param name="isThirdEarlier">Which of these it is.</param>
/// <param name="fps">Frames a second.</param>
internal sealed class PiecePairing(PosedParts from, PosedParts to, Lazy<PosedParts?> third, bool isThirdEarlier, double fps)
{
    private const int NearestTried = 3;
    private const int Rounds = 4;

    /// <summary>The share of its length that a step still costs when the third frame has a piece in line with it.</summary>
    private const double SteadyShare = 0.1;

    /// <summary>A change in an edge's length says more than a move of that length.</summary>
    private const double StrainWeight = 8;

    /// <summary>For each of some later pieces, one of some earlier ones or -1. Both lists are in the file's order.</summary>
    public int[] Pair(List<int> earlier, List<int> later)
    {
        if (earlier.Count == 1 && later.Count == 1)
            return [earlier[0]];
        var ranks = new int[later.Count];
        var costs = new double[later.Count];
        var isTaken = new bool[earlier.Count];
        Array.Fill(ranks, -1);
        for (int round = 0; round < Rounds && ranks.Contains(-1) && isTaken.Contains(false); round++)
        {
            var offers = Offers(earlier, later, ranks, isTaken);
            offers.Sort();
            foreach (var (cost, own, other) in offers)
            {
                if (ranks[own] < 0 && !isTaken[other])
                    (ranks[own], costs[own], isTaken[other]) = (other, cost, true);
            }
        }
        DropStrangers(later, ranks, costs, earlier.Count);
        return Array.ConvertAll(ranks, rank => rank < 0 ? -1 : earlier[rank]);
    }

    /// <summary>The mean way from the samples of an earlier piece to those of a later one, less a motion.</summary>
    [MethodImpl(Hot)]
    public double Distance(int earlier, int later, Vector3d motion = default)
    {
        double sum = 0;
        int count = to.Parts.SampleCount(later);
        for (int i = 0; i < count; i++)
            sum += (to.At(to.Parts.Sample(later, i)) - motion - from.At(from.Parts.Sample(earlier, i))).Length;
        return sum / count;
    }

    /// <summary>How far the third frame's nearest piece is from being in line with two; infinite if there is none.</summary>
    public double Swerve(int earlier, int later)
    {
        Vector3d start = from.Extents[earlier].Center, end = to.Extents[later].Center;
        var inLine = isThirdEarlier ? start * 2 - end : end * 2 - start;
        return third.Value is { Parts.Count: > 0 } frame && frame.Tree.Nearest(inLine) is >= 0 and int nearest
            ? (frame.Extents[nearest].Center - inLine).Length : double.PositiveInfinity;
    }

    /// <summary>
    /// Whether a later piece's step is at odds with the third frame's, where that frame can be taken to number it alike.
    /// </summary>
    public bool BreaksStride(int later, int[] past)
    {
        var beside = isThirdEarlier ? from : to;
        if (third.Value?.Mesh.Positions is not { } places || places.Length != beside.Mesh.Positions.Length)
            return false;
        double steps = 0, changes = 0;
        for (int i = 0; i < to.Parts.SampleCount(later); i++)
        {
            int vertex = to.Parts.Source(to.Parts.Sample(later, i));
            Vector3d start = from.Mesh.Positions[past[vertex]], end = to.Mesh.Positions[vertex];
            steps += (end - start).Length;
            changes += (end - start - (isThirdEarlier ? start - places[past[vertex]] : places[vertex] - end)).Length;
        }
        return changes > steps + to.Extents[later].Radius / 2;
    }

    /// <summary>Offers each free later piece the nearest free earlier ones, and those at about its place in the order.</summary>
    private List<(double Cost, int Own, int Other)> Offers(List<int> earlier, List<int> later, int[] ranks, bool[] isTaken)
    {
        int[] free = [.. Enumerable.Range(0, earlier.Count).Where(rank => !isTaken[rank])];
        var tree = new PointTree(Array.ConvertAll(free, rank => from.Extents[earlier[rank]].Center));
        List<(double, int, int)> offers = [];
        List<int> tried = [];
        for (int own = 0, place = 0, next = 0; own < later.Count; own++)
        {
            if (ranks[own] >= 0)
                continue;
            var motion = MotionOf(later[own]);
            tried.Clear();
            for (int i = 0; i < NearestTried; i++)
                tried.Add(
                    tree.Nearest(to.Extents[later[own]].Center - (i == 1 ? motion : default), new Not(tried), double.MaxValue));
            tried.AddRange([place, place + earlier.Count - later.Count, next, next + 1, next + 2]);
            place++;
            double least = double.PositiveInfinity;
            for (int i = 0; i < tried.Count; i++)
            {
                int candidate = tried[i];
                if (candidate < 0 || candidate >= free.Length || tried.IndexOf(candidate) < i)
                    continue;
                double cost = Cost(earlier[free[candidate]], later[own], motion);
                offers.Add((free[candidate] == own && earlier.Count == later.Count ? 0.8 * cost : cost, own, free[candidate]));
                if (cost < least)
                    (least, next) = (cost, candidate + 1);
            }
        }
        return offers;
    }

    /// <summary>
    /// What is left over at the end is paired however far apart it is. That is a jump if the piece keeps its place in the order,
    /// or if the order means nothing and the count stays. Otherwise one piece has gone and another has come.
    /// </summary>
    private void DropStrangers(List<int> later, int[] ranks, double[] costs, int earlierCount)
    {
        int[] paired = [.. Enumerable.Range(0, ranks.Length).Where(own => ranks[own] >= 0)];
        double usual = paired.Select(own => costs[own]).Order().ElementAt((paired.Length - 1) / 2);
        var isFar = Array.ConvertAll(paired, own => costs[own] > Math.Max(4 * usual, to.Extents[later[own]].Radius));
        int[] near = [.. paired.Where((_, i) => !isFar[i]).Select(own => ranks[own])];
        bool isOrdered = near.Zip(near.Skip(1)).All(pair => pair.First < pair.Second);
        for (int i = 0, passed = 0; i < paired.Length; passed += isFar[i++] ? 0 : 1)
        {
            ref int rank = ref ranks[paired[i]];
            bool isInPlace = (passed == 0 || near[passed - 1] < rank) && (passed == near.Length || rank < near[passed]);
            if (isFar[i] && !(isOrdered ? isInPlace : earlierCount == later.Count))
                rank = -1;
        }
    }

    [MethodImpl(Hot)]
    private double Cost(int earlier, int later, Vector3d motion)
    {
        double strain = 0;
        int count = to.Parts.SampleCount(later);
        for (int i = 0; i < count; i++)
            strain += Math.Abs(Edge(to, to.Parts.Sample(later, i)) - Edge(from, from.Parts.Sample(earlier, i)));
        double distance = Distance(earlier, later), cost = distance;
        if (motion != default)
            cost = Math.Min(cost, Distance(earlier, later, motion));
        return Math.Min(cost, Swerve(earlier, later) + SteadyShare * distance) + StrainWeight * strain / count;

        static double Edge(PosedParts frame, int corner) => (frame.At(corner) - frame.At(MeshEdges.Next(corner))).Length;
    }

    /// <summary>A later piece's motion in a frame, by the file's velocities.</summary>
    private Vector3d MotionOf(int piece)
    {
        Vector3d sum = default;
        for (int i = 0; to.Mesh.Velocities is { } velocities && i < to.Parts.SampleCount(piece); i++)
            sum += FrameMesh.FiniteOrZero(velocities[to.Parts.Source(to.Parts.Sample(piece, i))]);
        return sum / (fps * to.Parts.SampleCount(piece));
    }

    private readonly struct Not(List<int> points) : IPointPenalty
    {
        public double Of(int point) => points.Contains(point) ? double.PositiveInfinity : 0;
    }
}
