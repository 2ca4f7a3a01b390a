using Crema.Geometry;

namespace Crema.Rendering.Tests;

public class ThinFilmTests
{
    private static readonly ThinFilm Soap = new(1.33, 1), Oil = new(1.47, 1.33);

    [Theory]
    [InlineData(1)]
    [InlineData(0.6)]
    [InlineData(0.1)]
    public void A_free_film_of_no_thickness_reflects_nothing(double cosine) =>
        Assert.Equal(0, Soap.Reflectance(0, 550, cosine), 12);

    [Theory]
    [InlineData(1.33, 1)]
    [InlineData(1.47, 1.33)]
    public void The_peak_lies_at_a_quarter_wave(double film, double substrate)
    {
        var optics = new ThinFilm(film, substrate);
        double quarter = 550 / (4 * film), peak = Math.Pow((substrate - film * film) / (substrate + film * film), 2);
        Assert.Equal(peak, optics.Reflectance(quarter, 550, 1), 12);
        Assert.Equal(100, Enumerable.Range(0, 200).MaxBy(percent => optics.Reflectance(quarter * percent / 100, 550, 1)));
    }

    [Fact]
    public void A_matched_quarter_wave_coating_cancels_the_reflection() =>
        Assert.Equal(0, new ThinFilm(1.3, 1.69).Reflectance(550 / (4 * 1.3), 550, 1), 12);

    [Theory]
    [InlineData(0, 20)]
    [InlineData(130, 45)]
    [InlineData(410, 56)]
    [InlineData(980, 80)]
    public void Slanted_light_agrees_with_the_characteristic_matrix(double thickness, double degrees)
    {
        double sine = Math.Sin(double.DegreesToRadians(degrees)), expected = 0;
        double CosineIn(double index) => Math.Sqrt(1 - sine * sine / (index * index));
        foreach (int power in new[] { 1, -1 })
        {
            double Admittance(double index) => index * Math.Pow(CosineIn(index), power);
            var (sin, cos) = Math.SinCos(2 * Math.PI * 1.47 * thickness * CosineIn(1.47) / 500);
            var b = new Complex(cos, sin * Admittance(1.33) / Admittance(1.47));
            var c = new Complex(cos * Admittance(1.33), sin * Admittance(1.47));
            expected += Math.Pow(((Admittance(1) * b - c) / (Admittance(1) * b + c)).Magnitude, 2) / 2;
        }
        Assert.Equal(expected, Oil.Reflectance(thickness, 500, CosineIn(1)), 12);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.5)]
    public void The_table_agrees_with_a_fine_sum_over_the_spectrum(float cosine)
    {
        var (wavelengths, weights) = Spectrum.Sample(340);
        var swing = Enumerable.Range(0, 2000).Select(thickness => Oil.Reflectance(thickness, 500, cosine)).ToList();
        var (darkest, brightest) = (swing.Min(), swing.Max());
        for (float thickness = 0; thickness < 1800; thickness += 37)
        {
            var expected = wavelengths.Zip(weights, (wavelength, weight) =>
                weight * (float)((Oil.Reflectance(thickness, wavelength, cosine) - darkest) / (brightest - darkest)))
                .Aggregate(Vector3.Add);
            Assert.InRange(Vector3.Distance(expected, InterferenceTable.For(Oil).ColorAt(thickness, cosine)), 0, 0.005);
        }
    }

    [Fact]
    public void Colours_follow_Newtons_series()
    {
        // Path differences in nanometres of dark bare water, white, orange, blue and yellow.
        double[] paths = [0, 260, 440, 660, 880];
        var mesh = new Mesh([.. paths.Select(path => new Vector3d(path / (2 * 1.47), 0, 0))], []).With("film", p => p.X);
        var colors = new ThinFilmLook("film") { NanometersPerUnit = 1 }.VertexColors(mesh).Chunk(3).ToList();
        Assert.True(colors[0].Max() < 50);
        Assert.True(colors[1].Min() > 230);
        Assert.True(colors[2][0] > colors[2][1] + 30 && colors[2][1] > colors[2][2] + 50);
        Assert.True(colors[3][2] > colors[3][0] + 100);
        Assert.True(Math.Min(colors[4][0], colors[4][1]) > colors[4][2] + 60);
    }

    [Fact]
    public void Fringes_that_are_narrower_than_the_triangles_leave_no_beads_along_them()
    {
        // A straight edge of 600 nm, a triangle wide and askew to the grid. Along it the colour should not change.
        const int Quads = 60;
        static double Across(Vector3d p) => (p.Y - 0.13 * p.X) * Quads / 2;
        var mesh = Shapes.Square(Quads).With("film", p => 0.6 + 0.6 * Math.Tanh(Across(p)));
        var look = new ThinFilmLook("film");
        var paint = look.PaintFor(mesh);
        byte[] colors = look.VertexColors(mesh);

        // The red light of each column of vertices, less the trend that the slope of the edge gives it.
        float Unevenness(Func<int, Vector3> colorOf)
        {
            var columns = Enumerable.Range(2, Quads - 3).Select(column => Enumerable.Range(0, Quads + 1)
                .Select(row => row * (Quads + 1) + column).Select(vertex => colorOf(vertex).X)
                .Sum() - paint.ColorAt(SurfacePoint.At(Quads * Quads), 1).X * (float)Across(mesh.Positions[column])).ToList();
            return columns.Zip(columns.Skip(1), (a, b) => Math.Abs(a - b)).Max();
        }
        float raw = Unevenness(vertex => paint.ColorAt(SurfacePoint.At(vertex), 1));
        Assert.InRange(Unevenness(vertex => Srgb.Load(colors, vertex)), 0, raw / 4);
    }

    [Fact]
    public void Fringes_that_the_triangles_resolve_keep_their_own_colours()
    {
        var mesh = Shapes.Square(80).With("film", p => 1 + p.X);
        var look = new ThinFilmLook("film");
        Assert.Equal(look.VertexColors(mesh with { Triangles = [] }), look.VertexColors(mesh));
    }

    [Theory]
    [InlineData(0.5, 500)]
    [InlineData(double.NaN, 500)]
    [InlineData(1.4, -1)]
    public void Impossible_optics_are_refused(double index, double nanometers) => Assert.Throws<InputException>(() =>
        new ThinFilmLook("f") { Film = new(index, 1), NanometersPerUnit = nanometers }
            .VertexColors(Shapes.Square().With("f", _ => 1)));
}
