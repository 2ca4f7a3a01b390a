using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>A picture in 8-bit sRGB.</summary>
public sealed class Image
{
    /// <summary>The most pixels along a side of any picture that is read, rendered or baked.</summary>
    public const int MaxSide = 16384;

    /// <summary>Creates a black picture.</summary>
    public Image(int width, int height)
    {
        CheckSize(width, height, "A picture");
        (Width, Height, Pixels) = (width, height, new byte[3 * width * height]);
    }

    /// <summary>The pixels in a row.</summary>
    public int Width { get; }

    /// <summary>The number of rows.</summary>
    public int Height { get; }

    /// <summary>Red, green and blue of each pixel, row after row from the top.</summary>
    public byte[] Pixels { get; }

    /// <summary>The sRGB colour of a pixel, from 0 to 1.</summary>
    public Vector3 this[int x, int y]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int at = 3 * (y * Width + x);
            return new Vector3(Pixels[at], Pixels[at + 1], Pixels[at + 2]) * (1f / 255);
        }
        set
        {
            int at = 3 * (y * Width + x);
            var scaled = Vector3.Clamp(value, Vector3.Zero, Vector3.One) * 255 + new Vector3(0.5f);
            (Pixels[at], Pixels[at + 1], Pixels[at + 2]) = ((byte)scaled.X, (byte)scaled.Y, (byte)scaled.Z);
        }
    }

    /// <summary>Reads a PNG, JPEG, BMP, TGA, GIF or PSD file. Transparent parts are laid over white.</summary>
    /// <exception cref="InputException">The file is missing, damaged, too large or of another kind.</exception>
    public static Image Load(string path) => ImageReader.Read(path);

    /// <summary>The sRGB colour at texture coordinates with v pointing up. The picture repeats in both directions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector3 Sample(Vector2 uv)
    {
        if (!float.IsFinite(uv.X + uv.Y))
            uv = default;
        float x = (uv.X - MathF.Floor(uv.X)) * Width - 0.5f, y = (MathF.Ceiling(uv.Y) - uv.Y) * Height - 0.5f;
        int left = (int)MathF.Floor(x), top = (int)MathF.Floor(y);
        (x, y) = (x - left, y - top);
        int right = left + 1 < Width ? left + 1 : 0, bottom = top + 1 < Height ? top + 1 : 0;
        (left, top) = (left < 0 ? Width - 1 : left, top < 0 ? Height - 1 : top);
        return Vector3.Lerp(
            Vector3.Lerp(this[left, top], this[right, top], x), Vector3.Lerp(this[left, bottom], this[right, bottom], x), y);
    }

    /// <summary>A copy of another size. Each new pixel is the mean, in linear light, of the old ones under it.</summary>
    public Image Resized(int width, int height)
    {
        var result = new Image(width, height);
        float stepX = (float)Width / width, stepY = (float)Height / height;
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
                Srgb.Store(MeanOver(x * stepX, y * stepY, (x + 1) * stepX, (y + 1) * stepY), result.Pixels, y * width + x);
        }
        return result;
    }

    internal static void CheckSize(int width, int height, string what)
    {
        if (width is < 1 or > MaxSide || height is < 1 or > MaxSide)
            throw new InputException($"{what} cannot be {width} by {height} pixels. Keep each side from 1 to {MaxSide}.");
    }

    internal void Paste(Image part, int left, int top)
    {
        for (int y = 0; y < part.Height; y++)
            part.Pixels.AsSpan(3 * y * part.Width, 3 * part.Width).CopyTo(Pixels.AsSpan(3 * ((top + y) * Width + left)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector3 MeanOver(float left, float top, float right, float bottom)
    {
        var sum = Vector3.Zero;
        for (int y = (int)top; y < Math.Min(bottom, Height); y++)
        {
            float rowShare = Math.Min(y + 1, bottom) - Math.Max(y, top);
            for (int x = (int)left; x < Math.Min(right, Width); x++)
                sum += rowShare * (Math.Min(x + 1, right) - Math.Max(x, left)) * Srgb.Load(Pixels, y * Width + x);
        }
        return sum / ((right - left) * (bottom - top));
    }
}
