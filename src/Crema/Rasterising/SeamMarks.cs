using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Writes the <see cref="FootCode"/>s of a packet that has been rasterised from one chart.</summary>
internal static unsafe class SeamMarks
{
    // A barycentric weight below this is the rounding of a point that was moved onto the opposite edge.
    private const float NoWeight = 1e-4f;

    /// <summary>
    /// Returns the lanes that are beyond a seam: their foot is on a facet's rim, between vertices of the seam alone.
    /// </summary>
    [MethodImpl(Hot)]
    public static int Write<V>(Atlas atlas, int chart, PhongPatch* patches, FootPoints* foot, CacheLine* rows, FootCode* codes)
        where V : unmanaged, ILanes<V>
    {
        var triangles = atlas.TrianglesOf(chart);
        int* facets = (int*)&foot->Facets;
        for (int lane = 0; lane < Width; lane++)
            codes[lane] = new(triangles[facets[lane]], FootCode.Inside);

        int beyond = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var weights = foot->Weights.Load<V>(lane);
            V isOnRim = V.Min(weights.X, V.Min(weights.Y, weights.Z)) < NoWeight;
            V elsewhere = weights.X + weights.Y + weights.Z - rows[MeshVertices.OnSeam].Part<V>(lane);
            beyond |= V.Bits(isOnRim & elsewhere < 2 * NoWeight) << lane;
        }
        var corners = atlas.Mesh.Triangles;
        for (int rest = beyond; rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest), triangle = codes[lane].Triangle;
            var patch = patches + facets[lane];
            int vertex = new FootPoint(patch->A, patch->B, patch->C, foot->Weights[lane]).HeaviestVertex;
            codes[lane] =
                new(triangle, (corners[3 * triangle + 1] == vertex ? 1 : 0) | (corners[3 * triangle + 2] == vertex ? 2 : 0));
        }
        return beyond;
    }

    /// <summary>
    /// The lanes within <see cref="Band.Reach"/> of their closest points. Beyond a seam that is more than a chart's own stencils
    /// read, so that film which comes from just across it finds a whole stencil too.
    /// </summary>
    [MethodImpl(Inline)]
    public static int InReach<V>(CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        int near = 0;
        for (int lane = 0; lane < Width; lane += V.Count)
            near |= V.Bits(((CacheLine3*)(rows + GeometryRow.Offset))->Load<V>(lane).Square() < Band.Reach * Band.Reach) << lane;
        return near;
    }
}
