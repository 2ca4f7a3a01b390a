using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// Measures how far each closest point is from the open edges of a mesh. The curved edges are cut into straight segments, which
/// <see cref="SampleBins"/> sorts as it does facets.
/// </summary>
internal sealed class OpenEdges(Band band)
{
    private const int BlocksPerItem = 32;

    // In voxels. Half of it is below SampleBins.LargestRadius, with room for the curve being longer than its chord.
    private const double LongestSegment = 5;

    [ThreadStatic] private static NearSamples? near;
    private readonly List<SampleBins> charts = [];
    private readonly Buffer<Vector3> segments = new();

    public void Measure(MeshShape shape, Atlas? atlas, MeshVertices vertices)
    {
        segments.Clear();
        for (int chart = 0; chart < (atlas?.Count ?? 1); chart++)
        {
            if (chart == charts.Count)
                charts.Add(new());
            var ends = atlas is null ? shape.BoundaryEdges.Span : CollectionsMarshal.AsSpan(atlas.BoundaryEdges[chart]);
            charts[chart].Resize(0);
            for (int i = 0; i < ends.Length; i += 2)
                AddCurve(charts[chart], vertices, ends[i], ends[i + 1]);
            charts[chart].Sort();
        }
        band.EdgeDistance.Fit(band.Grid);
        band.HasEdges = true;
        int items = (band.Grid.Blocks.Length + BlocksPerItem - 1) / BlocksPerItem;
        Simd.For(items, new Job(this));
        band.Ghosts.Share(band.EdgeDistance);
    }

    [MethodImpl(Hot)]
    private void AddCurve(SampleBins bins, MeshVertices vertices, int from, int to)
    {
        var start = vertices.Positions[from];
        int parts = 1 + (int)((vertices.Positions[to] - start).Length / LongestSegment);
        for (int part = 1; part <= parts; part++)
        {
            var end = vertices.PointOnPatch(from, to, to, new Vector3(parts - part, part, 0) / parts);
            var along = (Vector3)(end - start);
            bins.Add(start, along / 2, Math.Min(along.Length() / 2, SampleBins.LargestRadius), segments.Length);
            segments.Add(along);
            start = end;
        }
    }

    [MethodImpl(Hot)]
    private unsafe void Measure<V>(int item) where V : unmanaged, ILanes<V>
    {
        var grid = band.Grid;
        var samples = near ??= new();
        for (int number = item * BlocksPerItem; number < Math.Min(grid.Blocks.Length, (item + 1) * BlocksPerItem); number++)
        {
            var block = grid.Blocks[number];
            if (block.Places != 0)
                charts[Charts.OfBlock(grid.Table[number])].Near<V>(Charts.BlockInWorld(grid.Table[number]), samples);
            for (int p = block.First; p < block.End; p++)
            {
                ref var distances = ref band.EdgeDistance.Lines[p];
                for (nint lane = 0; lane < Width; lane += V.Count)
                    distances.Part<V>(lane) = samples.Count == 0 ? Band.FarFromEdge : Distance<V>(p, lane, samples);
            }
        }
    }

    [MethodImpl(Hot)]
    private unsafe V Distance<V>(int p, nint lane, NearSamples samples) where V : unmanaged, ILanes<V>
    {
        var corner = band.Grid[p].Origin;
        var offset = Load<V>(band.Offset, p, lane);
        var normal = Load<V>(band.Normal, p, lane);
        var points = Packet.OffsetsOfLanes<V>(lane) + offset + new Vector3(corner.X & 7, corner.Y & 7, corner.Z & 7);
        V least = Band.FarFromEdge * Band.FarFromEdge;
        for (int i = 0; i < samples.Count; i++)
        {
            var segment = segments[samples.Items[i]];
            Lanes3<V> along = segment;
            var relative = points - samples.Origin(i);
            var away = relative.Plus(along, -Saturate(relative.Dot(along) / (segment.LengthSquared() + Tiny)));
            // The curved surface stands a little above its straight segments, which is no way along it.
            V above = V.Min(V.Max(away.Dot(normal), -Facets.MaxPatchHeight), Facets.MaxPatchHeight);
            least = V.Min(least, away.Plus(normal, -above).Square());
        }
        // A voxel beyond an edge has its closest point on it, and is as far beyond as its offset runs along the surface.
        V inside = V.Sqrt(least);
        return V.Select(inside < 1, inside - V.Sqrt(offset.Tangential(normal).Square()), inside);
    }

    [MethodImpl(Inline)]
    private static unsafe Lanes3<V> Load<V>(VectorField field, int p, nint lane) where V : unmanaged, ILanes<V> =>
        new(field.X.Lines[p].Part<V>(lane), field.Y.Lines[p].Part<V>(lane), field.Z.Lines[p].Part<V>(lane));

    private readonly struct Job(OpenEdges edges) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => edges.Measure<V>(item);
    }
}
