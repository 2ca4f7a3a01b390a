using System.Runtime.CompilerServices;
using Crema.Threading;

namespace Crema.Rendering;

/// <summary>
/// Darkens hollows, from the depth of the picture alone. Nearness is linear across a plane, so where the mean of two opposite
/// neighbours is nearer than the pixel between them, the surface is concave there.
/// </summary>
internal sealed class AmbientOcclusion
{
    private const int Pairs = 20;
    private const float Strength = 1.5f;

    private readonly View view;
    private readonly DepthMap depthMap;
    private readonly float[] openness;
    private readonly int[] offsets = new int[Pairs];
    private readonly float[] slopePerDepth = new float[Pairs];

    public AmbientOcclusion(View view, DepthMap depthMap)
    {
        (this.view, this.depthMap, openness) = (view, depthMap, new float[depthMap.Stride * view.Height]);
        for (int pair = 0; pair < Pairs; pair++)
        {
            // A golden-angle spiral covers all directions and distances evenly.
            float radius = 2 + (depthMap.Border - 3) * (pair + 0.5f) / Pairs;
            var (sine, cosine) = MathF.SinCos(pair * 2.39996f);
            offsets[pair] = (int)MathF.Round(radius * sine) * depthMap.Stride + (int)MathF.Round(radius * cosine);
            slopePerDepth[pair] = view.Focal / radius;
        }
    }

    /// <summary>The share of the surrounding light that reaches the nearest surface in a pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float OpennessAt(int x, int y) => openness[y * depthMap.Stride + x];

    public void Compute() => Workers.For(view.Height, this, static (y, self) => self.ComputeRow(y));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ComputeRow(int y)
    {
        var nearness = depthMap.Nearness;
        for (int x = 0; x < view.Width; x += Vector<float>.Count)
        {
            int at = depthMap.IndexOf(x, y);
            var center = new Vector<float>(nearness, at);
            if (center == Vector<float>.Zero)
                continue;
            var (depth, hidden) = (Vector<float>.One / Vector.MaxNative(center, new(1e-9f)), Vector<float>.Zero);
            for (int pair = 0; pair < Pairs; pair++)
            {
                Vector<float> one = new(nearness, at + offsets[pair]), other = new(nearness, at - offsets[pair]);
                var slope = Vector.MaxNative(((one + other) * 0.5f - center) * depth * slopePerDepth[pair], default);
                // This rises with the slope and falls again, so that what floats far in front leaves no halo.
                hidden += slope / (Vector<float>.One + slope * slope * 0.5f);
            }
            var open = Vector.MaxNative(Vector<float>.One - hidden * (Strength / Pairs), new(0.25f));
            open.CopyTo(openness, y * depthMap.Stride + x);
        }
    }
}
