using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>A face between two voxels of different charts, given by their slots, with its weight.</summary>
internal readonly record struct SeamEdge(int A, int B, float Weight);

/// <summary>
/// The faces of div(w grad) that cross a seam. A solver cannot read across one through <see cref="Ghosts"/>: where two charts
/// differ, in a tight fold, that would not be symmetric. So it closes the ghosts' faces, and adds these edges to its graph.
/// </summary>
internal sealed unsafe class SeamEdges
{
    private readonly Buffer<SeamEdge> edges = new();
    private readonly Buffer<(float A, float B)> saved = new();
    private readonly Dictionary<long, int> numbers = [];

    public ReadOnlySpan<SeamEdge> All => edges.Span;

    public bool Any => edges.Length > 0;

    public void Clear() => edges.Clear();

    /// <summary>
    /// Makes an edge of each open face between a ghost and a voxel that is none. Both charts have most of those.
    /// </summary>
    [MethodImpl(Hot)]
    public void Find(Band band, VectorField faces, Buffer<Links> links)
    {
        var grid = band.Grid;
        var ghosts = band.Ghosts;
        edges.Clear();
        for (int p = 1; p < grid.Count; p++)
        {
            ref var packet = ref grid[p];
            int own = ghosts.LanesOf(p);
            Add(band, faces.X, 0, p, links[p].X & (own ^ Shift.XPlus(own, ghosts.LanesOf(packet.XPlus))));
            Add(band, faces.Y, 1, p, links[p].Y & (own ^ Shift.YPlus(own, ghosts.LanesOf(packet.YPlus))));
            Add(band, faces.Z, 2, p, links[p].Z & (own ^ Shift.ZPlus(own, ghosts.LanesOf(packet.ZPlus))));
        }
    }

    /// <summary>Other edges, each weighted by the larger of a field's values at its ends.</summary>
    public void Scale(SeamEdges other, ScalarField factors)
    {
        edges.Clear();
        foreach (var edge in other.All)
            edges.Add(edge with { Weight = edge.Weight * Math.Max(factors.Floats[edge.A], factors.Floats[edge.B]) });
    }

    /// <summary>Those of the next coarser level, with halved weights as its faces have.</summary>
    [MethodImpl(Hot)]
    public void Coarsen(SeamEdges fine, MultigridLevel level)
    {
        edges.Clear();
        numbers.Clear();
        foreach (var edge in fine.All)
        {
            int a = level.ParentOf(edge.A), b = level.ParentOf(edge.B);
            long key = (long)Math.Min(a, b) * 0x1_9E37_79B9 + Math.Max(a, b);
            ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, key, out bool isKnown);
            if (!isKnown)
            {
                number = edges.Length;
                edges.Add(new(a, b, 0));
            }
            edges[number] = edges[number] with { Weight = edges[number].Weight + edge.Weight / 2 };
        }
    }

    /// <summary>Adds the edges' part of A x to an image, and returns their part of p · A x.</summary>
    [MethodImpl(Hot)]
    public double Apply(ScalarField x, ScalarField image, ScalarField p)
    {
        double product = 0;
        foreach (var (a, b, weight) in All)
        {
            float flux = weight * (x.Floats[a] - x.Floats[b]);
            image.Floats[a] += flux;
            image.Floats[b] -= flux;
            product += flux * (p.Floats[a] - p.Floats[b]);
        }
        return product;
    }

    /// <summary>Takes that part from a residual that has been restricted to the next coarser level.</summary>
    [MethodImpl(Hot)]
    public void Restrict(ScalarField x, MultigridLevel level, ScalarField residual)
    {
        foreach (var (a, b, weight) in All)
        {
            float flux = weight * (x.Floats[a] - x.Floats[b]);
            residual.Floats[level.ParentOf(a)] -= flux;
            residual.Floats[level.ParentOf(b)] += flux;
        }
    }

    /// <summary>
    /// The smoother treats an edge as ℓ₁-Jacobi does (Baker et al. 2011): it adds 2w to the diagonal, and w times the sum of both
    /// old values to the right-hand side. With plain Jacobi, two charts would only trade their values on the coarsest level.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddToDiagonal(ScalarField diagonal)
    {
        foreach (var (a, b, weight) in All)
        {
            diagonal.Floats[a] += 2 * weight;
            diagonal.Floats[b] += 2 * weight;
        }
    }

    /// <summary>The other half of that, until <see cref="EndSweep"/>.</summary>
    [MethodImpl(Hot)]
    public void BeginSweep(ScalarField old, ScalarField rightHandSide)
    {
        saved.Clear();
        float* sides = rightHandSide.Floats;
        foreach (var (a, b, weight) in All)
        {
            saved.Add((sides[a], sides[b]));
            float pull = weight * (old.Floats[a] + old.Floats[b]);
            sides[a] += pull;
            sides[b] += pull;
        }
    }

    /// <summary>Restores the right-hand side, and returns what the edges have added to its product with the result.</summary>
    [MethodImpl(Hot)]
    public double EndSweep(ScalarField old, ScalarField result, ScalarField rightHandSide)
    {
        double product = 0;
        for (int i = edges.Length - 1; i >= 0; i--)
        {
            var (a, b, weight) = edges[i];
            (rightHandSide.Floats[a], rightHandSide.Floats[b]) = saved[i];
            product += (double)(weight * (old.Floats[a] + old.Floats[b])) * (result.Floats[a] + result.Floats[b]);
        }
        return product;
    }

    /// <summary>The faces from some lanes of a packet to the next voxel along an axis.</summary>
    [MethodImpl(Inline)]
    private void Add(Band band, ScalarField weights, int axis, int p, int lanes)
    {
        var ghosts = band.Ghosts;
        for (; lanes != 0; lanes &= lanes - 1)
        {
            int low = p * Width + BitOperations.TrailingZeroCount(lanes), high = band.Grid.Beside(low, axis, isUp: true);
            bool isOwnedAbove = ghosts.Holds(low);
            int owned = isOwnedAbove ? high : low, donor = ghosts.DonorOf(isOwnedAbove ? low : high);
            int mirror = band.Grid.Beside(donor, axis, isOwnedAbove);
            if (owned < donor || !ghosts.Holds(mirror) || ghosts.DonorOf(mirror) != owned
                || weights.Floats[isOwnedAbove ? donor : mirror] == 0)
                edges.Add(new(owned, donor, weights.Floats[low]));
        }
    }
}
