using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>Works out the facets and bulges of sixteen triangles at once. It must not move in memory.</summary>
internal unsafe struct FacetBatch
{
    // Below this height in voxels, a triangle's own normal is only rounding error.
    private const float Thinnest = 1e-3f;

    public FacetLanes Facet;
    public BulgeLanes Bulge;

    // Two squares of sixteen rows. Each triangle writes a record of four-float parts to both, and they are then transposed.
#pragma warning disable CS0649 // Filled by transposing.
    private Part toB, toC, inBlock, block;
    private Part normalA, normalB, normalC, corners;
#pragma warning restore CS0649

    /// <summary>Describes a number of triangles, at most sixteen. The last of them fills the lanes that are left.</summary>
    [MethodImpl(Inline)]
    public void Describe(MeshVertices vertices, ref int triangles, int count)
    {
        Read(vertices, ref triangles, count);
        TurnLongestFirst();
        SetAxes();
        SetBulge();
    }

    /// <summary>Puts a sample at each facet's centre.</summary>
    [MethodImpl(Hot)]
    public readonly void Center(ref SampleLanes samples, ref Lanes3 homes)
    {
        Lanes x = (Facet.Right - Facet.Left) * (1f / 3), y = Facet.Height * (1f / 3), far = Max(Facet.Left + x, Facet.Right - x);
        var apex = inBlock.Vector + toC.Vector;
        var point = apex.Plus(Facet.AxisX, x).Plus(Facet.AxisY, y + y);
        var blocks = new Lanes3(
            Vector512.Floor(point.X * 0.125f), Vector512.Floor(point.Y * 0.125f), Vector512.Floor(point.Z * 0.125f));
        samples.Point = point.Plus(blocks, All(-8));
        samples.Anchor = apex.Plus(blocks, All(-8));
        samples.Radius = Sqrt(Fma(far, far, y * y));
        homes = block.Vector + blocks;
    }

    [MethodImpl(Inline)] private static Vector256<double> Load(ref Vector3d at) => Unsafe.As<Vector3d, Vector256<double>>(ref at);

    /// <summary>A unit vector at right angles to the first vector, and if it can be to the second.</summary>
    [MethodImpl(Hot)]
    private static Lanes3 Across(in Lanes3 first, in Lanes3 second)
    {
        var isY = Less(Abs(first.Y), Abs(first.X));
        var across = second.Cross(first);
        var fallback = new Lanes3(Lanes.One & ~isY, Lanes.One & isY, Lanes.Zero).Cross(first);
        across = Lanes3.Choose(Less(across.Square(), All(1e-4f)), fallback, across);
        return Lanes3.Choose(Less(across.Square(), All(Tiny)), Lanes3.Of(Vector3.UnitZ), across.Unit());
    }

    /// <summary>As <see cref="MeshVertices.Bend"/>.</summary>
    [MethodImpl(Inline)]
    private static Lanes Bend(in Lanes3 from, in Lanes3 to, in Lanes3 edge) =>
        (to - from).Dot(edge) * 0.5f & Less(Lanes.Zero, from.Dot(to));

    [MethodImpl(Inline)]
    private static void Turn(Lanes* a, Lanes* b, Lanes* c, Lanes fromB, Lanes fromC)
    {
        Lanes oldA = *a, oldB = *b, oldC = *c;
        *a = Select(fromB, oldB, Select(fromC, oldC, oldA));
        *b = Select(fromB, oldC, Select(fromC, oldA, oldB));
        *c = Select(fromB, oldA, Select(fromC, oldB, oldC));
    }

    [MethodImpl(Hot)]
    private void Read(MeshVertices vertices, ref int triangles, int count)
    {
        Lanes* places = (Lanes*)Unsafe.AsPointer(ref toB), normals = (Lanes*)Unsafe.AsPointer(ref normalA);
        ref var positions = ref vertices.Positions[0];
        for (int lane = 0; lane < Width; lane++)
        {
            ref int triangle = ref Unsafe.Add(ref triangles, 3 * Math.Min(lane, count - 1));
            int a = triangle, b = Unsafe.Add(ref triangle, 1), c = Unsafe.Add(ref triangle, 2);
            Vector256<double> at = Load(ref Unsafe.Add(ref positions, a)), home = Vector256.Floor(at * 0.125);
            places[lane] = Vector512.Create(
                Vector256.Narrow(Load(ref Unsafe.Add(ref positions, b)) - at, Load(ref Unsafe.Add(ref positions, c)) - at),
                Vector256.Narrow(at - home * 8, home));
            normals[lane] = Vector512.Create(
                Vector256.Create(Vector128.LoadUnsafe(ref vertices.Normal(a).X), Vector128.LoadUnsafe(ref vertices.Normal(b).X)),
                Vector256.Create(Vector128.LoadUnsafe(ref vertices.Normal(c).X), Vector128.Create(a, b, c, 0).AsSingle()));
        }
        Transpose.Square(places);
        Transpose.Square(normals);
    }

    [MethodImpl(Hot)]
    private void TurnLongestFirst()
    {
        Lanes ab = toB.Vector.Square(), ac = toC.Vector.Square(), bc = (toC.Vector - toB.Vector).Square();
        Lanes fromB = Less(ab, bc) & ~Less(bc, ac), fromC = Less(ab, ac) & ~fromB;
        Lanes* places = (Lanes*)Unsafe.AsPointer(ref toB), normals = (Lanes*)Unsafe.AsPointer(ref normalA);
        for (int axis = 0; axis < 3; axis++, places++)
        {
            Lanes b = places[0], c = places[4], a = Select(fromB, b, c & fromC);
            places[0] = Select(fromB, c, b & ~fromC) - a;
            places[4] = Select(fromC, b, c & ~fromB) - a;
            places[8] += a;
            Turn(normals + axis, normals + 4 + axis, normals + 8 + axis, fromB, fromC);
        }
        Turn(normals + 12, normals + 13, normals + 14, fromB, fromC);
    }

    [MethodImpl(Hot)]
    private void SetAxes()
    {
        var mean = normalA.Vector + normalB.Vector + normalC.Vector;
        Lanes length = Sqrt(toB.Vector.Square()), isSound = Less(All(Thinnest), length);
        length = Max(length, All(Thinnest));
        Facet.InverseBase = Lanes.One / length;
        Facet.AxisX = toB.Vector * Facet.InverseBase;
        if (Bits(isSound) != 0xFFFF)
            Facet.AxisX = Lanes3.Choose(isSound, Facet.AxisX, Across(mean, Lanes3.Of(Vector3.UnitX)));
        var left = toC.Vector.Dot(Facet.AxisX);
        var rise = toC.Vector.Plus(Facet.AxisX, -left);
        var height = Max(Sqrt(rise.Square()), All(Thinnest));
        Facet.InverseHeight = Lanes.One / height;
        Facet.AxisY = rise * -Facet.InverseHeight;
        isSound = Less(Fma(length, All(Thinnest / 100), All(Thinnest)), height);
        if (Bits(isSound) != 0xFFFF)
            Facet.AxisY = Lanes3.Choose(isSound, Facet.AxisY, Across(Facet.AxisX, mean));
        var normal = Facet.AxisY.Cross(Facet.AxisX);
        Facet.Normal = normal * Select(Less(normal.Dot(mean), Lanes.Zero), -Lanes.One, Lanes.One);
        left = Min(Max(left, Lanes.Zero), length);
        Facet.Left = left;
        Facet.Right = length - left;
        Facet.Height = height;
        Facet.InverseSquareAC = Lanes.One / Fma(left, left, height * height);
        Facet.InverseSquareBC = Lanes.One / Fma(Facet.Right, Facet.Right, height * height);
    }

    [MethodImpl(Hot)]
    private void SetBulge()
    {
        Bulge.Heights = new(
            Bend(normalA.Vector, normalB.Vector, toB.Vector), Bend(normalB.Vector, normalC.Vector, toC.Vector - toB.Vector),
            Bend(normalA.Vector, normalC.Vector, toC.Vector));
        // ab + bc + ca is at most a third.
        Bulge.Most = Max(Abs(Bulge.Heights.X), Max(Abs(Bulge.Heights.Y), Abs(Bulge.Heights.Z))) * (1f / 3);
        for (int corner = 0; corner < 3; corner++)
        {
            ref var normal = ref Unsafe.Add(ref normalA, corner).Vector;
            var rise = Lanes.One / Max(normal.Dot(Facet.Normal), All(0.7f));
            ((Lanes*)Unsafe.AsPointer(ref Bulge.LeanX))[corner] = normal.Dot(Facet.AxisX) * rise;
            ((Lanes*)Unsafe.AsPointer(ref Bulge.LeanY))[corner] = normal.Dot(Facet.AxisY) * rise;
        }
        Unsafe.As<Vector512<int>, Lanes3>(ref Bulge.A) = corners.Vector;
    }

    private struct Part
    {
#pragma warning disable CS0649 // Filled by transposing.
        public Lanes3 Vector;
        public Lanes Unused;
#pragma warning restore CS0649
    }
}
