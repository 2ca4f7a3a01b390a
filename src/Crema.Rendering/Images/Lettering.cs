using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>Draws anti-aliased lines of text.</summary>
/// <param name="CapHeight">The height of a capital in pixels.</param>
/// <param name="Color">The ink, in sRGB.</param>
internal readonly record struct Lettering(float CapHeight, Vector3 Color)
{
    private float Scale => CapHeight / StrokeFont.CapHeight;

    public float WidthOf(string text)
    {
        float units = 0;
        foreach (char character in text)
            units += StrokeFont.Of(character).Width + StrokeFont.Spacing;
        return Math.Max(0, units - StrokeFont.Spacing) * Scale;
    }

    /// <summary>The same lettering, made smaller if the text would be wider than this.</summary>
    public Lettering FittedTo(string text, float width) =>
        this with { CapHeight = CapHeight * Math.Min(1, width / WidthOf(text)) };

    /// <summary>Draws text that starts at x for an alignment of 0, is centred on it for 0.5 and ends there for 1.</summary>
    public void Draw(Image image, string text, float x, float baseline, float alignment = 0)
    {
        x -= alignment * WidthOf(text);
        foreach (char character in text)
        {
            var glyph = StrokeFont.Of(character);
            DrawGlyph(image, glyph, new(x, MathF.Round(baseline) - 0.5f + StrokeFont.Baseline * Scale));
            x += (glyph.Width + StrokeFont.Spacing) * Scale;
        }
    }

    private void DrawGlyph(Image image, StrokeFont.Glyph glyph, Vector2 origin)
    {
        const float Top = 14, HalfStroke = 0.62f;
        float reach = HalfStroke * Scale + 0.5f;
        int left = Math.Max(0, (int)(origin.X - reach)), right = (int)(origin.X + glyph.Width * Scale + reach);
        int top = Math.Max(0, (int)(origin.Y - Top * Scale - reach)), bottom = (int)(origin.Y + reach);
        for (int y = top; y <= Math.Min(bottom, image.Height - 1); y++)
        {
            for (int x = left; x <= Math.Min(right, image.Width - 1); x++)
            {
                var point = new Vector2(x + 0.5f - origin.X, origin.Y - y - 0.5f) / Scale;
                float coverage = reach - DistanceTo(glyph.Ends, point) * Scale;
                if (coverage > 0)
                    image[x, y] = Vector3.Lerp(image[x, y], Color, Math.Min(1, coverage));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float DistanceTo(Vector2[] ends, Vector2 point)
    {
        float nearest = float.MaxValue;
        for (int i = 0; i < ends.Length; i += 2)
        {
            var (along, offset) = (ends[i + 1] - ends[i], point - ends[i]);
            // A segment of no length is a dot, which is drawn bolder than a stroke.
            nearest = Math.Min(nearest, along == default
                ? offset.LengthSquared() / 2.5f
                : (offset - Math.Clamp(Vector2.Dot(offset, along) / along.LengthSquared(), 0, 1) * along).LengthSquared());
        }
        return MathF.Sqrt(nearest);
    }
}
