using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Measures how far each closest point is from the open edges of a mesh.</summary>
internal sealed class OpenEdges(Band band)
{
    private const int BlocksPerItem = 32;

    [ThreadStatic] private static NearSamples? near;
    private readonly SampleBins bins = new();
    private readonly Buffer<Vector3> segments = new();

    public void Measure(MeshShape shape, MeshVertices vertices)
    {
        bins.Resize(0);
        segments.Clear();
        for (int i = 0; i < shape.BoundaryEdges.Length; i += 2)
            AddCurve(vertices, shape.BoundaryEdges[i], shape.BoundaryEdges[i + 1]);
        bins.Sort();
        band.EdgeDistance.Fit(band.Grid);
        band.HasEdges = true;
        int items = (band.Grid.Blocks.Length + BlocksPerItem - 1) / BlocksPerItem;
        Workers.For(items, this, static (item, edges) => edges.Measure(item));
    }

    [MethodImpl(Hot)]
    private void AddCurve(MeshVertices vertices, int from, int to)
    {
        var start = vertices.Positions[from];
        int parts = 1 + (int)((vertices.Positions[to] - start).Length / 5);
        for (int part = 1; part <= parts; part++)
        {
            var end = vertices.Curved(from, to, to, new Vector3(parts - part, part, 0) / parts);
            var along = (Vector3)(end - start);
            bins.Add(start, along / 2, Math.Min(along.Length() / 2, SampleBins.LargestRadius), segments.Length);
            segments.Add(along);
            start = end;
        }
    }

    [MethodImpl(Hot)]
    private void Measure(int item)
    {
        var (grid, samples) = (band.Grid, near ??= new());
        for (int number = item * BlocksPerItem; number < Math.Min(grid.Blocks.Length, (item + 1) * BlocksPerItem); number++)
        {
            var block = grid.Blocks[number];
            if (block.Places != 0)
                bins.Near(grid.Table[number], samples);
            for (int p = block.First; p < block.End; p++)
                band.EdgeDistance[p] = samples.Count == 0 ? All(Band.FarFromEdge) : Distance(p, samples);
        }
    }

    [MethodImpl(Hot)]
    private unsafe Lanes Distance(int p, NearSamples samples)
    {
        var corner = band.Grid[p].Origin;
        Lanes3 offset = band.Offset[p], normal = band.Normal[p];
        var points = Packet.LaneOffsets + offset + Lanes3.Of(new(corner.X & 7, corner.Y & 7, corner.Z & 7));
        var least = All(Band.FarFromEdge * Band.FarFromEdge);
        for (int i = 0; i < samples.Count; i++)
        {
            var segment = segments[samples.Items[i]];
            Lanes3 relative = points - Lanes3.Of(samples.Anchor(i)), along = Lanes3.Of(segment);
            var away = relative.Plus(along, -Saturate(relative.Dot(along) / (segment.LengthSquared() + Tiny)));
            // The curved surface stands a little above its straight segments.
            var above = Min(Max(away.Dot(normal), All(-Facets.MostBulge)), All(Facets.MostBulge));
            least = Min(least, away.Plus(normal, -above).Square());
        }
        var inside = Sqrt(least);
        return Select(Less(inside, Lanes.One), inside - Sqrt(offset.Tangential(normal).Square()), inside);
    }
}
