using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>A mesh's triangles, prepared for closest-point queries and split where they curve too far from their plane.</summary>
internal sealed unsafe class Facets(Band band, MeshVertices vertices)
{
    /// <summary>The most that the curved surface is from its facets, in voxels.</summary>
    public const float MostBulge = 0.5f;

    // Strips and cells of a large facet, in voxels: their corners are within SampleBins.LargestRadius of their samples.
    private const float StripWidth = 3, CellHeight = 3.5f;

    private readonly LaneArray facets = new(), bulges = new();

    // For each batch of sixteen facets, a bit for each that is too large or too curved for a single sample.
    private readonly Buffer<ushort> unsampled = new();

    // The triangles that stand in for those that curve too far.
    private readonly Buffer<int> parts = new();

    /// <summary>Points on the facets, with one near every part of each.</summary>
    public SampleBins Samples { get; } = new();

    public Facet* Planes => (Facet*)facets.Data;

    public Bulge* Bulges => (Bulge*)bulges.Data;

    public void Load(MeshShape shape)
    {
        unsampled.Clear();
        parts.Clear();
        Append(shape.Triangles);
        int originals = unsampled.Length;
        if (unsampled.Span.ContainsAnyExcept((ushort)0))
        {
            SplitTheCurved();
            Append(parts);
            CoverTheRest(originals);
        }
        Samples.Sort();
    }

    private void Append(Buffer<int> triangles)
    {
        int start = unsampled.Length, count = triangles.Length / 3;
        unsampled.Resize(start + (count + Width - 1) / Width);
        facets.Grow(unsampled.Length * Width);
        bulges.Grow(unsampled.Length * Width);
        Samples.Resize(unsampled.Length);
        vertices.PadPositions();
        Chunks.For(count, (Facets: this, triangles, start),
            static (first, end, job) => job.Facets.Prepare(job.triangles, job.start, first, end));
    }

    /// <summary>Most triangles are small and flat enough to need only a sample at their centre.</summary>
    [MethodImpl(Hot)]
    private void Prepare(Buffer<int> triangles, int start, int first, int end)
    {
        var room = default(Aligned<FacetBatch>);
        var batch = (FacetBatch*)Unsafe.AsPointer(ref room.Value);
        var order = Vector512<int>.Indices;
        for (int number = start + first / Width; first < end; first += Width, number++)
        {
            int count = Math.Min(Width, end - first);
            batch->Describe(vertices, ref triangles[3 * first], count);
            Transpose.Gather((Lanes*)&batch->Facet, (int*)&order, facets.Data + number * Width);
            Transpose.Gather((Lanes*)&batch->Bulge, (int*)&order, bulges.Data + number * Width);
            ref var samples = ref Samples.Batch(number);
            batch->Center(ref samples, ref Samples.Homes(number));
            int present = (1 << count) - 1;
            int large = Bits(Less(All(SampleBins.LargestRadius), samples.Radius));
            int simple = present & ~large & ~Bits(Less(All(MostBulge), batch->Bulge.Most));
            samples.Item = order + Vector512.Create(number * Width) | ~Mask(simple).AsInt32();
            unsampled[number] = (ushort)(present & ~simple);
        }
    }

    [MethodImpl(Hot)]
    private void SplitTheCurved()
    {
        double area = 0;
        for (int number = 0; number < unsampled.Length; number++)
        {
            for (int bits = unsampled[number]; bits != 0; bits &= bits - 1)
            {
                var facet = Planes + number * Width + BitOperations.TrailingZeroCount(bits);
                area += (facet->Left + facet->Right) * (double)facet->Height / 2;
            }
        }
        GridLimits.CheckArea(band, area);
        for (int number = 0; number < unsampled.Length; number++)
        {
            for (int bits = unsampled[number]; bits != 0; bits &= bits - 1)
            {
                var bulge = Bulges + number * Width + BitOperations.TrailingZeroCount(bits);
                if (bulge->Most > MostBulge)
                    Split(bulge, (int)MathF.Sqrt(bulge->Most / MostBulge) + 1);
            }
        }
    }

    [MethodImpl(Hot)]
    private void CoverTheRest(int originalBatches)
    {
        for (int number = 0; number < unsampled.Length; number++)
        {
            for (int bits = unsampled[number]; bits != 0; bits &= bits - 1)
            {
                int i = number * Width + BitOperations.TrailingZeroCount(bits);
                if (number >= originalBatches || Bulges[i].Most <= MostBulge)
                    Cover(i);
            }
        }
    }

    /// <summary>Samples a large facet in strips across its base.</summary>
    [MethodImpl(Hot)]
    private void Cover(int i)
    {
        var (facet, apex) = (Planes[i], vertices.Positions[Bulges[i].C]);
        int strips = (int)MathF.Ceiling((facet.Left + facet.Right) / StripWidth);
        float width = (facet.Left + facet.Right) / strips;
        for (int strip = 0; strip < strips; strip++)
        {
            float left = strip * width - facet.Left, x = Math.Clamp(0, left, left + width);
            float share = 1 - (x < 0 ? -x / facet.Left : x > 0 ? x / facet.Right : 0);
            float height = facet.Height * (share is >= 0 and <= 1 ? share : 1);
            int cells = Math.Max(1, (int)MathF.Ceiling(height / CellHeight));
            float radius = new Vector2(Math.Max(x - left, left + width - x), height / cells / 2).Length();
            for (int cell = 0; cell < cells; cell++)
                Samples.Add(apex, facet.AxisX * x + facet.AxisY * (facet.Height - (cell + 0.5f) * height / cells), radius, i);
        }
    }

    /// <summary>Adds rows² triangles that lie on a curved one to the parts.</summary>
    [MethodImpl(Hot)]
    private void Split(Bulge* bulge, int rows)
    {
        int rowStart = vertices.Positions.Length;
        for (int row = 0; row <= rows; row++)
        {
            for (int column = 0; column <= row; column++)
                vertices.AddOn(bulge->A, bulge->B, bulge->C, new Vector3(rows - row, row - column, column) / rows);
        }
        for (int row = 0; row < rows; rowStart += ++row)
        {
            for (int top = rowStart, below = rowStart + row + 1; top <= rowStart + row; top++, below++)
            {
                AddPart(top, below, below + 1);
                if (top < rowStart + row)
                    AddPart(top, below + 1, top + 1);
            }
        }
    }

    private void AddPart(int a, int b, int c)
    {
        parts.Add(a);
        parts.Add(b);
        parts.Add(c);
    }
}
