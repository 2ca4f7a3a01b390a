using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>A picture at ever halved sizes, so that a texture much finer than the pixels does not sparkle.</summary>
internal sealed class MipMap
{
    private static readonly ConditionalWeakTable<Image, MipMap> Known = [];
    private static readonly Lazy<Image> Checker = new(MakeChecker);

    private readonly List<Image> levels;

    private MipMap(Image image)
    {
        levels = [image];
        while (image.Width > 1 || image.Height > 1)
            levels.Add(image = image.Resized((image.Width + 1) / 2, (image.Height + 1) / 2));
    }

    public static MipMap Of(Image? image) => Known.GetValue(image ?? Checker.Value, picture => new(picture));

    /// <summary>The sRGB colour for a pixel that covers this much of the unit square.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector3 Sample(Vector2 uv, float areaPerPixel)
    {
        // Half a level sharper than the pixel, because pixels with much contrast get four samples.
        float texels = areaPerPixel * levels[0].Width * levels[0].Height / 2;
        if (!(texels > 1))
            return levels[0].Sample(uv);
        float level = MathF.Log2(texels) / 2;
        if (level >= levels.Count - 1)
            return levels[^1].Sample(uv);
        return Vector3.Lerp(levels[(int)level].Sample(uv), levels[(int)level + 1].Sample(uv), level - (int)level);
    }

    private static Image MakeChecker()
    {
        const int Squares = 8, Side = 32;
        ReadOnlySpan<int> inks = [0x16425B, 0x1F8A8C, 0xE9A23B, 0xD1495B];
        var image = new Image(Squares * Side, Squares * Side);
        for (int y = 0; y < image.Height; y++)
        {
            for (int x = 0; x < image.Width; x++)
            {
                var (column, row) = (x / Side, y / Side);
                image[x, y] = Srgb.FromHex((column + row) % 2 == 0 ? 0xF3EDE0 : inks[(column / 2 + row / 2) % inks.Length]);
            }
        }
        return image;
    }
}
