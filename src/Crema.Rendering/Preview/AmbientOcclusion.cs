using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>
/// Darkens hollows, from the depth of the picture alone. Nearness is linear across a plane, so where the mean of two opposite
/// neighbours is nearer than the pixel between them, the surface is concave there.
/// </summary>
internal sealed class AmbientOcclusion
{
    private const int Pairs = 20;
    private const float Strength = 1.5f, ReachPerHeight = 0.045f;

    private readonly View view;
    private readonly int border, stride;
    private readonly float[] nearness, openness;
    private readonly int[] offsets = new int[Pairs];
    private readonly float[] slopePerDepth = new float[Pairs];

    public AmbientOcclusion(View view)
    {
        this.view = view;
        border = (int)(ReachPerHeight * view.Height) + 3;
        stride = view.Width + 2 * border + Vector<float>.Count;
        (nearness, openness) = (new float[stride * (view.Height + 2 * border)], new float[stride * view.Height]);
        for (int pair = 0; pair < Pairs; pair++)
        {
            // A golden-angle spiral covers all directions and distances evenly.
            float radius = 2 + (border - 3) * (pair + 0.5f) / Pairs;
            var (sine, cosine) = MathF.SinCos(pair * 2.39996f);
            offsets[pair] = (int)MathF.Round(radius * sine) * stride + (int)MathF.Round(radius * cosine);
            slopePerDepth[pair] = view.Focal / radius;
        }
    }

    /// <summary>The share of the surrounding light that reaches the nearest surface in a pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float OpennessAt(int x, int y) => openness[y * stride + x];

    public void Compute(VisibilityBuffer visible)
    {
        Workers.For(view.Height, (this, visible), static (y, s) => s.Item1.CopyRow(s.visible, y));
        Workers.For(view.Height, this, static (y, self) => self.ComputeRow(y));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CopyRow(VisibilityBuffer visible, int y)
    {
        var from = visible.Nearness.AsSpan(y * view.Width, view.Width);
        var to = nearness.AsSpan((y + border) * stride + border, view.Width);
        for (int x = 0; x < from.Length; x++)
        {
            var pairs = Vector128.MaxNative(from[x], Vector128.Shuffle(from[x], Vector128.Create(2, 3, 0, 1)));
            to[x] = float.MaxNative(pairs[0], pairs[1]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ComputeRow(int y)
    {
        for (int x = 0; x < view.Width; x += Vector<float>.Count)
        {
            int at = (y + border) * stride + border + x;
            var center = new Vector<float>(nearness, at);
            if (center == Vector<float>.Zero)
                continue;
            var (depth, hidden) = (Vector<float>.One / Vector.MaxNative(center, new(1e-9f)), Vector<float>.Zero);
            for (int pair = 0; pair < Pairs; pair++)
            {
                var mean = (new Vector<float>(nearness, at + offsets[pair]) + new Vector<float>(nearness, at - offsets[pair])) * 0.5f;
                var slope = Vector.MaxNative((mean - center) * depth * slopePerDepth[pair], Vector<float>.Zero);
                // This rises with the slope and falls again, so that what floats far in front leaves no halo.
                hidden += slope / (Vector<float>.One + slope * slope * 0.5f);
            }
            Vector.MaxNative(Vector<float>.One - hidden * (Strength / Pairs), new(0.25f)).CopyTo(openness, y * stride + x);
        }
    }
}
