using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>
/// Anti-aliases a thin film's colours on vertices. Where fringes are narrower than a few triangles, each vertex catches another
/// one, and a line of fringes becomes a string of beads. Such a vertex gets the mean colour over the thicknesses around it
/// instead: a window about its own, as wide as the film rises there. A mean over its triangles would show their diagonals.
/// </summary>
internal static class FringeFilter
{
    // The window (1 - x²)² has a deviation of 0.38 of its radius. A radius of 1.5 times the rise from vertex to vertex leaves
    // a sixth of a fringe that is two vertices wide.
    private const float RadiusPerRise = 1.5f;

    // In nanometres. Blue light's fringes are 150 apart, so a window of this radius would change them by under a tenth.
    private const float IdleRadius = 25;
    private const float Step = 15;
    private const int MostSteps = 64;

    /// <param name="mesh">The mesh.</param>
    /// <param name="thickness">Each vertex's, in nanometres.</param>
    /// <param name="colorOf">A thickness's colour in linear light.</param>
    /// <param name="colors">Each vertex's own colour as three sRGB bytes, which are replaced where they alias.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Mesh mesh, float[] thickness, Func<float, Vector3> colorOf, byte[] colors)
    {
        var rises = SquaredRises(mesh, thickness);
        for (int vertex = 0; vertex < rises.Length; vertex++)
        {
            // The window grows from nothing, so that no line shows where it begins.
            float squaredRise = rises[vertex].X / rises[vertex].Y;
            float radius = MathF.Sqrt(RadiusPerRise * RadiusPerRise * squaredRise - IdleRadius * IdleRadius);
            if (!float.IsFinite(radius))
                continue;
            int steps = (int)Math.Min(3 + 2 * radius / Step, MostSteps);
            var sum = Vector4.Zero;
            for (int step = 0; step < steps; step++)
            {
                float x = (2 * step + 1f) / steps - 1;
                sum += (1 - x * x) * (1 - x * x) * new Vector4(colorOf(thickness[vertex] + radius * x), 1);
            }
            Srgb.Store(sum.AsVector3() / sum.W, colors, vertex);
        }
    }

    /// <summary>
    /// For each vertex, a weighted sum over its triangles of 2 · area · |gradient|², which on a square grid is the square of the
    /// rise along one step downhill; and in Y the sum of the weights. Those are the areas, since slivers have wild gradients.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector2[] SquaredRises(Mesh mesh, float[] thickness)
    {
        int[] corners = mesh.Triangles;
        var sums = new Vector2[thickness.Length];
        for (int first = 0; first < corners.Length; first += 3)
        {
            int a = corners[first], b = corners[first + 1], c = corners[first + 2];
            var toB = (Vector3)(mesh.Positions[b] - mesh.Positions[a]);
            var toC = (Vector3)(mesh.Positions[c] - mesh.Positions[a]);
            // The gradient, turned by a right angle and times twice the area.
            var turned = toB * (thickness[c] - thickness[a]) - toC * (thickness[b] - thickness[a]);
            var share = new Vector2(turned.LengthSquared(), Vector3.Cross(toB, toC).Length());
            sums[a] += share;
            sums[b] += share;
            sums[c] += share;
        }
        return sums;
    }
}
