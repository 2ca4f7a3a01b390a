using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>One set of texture coordinates that the film carries.</summary>
/// <param name="Coordinates">The attribute whose first two components are u and v.</param>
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

    internal override Paint PaintFor(Mesh mesh)
    {
        if (Sets.Count == 0)
            throw new InputException("A texture needs coordinates. Name a field that holds them.");
        var (coordinates, weights) = (new VertexField[Sets.Count], new VertexField[Sets.Count]);
        for (int set = 0; set < Sets.Count; set++)
        {
            coordinates[set] = VertexField.Find(mesh, Sets[set].Coordinates, leastComponents: 2);
            weights[set] = Sets[set].Weight is { } weight ? VertexField.Find(mesh, weight) : default;
        }
        return new TexturePaint(MipMap.Of(Image), (float)Repeats, coordinates, weights);
    }

    /// <summary>A set without a weight has a field of no components in <paramref name="weights"/>.</summary>
    private sealed class TexturePaint(MipMap texture, float repeats, VertexField[] coordinates, VertexField[] weights) : Paint
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override Vector3 ColorAt(in SurfacePoint point, float cosine)
        {
            var (left, unweighted) = (1f, 0);
            foreach (var weight in weights)
                (left, unweighted) = weight.Components > 0 ? (left - weight.At(point, 0), unweighted) : (left, unweighted + 1);
            var (sum, total) = (Vector3.Zero, 0f);
            for (int set = 0; set < coordinates.Length; set++)
            {
                float weight = weights[set].Components > 0 ? weights[set].At(point, 0) : left / unweighted;
                // The floor keeps a colour where all weights are 0.
                sum += Math.Max(weight, 1e-6f) * Read(coordinates[set], point);
                total += Math.Max(weight, 1e-6f);
            }
            return Srgb.ToLinear(sum / total);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private Vector3 Read(in VertexField field, in SurfacePoint point)
        {
            var a = repeats * new Vector2(field.At(point.A, 0), field.At(point.A, 1));
            var toB = repeats * new Vector2(field.At(point.B, 0), field.At(point.B, 1)) - a;
            var toC = repeats * new Vector2(field.At(point.C, 0), field.At(point.C, 1)) - a;
            float areaPerPixel = Math.Abs(Vector2.Cross(toB, toC)) / (2 * point.Pixels);
            return texture.Sample(a + point.Weights.Y * toB + point.Weights.Z * toC, areaPerPixel);
        }
    }
}
