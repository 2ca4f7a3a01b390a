using System.Runtime.CompilerServices;
using Crema.Vectors;

namespace Crema.Rendering;

/// <summary>
/// Screen-space ambient occlusion: darkens hollows, from the depth of the picture alone. Nearness is linear across a plane, so
/// where the mean of two opposite neighbours is nearer than the pixel between them, the surface is concave there.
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
        this.view = view;
        this.depthMap = depthMap;
        openness = new float[depthMap.Stride * view.Height];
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

    public void Compute() => Simd.For(view.Height, new RowJob(this));

    [MethodImpl(Simd.Hot)]
    private void ComputeRow<V>(int y) where V : unmanaged, ILanes<V>
    {
        var nearness = depthMap.Nearness;
        for (int x = 0; x < view.Width; x += V.Count)
        {
            int at = depthMap.IndexOf(x, y);
            V center = nearness.At<V>(at);
            if (V.Bits(center > default(V)) == 0)
                continue;
            V depth = 1 / V.Max(center, 1e-9f);
            V hidden = default;
            for (int pair = 0; pair < Pairs; pair++)
            {
                V mean = (nearness.At<V>(at + offsets[pair]) + nearness.At<V>(at - offsets[pair])) * 0.5f;
                V slope = V.Max((mean - center) * depth * slopePerDepth[pair], default);
                // This rises with the slope and falls again, so that what floats far in front leaves no halo.
                hidden += slope / (1 + slope * slope * 0.5f);
            }
            openness.At<V>(y * depthMap.Stride + x) = V.Max(1 - hidden * (Strength / Pairs), 0.25f);
        }
    }

    private readonly struct RowJob(AmbientOcclusion occlusion) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => occlusion.ComputeRow<V>(item);
    }
}
