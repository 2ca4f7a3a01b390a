using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>One set of texture coordinates that the film carries.</summary>
/// <param name="Coordinates">
/// The attribute that holds u and v, or with three components a position, onto which the picture is projected from all sides.
/// </param>
/// <param name="Weight">The attribute that holds the set's weight. Sets that name none share what the others leave of 1.</param>
public sealed record TextureSet(string Coordinates, string? Weight = null);

/// <summary>Reads a picture at each pixel through carried texture coordinates, so that it stays sharper than the grid.</summary>
/// <param name="Sets">The sets of coordinates, usually two that reset in turn. Their colours are blended by weight.</param>
public sealed record TextureLook(IReadOnlyList<TextureSet> Sets) : Look
{
    /// <summary>The picture, which repeats; a coloured checker by default. It must not change after its first use.</summary>
    public Image? Image { get; init; }

    /// <summary>How often the picture repeats in one unit of the coordinates.</summary>
    public double Repeats { get; init; } = 1;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Fields =>
        [.. Sets.Select(set => set.Coordinates), .. Sets.Select(set => set.Weight).OfType<string>()];

    internal override Paint PaintFor(Mesh mesh, DetailFields? detail = null)
    {
        if (Sets.Count == 0)
            throw new InputException("A texture needs coordinates. Name a field that holds them.");
        var (coordinates, weights) = (new VertexField[Sets.Count], new VertexField[Sets.Count]);
        for (int set = 0; set < Sets.Count; set++)
        {
            coordinates[set] = VertexField.Find(mesh, Sets[set].Coordinates, detail, leastComponents: 2);
            weights[set] = Sets[set].Weight is { } weight ? VertexField.Find(mesh, weight, detail) : default;
        }
        var sides = Array.ConvertAll(coordinates, set => set.Components > 2 ? SharesOfAxes(mesh, set) : null);
        return new TexturePaint(MipMap.Of(Image), (float)Repeats, coordinates, weights, sides);
    }

    /// <summary>How squarely each vertex faces each axis, in the shape that the coordinates give the mesh.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector3[] SharesOfAxes(Mesh mesh, VertexField field)
    {
        var shares = new Vector3[mesh.Positions.Length];
        for (int first = 0; first < mesh.Triangles.Length; first += 3)
        {
            var corners = mesh.Triangles.AsSpan(first, 3);
            var a = PositionOf(field, corners[0]);
            var area = Vector3.Abs(Vector3.Cross(PositionOf(field, corners[1]) - a, PositionOf(field, corners[2]) - a));
            foreach (int vertex in corners)
                shares[vertex] += area;
        }
        foreach (ref var share in shares.AsSpan())
        {
            // An axis counts only while it is nearly as square as the best, which keeps the seams between them narrow.
            float best = Math.Max(share.X, Math.Max(share.Y, share.Z));
            share = best > 0 ? Vector3.Max(share / best - new Vector3(0.75f), Vector3.Zero) : Vector3.UnitZ;
            share /= Vector3.Sum(share);
        }
        return shares;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector3 PositionOf(in VertexField field, int vertex) =>
        new(field.At(vertex, 0), field.At(vertex, 1), field.Components > 2 ? field.At(vertex, 2) : 0);

    /// <summary>A set without a weight has a field of no components in <paramref name="weights"/>.</summary>
    private sealed class TexturePaint(
        MipMap texture, float repeats, VertexField[] coordinates, VertexField[] weights, Vector3[]?[] sides) : Paint
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Vector3 ColorAt(in SurfacePoint point, float cosine, ReadOnlySpan<float> detail = default)
        {
            var (left, unweighted) = (1f, 0);
            foreach (var weight in weights)
            {
                if (weight.Components > 0)
                    left -= weight.At(point, 0, detail);
                else
                    unweighted++;
            }
            var (sum, total) = (Vector3.Zero, 0f);
            for (int set = 0; set < coordinates.Length; set++)
            {
                float weight = weights[set].Components > 0 ? weights[set].At(point, 0, detail) : left / unweighted;
                // The floor keeps a colour where all weights are 0.
                sum += Math.Max(weight, 1e-6f) * Read(coordinates[set], sides[set], point, detail);
                total += Math.Max(weight, 1e-6f);
            }
            return Srgb.ToLinear(sum / total);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private Vector3 Read(in VertexField field, Vector3[]? axes, in SurfacePoint point, ReadOnlySpan<float> detail)
        {
            var a = repeats * PositionOf(field, point.A);
            Vector3 toB = repeats * PositionOf(field, point.B) - a, toC = repeats * PositionOf(field, point.C) - a;
            var at = detail.IsEmpty ? a + point.Weights.Y * toB + point.Weights.Z * toC : repeats * field.VectorAt(point, detail);
            float areaPerPixel = Vector3.Cross(toB, toC).Length() / (2 * point.Pixels);
            var shares = axes is null ? Vector3.UnitZ
                : axes[point.A] * point.Weights.X + axes[point.B] * point.Weights.Y + axes[point.C] * point.Weights.Z;
            return (shares.X > 0 ? shares.X * texture.Sample(new(-at.Z, at.Y), areaPerPixel) : default)
                + (shares.Y > 0 ? shares.Y * texture.Sample(new(at.X, -at.Z), areaPerPixel) : default)
                + (shares.Z > 0 ? shares.Z * texture.Sample(new(at.X, at.Y), areaPerPixel) : default);
        }
    }
}
