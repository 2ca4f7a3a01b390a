using System.Text.Json.Nodes;
using Crema.Formats;
using Crema.Geometry;
using Crema.Scenes.Storage;
using static Crema.Scenes.Tests.Safety.Benches;

namespace Crema.Scenes.Tests.Integrations;

/// <summary>Holds the Alembic and USD of some unlike runs to their PLY files.</summary>
public sealed class StudioFormatTests(StudioFormatTests.Runs runs) : IClassFixture<StudioFormatTests.Runs>
{
    private static readonly string[] Names = ["dam", "deforming", "changing", "far", "still"];

    public static TheoryData<string> All => [.. Names];

    private Workbench Bench => runs.Bench;

    [Fact]
    public void OpenUSD_finds_the_PLY_at_each_frame_and_blends_only_points_that_belong_together()
    {
        var result = ExternalProgram.Run(TestEnvironment.UsdPython(),
        [
            Path.Combine(TestEnvironment.Repository, "tests/Crema.Scenes.Tests/Integrations/usd_checks.py"),
            .. Names.Select(name => Bench[name]),
        ]);
        Assert.True(result.ExitCode == 0, result.Error);
        var facts = JsonNode.Parse(result.Output)!;
        Assert.Equal([true, false, true, false, false], Names.Select(name => (bool)facts[name]!["sampled faces"]!));
        Assert.Equal(["[]", "[1,2,3]", "[1]"], Names[..3].Select(name => facts[name]!["blended"]!.ToJsonString()));
        Assert.Equal([1, 0.01], Names[..2].Select(name => (double)facts[name]!["unit"]!));
    }

    [Theory]
    [InlineData("dam")]
    [InlineData("deforming")]
    public void An_independent_survey_finds_no_problem_and_faces_that_point_outwards(string name)
    {
        string tool = TestEnvironment.SharedData("../tools/usddump.py");
        var result = ExternalProgram.Run(TestEnvironment.UsdPython(), tool, Bench[$"{name}/shot.usda"], "2");
        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        var shape = JsonNode.Parse(result.Output)!["shapes"]![0]!;
        Assert.True(name == "dam" ? (double)shape["volume"]! > 0 : shape["primvars"]!["st"] is not null);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Crema_reads_its_Alembic_back_to_the_values_of_the_PLY(string name) => AssertReadsBack(name, "abc");

    [Theory]
    [MemberData(nameof(All))]
    public void Crema_reads_its_USD_back_to_the_values_of_the_PLY(string name) => AssertReadsBack(name, "usda");

    [Fact]
    public void The_unit_and_the_up_axis_of_a_USD_input_are_handed_on()
    {
        Bench.Run("again", Set("surface.file=deforming/shot.usda", "surface.scale=0.5", "output.formats=ply"));
        Workbench.Expect(0, "export", Bench["again"], "--format", "usd");
        Assert.Equal(new(IsZUp: true, MetersPerUnit: 0.02), Animation.Open(Bench["again/shot.usda"]).Space);
    }

    [Theory]
    [MemberData(nameof(All))]
    public void An_export_has_the_bytes_of_the_run(string name)
    {
        string copy = $"exported-{name}";
        Bench.CopyIn(Bench[name], copy);
        Directory.Delete(Bench[$"{copy}/usd"], recursive: true);
        File.Delete(Bench[$"{copy}/shot.abc"]);
        Workbench.Expect(0, "export", Bench[copy], "--format", "abc");
        Workbench.Expect(0, "export", Bench[copy], "--format", "usd");
        Assert.Equal(Bench.Contents(name), Bench.Contents(copy));
    }

    [Theory]
    [InlineData("deforming", 1)]
    [InlineData("changing", 3)]
    public void Faces_and_UVs_are_stored_once_for_as_long_as_they_stay(string name, int copies)
    {
        var faces = ((Mesh)Animation.Open(Bench[$"{name}/ply/shot.0001.ply"]).Read(0)).Polygons!;
        byte[] Bytes<T>(T[] values) where T : unmanaged => Formats.Export.PackedArray.Of(values).Bytes.ToArray();
        int Count(byte[] part, string place) => Bench.Files(name).Where(file => file.StartsWith(place, StringComparison.Ordinal))
            .Sum(file => File.ReadAllBytes(Bench[$"{name}/{file}"]).AsSpan().Count(part));
        Assert.Equal(1, Count(Bytes(faces.Corners), "usd/"));
        Assert.Equal(1, Count(Bytes(faces.CornerUVs!), "usd/"));
        Assert.Equal(copies, Count(Bytes(faces.Sizes), "usd/") + (copies == 1 ? 0 : 1));
        Assert.Equal(Math.Min(copies, 2), Count(Bytes(faces.Sizes), "shot.abc"));
    }

    [Fact]
    public void A_field_that_has_to_be_renamed_gets_a_warning()
    {
        Assert.Contains("In Alembic the field 'uv' is written as 'field_uv'", runs.Log);
        Assert.Contains("In USD the field 'points' is written as 'field_points'", runs.Log);
        Assert.Contains("In USD the field 'my dye' is written as 'my_dye'", runs.Log);
    }

    private void AssertReadsBack(string name, string ending)
    {
        var manifest = Manifest.Load(Bench[name]);
        var stored = new StoredSurfaces(Bench[name], manifest, StoredResults.SceneOf(Bench[name]));
        var read = Animation.Open(Bench[$"{name}/shot.{ending}"]);
        Assert.Equal((manifest.Frames.First, manifest.Frames.Count, manifest.Fps), (read.FirstFrame, read.Count, read.Fps));
        for (int index = 0; index < read.Count; index++)
        {
            var (ply, mesh) = (stored.Read(read.FirstFrame + index).Mesh, (Mesh)read.Read(index));
            Assert.Equal(ply.Positions.Length, mesh.Positions.Length);
            Assert.All(ply.Positions.Zip(mesh.Positions), pair =>
                Assert.InRange((pair.First - pair.Second).Length, 0, name == "far" ? 1e-6 : 0));
            Assert.Equal(ply.Polygons?.Corners ?? ply.Triangles, mesh.Polygons?.Corners ?? mesh.Triangles);
            // In USD a field named uv keeps its name, and so serves as the UVs of a mesh that has none.
            var uv = ending == "usda" && ply.CornerUVs is null ? ply.Attributes.FirstOrDefault(own => own.Name == "uv") : null;
            Assert.Equal(ply.Polygons?.CornerUVs, mesh.Polygons?.CornerUVs);
            if (ply.Polygons is null && ply.TriangleCount > 0)
                Assert.Equal(uv is null ? ply.CornerUVs : [.. ply.Triangles.Select(At)], mesh.CornerUVs);
            Vector2 At(int vertex) => new(uv.Values.AsSpan(2 * vertex));
            Assert.Equal(ply.Velocities ?? [], mesh.Velocities ?? []);
            foreach (var field in ply.Attributes.Where(field => field.Values.Length > 0 && field != uv))
            {
                string own = field.Name.Replace(' ', '_').Replace('.', '_');
                Assert.Equal(field.Values,
                    mesh.Attributes.Last(found => found.Name == own || found.Name == $"field_{own}").Values);
            }
        }
    }

    public sealed class Runs : IDisposable
    {
        public Runs()
        {
            string dam = Path.Combine(TestEnvironment.Repository, "examples/data/small-dam-break/ParticleData_Fluid_#.bgeo");
            Run("dam", 3, $"surface.file='{dam}'", "surface.fps=25", "grid.voxel_size=0.08", "output.inputs=phase");
            Log = Run("deforming", 4, "output.mesh=input", "output.meters_per_unit=0.01", "surface.up=z", "render.look=thin_film",
                "render.field=dye", "output.displace={field='dye',scale=0.05}", "fields.points.initial=[x,y,z]",
                "fields.color.initial=[x,y,1]", "fields.four.initial=[x,y,z,2]", "fields.uv.initial=[x,y]");

            // Equal frames, then as many points in other faces, then nothing, then no UVs, and the first faces again.
            string[] lines = Workbench.BlobAt(3).Split('\n');
            string[] hero =
            [
                Workbench.BlobAt(1), Workbench.BlobAt(2),
                string.Join('\n', lines.OrderBy(line => line.StartsWith('f') ? line : "")),
                "# nothing\n", "v 0 1 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n", Workbench.BlobAt(6),
            ];
            foreach (var (index, text) in hero.Index())
            {
                Bench.Write($"hero_{index + 1}.obj", text);
                Bench.Write($"far_{index + 1}.obj", Workbench.BlobAt(index + 1, shift: new(1e6, -3e5, 17)));
            }
            Run("changing", 6, "output.mesh=hero_#.obj");
            Run("far", 2, "surface.file=far_#.obj", "output.mesh=input");
            Run("still", 3, "surface.file=cache/blob_0001.obj", "grid.detail=2", "output.detail=true", "fields.dye={initial='x'}",
                "fields.uv.initial=[x,y]");
        }

        public string Log { get; }

        internal Workbench Bench { get; } =
            new(Cached.Replace("[\"ply\"]", "['ply', 'abc', 'usd']") + "\n[fields.'my dye']\ninitial = 'y'");

        public void Dispose() => Bench.Dispose();

        private string Run(string name, int frames, params string[] changes) =>
            Bench.Run(name, ["--frames", $"1-{frames}", .. Set(changes)]);
    }
}
