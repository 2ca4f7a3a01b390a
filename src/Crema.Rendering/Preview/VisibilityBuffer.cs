using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>The nearest triangle at four samples of each pixel.</summary>
internal sealed class VisibilityBuffer
{
    public const int Samples = 4;
    public const int Nothing = -1;

    // A strip of this many rows stays in the cache while its triangles are drawn, and belongs to one thread.
    private const int StripRows = 16;

    // 1/z at each sample of the strip that a thread is drawing.
    [ThreadStatic] private static Buffer<Vector128<float>>? stripNearness;

    private readonly View view;
    private readonly ViewMesh mesh;
    private readonly Buffer<int>[] strips;

    public VisibilityBuffer(View view, ViewMesh mesh)
    {
        this.view = view;
        this.mesh = mesh;
        Depth = new(view.Width, view.Height);
        Corners = GC.AllocateUninitializedArray<Vector128<int>>(view.Width * view.Height);
        strips = new Buffer<int>[(view.Height + StripRows - 1) / StripRows];
        for (int strip = 0; strip < strips.Length; strip++)
            strips[strip] = new();
    }

    /// <summary>Where the samples lie in a pixel: a rotated grid, which gives near-level edges four shades.</summary>
    public static Vector128<float> SampleX => Vector128.Create(0.375f, 0.875f, 0.625f, 0.125f);

    public static Vector128<float> SampleY => Vector128.Create(0.125f, 0.375f, 0.875f, 0.625f);

    public DepthMap Depth { get; }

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
            float top = float.MinNative(a, float.MinNative(b, c));
            float bottom = float.MaxNative(a, float.MaxNative(b, c));
            if (float.IsNaN(a + b + c))
            {
                top = 0;
                bottom = float.IsNaN(a) && float.IsNaN(b) && float.IsNaN(c) ? -1 : lastRow;
            }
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
        int top = strip * StripRows;
        int rows = Math.Min(StripRows, view.Height - top);
        var nearness = (stripNearness ??= new()).Resize(rows * view.Width);
        var target = new StripRasterizer(nearness, Corners.AsSpan(top * view.Width, rows * view.Width), view.Width, top);
        var projected = mesh.Projected.Span;
        var corners = mesh.Triangles;
        foreach (int first in strips[strip].Span)
        {
            Vector3 a = projected[corners[first]], b = projected[corners[first + 1]], c = projected[corners[first + 2]];
            if (float.IsNaN(a.Y + b.Y + c.Y))
                DrawClipped(target, first);
            else
                target.Draw(a, b, c, first);
        }
        target.CopyNearnessTo(Depth);
    }

    /// <summary>Draws the part of a triangle that lies beyond the near plane.</summary>
    private void DrawClipped(in StripRasterizer target, int first)
    {
        Span<Vector3> polygon = stackalloc Vector3[4];
        int count = 0;
        for (int corner = 0; corner < 3; corner++)
        {
            var from = mesh.Points[mesh.Triangles[first + corner]];
            var to = mesh.Points[mesh.Triangles[first + (corner + 1) % 3]];
            if (!float.IsFinite(from.X + from.Y + from.Z))
                return;
            if (from.Z >= ViewMesh.NearPlane)
                polygon[count++] = view.Project(from);
            if (from.Z >= ViewMesh.NearPlane != to.Z >= ViewMesh.NearPlane)
                polygon[count++] = view.Project(Vector3.Lerp(from, to, (ViewMesh.NearPlane - from.Z) / (to.Z - from.Z)));
        }
        for (int corner = 2; corner < count; corner++)
            target.Draw(polygon[0], polygon[corner - 1], polygon[corner], first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Truncate(float value) => float.ConvertToIntegerNative<int>(value);
}
