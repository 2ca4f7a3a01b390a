namespace Crema.Rendering;

/// <summary>The optics of a clear film between air and a clear substrate.</summary>
/// <param name="FilmIndex">The film's refractive index: about 1.47 for oil and 1.33 for soap.</param>
/// <param name="SubstrateIndex">The index of what lies below: 1.33 for water, and 1 under a bubble's skin.</param>
public readonly record struct ThinFilm(double FilmIndex, double SubstrateIndex)
{
    /// <summary>The share of unpolarised light that is reflected, with all bounces inside the film summed.</summary>
    /// <param name="thickness">The film's thickness in nanometres.</param>
    /// <param name="wavelength">The light's wavelength in air, in nanometres.</param>
    /// <param name="cosine">The cosine of the angle of incidence, above 0.</param>
    public double Reflectance(double thickness, double wavelength, double cosine) =>
        FacesAt(cosine).Reflectance(Math.Cos(2 * Math.PI * thickness * PathPerThickness(cosine) / wavelength));

    /// <summary>How much further light travels for each round trip in the film: 2 n cos θ, with θ the angle inside.</summary>
    internal double PathPerThickness(double cosine) => 2 * FilmIndex * CosineInside(FilmIndex, cosine);

    internal Faces FacesAt(double cosine)
    {
        double inFilm = CosineInside(FilmIndex, cosine), inSubstrate = CosineInside(SubstrateIndex, cosine);
        return new(
            Fresnel(cosine, FilmIndex * inFilm), Fresnel(FilmIndex * inFilm, SubstrateIndex * inSubstrate),
            Fresnel(cosine, inFilm / FilmIndex), Fresnel(inFilm / FilmIndex, inSubstrate / SubstrateIndex));
    }

    private static double CosineInside(double index, double cosine) => Math.Sqrt(1 - (1 - cosine * cosine) / (index * index));

    private static double Fresnel(double above, double below) => (above - below) / (above + below);

    /// <summary>The amplitudes that the film's upper and lower face reflect, for s and p polarisation.</summary>
    internal readonly record struct Faces(double UpperS, double LowerS, double UpperP, double LowerP)
    {
        public double Reflectance(double phaseCosine) =>
            (Airy(UpperS, LowerS, phaseCosine) + Airy(UpperP, LowerP, phaseCosine)) / 2;

        private static double Airy(double upper, double lower, double phaseCosine)
        {
            double beat = 2 * upper * lower * phaseCosine;
            return (upper * upper + lower * lower + beat) / (1 + upper * upper * lower * lower + beat);
        }
    }
}
