using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>The nearest triangle at four samples of each pixel. The four are tested at once, in one vector.</summary>
internal sealed class VisibilityBuffer
{
    public const int Samples = 4, Nothing = -1;

    // A strip of this many rows stays in the cache while its triangles are drawn, and belongs to one thread.
    private const int StripRows = 16;
    private const float SampleInset = 0.125f;

    private readonly View view;
    private readonly ViewMesh mesh;
    private readonly Buffer<int>[] strips;

    public VisibilityBuffer(View view, ViewMesh mesh)
    {
        (this.view, this.mesh) = (view, mesh);
        Nearness = GC.AllocateUninitializedArray<Vector128<float>>(view.Width * view.Height);
        Corners = GC.AllocateUninitializedArray<Vector128<int>>(view.Width * view.Height);
        strips = new Buffer<int>[(view.Height + StripRows - 1) / StripRows];
        for (int strip = 0; strip < strips.Length; strip++)
            strips[strip] = new();
    }

    /// <summary>Where the samples lie in a pixel: a rotated grid, which gives near-level edges four shades.</summary>
    public static Vector128<float> SampleX => Vector128.Create(0.375f, 0.875f, 0.625f, 0.125f);

    public static Vector128<float> SampleY => Vector128.Create(0.125f, 0.375f, 0.875f, 0.625f);

    /// <summary>1/z at each sample, and 0 where nothing is seen.</summary>
    public Vector128<float>[] Nearness { get; }

    /// <summary>The place of the seen triangle's first corner in the mesh's index list, or <see cref="Nothing"/>.</summary>
    public Vector128<int>[] Corners { get; }

    public void Rasterize()
    {
        SortIntoStrips();
        Workers.For(strips.Length, this, static (strip, self) => self.DrawStrip(strip));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortIntoStrips()
    {
        foreach (var strip in strips)
            strip.Clear();
        var projected = mesh.Projected.Span;
        var corners = mesh.Triangles;
        float lastRow = view.Height - 1;
        for (int first = 0; first + 2 < corners.Length; first += 3)
        {
            float a = projected[corners[first]].Y, b = projected[corners[first + 1]].Y, c = projected[corners[first + 2]].Y;
            float top = float.MinNative(a, float.MinNative(b, c)), bottom = float.MaxNative(a, float.MaxNative(b, c));
            if (float.IsNaN(a + b + c))
                (top, bottom) = (0, float.IsNaN(a) && float.IsNaN(b) && float.IsNaN(c) ? -1 : lastRow);
            if (bottom < 0 || top > view.Height)
                continue;
            int last = Truncate(float.MinNative(bottom, lastRow)) / StripRows;
            for (int strip = Truncate(float.MaxNative(top, 0)) / StripRows; strip <= last; strip++)
                strips[strip].Add(first);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DrawStrip(int strip)
    {
        int top = strip * StripRows, rows = Math.Min(StripRows, view.Height - top);
        Nearness.AsSpan(top * view.Width, rows * view.Width).Clear();
        Corners.AsSpan(top * view.Width, rows * view.Width).Fill(Vector128.Create(Nothing));
        var (low, high) = (Vector128.Create(0f, top, 0, 0), Vector128.Create((float)view.Width, top + rows, 0, 0));
        var projected = mesh.Projected.Span;
        var corners = mesh.Triangles;
        foreach (int first in strips[strip].Span)
        {
            Vector3 a = projected[corners[first]], b = projected[corners[first + 1]], c = projected[corners[first + 2]];
            if (float.IsNaN(a.Y + b.Y + c.Y))
                DrawClipped(first, low, high);
            else
                Draw(a, b, c, first, low, high);
        }
    }

    /// <summary>Draws the part of a triangle that lies beyond the near plane.</summary>
    private void DrawClipped(int first, Vector128<float> low, Vector128<float> high)
    {
        Span<Vector3> polygon = stackalloc Vector3[4];
        int count = 0;
        for (int corner = 0; corner < 3; corner++)
        {
            Vector3 from = mesh.Points[mesh.Triangles[first + corner]], to = mesh.Points[mesh.Triangles[first + (corner + 1) % 3]];
            if (!float.IsFinite(from.X + from.Y + from.Z))
                return;
            if (from.Z >= ViewMesh.NearPlane)
                polygon[count++] = view.Project(from);
            if (from.Z >= ViewMesh.NearPlane != to.Z >= ViewMesh.NearPlane)
                polygon[count++] = view.Project(Vector3.Lerp(from, to, (ViewMesh.NearPlane - from.Z) / (to.Z - from.Z)));
        }
        for (int corner = 2; corner < count; corner++)
            Draw(polygon[0], polygon[corner - 1], polygon[corner], first, low, high);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Draw(Vector3 a, Vector3 b, Vector3 c, int first, Vector128<float> low, Vector128<float> high)
    {
        var from = Vector128.Ceiling(
            Vector3.MinNative(a, Vector3.MinNative(b, c)).AsVector128Unsafe() - Vector128.Create(1 - SampleInset));
        var to = Vector3.MaxNative(a, Vector3.MaxNative(b, c)).AsVector128Unsafe() + Vector128.Create(1 - SampleInset);
        var start = Vector128.ConvertToInt32Native(Vector128.MinNative(Vector128.MaxNative(from, low), high));
        var end = Vector128.ConvertToInt32Native(Vector128.MinNative(Vector128.MaxNative(to, low), high));
        // Dividing by the signed area makes the weights positive inside, whichever way the triangle faces.
        var perArea = Vector128.Create(1 / ((b.X - a.X) * (c.Y - a.Y) - (b.Y - a.Y) * (c.X - a.X)));
        var (nearness, corners, width) = (Nearness, Corners, view.Width);
        for (int row = start[1]; row < end[1]; row++)
        {
            var y = SampleY + Vector128.Create((float)row);
            Vector128<float> ay = Vector128.Create(a.Y) - y, by = Vector128.Create(b.Y) - y, cy = Vector128.Create(c.Y) - y;
            for (int column = start[0]; column < end[0]; column++)
            {
                var x = SampleX + Vector128.Create((float)column);
                Vector128<float> ax = Vector128.Create(a.X) - x, bx = Vector128.Create(b.X) - x, cx = Vector128.Create(c.X) - x;
                // Two triangles compute the same products for the edge that they share, so no sample falls between them.
                var weightA = (bx * cy - by * cx) * perArea;
                var weightB = (cx * ay - cy * ax) * perArea;
                var weightC = (ax * by - ay * bx) * perArea;
                var near = Vector128.Create(a.Z) + weightB * (b.Z - a.Z) + weightC * (c.Z - a.Z);
                int pixel = row * width + column;
                var least = Vector128.MinNative(weightA, Vector128.MinNative(weightB, weightC));
                var isSeen = Vector128.GreaterThanOrEqual(least, Vector128<float>.Zero)
                    & Vector128.LessThan(weightA + weightB + weightC, Vector128.Create(2f))
                    & Vector128.GreaterThan(near, nearness[pixel]);
                nearness[pixel] = Vector128.ConditionalSelect(isSeen, near, nearness[pixel]);
                corners[pixel] = Vector128.ConditionalSelect(isSeen.AsInt32(), Vector128.Create(first), corners[pixel]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Truncate(float value) => float.ConvertToIntegerNative<int>(value);
}
