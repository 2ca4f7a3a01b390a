using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// Turns sixteen triangles at once into what closest-point queries need: a <see cref="Facet"/>, a <see cref="PhongPatch"/> and a
/// sample. Those types give the equations and references. It must not move in memory.
/// </summary>
/// <remarks>
/// The corners are read into a structure of arrays, and rotated so that AB is the longest edge. Gram-Schmidt on AB and AC then
/// gives the frame. Any triangle gets a finite frame: one without length or height takes its missing axes from its normals.
/// </remarks>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct TriangleSetup
{
    // The least base and height, in voxels. Below it, a triangle's own direction is only rounding error.
    private const float Thinnest = 1e-3f;

    // A height is a difference of vectors as long as the base, so its error grows with that: this is some 80 roundings.
    private const float ThinnestPerLength = Thinnest / 100;

    // cos 45°. A vertex normal counts as rising at least so steeply from its facet, so that following it goes no great way.
    private const float LeastRise = 0.7f;

    public FacetLanes Facet;
    public PhongPatchLanes Patch;

#pragma warning disable CS0649 // Filled by transposing.
    // Sixteen rows: B - A, C - A, A from the corner of its block, and that block.
    private PaddedRows toB, toC, inBlock, block;

    // Sixteen more: the vertex normals, and the vertices' numbers as integers' bits.
    private PaddedRows normalA, normalB, normalC, corners;
#pragma warning restore CS0649

    /// <summary>Sets up a number of triangles, at most sixteen. The last of them fills the lanes that are left.</summary>
    [MethodImpl(Inline)]
    public void Run<V>(MeshVertices vertices, ref int triangles, int count) where V : unmanaged, ILanes<V>
    {
        Read<V>(vertices, ref triangles, count);
        for (nint lane = 0; lane < Width; lane += V.Count)
            RotateLongestFirst<V>(lane);
        for (nint lane = 0; lane < Width; lane += V.Count)
            SetAxes<V>(lane);
        for (nint lane = 0; lane < Width; lane += V.Count)
        {
            SetNormal<V>(lane);
            SetEdgeHeights<V>(lane);
            SetLeans<V>(lane);
        }
        Patch.Vertices = corners.Rows;
    }

    /// <summary>Puts a sample at each facet's centroid, and gives the block that it lies in.</summary>
    [MethodImpl(Hot)]
    public void SampleCentroids<V>(nint lane, ref SampleLanes samples, ref CacheLine3 blocks) where V : unmanaged, ILanes<V>
    {
        // The centroid is (x, 2y). The corner farthest from it faces the shortest edge, so it is A or B, which are y higher.
        V left = Facet.Left.Part<V>(lane);
        V right = Facet.Right.Part<V>(lane);
        V x = (right - left) * (1f / 3);
        V y = Facet.Height.Part<V>(lane) * (1f / 3);
        V farthestX = V.Max(left + x, right - x);
        samples.Radius.Part<V>(lane) = V.Sqrt(V.Fma(farthestX, farthestX, y * y));
        var c = inBlock.Rows.Load<V>(lane) + toC.Rows.Load<V>(lane);
        var centroid = c.Plus(Facet.AxisX.Load<V>(lane), x).Plus(Facet.AxisY.Load<V>(lane), y + y);
        // The centroid can lie in another block than A, this many blocks of 8 voxels away.
        var steps = new Lanes3<V>(V.Floor(centroid.X * 0.125f), V.Floor(centroid.Y * 0.125f), V.Floor(centroid.Z * 0.125f));
        samples.Point.Store(lane, centroid.Plus(steps, -8));
        samples.Origin.Store(lane, c.Plus(steps, -8));
        blocks.Store(lane, block.Rows.Load<V>(lane) + steps);
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Read<V>(MeshVertices vertices, ref int triangles, int count) where V : unmanaged, ILanes<V>
    {
        // The results' room is free until they are worked out.
        var places = (CacheLine*)Unsafe.AsPointer(ref Facet);
        var normals = (CacheLine*)Unsafe.AsPointer(ref Patch);
        ref var positions = ref vertices.Positions[0];
        for (int lane = 0; lane < Width; lane++)
        {
            ref int triangle = ref Unsafe.Add(ref triangles, 3 * Math.Min(lane, count - 1));
            int a = triangle;
            int b = Unsafe.Add(ref triangle, 1);
            int c = Unsafe.Add(ref triangle, 2);
            WritePlaces(ref Unsafe.Add(ref positions, a), ref Unsafe.Add(ref positions, b), ref Unsafe.Add(ref positions, c),
                (float*)(places + lane));
            var quads = (Vector128<float>*)(normals + lane);
            quads[0] = Vector128.LoadUnsafe(ref vertices.Normal(a).X);
            quads[1] = Vector128.LoadUnsafe(ref vertices.Normal(b).X);
            quads[2] = Vector128.LoadUnsafe(ref vertices.Normal(c).X);
            quads[3] = Vector128.Create(a, b, c, 0).AsSingle();
        }
        Transpose.Square<V>(places, (CacheLine*)Unsafe.AsPointer(ref toB));
        Transpose.Square<V>(normals, (CacheLine*)Unsafe.AsPointer(ref normalA));
    }

    /// <summary>
    /// Writes one lane of the first sixteen rows. The differences are taken in double precision, so that they are as exact far
    /// from the grid's origin as near it. Each position is read as four numbers, of which the last is ignored.
    /// </summary>
    [MethodImpl(Inline)]
    private static void WritePlaces(ref Vector3d a, ref Vector3d b, ref Vector3d c, float* to)
    {
        if (Vector256.IsHardwareAccelerated)
        {
            var at = Whole(ref a);
            var home = Vector256.Floor(at * 0.125);
            Vector256.Narrow(Whole(ref b) - at, Whole(ref c) - at).Store(to);
            Vector256.Narrow(at - home * 8, home).Store(to + 8);
            return;
        }
        Vector128<double> xy = Half(ref a, 0), z = Half(ref a, 2);
        Vector128<double> homeXY = Vector128.Floor(xy * 0.125), homeZ = Vector128.Floor(z * 0.125);
        Vector128.Narrow(Half(ref b, 0) - xy, Half(ref b, 2) - z).Store(to);
        Vector128.Narrow(Half(ref c, 0) - xy, Half(ref c, 2) - z).Store(to + 4);
        Vector128.Narrow(xy - homeXY * 8, z - homeZ * 8).Store(to + 8);
        Vector128.Narrow(homeXY, homeZ).Store(to + 12);
    }

    [MethodImpl(Inline)]
    private static Vector256<double> Whole(ref Vector3d at) => Unsafe.As<Vector3d, Vector256<double>>(ref at);

    [MethodImpl(Inline)]
    private static Vector128<double> Half(ref Vector3d at, nuint first) =>
        Vector128.LoadUnsafe(ref Unsafe.As<Vector3d, double>(ref at), first);

    /// <summary>Renames the corners in turn, which keeps their winding, so that AB is the longest edge.</summary>
    [MethodImpl(Hot)]
    private void RotateLongestFirst<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        Lanes3<V> b = toB.Rows.Load<V>(lane), c = toC.Rows.Load<V>(lane);
        V ab = b.Square(), ac = c.Square(), bc = (c - b).Square();
        // The old corner that becomes A. It is then taken from the other two, which count from A.
        V startsAtB = (ab < bc) & ~(bc < ac);
        V startsAtC = (ab < ac) & ~startsAtB;
        for (nint axis = 0; axis < 3; axis++)
        {
            V oldB = toB[axis].Part<V>(lane), oldC = toC[axis].Part<V>(lane);
            V newA = V.Select(startsAtB, oldB, oldC & startsAtC);
            toB[axis].Part<V>(lane) = V.Select(startsAtB, oldC, oldB & ~startsAtC) - newA;
            toC[axis].Part<V>(lane) = V.Select(startsAtC, oldB, oldC & ~startsAtB) - newA;
            inBlock[axis].Part<V>(lane) += newA;
            Rotate(ref normalA[axis], ref normalB[axis], ref normalC[axis], lane, startsAtB, startsAtC);
        }
        Rotate(ref corners.Rows.X, ref corners.Rows.Y, ref corners.Rows.Z, lane, startsAtB, startsAtC);
    }

    [MethodImpl(Inline)]
    private static void Rotate<V>(ref CacheLine a, ref CacheLine b, ref CacheLine c, nint lane, V startsAtB, V startsAtC)
        where V : unmanaged, ILanes<V>
    {
        V oldA = a.Part<V>(lane), oldB = b.Part<V>(lane), oldC = c.Part<V>(lane);
        a.Part<V>(lane) = V.Select(startsAtB, oldB, V.Select(startsAtC, oldC, oldA));
        b.Part<V>(lane) = V.Select(startsAtB, oldC, V.Select(startsAtC, oldA, oldB));
        c.Part<V>(lane) = V.Select(startsAtB, oldA, V.Select(startsAtC, oldB, oldC));
    }

    /// <summary>The x axis runs from A to B, and the y axis from C to that edge.</summary>
    [MethodImpl(Hot)]
    private void SetAxes<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        var b = toB.Rows.Load<V>(lane);
        V length = V.Sqrt(b.Square());
        V hasLength = length > Thinnest;
        length = V.Max(length, Thinnest);
        Facet.AxisX.Store(lane, b * (Facet.InverseBase.Part<V>(lane) = 1 / length));
        if (V.Bits(hasLength) != (1 << V.Count) - 1)
            InventAxisX(lane, hasLength);
        var axisX = Facet.AxisX.Load<V>(lane);
        var c = toC.Rows.Load<V>(lane);
        // C - A is left · x - height · y.
        V left = c.Dot(axisX);
        var rise = c.Plus(axisX, -left);
        V height = Facet.Height.Part<V>(lane) = V.Max(V.Sqrt(rise.Square()), Thinnest);
        Facet.AxisY.Store(lane, rise * -(Facet.InverseHeight.Part<V>(lane) = 1 / height));
        V hasHeight = height > V.Fma(length, ThinnestPerLength, Thinnest);
        if (V.Bits(hasHeight) != (1 << V.Count) - 1)
            InventAxisY(lane, hasHeight);
        left = Facet.Left.Part<V>(lane) = V.Min(V.Max(left, default), length);
        V right = Facet.Right.Part<V>(lane) = length - left;
        Facet.InverseSquareAC.Part<V>(lane) = 1 / V.Fma(left, left, height * height);
        Facet.InverseSquareBC.Part<V>(lane) = 1 / V.Fma(right, right, height * height);
    }

    [MethodImpl(Hot)]
    private void InventAxisX<V>(nint lane, V isKept) where V : unmanaged, ILanes<V> => Facet.AxisX.Store(lane,
        Lanes3<V>.Select(isKept, Facet.AxisX.Load<V>(lane), Perpendicular(SumOfNormals<V>(lane), Vector3.UnitX)));

    [MethodImpl(Hot)]
    private void InventAxisY<V>(nint lane, V isKept) where V : unmanaged, ILanes<V> => Facet.AxisY.Store(lane,
        Lanes3<V>.Select(isKept, Facet.AxisY.Load<V>(lane), Perpendicular(Facet.AxisX.Load<V>(lane), SumOfNormals<V>(lane))));

    /// <summary>A unit vector at right angles to the first vector, and to the second unless they are nearly parallel.</summary>
    [MethodImpl(Hot)]
    private static Lanes3<V> Perpendicular<V>(Lanes3<V> first, Lanes3<V> second) where V : unmanaged, ILanes<V>
    {
        // The cross product is rounding noise below a length of 0.01. The fallback crosses with an axis instead.
        // Of the x and y axes, the one with the smaller share in the first vector is at least 45° from it.
        V isY = V.Abs(first.Y) < V.Abs(first.X);
        var fallback = new Lanes3<V>(1 & ~isY, 1 & isY, default).Cross(first);
        var across = second.Cross(first);
        across = Lanes3<V>.Select(across.Square() < 1e-4f, fallback, across);
        return Lanes3<V>.Select(across.Square() < Tiny, Vector3.UnitZ, across.Unit());
    }

    [MethodImpl(Inline)]
    private Lanes3<V> SumOfNormals<V>(nint lane) where V : unmanaged, ILanes<V> =>
        normalA.Rows.Load<V>(lane) + normalB.Rows.Load<V>(lane) + normalC.Rows.Load<V>(lane);

    /// <summary>A facet faces the side that its vertex normals do, whatever its winding.</summary>
    [MethodImpl(Hot)]
    private void SetNormal<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        var normal = Facet.AxisY.Load<V>(lane).Cross(Facet.AxisX.Load<V>(lane));
        Facet.Normal.Store(lane, normal * V.Select(normal.Dot(SumOfNormals<V>(lane)) < default(V), -1, 1));
    }

    [MethodImpl(Hot)]
    private void SetEdgeHeights<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        Lanes3<V> atA = normalA.Rows.Load<V>(lane), atB = normalB.Rows.Load<V>(lane), atC = normalC.Rows.Load<V>(lane);
        Lanes3<V> b = toB.Rows.Load<V>(lane), c = toC.Rows.Load<V>(lane);
        V ab = Patch.EdgeHeights.X.Part<V>(lane) = EdgeHeight(atA, atB, b);
        V bc = Patch.EdgeHeights.Y.Part<V>(lane) = EdgeHeight(atB, atC, c - b);
        V ca = Patch.EdgeHeights.Z.Part<V>(lane) = EdgeHeight(atA, atC, c);
        Patch.MaxHeight.Part<V>(lane) = V.Max(V.Abs(ab), V.Max(V.Abs(bc), V.Abs(ca))) * (1f / 3);
    }

    /// <summary>k of <see cref="PhongPatch"/>, from the normals at an edge's ends.</summary>
    [MethodImpl(Inline)]
    private static V EdgeHeight<V>(Lanes3<V> from, Lanes3<V> to, Lanes3<V> edge) where V : unmanaged, ILanes<V> =>
        (to - from).Dot(edge) * 0.5f & from.Dot(to) > default(V);

    [MethodImpl(Hot)]
    private void SetLeans<V>(nint lane) where V : unmanaged, ILanes<V>
    {
        for (int corner = 0; corner < 3; corner++)
        {
            var normal = Unsafe.Add(ref normalA, corner).Rows.Load<V>(lane);
            V perRise = 1 / V.Max(normal.Dot(Facet.Normal.Load<V>(lane)), LeastRise);
            Unsafe.Add(ref Patch.LeanX.X, corner).Part<V>(lane) = normal.Dot(Facet.AxisX.Load<V>(lane)) * perRise;
            Unsafe.Add(ref Patch.LeanY.X, corner).Part<V>(lane) = normal.Dot(Facet.AxisY.Load<V>(lane)) * perRise;
        }
    }

    /// <summary>The rows of x, y and z, and one that is unused: the transpose of sixteen quads.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 4 * 64)]
    private struct PaddedRows
    {
        public CacheLine3 Rows;

        [System.Diagnostics.CodeAnalysis.UnscopedRef]
        public ref CacheLine this[nint axis] { [MethodImpl(Inline)] get => ref Unsafe.Add(ref Rows.X, axis); }
    }
}
