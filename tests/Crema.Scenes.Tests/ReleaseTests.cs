using Crema.Formats;
using Crema.Geometry;

namespace Crema.Scenes.Tests;

/// <summary>Releases/ has a small result folder from each release. Once that is out, its folder is never made again.</summary>
public class ReleaseTests
{
    [Theory]
    [InlineData("0.1")]
    public void Results_of_an_earlier_release_are_drawn_and_resumed(string release)
    {
        using var bench = new Workbench("");
        string stored = Path.Combine(TestEnvironment.Repository, "tests", "Crema.Scenes.Tests", "Releases", release);
        foreach (string file in Directory.GetFiles(stored, "*", SearchOption.AllDirectories))
            File.Copy(file, bench.Write(Path.GetRelativePath(stored, file), ""), overwrite: true);
        var totals = bench.Column("results", "oil_total");

        Workbench.Expect(0, "render", bench["results"], "--set", "output.movie=false");
        Assert.True(File.Exists(bench["results/png/shot.0002.png"]));

        string log = bench.Run("results", "--resume");
        Assert.Matches("Resuming .* frames 3 to 4", log);
        Assert.DoesNotContain("warning", log);
        Assert.Equal(totals, bench.Column("results", "oil_total")[..2]);

        // The wave is where it should be only if its velocity was restored too.
        const double Time = 3 / 24.0;
        var mesh = (Mesh)Animation.Open(bench["results/ply/shot.0004.ply"]).Read(0);
        float[] Values(string name) => mesh.Attributes.Single(attribute => attribute.Name == name).Values;
        foreach (int vertex in new[] { 6, 7, 8 })
        {
            var point = mesh.Positions[vertex];
            Assert.Equal(2 + point.X, Values("oil")[vertex], 0.01);
            Assert.Equal(point.Y * Math.Exp(-6 * Time), Values("tint")[2 * vertex], 0.005);
            Assert.Equal(0.1 * Math.Cos(Math.PI * point.X) * Math.Cos(2 * Math.PI * Time), Values("height")[vertex], 0.004);
        }
    }
}
