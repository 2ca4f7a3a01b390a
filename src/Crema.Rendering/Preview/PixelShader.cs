using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;
using static Crema.Rendering.VisibilityBuffer;

namespace Crema.Rendering;

/// <summary>Colours a visibility buffer: one sample of each pixel first, then the other three where there is an edge.</summary>
internal sealed class PixelShader(
    View view, ViewMesh mesh, VisibilityBuffer visible, AmbientOcclusion occlusion, Studio studio, Backdrop backdrop)
{
    // The distance in sRGB bytes between neighbours that calls for more samples.
    private const int EdgeContrast = 32;

    private readonly byte[] draft = new byte[3 * view.Width * view.Height];
    private Vector4[]? filtered;

    /// <param name="paint">The paint.</param>
    /// <param name="colors">Its colour at each pixel, if a <see cref="PixelFilter"/> has found that.</param>
    public Image Shade(Paint paint, Vector4[]? colors)
    {
        filtered = colors;
        var image = new Image(view.Width, view.Height);
        Workers.For(view.Height, (this, paint), static (y, s) => s.Item1.DraftRow(s.paint, y));
        Workers.For(view.Height, (this, paint, image), static (y, s) => s.Item1.RefineRow(s.paint, y, s.image.Pixels));
        return image;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DraftRow(Paint paint, int y)
    {
        backdrop.DrawRow(visible, y, draft);
        var corners = visible.Corners.AsSpan(y * view.Width, view.Width);
        var samples = RowSamples.Take(Samples * view.Width);
        for (int x = 0; x < corners.Length; x++)
        {
            if (corners[x][0] != Nothing)
                Gather(samples, corners[x][0], x, y, 0);
        }
        studio.Light(samples, paint.IsReflection);
        for (int x = 0, next = 0; x < corners.Length; x++)
        {
            if (corners[x][0] != Nothing)
                Srgb.Store(ColorOf(samples, next++, paint, y * view.Width + x), draft, y * view.Width + x);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefineRow(Paint paint, int y, byte[] pixels)
    {
        int width = view.Width;
        int edgeCount = 0;
        int next = 0;
        draft.AsSpan(3 * y * width, 3 * width).CopyTo(pixels.AsSpan(3 * y * width));
        var corners = visible.Corners.AsSpan(y * width, width);
        var samples = RowSamples.Take(Samples * width);
        Span<short> edges = stackalloc short[width];
        for (int x = 0; x < width; x++)
        {
            int misses = Vector128.Count(corners[x], Nothing);
            if (misses == Samples || (misses == 0 && !HasContrast(x, y)))
                continue;
            edges[edgeCount++] = (short)x;
            for (int sample = 1; sample < Samples; sample++)
            {
                if (corners[x][sample] != Nothing)
                    Gather(samples, corners[x][sample], x, y, sample);
            }
        }
        studio.Light(samples, paint.IsReflection);
        foreach (int x in edges[..edgeCount])
        {
            var sum = Srgb.Load(draft, y * width + x);
            for (int sample = 1; sample < Samples; sample++)
                sum += corners[x][sample] == Nothing ? backdrop.At(x, y) : ColorOf(samples, next++, paint, y * width + x);
            Srgb.Store(sum / Samples, pixels, y * width + x);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasContrast(int x, int y)
    {
        int pixel = y * view.Width + x;
        return y > 0 && Differ(pixel, pixel - view.Width) || y + 1 < view.Height && Differ(pixel, pixel + view.Width)
            || x > 0 && Differ(pixel, pixel - 1) || x + 1 < view.Width && Differ(pixel, pixel + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Differ(int pixel, int other)
    {
        int red = draft[3 * pixel] - draft[3 * other];
        int green = draft[3 * pixel + 1] - draft[3 * other + 1];
        int blue = draft[3 * pixel + 2] - draft[3 * other + 2];
        return red * red + green * green + blue * blue > EdgeContrast * EdgeContrast;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector3 ColorOf(RowSamples samples, int i, Paint paint, int pixel) => Studio.Combine(samples, i,
        filtered is null ? paint.ColorAt(samples.Points[i], samples.Cosine[i]) : filtered[pixel].AsVector3(), paint.IsReflection);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(RowSamples samples, int first, int x, int y, int sample)
    {
        int i = samples.Count++;
        var ray = view.RayThrough(x + SampleX[sample], y + SampleY[sample]);
        var normal = mesh.NormalAt(samples.Points[i] = mesh.Intersect(first, ray));
        (samples.NormalX[i], samples.NormalY[i], samples.NormalZ[i]) = (normal.X, normal.Y, normal.Z);
        samples.RayX[i] = ray.X;
        samples.RayY[i] = ray.Y;
        samples.Openness[i] = occlusion.OpennessAt(x, y);
    }
}
