using System.Globalization;

namespace Crema.Rendering;

/// <summary>The bar in a picture's lower right corner that says which colour stands for which value.</summary>
internal sealed record Legend(string Title, ColorMap Map, double Min, double Max)
{
    public void Draw(Image image, Lettering lettering)
    {
        float unit = lettering.CapHeight;
        int right = (int)(image.Width - 2 * unit), left = (int)(right - 15 * unit);
        int bottom = (int)(image.Height - 3.2f * unit), top = (int)(bottom - 0.8f * unit);
        if (left < 0 || top < 0)
            return;
        for (int x = left; x < right; x++)
        {
            var color = Map.At((x + 0.5 - left) / (right - left));
            for (int y = top; y < bottom; y++)
                image[x, y] = color;
        }
        lettering.FittedTo(Title, right - left).Draw(image, Title, left, top - 0.7f * unit);
        var small = lettering with { CapHeight = 0.9f * unit };
        small.Draw(image, Label(Min), left, bottom + 1.6f * unit);
        small.Draw(image, Label(Max), right, bottom + 1.6f * unit, alignment: 1);
    }

    /// <summary>Three digits of the range's width, so that 300.1 and 300.2 are told apart.</summary>
    private string Label(double value)
    {
        double width = Math.Abs(Max - Min), size = Math.Abs(value);
        if (size < 1e-3 * width)
            return "0";
        int digits = 3 + Math.Max(0, (int)Math.Log10(size / width));
        return value.ToString(size is >= 1000 and < 1e6 && width >= 100 ? "F0" : $"g{digits}", CultureInfo.InvariantCulture);
    }
}
