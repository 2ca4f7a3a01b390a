namespace Crema.Surfaces;

/// <summary>How the area around each vertex of a skin changes with the motion of its material.</summary>
internal static class AreaGrowth
{
    private const int BlurPasses = 4;

    /// <summary>The logarithm of the most by which an area counts as changed in a frame.</summary>
    private const float MaxLogChange = 2;

    /// <summary>The logarithm of the factor by which the area has grown since the earlier skin.</summary>
    public static float[] Between(Skin earlier, Skin skin, BackTrace trace) => earlier.Count > 0 ? LogRatio(skin, trace.Motion, 1) : [];

    /// <summary>The surface divergence of the velocities, per second.</summary>
    public static float[] Rate(Skin skin, Vector3[] velocities, float fps)
    {
        float seconds = 0.01f / fps;
        return Array.ConvertAll(LogRatio(skin, velocities, seconds), change => change / seconds);
    }

    /// <summary>The areas are blurred before they are divided, so that slivers count for little and the total is kept.</summary>
    private static float[] LogRatio(Skin skin, Vector3[] motion, float multiple)
    {
        var (now, before) = (skin.SumAround(skin.Crosses(motion, 0)), skin.SumAround(skin.Crosses(motion, multiple)));
        for (int vertex = 0; vertex < now.Length; vertex++)
            now[vertex].X = before[vertex].W;
        return Array.ConvertAll(skin.Graph.Blur(now, BlurPasses),
            areas => areas is { W: > 0, X: > 0 } ? Math.Clamp(MathF.Log(areas.W / areas.X), -MaxLogChange, MaxLogChange) : 0);
    }
}
