using System.Text.Json.Nodes;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public sealed class AnimationTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("a_####.obj", 0, "a_0000.obj", "a_0001.obj", "a_0002.obj")]
    [InlineData("a.$F4.obj", 1001, "a.1001.obj", "a.1002.obj", "a.1003.obj")]
    [InlineData("a%04d.obj", 9, "a9.obj", "a010.obj", "a00011.obj")]
    [InlineData("#.obj", 99, "99.obj", "100.obj", "101.obj")]
    [InlineData("a_#.obj", 1, "a_1.OBJ", "a_2.obj", "a_3.Obj")]
    [InlineData("A_${F3}.obj", 1, "a_1.obj", "a_2.obj", "a_3.obj")]
    [InlineData("a.####.obj", -1, "a.-001.obj", "a.0000.obj", "a.0001.obj")]
    [InlineData("take #2/é (v1) #3_#", 1, "take #2/é (v1) #3_1", "take #2/é (v1) #3_2", "take #2/é (v1) #3_3")]
    public void Frames_are_ordered_by_their_numbers(string pattern, int first, params string[] names)
    {
        for (var i = 0; i < names.Length; i++)
            folder.Write(names[i], Triangle(i));
        folder.Write("a_0001.mtl", "newmtl a");
        folder.Write("._a_0001.obj", "\0");
        var animation = Animation.Open(folder[pattern]);
        Assert.Equal((first, first + 2, false), (animation.FirstFrame, animation.LastFrame, animation.IsStill));
        Assert.Equal([0, 1, 2], Enumerable.Range(0, 3).Select(i => animation.Read(i).Points()[0].X));
        Assert.Equal(2, Animation.Open(folder[pattern], frames: (first + 1, first + 2)).Read(1).Points()[0].X);
    }

    [Theory]
    [InlineData("frame 3 is missing, between a2.obj and a4.obj", "a1", "a2", "a4")]
    [InlineData("steps of 10", "a0", "a10", "a20")]
    [InlineData("both a01.obj and a1.obj are frame 1", "a1", "a01")]
    [InlineData("no file matches this pattern. The folder has b_####.obj.", "b_1", "b_2")]
    public void A_fault_in_the_numbers_is_named(string message, params string[] names)
    {
        foreach (var name in names)
            folder.Write(name + ".obj", Triangle(0));
        Assert.Contains(message, Refusal("a#.obj"));
    }

    [Fact]
    public void A_range_must_be_there_and_may_avoid_a_gap()
    {
        foreach (var frame in new[] { 1, 2, 4 })
            folder.Write($"a{frame}.obj", Triangle(0));
        Assert.Equal(2, Animation.Open(folder["a#.obj"], frames: (1, 2)).Count);
        Assert.Contains("frame 5 is missing", Refusal("a#.obj", (4, 9)));
        Assert.Contains("backwards", Refusal("a#.obj", (2, 1)));
        Assert.Contains("no such file", Refusal("b.obj"));
        Assert.Contains("no bytes", Refusal(Path.GetFileName(folder.Write("empty.obj", ""))));
        Assert.Contains("no folder", Refusal("nowhere/a#.obj"));
        Assert.Contains("this is a folder", Refusal(""));
    }

    [Theory, MemberData(nameof(PropertyTests.Variants), MemberType = typeof(PropertyTests))]
    public void A_frame_that_is_cut_off_is_named_before_any_is_used(string variant)
    {
        var content = Specimen.Pyramid.Write(variant);
        foreach (var (whole, share) in new[] { (content, 0), (content, 0.56), (content, 0.8), (Sample.Gzip(content), 0.95) })
        {
            var cut = whole[..(int)(share * whole.Length)];
            for (var frame = 1; frame <= 3; frame++)
                File.WriteAllBytes(folder[$"a{frame}.{variant[..3]}"],
                    frame != 2 ? whole : cut is [.., (byte)'\n'] ? cut[..^2] : cut);
            Assert.StartsWith(folder["a2."], Refusal($"a#.{variant[..3]}"));
        }
    }

    [Theory]
    [InlineData("obj", GeometryKind.Mesh)]
    [InlineData("obj", GeometryKind.Particles)]
    [InlineData("ply little", GeometryKind.Mesh)]
    [InlineData("ply text", GeometryKind.Particles)]
    [InlineData("stl binary", GeometryKind.Mesh)]
    [InlineData("bgeo", GeometryKind.Particles)]
    [InlineData("vtk binary 4.2", GeometryKind.Mesh)]
    [InlineData("vtu raw lz4", GeometryKind.Mesh)]
    [InlineData("csv", GeometryKind.Particles)]
    public void Frames_before_and_after_a_liquid_are_empty(string variant, GeometryKind kind)
    {
        var liquid = kind == GeometryKind.Mesh ? Specimen.Pyramid : Specimen.Pyramid with { Faces = [] };
        for (var frame = 0; frame < 4; frame++)
            File.WriteAllBytes(folder[$"a{frame}.{variant[..3]}"], (frame == 2 ? liquid : new([], [], [])).Write(variant));
        var animation = Animation.Open(folder[$"a#.{variant[..3]}"]);
        Assert.Equal([(kind, true), (kind, true), (kind, false), (kind, true)],
            Enumerable.Range(0, 4).Select(animation.Read).Select(f => (f.Kind(), f.IsEmpty())));
        var info = JsonNode.Parse(new AnimationInfo(animation).ToJson())!;
        Assert.Equal((4, 0, null), ((int)info["frames"]!, (int)info["points"]!, info["bounds"]));
        Assert.NotNull(info["suggested_voxel_size"]);
    }

    [Fact]
    public void Scale_and_axes_change_only_when_asked()
    {
        var path = folder.Write("a.csv", "x,y,z,vx,vy,vz\n100,200,300,10,20,30\n");
        ParticleSet Read(ReadOptions options) => (ParticleSet)Animation.Open(path, options).Read(0);
        Assert.Equal(new(100, 200, 300), Read(new()).Positions[0]);
        Assert.Equal(new(100, -300, 200), Read(new() { Axes = AxisConversion.YUpToZUp }).Positions[0]);
        var converted = Read(new() { Scale = 0.01, Axes = AxisConversion.ZUpToYUp, VelocityScale = 10 });
        Assert.Equal((new Vector3d(1, 3, -2), new Vector3(1, 3, -2)), (converted.Positions[0], converted.Velocities![0]));
    }

    [Fact]
    public void A_volume_is_converted_with_its_distances_and_its_staggered_velocity()
    {
        static SparseGrid Grid(int components, Func<int, float> value) =>
            new("a", AffineTransform.Identity, new float[components],
            [new(default, [.. Enumerable.Repeat(ulong.MaxValue, 8)], [.. Enumerable.Range(0, 512 * components).Select(value)])],
                []);

        // The z component equals z where it is stored, half a voxel below the centre.
        var volume = new Volume(Grid(1, _ => 4))
        {
            Velocity =
            Grid(3, i => i % 3 == 2 ? i / 3 % 8 - 0.5f : 0) with { IsStaggered = true }
        };
        var converted = (Volume)FrameConversion.Apply(volume, new() { Scale = 0.5, Axes = AxisConversion.ZUpToYUp });
        Assert.Equal(2, converted.Surface.Leaves[0].Values[0]);
        Assert.Equal(new(new(0, 0, -3.5), new(3.5, 3.5, 0)), converted.Bounds());
        Assert.Equal([0, 1.5f, 0], converted.Velocity!.Leaves[0].Values[9..12]);
        Assert.False(converted.Velocity.IsStaggered);
    }

    [Fact]
    public void A_quad_that_becomes_concave_keeps_its_diagonal()
    {
        folder.Write("1.obj", "v 2 0 0\nv 1 -1 0\nv 0 0 0\nv 1 3 0\nf 1 2 3 4\n");
        folder.Write("2.obj", "v 2 0 0\nv 1 0.1 0\nv 0 0 0\nv 1 3 0\nf 1 2 3 4\n");
        var animation = Animation.Open(folder["#.obj"]);
        Assert.Equal(((Mesh)animation.Read(1)).Triangles, ((Mesh)animation.Read(0)).Triangles);
    }

    [Fact]
    public void A_position_that_is_NaN_is_named()
    {
        File.WriteAllBytes(folder["a.bgeo"], new Specimen([default, new(float.NaN)], new Vector3[2], []).Write("bgeo"));
        Assert.Contains("a.bgeo: the position of point 1",
            Assert.Throws<InputException>(() => Animation.Open(folder["a.bgeo"]).Read(0)).Message);
    }

    [Fact]
    public void Formulas_can_spell_every_attribute()
    {
        var animation = Animation.Open(folder.Write("a.csv", "x,y,z,particle radius,2nd\n0,0,0,1,2\n"));
        Assert.Equal(["particle_radius", "_2nd"], animation.Read(0).Attributes().Select(attribute => attribute.Name));
        Assert.Contains("particle radius (input.particle_radius)", new AnimationInfo(animation).ToString());
    }

    [Fact]
    public void The_example_cache_is_described()
    {
        var info = new AnimationInfo(
            Animation.Open(Path.Combine(TestEnvironment.Repository, "examples/data/small-dam-break/ParticleData_Fluid_#.bgeo")));
        Assert.Equal((GeometryKind.Particles, 48, 2912), (info.Kind, info.Animation.Count, info.Points));
        Assert.Equal(["velocity", "id"], info.Attributes);
        Assert.Equal(0.032, info.ParticleRadius!.Value, 0.002);
        Assert.Equal(0.015, info.SuggestedVoxelSize);
    }

    private static string Triangle(int x) => $"v {x} 0 0\nv 9 0 0\nv 0 1 0\nf 1 2 3\n";

    private string Refusal(string pattern, (int, int)? frames = null) =>
        Assert.Throws<InputException>(() => Animation.Open(folder[pattern], frames: frames)).Message;
}
