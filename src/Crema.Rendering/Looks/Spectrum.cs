namespace Crema.Rendering;

/// <summary>Turns a reflectance over the visible wavelengths into a colour.</summary>
internal static class Spectrum
{
    private const double Shortest = 390, Longest = 730;

    /// <summary>Wavelengths in nanometres, and the linear sRGB that each adds. Together they make white.</summary>
    public static (double[] Wavelengths, Vector3[] Weights) Sample(int count)
    {
        var (wavelengths, weights, white) = (new double[count], new Vector3[count], Vector3.Zero);
        for (int i = 0; i < count; i++)
        {
            wavelengths[i] = Shortest + (Longest - Shortest) * (i + 0.5) / count;
            var xyz = Match(wavelengths[i]);
            white += weights[i] = new(
                Vector3.Dot(xyz, new(3.2406f, -1.5372f, -0.4986f)),
                Vector3.Dot(xyz, new(-0.9689f, 1.8758f, 0.0415f)),
                Vector3.Dot(xyz, new(0.0557f, -0.2040f, 1.0570f)));
        }
        for (int i = 0; i < count; i++)
            weights[i] /= white;
        return (wavelengths, weights);
    }

    /// <summary>The CIE 1931 matching functions, in the Gaussian fit of Wyman, Sloan and Shirley (2013).</summary>
    private static Vector3 Match(double nanometres)
    {
        return new(
            Lobe(1.056, 599.8, 37.9, 31.0) + Lobe(0.362, 442.0, 16.0, 26.7) + Lobe(-0.065, 501.1, 20.4, 26.2),
            Lobe(0.821, 568.8, 46.9, 40.5) + Lobe(0.286, 530.9, 16.3, 31.1),
            Lobe(1.217, 437.0, 11.8, 36.0) + Lobe(0.681, 459.0, 26.0, 13.8));

        float Lobe(double height, double peak, double widthBelow, double widthAbove)
        {
            double offset = (nanometres - peak) / (nanometres < peak ? widthBelow : widthAbove);
            return (float)(height * Math.Exp(-offset * offset / 2));
        }
    }
}
