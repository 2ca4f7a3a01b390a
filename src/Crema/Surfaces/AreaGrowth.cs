using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>How the area around each vertex of a mesh changes with the motion of its material.</summary>
internal static class AreaGrowth
{
    private const int BlurPasses = 4;
    private const int BalancePasses = 10;

    /// <summary>The logarithm of the most by which an area counts as changed in a frame.</summary>
    private const float MaxLogChange = 2;

    /// <summary>The most by which the balance may change the growth, as a multiple of the growth's own size nearby.</summary>
    private const float MaxBalance = 2;

    /// <summary>
    /// The logarithm of the factor by which the area has grown since the earlier mesh. It is that of the smooth motion, balanced
    /// so that the vertices together claim each part of the earlier mesh once, as they would not where a splash tears or merges.
    /// The balance is held to the size of the growth, so a rigid drop gets no noise from it, and an even inflow stays one.
    /// </summary>
    [MethodImpl(Hot)]
    public static float[] Between(FrameMesh earlier, FrameMesh mesh, BackTrace trace)
    {
        var growth = LogRatio(mesh, trace.Motion, 1);
        // For each earlier vertex: X is the area that is claimed of it, Y that times |growth|, and W its own area.
        var claims = Array.ConvertAll(earlier.VectorAreas, area => new Vector4(0, 0, 0, area.W));
        for (int vertex = 0; vertex < growth.Length; vertex++)
        {
            float claim = mesh.VectorAreas[vertex].W * MathF.Exp(-growth[vertex]);
            if (trace.Feet[vertex].IsFound)
                trace.Feet[vertex].Spread(new(claim, claim * MathF.Abs(growth[vertex]), 0, 0), claims);
        }
        var balances = Array.ConvertAll(earlier.Graph.Blur(claims, BalancePasses), claim => claim is { X: > 0, W: > 0 }
            ? new Vector3(
                Math.Clamp(MathF.Log(claim.X / claim.W), -MaxBalance * claim.Y / claim.X, MaxBalance * claim.Y / claim.X))
            : default);
        for (int vertex = 0; vertex < growth.Length; vertex++)
        {
            if (trace.Feet[vertex].IsFound)
                growth[vertex] = Math.Clamp(growth[vertex] + trace.Feet[vertex].Blend(balances).X, -MaxLogChange, MaxLogChange);
        }
        return growth;
    }

    /// <summary>Whether the cap holds a quarter of the area. Below that it is taming the tears and merges of a splash.</summary>
    [MethodImpl(Hot)]
    public static bool IsMuchCapped(FrameMesh mesh, float[] growth)
    {
        var areas = mesh.VectorAreas;
        double capped = 0;
        double total = 0;
        for (int vertex = 0; vertex < growth.Length; vertex++)
        {
            total += areas[vertex].W;
            capped += MathF.Abs(growth[vertex]) >= MaxLogChange ? areas[vertex].W : 0;
        }
        return capped > total / 4;
    }

    /// <summary>The surface divergence of the velocities, per second.</summary>
    public static float[] Rate(FrameMesh mesh, Vector3[] velocities, float fps)
    {
        float seconds = 0.01f / fps;
        return Array.ConvertAll(LogRatio(mesh, velocities, seconds), change => change / seconds);
    }

    /// <summary>The areas are blurred before they are divided, so that slivers count for little and the total is kept.</summary>
    [MethodImpl(Hot)]
    private static float[] LogRatio(FrameMesh mesh, Vector3[] motion, float multiple)
    {
        var areas = mesh.VectorAreasBefore(motion, multiple);
        for (int vertex = 0; vertex < areas.Length; vertex++)
            areas[vertex].X = mesh.VectorAreas[vertex].W;
        return Array.ConvertAll(mesh.Graph.Blur(areas, BlurPasses),
            area => area is { X: > 0, W: > 0 } ? Math.Clamp(MathF.Log(area.X / area.W), -MaxLogChange, MaxLogChange) : 0);
    }
}
