using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>
/// The colour of a thin film in white light, by optical path difference and view angle. Oil on water reflects only 2% to 6%,
/// so each angle's reflectance is stretched to run from 0 where the waves cancel to 1 where they add.
/// </summary>
internal sealed class InterferenceTable
{
    // Past this path difference, in nanometres, the fringes have faded to grey.
    private const float LongestPath = 6000;
    private const int Paths = 600, Angles = 12, Wavelengths = 48;

    private static InterferenceTable? latest;

    private readonly Vector3[] colors = new Vector3[(Angles + 1) * (Paths + 1)];
    private readonly ThinFilm film;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private InterferenceTable(ThinFilm film)
    {
        this.film = film;
        var (wavelengths, weights) = Spectrum.Sample(Wavelengths);
        var phaseCosines = new double[(Paths + 1) * Wavelengths];
        for (int i = 0; i < phaseCosines.Length; i++)
            phaseCosines[i] = Math.Cos(2 * Math.PI * (i / Wavelengths) * (LongestPath / Paths) / wavelengths[i % Wavelengths]);
        for (int angle = 0; angle <= Angles; angle++)
        {
            var faces = film.FacesAt(Math.Max(0.05, (double)angle / Angles));
            double darkest = Math.Min(faces.Reflectance(1), faces.Reflectance(-1));
            double swing = Math.Abs(faces.Reflectance(1) - faces.Reflectance(-1)), gain = swing > 1e-9 ? 1 / swing : 0;
            for (int path = 0; path <= Paths; path++)
            {
                var sum = Vector3.Zero;
                for (int i = 0; i < Wavelengths; i++)
                    sum += weights[i] * (float)((faces.Reflectance(phaseCosines[path * Wavelengths + i]) - darkest) * gain);
                colors[angle * (Paths + 1) + path] = sum;
            }
        }
    }

    public static InterferenceTable For(ThinFilm film) => latest is { } table && table.film == film ? table : latest = new(film);

    /// <summary>Linear sRGB, which is negative in a channel where the colour is out of gamut.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 ColorAt(float thickness, float cosine)
    {
        float index = (float)film.FilmIndex;
        float path = 2 * thickness * MathF.Sqrt(index * index - 1 + cosine * cosine) * (Paths / LongestPath);
        path = path > 0 ? float.MinNative(path, Paths - 1e-3f) : 0;
        int whole = float.ConvertToIntegerNative<int>(path);
        int at = Math.Clamp(float.ConvertToIntegerNative<int>(cosine * Angles + 0.5f), 0, Angles) * (Paths + 1) + whole;
        return Vector3.Lerp(colors[at], colors[at + 1], path - whole);
    }
}
