using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// A mesh's triangles, prepared for closest-point queries. Most are small and flat enough to need only a sample at their
/// centroid. One that curves too far from its plane is subdivided, and one that is too large is covered with several samples.
/// </summary>
internal sealed unsafe class Facets(Band band, MeshVertices vertices)
{
    /// <summary>The most that the curved surface is from its facets, in voxels.</summary>
    public const float MaxPatchHeight = 0.5f;

    // The cells of a large facet, in voxels. A sample is in the middle of a cell's side, so that its corners are within
    // √(3² + 1.75²) = 3.47 of it, which is below SampleBins.LargestRadius.
    private const float StripWidth = 3;
    private const float CellHeight = 3.5f;

    private readonly LaneArray facets = new();
    private readonly LaneArray patches = new();

    // For each group of sixteen facets, a bit for each that is too large or too curved for a single sample.
    private readonly Buffer<ushort> unsampled = new();

    // The triangles that stand in for those that curve too far.
    private readonly Buffer<int> parts = new();

    /// <summary>Points on the facets, with one near every part of each.</summary>
    public SampleBins Samples { get; } = new();

    public Facet* Planes => (Facet*)facets.Lines;

    public PhongPatch* Patches => (PhongPatch*)patches.Lines;

    /// <param name="triangles">Three vertices each.</param>
    /// <param name="keepsNumbers">Whether each must stay one facet. They then have to be too small to curve far.</param>
    public void Load(Buffer<int> triangles, bool keepsNumbers)
    {
        unsampled.Clear();
        parts.Clear();
        Append(triangles);
        int originalGroups = unsampled.Length;
        if (unsampled.Span.ContainsAnyExcept((ushort)0))
        {
            CheckSize();
            if (!keepsNumbers)
                SubdivideTheCurved();
            Append(parts);
            CoverTheRest(keepsNumbers ? 0 : originalGroups);
        }
        Samples.Sort();
    }

    /// <summary>
    /// A patch's height falls with the square of its size, so this many parts to an edge bring it within bounds.
    /// </summary>
    private static int PartsPerEdge(PhongPatch* patch) => (int)MathF.Sqrt(patch->MaxHeight / MaxPatchHeight) + 1;

    private void Append(Buffer<int> triangles)
    {
        int firstGroup = unsampled.Length;
        int count = triangles.Length / 3;
        unsampled.Resize(firstGroup + (count + Width - 1) / Width);
        facets.Grow(unsampled.Length * Width);
        patches.Grow(unsampled.Length * Width);
        Samples.Resize(unsampled.Length);
        vertices.PadPositions();
        Simd.For((count + SetUpJob.Triangles - 1) / SetUpJob.Triangles, new SetUpJob(this, triangles, firstGroup));
    }

    [MethodImpl(Hot)]
    private void SetUp<V>(Buffer<int> triangles, int firstGroup, int first, int end) where V : unmanaged, ILanes<V>
    {
        var room = default(Aligned<TriangleSetup>);
        var setup = (TriangleSetup*)Unsafe.AsPointer(ref room.Value);
        for (int group = firstGroup + first / Width; first < end; first += Width, group++)
        {
            int count = Math.Min(Width, end - first);
            setup->Run<V>(vertices, ref triangles[3 * first], count);
            Transpose.Square<V>((CacheLine*)&setup->Facet, facets.Lines + group * Width);
            Transpose.Square<V>((CacheLine*)&setup->Patch, patches.Lines + group * Width);
            ref var samples = ref Samples.Group(group);
            int present = (1 << count) - 1;
            int refused = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                setup->SampleCentroids<V>(lane, ref samples, ref Samples.Blocks(group));
                V isTooLarge = samples.Radius.Part<V>(lane) > SampleBins.LargestRadius;
                V isRefused = isTooLarge | setup->Patch.MaxHeight.Part<V>(lane) > MaxPatchHeight;
                V numbers = V.AddInt32(V.ToInt32(V.Indices), V.Int32(group * Width + lane));
                samples.Item.Part<V>(lane) = numbers | isRefused | ~V.Mask(present >> lane);
                refused |= V.Bits(isRefused) << lane;
            }
            unsampled[group] = (ushort)(present & refused);
        }
    }

    /// <summary>
    /// Refuses facets whose band, parts or samples cannot fit in memory. A needle has no area, but many of those.
    /// </summary>
    [MethodImpl(Hot)]
    private void CheckSize()
    {
        double area = 0;
        double newFacets = 0;
        double newSamples = 0;
        for (int group = 0; group < unsampled.Length; group++)
        {
            for (int bits = unsampled[group]; bits != 0; bits &= bits - 1)
            {
                int i = group * Width + BitOperations.TrailingZeroCount(bits);
                double length = Planes[i].Left + Planes[i].Right;
                double rows = Patches[i].MaxHeight > MaxPatchHeight ? PartsPerEdge(Patches + i) : 1;
                area += length * Planes[i].Height / 2;
                newFacets += rows > 1 ? rows * rows : 0;
                // Each of the rows² parts has a base of length / rows, of which a sample covers at most its diameter.
                newSamples += rows * length / (2 * SampleBins.LargestRadius);
            }
        }
        GridLimits.CheckArea(band, area);
        GridLimits.CheckPieces(band, newFacets, newSamples);
    }

    [MethodImpl(Hot)]
    private void SubdivideTheCurved()
    {
        for (int group = 0; group < unsampled.Length; group++)
        {
            for (int bits = unsampled[group]; bits != 0; bits &= bits - 1)
            {
                var patch = Patches + group * Width + BitOperations.TrailingZeroCount(bits);
                if (patch->MaxHeight > MaxPatchHeight)
                    Subdivide(patch, PartsPerEdge(patch));
            }
        }
    }

    /// <summary>Covers what has no sample and was not subdivided. Parts are not subdivided again, so that this ends.</summary>
    [MethodImpl(Hot)]
    private void CoverTheRest(int originalGroups)
    {
        for (int group = 0; group < unsampled.Length; group++)
        {
            for (int bits = unsampled[group]; bits != 0; bits &= bits - 1)
            {
                int i = group * Width + BitOperations.TrailingZeroCount(bits);
                if (group >= originalGroups || !(Patches[i].MaxHeight > MaxPatchHeight))
                    Cover(i);
            }
        }
    }

    /// <summary>Cuts a large facet into strips across its base, and those into cells with a sample each.</summary>
    [MethodImpl(Hot)]
    private void Cover(int i)
    {
        var facet = Planes[i];
        var origin = vertices.Positions[Patches[i].C];
        int strips = (int)MathF.Ceiling((facet.Left + facet.Right) / StripWidth);
        float width = (facet.Left + facet.Right) / strips;
        for (int strip = 0; strip < strips; strip++)
        {
            // The samples stand where the strip is tallest, nearest to x = 0, so that they are all on the facet.
            float left = strip * width - facet.Left;
            float x = Math.Clamp(0, left, left + width);
            float share = 1 - (x < 0 ? -x / facet.Left : x > 0 ? x / facet.Right : 0);
            float height = facet.Height * (share is >= 0 and <= 1 ? share : 1);
            int cells = Math.Max(1, (int)MathF.Ceiling(height / CellHeight));
            float radius = new Vector2(Math.Max(x - left, left + width - x), height / cells / 2).Length();
            for (int cell = 0; cell < cells; cell++)
                Samples.Add(origin, facet.AxisX * x + facet.AxisY * (facet.Height - (cell + 0.5f) * height / cells), radius, i);
        }
    }

    /// <summary>Adds rows² triangles whose corners lie on a patch to the parts.</summary>
    [MethodImpl(Hot)]
    private void Subdivide(PhongPatch* patch, int rows)
    {
        int rowStart = vertices.Positions.Length;
        for (int row = 0; row <= rows; row++)
        {
            for (int column = 0; column <= row; column++)
                vertices.AddOnPatch(patch->A, patch->B, patch->C, new Vector3(rows - row, row - column, column) / rows);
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

    private readonly struct SetUpJob(Facets facets, Buffer<int> triangles, int firstGroup) : IVectorJob
    {
        public const int Triangles = 128 * Width;

        public void Run<V>(int item) where V : unmanaged, ILanes<V> =>
            facets.SetUp<V>(triangles, firstGroup, item * Triangles, Math.Min(triangles.Length / 3, (item + 1) * Triangles));
    }
}
