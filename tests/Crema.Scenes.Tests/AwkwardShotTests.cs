using System.Globalization;
using Crema.Formats;
using Crema.Geometry;

namespace Crema.Scenes.Tests;

/// <summary>Whole runs on inputs that trip other tools.</summary>
public class AwkwardShotTests
{
    private const int Frames = 8;

    [Theory]
    [InlineData(1, 100_000)]
    [InlineData(100, 0)]
    [InlineData(0.001, 0)]
    public void A_shot_far_away_or_in_other_units_has_the_film_of_one_at_the_origin_in_metres(double unit, double distance)
    {
        var (expected, actual) = (Film(1, 0), Film(unit, distance));
        Assert.True(Distance(expected[0], expected[1]) > 0.1, "The film has hardly moved, so the comparison would say nothing.");
        Assert.InRange(Distance(expected[1], actual[1]), 0, 0.01);
    }

    [Fact]
    public void Particles_far_away_in_centimetres_have_the_film_of_those_at_the_origin_in_metres()
    {
        var (expected, actual) = (Splash(1, 0), Splash(100, 1e7));
        Assert.All(expected.Zip(actual), pair => Assert.Equal(1, pair.Second / pair.First, 0.01));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Frames_before_a_liquid_comes_and_after_it_is_gone_are_empty(bool isMesh)
    {
        using var bench = new Workbench(Workbench.Blob.Replace("cache/blob_", "Böse Flüssigkeit/"));
        var lattice = Enumerable.Range(0, 216).Select(i => new Vector3d(i % 6, i / 6 % 6, i / 36) * 0.2);
        string particles = string.Concat(lattice.Select(p => FormattableString.Invariant($"v {p.X} {p.Y} {p.Z}\n")));
        for (int frame = 0; frame < 7; frame++)
        {
            string content = frame is < 2 or > 4 ? "# nothing\n" : isMesh ? Workbench.BlobAt(frame) : particles;
            bench.Write($"Böse Flüssigkeit/{frame}.obj", content);
        }
        bench.Run("out");
        Assert.Equal([false, false, true, true, true, false, false], bench.Column("out", "area").Select(area => area > 0));
        Assert.InRange(bench.Column("out", "dye_total")[4] / bench.Column("out", "area")[4], 0.5, 1.5);
        Assert.DoesNotMatch("NaN|Infinity", File.ReadAllText(bench["out/stats.csv"]));
        Assert.Equal(3 * 7, bench.Files("out").Count(file => file[..3] is "ply" or "vdb" or "png"));
        Workbench.Expect(0, "render", bench["out"]);

        bench.Run("parts", "--frames", "0-1");
        bench.Run("parts", "--resume");
        Assert.Equal(bench.Contents("out"), bench.Contents("parts"));
    }

    [Theory]
    [InlineData("ply")]
    [InlineData("vdb")]
    public void Results_serve_as_the_input_of_another_run(string format)
    {
        using var bench = new Workbench(frames: 3);
        bench.Run("first", "--set", "grid.voxel_size=0.08", "--set", $"output.formats={format}");
        bench.Run("second", "--set", "grid.voxel_size=0.08", "--set", "output.formats=[]",
            "--set", $"surface.file=first/{format}/shot.####.{format}", "--set", "fields.dye.initial=input.dye");
        foreach (string column in new[] { "area", "dye_total", "dye_min", "dye_max" })
            Assert.All([0, 2],
                row => Assert.Equal(1, bench.Column("second", column)[row] / bench.Column("first", column)[row], 0.03));
    }

    [Fact]
    public void The_locale_changes_nothing()
    {
        using var bench = new Workbench(frames: 2);
        bench.Run("plain");
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = (",", ".");
        culture.NumberFormat.NegativeSign = "\u2212";
        CultureInfo.CurrentCulture = culture;
        try
        {
            bench.Run("local", "--set", "flow.noise=0.5");
        }
        finally
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        }
        Assert.Equal(bench.Contents("plain"), bench.Contents("local"));
        Assert.Equal(bench.Hash("plain/result.json"), bench.Hash("local/result.json"));
    }

    /// <summary>The dye at the input's vertices, at the first frame and at the last.</summary>
    private static float[][] Film(double unit, double distance)
    {
        using var bench = new Workbench(FormattableString.Invariant($"""
            surface.file = "#.obj"
            grid.voxel_size = {0.08 * unit}
            [flow]
            velocity = ["{unit} * sin(3 * y / {unit})", 0, "2 * y"]
            friction = 2
            vorticity = 0.5
            viscosity = {0.001 * unit * unit}
            [fields.dye]
            kind = "density"
            initial = "1 + 0.5 * sin(4 * (x - {distance}) / {unit})"
            [output]
            formats = "ply"
            mesh = "input"
            """));
        for (int frame = 1; frame <= Frames; frame++)
            bench.Write($"{frame}.obj", Workbench.BlobAt(frame, unit, new(distance, 0, -distance)));
        bench.Run("out");
        var results = Animation.Open(bench["out/ply/shot.####.ply"]);
        return [Dye(0), Dye(Frames - 1)];

        float[] Dye(int index) => ((Mesh)results.Read(index)).Attributes.Single(attribute => attribute.Name == "dye").Values;
    }

    /// <summary>The dam break's area, the film's speed and its lowest and highest density after some frames, in metres.</summary>
    private static double[] Splash(double unit, double distance)
    {
        using var bench = new Workbench(FormattableString.Invariant($"""
            surface.file = "#.csv"
            grid.voxel_size = {0.05 * unit}
            flow.friction = 2
            fields.dye.kind = "density"
            fields.dye.initial = "2 + sin(6 * (x - {distance}) / {unit})"
            output.formats = []
            """));
        string data = Path.Combine(TestEnvironment.Repository, "examples", "data", "small-dam-break");
        var cache = Animation.Open(Path.Combine(data, "ParticleData_Fluid_#.bgeo"));
        for (int frame = 0; frame < Frames; frame++)
        {
            var particles = (ParticleSet)cache.Read(frame);
            var rows = particles.Positions.Zip(particles.Velocities!, (position, velocity) =>
            {
                var (p, v) = (position * unit, (Vector3d)velocity * unit);
                return FormattableString.Invariant($"{p.X + distance},{p.Y},{p.Z},{v.X},{v.Y},{v.Z}\n");
            });
            bench.Write($"{frame}.csv", "x,y,z,vx,vy,vz\n" + string.Concat(rows));
        }
        bench.Run("out");
        double Last(string column) => bench.Column("out", column)[^1];
        return [Last("area") / unit / unit, Last("mean_speed") / unit, Last("dye_min"), Last("dye_max")];
    }

    /// <summary>The relative L2 difference.</summary>
    private static double Distance(float[] expected, float[] actual) =>
        Math.Sqrt(expected.Zip(actual, (a, b) => (a - b) * (a - b)).Sum() / expected.Sum(a => a * a));
}
