using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Crema.Rendering;

/// <summary>Draws triangles into some rows of a visibility buffer. A pixel's four samples are one vector.</summary>
internal readonly ref struct StripRasterizer
{
    // How far the outermost samples lie inside a pixel.
    private const float SampleInset = 0.125f;

    private readonly Span<Vector128<float>> nearness;
    private readonly Span<Vector128<int>> corners;
    private readonly Vector128<float> low, high;
    private readonly int width, top;

    /// <summary>Clears the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public StripRasterizer(Span<Vector128<float>> nearness, Span<Vector128<int>> corners, int width, int top)
    {
        this.nearness = nearness;
        this.corners = corners;
        this.width = width;
        this.top = top;
        (low, high) = (Vector128.Create(0f, top, 0, 0), Vector128.Create((float)width, top + corners.Length / width, 0, 0));
        nearness.Clear();
        foreach (ref var pixel in corners)
            pixel = Vector128.Create(VisibilityBuffer.Nothing);
    }

    /// <summary>Draws a triangle whose corners are pixel coordinates with nearness.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(Vector3 a, Vector3 b, Vector3 c, int first)
    {
        var from = Vector128.Ceiling(
            Vector3.MinNative(a, Vector3.MinNative(b, c)).AsVector128Unsafe() - Vector128.Create(1 - SampleInset));
        var to = Vector3.MaxNative(a, Vector3.MaxNative(b, c)).AsVector128Unsafe() + Vector128.Create(1 - SampleInset);
        var start = Vector128.ConvertToInt32Native(Vector128.MinNative(Vector128.MaxNative(from, low), high));
        var end = Vector128.ConvertToInt32Native(Vector128.MinNative(Vector128.MaxNative(to, low), high));
        // Dividing by the signed area makes the weights positive inside, whichever way the triangle faces.
        var perArea = Vector128.Create(1 / ((b.X - a.X) * (c.Y - a.Y) - (b.Y - a.Y) * (c.X - a.X)));
        for (int row = start[1]; row < end[1]; row++)
        {
            var y = VisibilityBuffer.SampleY + Vector128.Create((float)row);
            Vector128<float> ay = Vector128.Create(a.Y) - y, by = Vector128.Create(b.Y) - y, cy = Vector128.Create(c.Y) - y;
            for (int column = start[0]; column < end[0]; column++)
            {
                var x = VisibilityBuffer.SampleX + Vector128.Create((float)column);
                Vector128<float> ax = Vector128.Create(a.X) - x, bx = Vector128.Create(b.X) - x, cx = Vector128.Create(c.X) - x;
                // Two triangles compute the same products for the edge that they share, so no sample falls between them.
                var weightA = (bx * cy - by * cx) * perArea;
                var weightB = (cx * ay - cy * ax) * perArea;
                var weightC = (ax * by - ay * bx) * perArea;
                var near = Vector128.Create(a.Z) + weightB * (b.Z - a.Z) + weightC * (c.Z - a.Z);
                int pixel = (row - top) * width + column;
                var least = Vector128.MinNative(weightA, Vector128.MinNative(weightB, weightC));
                var isSeen = Vector128.GreaterThanOrEqual(least, Vector128<float>.Zero)
                    & Vector128.LessThan(weightA + weightB + weightC, Vector128.Create(2f))
                    & Vector128.GreaterThan(near, nearness[pixel]);
                nearness[pixel] = Vector128.ConditionalSelect(isSeen, near, nearness[pixel]);
                corners[pixel] = Vector128.ConditionalSelect(isSeen.AsInt32(), Vector128.Create(first), corners[pixel]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyNearnessTo(DepthMap map)
    {
        for (int row = 0; row < nearness.Length / width; row++)
        {
            var from = nearness.Slice(row * width, width);
            var to = map.Nearness.AsSpan(map.IndexOf(0, top + row), width);
            for (int x = 0; x < from.Length; x++)
            {
                var pairs = Vector128.MaxNative(from[x], Vector128.Shuffle(from[x], Vector128.Create(2, 3, 0, 1)));
                to[x] = float.MaxNative(pairs[0], pairs[1]);
            }
        }
    }
}
