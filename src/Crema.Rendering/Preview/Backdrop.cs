using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>What is seen where the mesh is not: a pool of light that falls off to the corners, and the floor's shadow.</summary>
internal sealed class Backdrop(View view, Vector3 color, FloorShadow? floor)
{
    // It changes so slowly that one value serves this many pixels of a row.
    private const int Run = 2;

    /// <summary>The linear light at a pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector3 At(int x, int y)
    {
        var ray = view.RayThrough(x / Run * Run + Run / 2f, y + 0.5f);
        var offset = new Vector2(ray.X, ray.Y) * view.Focal / new Vector2(view.Width, view.Height) + new Vector2(0, 0.05f);
        float falloff = 1 + 2.2f * offset.LengthSquared();
        return color * ((floor?.LightAlong(ray) ?? 1) / (falloff * falloff));
    }

    /// <summary>Draws the pixels of a row whose first sample sees nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void DrawRow(VisibilityBuffer visible, int y, byte[] pixels)
    {
        var corners = visible.Corners.AsSpan(y * view.Width, view.Width);
        for (int x = 0; x < corners.Length; x++)
        {
            if (corners[x][0] != VisibilityBuffer.Nothing)
                continue;
            int pixel = y * view.Width + x;
            if (x % Run == 0 || corners[x - 1][0] != VisibilityBuffer.Nothing)
                Srgb.Store(At(x, y), pixels, pixel);
            else
                pixels.AsSpan(3 * pixel - 3, 3).CopyTo(pixels.AsSpan(3 * pixel, 3));
        }
    }
}
