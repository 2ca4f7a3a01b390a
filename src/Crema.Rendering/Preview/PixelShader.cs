using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>Colours a visibility buffer: one sample of each pixel first, then the other three where there is an edge.</summary>
internal sealed class PixelShader(
    View view, ViewMesh mesh, VisibilityBuffer visible, AmbientOcclusion occlusion, FloorShadow? floor, PreviewSettings settings)
{
    // The distance in sRGB bytes between neighbours that calls for more samples.
    private const int EdgeContrast = 28;

    private readonly Studio studio = new(settings.Camera);
    private readonly Vector3 background = Srgb.ToLinear(settings.Background);
    private readonly Matrix4x4 viewToWorld = TurnOf(settings.Camera);
    private readonly byte[] draft = new byte[3 * view.Width * view.Height];

    public Image Shade(Paint paint)
    {
        var image = new Image(view.Width, view.Height);
        Workers.For(view.Height, (this, paint), static (y, s) => s.Item1.DraftRow(s.paint, y));
        Workers.For(view.Height, (this, paint, image), static (y, s) => s.Item1.RefineRow(s.paint, y, s.image.Pixels));
        return image;
    }

    private static Matrix4x4 TurnOf(Camera camera)
    {
        var (right, top, forward) = camera.Axes();
        return Matrix4x4.Create(
            new Vector4((Vector3)right, 0), new Vector4((Vector3)top, 0), new Vector4((Vector3)forward, 0), Vector4.UnitW);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DraftRow(Paint paint, int y)
    {
        var corners = visible.Corners.AsSpan(y * view.Width, view.Width);
        for (int x = 0; x < corners.Length; x++)
        {
            int first = corners[x][0];
            Srgb.Store(first == VisibilityBuffer.Nothing ? Backdrop(x, y) : Surface(paint, first, x, y, 0), draft, y * view.Width + x);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RefineRow(Paint paint, int y, byte[] pixels)
    {
        int width = view.Width, above = y > 0 ? -width : 0, below = y + 1 < view.Height ? width : 0;
        draft.AsSpan(3 * y * width, 3 * width).CopyTo(pixels.AsSpan(3 * y * width));
        var corners = visible.Corners.AsSpan(y * width, width);
        for (int x = 0; x < corners.Length; x++)
        {
            var seen = corners[x];
            int pixel = y * width + x;
            if (seen == Vector128.Create(VisibilityBuffer.Nothing))
                continue;
            if (!Vector128.EqualsAny(seen, Vector128.Create(VisibilityBuffer.Nothing))
                && !Differ(pixel, pixel + below) && !Differ(pixel, pixel + above)
                && !Differ(pixel, x > 0 ? pixel - 1 : pixel) && !Differ(pixel, x + 1 < width ? pixel + 1 : pixel))
                continue;
            var sum = Srgb.Load(draft, pixel);
            for (int sample = 1; sample < VisibilityBuffer.Samples; sample++)
                sum += seen[sample] == VisibilityBuffer.Nothing ? Backdrop(x, y) : Surface(paint, seen[sample], x, y, sample);
            Srgb.Store(sum / VisibilityBuffer.Samples, pixels, pixel);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Differ(int pixel, int other)
    {
        int red = draft[3 * pixel] - draft[3 * other], green = draft[3 * pixel + 1] - draft[3 * other + 1];
        int blue = draft[3 * pixel + 2] - draft[3 * other + 2];
        return red * red + green * green + blue * blue > EdgeContrast * EdgeContrast;
    }

    /// <summary>A pool of light behind the subject that falls off to the corners.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector3 Backdrop(int x, int y)
    {
        var offset = new Vector2(x, y) / new Vector2(view.Width, view.Height) - new Vector2(0.5f, 0.55f);
        float falloff = 1 + 2.2f * offset.LengthSquared();
        return background * ((floor?.LightAlong(view.RayThrough(x + 0.5f, y + 0.5f)) ?? 1) / (falloff * falloff));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector3 Surface(Paint paint, int first, int x, int y, int sample)
    {
        int a = mesh.Triangles[first], b = mesh.Triangles[first + 1], c = mesh.Triangles[first + 2];
        var ray = view.RayThrough(x + VisibilityBuffer.SampleX[sample], y + VisibilityBuffer.SampleY[sample]);
        var (weights, pixels) = Intersect(ray, mesh.Points[a], mesh.Points[b], mesh.Points[c]);

        var sight = Vector3.Normalize(Vector3.TransformNormal(ray, viewToWorld));
        Vector3 normalA = mesh.Normals[a], normalB = mesh.Normals[b], normalC = mesh.Normals[c];
        // Normals of either sign shade alike. The small pull to the eye stands in for a normal that is missing.
        var normal = Vector3.Normalize(normalA * weights.X + normalB * float.CopySign(weights.Y, Vector3.Dot(normalA, normalB))
            + normalC * float.CopySign(weights.Z, Vector3.Dot(normalA, normalC)) - sight * 1e-6f);
        float facing = -Vector3.Dot(normal, sight), cosine = MathF.Abs(facing);
        normal *= float.CopySign(1, facing);

        var color = paint.ColorAt(new(a, b, c, weights, cosine, pixels));
        var mirrored = sight + 2 * cosine * normal;
        return paint.IsReflection
            ? studio.LightFilm(color, normal, mirrored, cosine, occlusion.OpennessAt(x, y))
            : studio.LightPaint(color, normal, mirrored, cosine, occlusion.OpennessAt(x, y));
    }

    /// <summary>The barycentric coordinates of a ray from the eye, and the triangle's area in pixels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (Vector3 Weights, float Pixels) Intersect(Vector3 ray, Vector3 a, Vector3 b, Vector3 c)
    {
        // Sheared so that the ray is the z axis, each weight is the area of the opposite edge with the origin.
        var depths = new Vector3(a.Z, b.Z, c.Z);
        Vector3 xs = new Vector3(a.X, b.X, c.X) - ray.X * depths, ys = new Vector3(a.Y, b.Y, c.Y) - ray.Y * depths;
        var areas = Vector3.Abs(Vector3.Cross(xs, ys)) + new Vector3(1e-30f);
        float total = Vector3.Sum(areas), pixelsPerUnit = view.Focal / a.Z;
        return (areas / total, total / 2 * pixelsPerUnit * pixelsPerUnit);
    }
}
