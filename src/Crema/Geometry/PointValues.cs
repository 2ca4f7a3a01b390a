namespace Crema.Geometry;

/// <summary>A named attribute: the same number of values for each vertex, particle or voxel.</summary>
/// <param name="Name">The name, as the file or the scene spells it.</param>
/// <param name="Components">How many values each point has: 1 for a scalar, 3 for a vector or a colour.</param>
/// <param name="Values">The values, point after point.</param>
public sealed record PointValues(string Name, int Components, float[] Values)
{
    /// <summary>The values of some of the points.</summary>
    internal PointValues At(int[] points)
    {
        var values = new float[points.Length * Components];
        for (int i = 0; i < points.Length; i++)
            Values.AsSpan(points[i] * Components, Components).CopyTo(values.AsSpan(i * Components));
        return this with { Values = values };
    }

    /// <summary>The name by which formulas and files know one component: <c>NAME</c>, or <c>NAME.x</c> and so on.</summary>
    internal static string ComponentName(string name, int component, int components) =>
        components == 1 ? name : components <= 4 ? $"{name}.{"xyzw"[component]}" : $"{name}.{component}";
}
