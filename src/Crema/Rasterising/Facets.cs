using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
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

    // Below this height in voxels, a triangle's own normal is only rounding error.
    private const float Thinnest = 1e-3f;

    // Strips and cells of a large facet, in voxels: their corners are within SampleBins.LargestRadius of their samples.
    private const float StripWidth = 3, CellHeight = 3.5f;

    private readonly LaneArray facets = new(), bulges = new();
    private readonly Buffer<bool> isSimple = new();
    private int count;

    /// <summary>Points on the facets, with one near every part of each.</summary>
    public SampleBins Samples { get; } = new();

    public Facet* Planes => (Facet*)facets.Data;

    public Bulge* Bulges => (Bulge*)bulges.Data;

    public void Load(MeshShape shape)
    {
        count = shape.Triangles.Length / 3;
        facets.Reserve(count);
        bulges.Reserve(count);
        isSimple.Resize(count);
        Samples.Begin(count);
        Chunks.For(count, (this, shape), static (first, end, state) => state.Item1.Prepare(state.shape, first, end));
        if (isSimple.Span.Contains(false))
            CoverTheRest();
        Samples.Sort();
    }

    /// <summary>Most triangles are small and flat enough to need only a sample at their centre.</summary>
    [MethodImpl(Hot)]
    private void Prepare(MeshShape shape, int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            Describe(i, shape.Triangles[3 * i], shape.Triangles[3 * i + 1], shape.Triangles[3 * i + 2]);
            ref var facet = ref Planes[i];
            var center = new Vector2(facet.Base + facet.ApexX, facet.ApexY) / 3;
            float radius = MathF.Sqrt(float.MaxNative(center.LengthSquared(), Vector2.DistanceSquared(center, new(facet.Base, 0))));
            isSimple[i] = radius <= SampleBins.LargestRadius && Height(i) <= MostBulge;
            Samples.Set(i, vertices.Positions[Bulges[i].A], facet.AxisX * center.X + facet.AxisY * center.Y, radius, isSimple[i] ? i : -1);
        }
    }

    [MethodImpl(Hot)]
    private void CoverTheRest()
    {
        double area = 0;
        for (int i = 0; i < count; i++)
            area += isSimple[i] ? 0 : Planes[i].Base * (double)Planes[i].ApexY / 2;
        GridLimits.CheckArea(band, area);
        for (int i = 0, original = count; i < count; i++)
        {
            if (i >= original || (!isSimple[i] && Height(i) <= MostBulge))
                Cover(i);
            else if (!isSimple[i])
                Split(i, (int)MathF.Sqrt(Height(i) / MostBulge) + 1);
        }
    }

    /// <summary>A bound on how far the surface is from a facet: ab + bc + ca is at most a third.</summary>
    [MethodImpl(Inline)]
    private float Height(int i)
    {
        var heights = Vector3.Abs(Bulges[i].Heights);
        return float.MaxNative(heights.X, float.MaxNative(heights.Y, heights.Z)) / 3;
    }

    [MethodImpl(Hot)]
    private void Describe(int i, int a, int b, int c)
    {
        var positions = vertices.Positions;
        Vector3 ab = (Vector3)(positions[b] - positions[a]), ac = (Vector3)(positions[c] - positions[a]), bc = ac - ab;
        if (bc.LengthSquared() > ab.LengthSquared() && bc.LengthSquared() >= ac.LengthSquared())
            (a, b, c, ab, ac) = (b, c, a, bc, -ab);
        else if (ac.LengthSquared() > ab.LengthSquared())
            (a, b, c, ab, ac) = (c, a, b, -ac, -bc);
        Vector3 normalA = vertices.Normal(a), normalB = vertices.Normal(b), normalC = vertices.Normal(c);
        var mean = normalA + normalB + normalC;
        float length = ab.Length();
        var axisX = length > Thinnest ? ab / length : Across(mean, Vector3.UnitX);
        float apexX = Vector3.Dot(ac, axisX), apexY = (ac - axisX * apexX).Length();
        var axisY = apexY > Thinnest * (1 + length / 100) ? (ac - axisX * apexX) / apexY : Across(axisX, mean);
        var normal = Vector3.Cross(axisX, axisY);
        if (Vector3.Dot(normal, mean) < 0)
            normal = -normal;
        (length, apexY) = (float.MaxNative(length, Thinnest), float.MaxNative(apexY, Thinnest));
        Planes[i] = new()
        {
            AxisX = axisX,
            AxisY = axisY,
            Normal = normal,
            Base = length,
            ApexX = apexX,
            ApexY = apexY,
            InverseSquareAC = 1 / (apexX * apexX + apexY * apexY),
            InverseSquareBC = 1 / ((apexX - length) * (apexX - length) + apexY * apexY),
        };
        var rise = Vector3.One / Vector3.MaxNative(Along(normal, normalA, normalB, normalC), new(0.7f));
        Bulges[i] = new()
        {
            Heights = new(vertices.Bend(a, b), vertices.Bend(b, c), vertices.Bend(c, a)),
            LeanX = Along(axisX, normalA, normalB, normalC) * rise,
            LeanY = Along(axisY, normalA, normalB, normalC) * rise,
            A = a,
            B = b,
            C = c,
        };
    }

    [MethodImpl(Inline)]
    private static Vector3 Along(Vector3 axis, Vector3 a, Vector3 b, Vector3 c) =>
        new(Vector3.Dot(axis, a), Vector3.Dot(axis, b), Vector3.Dot(axis, c));

    /// <summary>A unit vector at right angles to the first vector, and if it can be to the second.</summary>
    private static Vector3 Across(Vector3 first, Vector3 second)
    {
        var across = Vector3.Cross(second, first);
        if (across.LengthSquared() < 1e-4f)
            across = Vector3.Cross(Math.Abs(first.Y) < Math.Abs(first.X) ? Vector3.UnitY : Vector3.UnitX, first);
        return MeshShape.Unit(across);
    }

    /// <summary>Samples a large facet in strips across its base.</summary>
    [MethodImpl(Hot)]
    private void Cover(int i)
    {
        var facet = Planes[i];
        int strips = (int)MathF.Ceiling(facet.Base / StripWidth);
        float width = facet.Base / strips;
        for (int strip = 0; strip < strips; strip++)
        {
            float left = strip * width, x = Math.Clamp(facet.ApexX, left, left + width), across = Math.Max(x - left, left + width - x);
            float share = x < facet.ApexX ? x / facet.ApexX : x > facet.ApexX ? (facet.Base - x) / (facet.Base - facet.ApexX) : 1;
            float height = facet.ApexY * (share is >= 0 and <= 1 ? share : 1);
            int cells = Math.Max(1, (int)MathF.Ceiling(height / CellHeight));
            float radius = new Vector2(across, height / cells / 2).Length();
            for (int cell = 0; cell < cells; cell++)
                Samples.Add(vertices.Positions[Bulges[i].A], facet.AxisX * x + facet.AxisY * ((cell + 0.5f) * height / cells), radius, i);
        }
    }

    /// <summary>Appends parts² facets that lie on a curved one.</summary>
    [MethodImpl(Hot)]
    private void Split(int i, int parts)
    {
        var (bulge, rowStart) = (Bulges[i], vertices.Positions.Length);
        for (int row = 0; row <= parts; row++)
        {
            for (int column = 0; column <= row; column++)
                vertices.AddOn(bulge.A, bulge.B, bulge.C, new Vector3(parts - row, row - column, column) / parts);
        }
        facets.Grow(count + parts * parts);
        bulges.Grow(count + parts * parts);
        for (int row = 0; row < parts; rowStart += ++row)
        {
            for (int top = rowStart, below = rowStart + row + 1; top <= rowStart + row; top++, below++)
            {
                Describe(count++, top, below, below + 1);
                if (top < rowStart + row)
                    Describe(count++, top, below + 1, top + 1);
            }
        }
    }
}
