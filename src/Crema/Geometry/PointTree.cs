using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>A cost, never negative, that is added to a point's squared distance when the nearest is sought.</summary>
internal interface IPointPenalty
{
    double Of(int point);
}

/// <summary>
/// A k-d tree (Bentley 1975). Each range of its points has the median on its longest axis in the middle, so it needs no nodes.
/// </summary>
internal sealed class PointTree
{
    private const int LeafSize = 12;

    private readonly (Vector3 Position, int Index)[] points;
    private readonly byte[] axes;
    private readonly Vector3d origin;

    [MethodImpl(Hot)]
    public PointTree(Vector3d[] positions)
    {
        var bounds = Box.Around(positions);
        origin = bounds.Center;
        points = new (Vector3, int)[positions.Length];
        axes = new byte[positions.Length];
        for (int i = 0; i < positions.Length; i++)
            points[i] = ((Vector3)(positions[i] - origin), i);
        Split(0, points.Length, (Vector3)bounds.Size / -2, (Vector3)bounds.Size / 2);
    }

    /// <summary>The nearest point, or -1 if there is none.</summary>
    public int Nearest(Vector3d place) => Nearest(place, default(NoPenalty), double.PositiveInfinity);

    /// <summary>The point of least squared distance plus penalty, or -1 if none costs less than the limit.</summary>
    public int Nearest<TPenalty>(Vector3d place, in TPenalty penalty, double costLimit) where TPenalty : struct, IPointPenalty
    {
        (int Index, double Cost) best = (-1, costLimit);
        Search(0, points.Length, (Vector3)(place - origin), default, penalty, ref best);
        return best.Index;
    }

    /// <summary>
    /// The gap leads along each axis from the range's cell to the place, so no point in it costs less than gap².
    /// </summary>
    [MethodImpl(Hot)]
    private void Search<TPenalty>(int first, int end, Vector3 place, Vector3 gap, in TPenalty penalty,
        ref (int, double Cost) best)
        where TPenalty : struct, IPointPenalty
    {
        int middle = (first + end) / 2;
        bool isLeaf = end - first <= LeafSize;
        foreach (var (position, index) in isLeaf ? points.AsSpan(first..end) : points.AsSpan(middle, 1))
        {
            float square = Vector3.DistanceSquared(position, place);
            if (square < best.Cost && square + penalty.Of(index) is var cost && cost < best.Cost)
                best = (index, cost);
        }
        if (isLeaf)
            return;
        float side = On(axes[middle], ref place) - On(axes[middle], ref points[middle].Position);
        Search(side < 0 ? first : middle + 1, side < 0 ? middle : end, place, gap, penalty, ref best);
        gap[axes[middle]] = side;
        if (gap.LengthSquared() < best.Cost)
            Search(side < 0 ? middle + 1 : first, side < 0 ? end : middle, place, gap, penalty, ref best);
    }

    [MethodImpl(Hot)]
    private void Split(int first, int end, Vector3 low, Vector3 high)
    {
        if (end - first <= LeafSize)
            return;
        var size = high - low;
        int middle = (first + end) / 2;
        int axis = size.X >= size.Y && size.X >= size.Z ? 0 : size.Y >= size.Z ? 1 : 2;
        SelectMedian(first, end - 1, middle, axis);
        axes[middle] = (byte)axis;
        Split(first, middle, low, high.WithElement(axis, points[middle].Position[axis]));
        Split(middle + 1, end, low.WithElement(axis, points[middle].Position[axis]), high);
    }

    /// <summary>Quickselect. Its partition has no branches on the points, which a processor could not predict.</summary>
    [MethodImpl(Hot)]
    private void SelectMedian(int low, int high, int middle, int axis)
    {
        var all = points.AsSpan();
        while (low < high)
        {
            float pivot = On(axis, ref all[middle].Position);
            int equals = Partition(all[..(high + 1)], low, axis, pivot);
            // Nothing sorts above NaN or infinity, and going on would take one point at a time.
            if (middle >= equals && !(pivot < float.PositiveInfinity))
                return;
            if (middle < equals)
                high = equals - 1;
            else
                low = Math.Max(equals + 1, Partition(all[..(high + 1)], equals, axis, MathF.BitIncrement(pivot)));
            if (middle < low)
                return;
        }
    }

    /// <summary>
    /// Moves the points below a limit to the front of those from the first on, and returns the place after them.
    /// </summary>
    [MethodImpl(Inline)]
    private static int Partition(Span<(Vector3 Position, int Index)> points, int first, int axis, float limit)
    {
        var whole = MemoryMarshal.CreateSpan(ref Unsafe.As<(Vector3, int), Vector4>(ref points[0]), points.Length);
        for (int i = first; i < whole.Length; i++)
        {
            int isBelow = On(axis, ref points[i].Position) < limit ? 1 : 0;
            (whole[i], whole[first]) = (whole[first], whole[i]);
            first += isBelow;
        }
        return first;
    }

    [MethodImpl(Inline)] private static float On(int axis, ref Vector3 point) => Unsafe.Add(ref point.X, axis);

    private readonly struct NoPenalty : IPointPenalty
    {
        public double Of(int point) => 0;
    }
}
