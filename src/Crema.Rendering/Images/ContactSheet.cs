namespace Crema.Rendering;

/// <summary>Lays pictures out in a grid, each above its label.</summary>
public static class ContactSheet
{
    private const int Gap = 8, LineHeight = 19, MaxWidth = 4096, MaxTileWidth = 640;

    /// <summary>Makes the sheet. A label may have several lines, and a missing picture leaves its place empty.</summary>
    /// <param name="tiles">The pictures, row after row. They are scaled down to fit.</param>
    /// <param name="columns">Pictures in a row; by default as many as make the grid about square.</param>
    public static Image Compose(IReadOnlyList<(Image? Picture, string Label)> tiles, int? columns = null)
    {
        ArgumentOutOfRangeException.ThrowIfZero(tiles.Count);
        int across = Math.Clamp(columns ?? (int)Math.Ceiling(Math.Sqrt(tiles.Count)), 1, tiles.Count);
        int down = (tiles.Count + across - 1) / across;
        var first = tiles.Select(tile => tile.Picture).FirstOrDefault(picture => picture is not null) ?? new Image(320, 180);
        int width = Math.Min(first.Width, Math.Clamp(MaxWidth / across - Gap, 64, MaxTileWidth));
        int height = Math.Max(1, first.Height * width / first.Width);
        int pitch = height + tiles.Max(tile => tile.Label.Split('\n').Length) * LineHeight + 2 * Gap;

        var sheet = new Image(across * (width + Gap) + Gap, down * pitch + Gap);
        sheet.Pixels.AsSpan().Fill(20);
        var lettering = new Lettering(11, new(0.9f));
        for (int i = 0; i < tiles.Count; i++)
        {
            int left = Gap + i % across * (width + Gap), top = Gap + i / across * pitch;
            if (tiles[i].Picture is { } picture)
                PasteCentred(sheet, picture, left, top, width, height);
            int baseline = top + height;
            foreach (string line in tiles[i].Label.Split('\n'))
                lettering.FittedTo(line, width).Draw(sheet, line, left + width / 2f, baseline += LineHeight, alignment: 0.5f);
        }
        return sheet;
    }

    private static void PasteCentred(Image sheet, Image picture, int left, int top, int width, int height)
    {
        double scale = Math.Min((double)width / picture.Width, (double)height / picture.Height);
        var fitted = picture.Resized(
            Math.Max(1, (int)Math.Round(picture.Width * scale)), Math.Max(1, (int)Math.Round(picture.Height * scale)));
        sheet.Paste(fitted, left + (width - fitted.Width) / 2, top + (height - fitted.Height) / 2);
    }
}
