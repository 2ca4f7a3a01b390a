using System.Collections;
using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>Finds the place on a mesh that each texel of a texture stands for.</summary>
internal sealed class UvLayout
{
    // Texels this near an island are sampled at its border, so that bilinear reads and tiny islands get their own values.
    private const float Reach = 1.5f;

    private readonly int width, height;

    // The lowest corner of the UDIM tile. Without one, coordinates outside the unit square wrap around, as they do when the
    // texture is read.
    private readonly Vector2? tile;

    public UvLayout(Vector2[] cornerUVs, int width, int height, int? tile = null)
    {
        (this.width, this.height) = (width, height);
        this.tile = tile is { } number ? UdimTiles.CornerOf(number) : null;
        var nearest = new Candidate[width * height];
        nearest.AsSpan().Fill(new(Reach, default));
        for (int first = 0; first + 2 < cornerUVs.Length; first += 3)
            Cover(cornerUVs, first, nearest);

        PlaceOfTexel = new int[nearest.Length];
        HasOwnPlace = new(nearest.Length);
        var places = new List<MeshPoint>();
        for (int texel = 0; texel < nearest.Length; texel++)
        {
            HasOwnPlace[texel] = nearest[texel].Distance < Reach;
            PlaceOfTexel[texel] = HasOwnPlace[texel] ? places.Count : -1;
            if (HasOwnPlace[texel])
                places.Add(nearest[texel].Place);
        }
        Places = [.. places];
        Pad();
    }

    public MeshPoint[] Places { get; }

    /// <summary>An index into <see cref="Places"/> for each texel, from the top row; -1 only if there are no places.</summary>
    public int[] PlaceOfTexel { get; }

    /// <summary>For each texel, whether it is on or next to an island, and not padding.</summary>
    public BitArray HasOwnPlace { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Cover(Vector2[] uvs, int first, Candidate[] nearest)
    {
        var square = UdimTiles.SquareOf(uvs, first);
        var origin = tile ?? square;
        Vector2 a = ToTexels(uvs[first] - origin), b = ToTexels(uvs[first + 1] - origin), c = ToTexels(uvs[first + 2] - origin);
        if (!float.IsFinite(Vector2.Sum(a + b + c)))
            return;
        var size = new Vector2(width, height);
        var beyond = tile is null ? size : Vector2.Zero;
        var from = Vector2.Clamp(Vector2.Min(a, Vector2.Min(b, c)) - new Vector2(Reach), -beyond, size + beyond);
        var to = Vector2.Min(Vector2.Max(a, Vector2.Max(b, c)) + new Vector2(Reach), size + beyond - Vector2.One);

        // A triangle of another tile takes only the texels that it overhangs.
        bool isOwn = origin == square;
        for (int y = (int)MathF.Ceiling(from.Y); y <= to.Y; y++)
        {
            for (int x = (int)MathF.Ceiling(from.X); x <= to.X; x++)
            {
                ref var best = ref nearest[(y + height) % height * width + (x + width) % width];
                if (best.Distance == 0)
                    continue;
                var center = new Vector2(x, y);
                var (weights, distance) = MeshPoint.ClosestToOrigin(new(a - center, 0), new(b - center, 0), new(c - center, 0));
                if (distance < best.Distance && (isOwn || distance == 0))
                    best = new(distance, new(first, weights));
            }
        }
    }

    /// <summary>Coordinates in which the centres of texels are whole numbers.</summary>
    private Vector2 ToTexels(Vector2 uv) => new(uv.X * width - 0.5f, (1 - uv.Y) * height - 0.5f);

    /// <summary>Spreads the islands' borders until no texel is left, so that no mip level mixes in a background.</summary>
    private void Pad()
    {
        var queue = new Queue<int>(PlaceOfTexel.Length);
        for (int texel = 0; texel < PlaceOfTexel.Length; texel++)
        {
            if (PlaceOfTexel[texel] >= 0)
                queue.Enqueue(texel);
        }
        while (queue.TryDequeue(out int texel))
        {
            int left = texel % width > 0 ? texel - 1 : -1, right = (texel + 1) % width > 0 ? texel + 1 : -1;
            foreach (int next in (ReadOnlySpan<int>)[left, right, texel - width, texel + width])
            {
                if (next < 0 || next >= PlaceOfTexel.Length || PlaceOfTexel[next] >= 0)
                    continue;
                PlaceOfTexel[next] = PlaceOfTexel[texel];
                queue.Enqueue(next);
            }
        }
    }

    private readonly record struct Candidate(float Distance, MeshPoint Place);
}
