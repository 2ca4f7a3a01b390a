namespace Crema.Rendering;

/// <summary>The unit squares of UV space that a layout fills. That at (u, v) has the number 1001 + u + 10 v.</summary>
internal static class UdimTiles
{
    public const int First = 1001, Last = 1999;

    private const int Columns = 10;

    /// <summary>How far UVs may reach over a tile's border, by rounding or a careless layout, and still belong to it.</summary>
    private const float Hair = 0.01f;

    /// <summary>The lowest corner of a tile.</summary>
    public static Vector2 CornerOf(int tile) => new((tile - First) % Columns, (tile - First) / Columns);

    /// <summary>The lowest corner of the unit square that holds the middle of the triangle that starts at a corner.</summary>
    public static Vector2 SquareOf(Vector2[] uvs, int first) =>
        Vector2.Round((uvs[first] + uvs[first + 1] + uvs[first + 2]) / 3, MidpointRounding.ToNegativeInfinity);

    /// <summary>The tiles in order; null if the UVs repeat a texture: they span tiles, or lie where no tile is.</summary>
    public static int[]? Of(Vector2[] uvs)
    {
        SortedSet<int> tiles = [];
        for (int first = 0; first + 2 < uvs.Length; first += 3)
        {
            var square = SquareOf(uvs, first);
            var low = Vector2.Min(uvs[first], Vector2.Min(uvs[first + 1], uvs[first + 2])) - square;
            var high = Vector2.Max(uvs[first], Vector2.Max(uvs[first + 1], uvs[first + 2])) - square;

            // A sliver along a border, or a face that was never unwrapped, does not fill a tile.
            float area = Math.Abs(Vector2.Cross(uvs[first + 1] - uvs[first], uvs[first + 2] - uvs[first]));
            if (!(area > 0) || Math.Min(high.X, high.Y) <= Hair || Math.Max(low.X, low.Y) >= 1 - Hair)
                continue;
            float tile = First + square.X + Columns * square.Y;
            if (Math.Min(low.X, low.Y) < -Hair || Math.Max(high.X, high.Y) > 1 + Hair
                || square.X is < 0 or >= Columns || tile is < First or > Last)
                return null;
            tiles.Add((int)tile);
        }
        return [.. tiles];
    }

    /// <summary>Whether parts may fall on each other in a single texture. The triangles over a seam add a little width.</summary>
    public static bool MayOverlapIfWrapped(Vector2[] uvs) => uvs.Length > 0
        && Vector2.GreaterThanAny(uvs.Aggregate(Vector2.MaxNumber) - uvs.Aggregate(Vector2.MinNumber), new(1.2f));
}
