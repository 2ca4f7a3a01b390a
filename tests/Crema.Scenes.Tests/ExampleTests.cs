using Crema.Rendering;
using Crema.Scenes.Storage;
using static System.FormattableString;

namespace Crema.Scenes.Tests;

public sealed class ExampleTests : IDisposable
{
    private static readonly string Folder = Path.Combine(TestEnvironment.Repository, "examples");

    private readonly Workbench bench = new(frames: 0);

    public static TheoryData<string> Scenes =>
        [.. Directory.GetFiles(Folder, "*.toml").Select(path => Path.GetFileNameWithoutExtension(path))];

    public void Dispose() => bench.Dispose();

    [Theory]
    [MemberData(nameof(Scenes))]
    public void An_example_runs_to_pictures_that_change_and_is_in_the_manual(string name)
    {
        Run(name, 5, "--frames", "1-8", "--set", "output.formats=png");
        var (first, last) = (Image.Load(bench[$"out/png/{name}.0001.png"]), Image.Load(bench[$"out/png/{name}.0008.png"]));
        Assert.InRange(first.Pixels.Zip(last.Pixels, (a, b) => Math.Abs(a - b)).Max(), 32, 255);
        Assert.Contains($"examples/{name}.toml", File.ReadAllText(Path.Combine(TestEnvironment.Repository, "docs/examples.md")));
    }

    [Fact]
    [Trait("Duration", "Long")]
    public void Gray_Scott_forms_a_lasting_pattern_on_the_dam_break()
    {
        string log = Run("dam-break-coral", 2.5, "--set", "output.formats=ply", "--set", "output.displace.scale=0");
        Assert.DoesNotContain("died", log);
        // Neither state without a pattern, bare or evenly covered, has both ridges and gaps.
        foreach (int frame in (int[])[12, 24, 36, 48])
        {
            var coral = StoredMesh.Read(bench[$"out/ply/dam-break-coral.{frame:D4}.ply"], [("coral", 1)]).Attributes[0].Values;
            Assert.InRange(coral.Average(value => value > 0.25 ? 1.0 : 0), 0.15, 0.7);
            Assert.InRange(coral.Average(value => value < 0.12 ? 1.0 : 0), 0.15, 0.7);
        }
    }

    [Fact]
    public void The_river_carries_film_from_its_inflow_downstream()
    {
        string cache = TestEnvironment.SharedData("animations/flip-river/mesh/fluid_mesh_####.bobj.gz");
        Run("river/river", 4, "--frames", "49-61", "--set", $"surface.file={cache}", "--set", "output.formats=[ply,png]",
            "--set", "fields.start.initial=x");
        var mesh = StoredMesh.Read(bench["out/ply/river.0061.ply"], [("start", 1), ("lane", 1)]);
        var top = mesh.Positions.Index().Where(at => mesh.Normals![at.Index].Z > 0.7 && at.Item.X is > 2 and < 5).ToList();
        // The water runs at about 1.5 units a second, and half a second has passed.
        Assert.InRange(top.Average(vertex => vertex.Item.X - mesh.Attributes[0].Values[vertex.Index]), 0.4, 1);
        Assert.InRange(top.Average(vertex => Math.Abs(vertex.Item.Y - mesh.Attributes[1].Values[vertex.Index])), 0.02, 0.3);
    }

    private string Run(string name, double coarsening, params string[] options)
    {
        string path = Path.Combine(Folder, $"{name}.toml");
        return Workbench.Expect(0,
        [
            "run", path, "--out", bench["out"], "--set", "render.size=64", "--set", "output.movie=false",
            "--set", Invariant($"grid.voxel_size={coarsening * Scene.Load(path).Settings.VoxelSize}"), .. options,
        ]);
    }
}
