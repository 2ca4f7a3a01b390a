using System.Text.Json.Nodes;
using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Geometry;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

public class AlembicTests
{
    private const byte Translate = 0x10, Matrix = 0x30;

    private static readonly float[] Square = [0, 0, 0, 0, 1, 0, 1, 1, 0, 1, 0, 0];

    [Fact]
    public void Every_shape_is_where_Alembic_finds_it_at_every_time() => Expected.ForEachFile("abc", (path, file) =>
    {
        var animation = Animation.Open(path);
        Assert.Equal((int)file["frames"]!, animation.Count);
        var shapes = file["objects"]!.AsArray().Select(item => item!["at"]?.AsArray()).OfType<JsonArray>().ToList();
        for (int place = 0; place < shapes[0].Count; place++)
        {
            var samples = shapes.ConvertAll(shape => shape[place]!);
            var frame = animation.Read(shapes[0].Count == animation.Count
                ? place
                : (int)Math.Round((double)samples[0]["time"]! * animation.Fps!.Value) - animation.FirstFrame);
            int end = 0;
            foreach (var sample in samples.Where(sample => (int)sample["points"]! > 0))
                Expected.SameBox(sample["bbox"], frame.Points()[end..(end += (int)sample["points"]!)]);
            Assert.Equal(end, frame.Points().Length);

            // Alembic's faces run clockwise, and mirrored ones the other way.
            if (frame is Mesh mesh)
            {
                double volume = samples.Sum(sample => Math.Abs((double)sample["signed_volume_as_stored"]!));
                Assert.Equal(volume, mesh.AsFans().SignedVolume(), 1e-5);
            }
            if (samples is [var only] && only["velocity_sum_local"] is { } sum && frame is ParticleSet { Velocities: { } found })
                Expected.Near(Expected.Vector(sum), found.Select(v => (Vector3d)v).Sum(), 1e-3);
        }
    });

    [Theory]
    [InlineData("maya_points", 30, 1)]
    [InlineData("maya_animatedCube", 24, 1)]
    [InlineData("held_samples", 24, 0)]
    public void The_rate_and_the_frame_numbers_are_the_exporters(string name, double fps, int first)
    {
        var animation = Animation.Open(Expected.PathOf($"abc/{name}.abc"));
        Assert.Equal((fps, first), (animation.Fps, animation.FirstFrame));
    }

    [Fact]
    public void Mayas_colours_and_UVs_are_read()
    {
        var mesh = (Mesh)Animation.Open(Expected.PathOf("abc/maya_coloredMesh.abc")).Read(0);
        Assert.Equal(["ABC_int", "color", "colorSet1"],
            mesh.Attributes.Select(values => values.Name).Order(StringComparer.Ordinal));
        Assert.Equal(4, mesh.Values("color").Chunk(3).Select(rgb => new Vector3(rgb)).Distinct().Count());
        Assert.Equal(mesh.Triangles.Select(
            i => new Vector2((float)mesh.Positions[i].X + 0.5f, 0.5f - (float)mesh.Positions[i].Z)), mesh.CornerUVs!);
    }

    [Fact]
    public void What_is_written_is_read_back()
    {
        var meshes = Gen.Int[1, 20].SelectMany(count => Gen.Select(
            Gen.Float[-1e4f, 1e4f].Array[3 * count].Array[1, 4], Gen.Int[0, count - 1].Array[3, 6].Array[1, 8]));
        Seeded.ForAll(meshes, 60, pair =>
        {
            var (frames, faces) = pair;
            var file = Open(
                [SceneObject.Mesh("mesh", frames, [.. faces.Select(face => face.Length)], [.. faces.SelectMany(face => face)])]);
            Assert.Equal(frames.Length, file.Count);
            foreach (var (index, positions) in frames.Index())
            {
                var mesh = (Mesh)file.Read(index);
                Assert.Equal(positions.Chunk(3).Select(p => new Vector3d(p[0], p[1], p[2])), mesh.Positions);
                Assert.Equal(faces.SelectMany(face => face.Skip(1).Reverse().Prepend(face[0])),
                    mesh.Polygons?.Corners ?? mesh.Triangles);
            }
        });
    }

    [Fact]
    public void Values_of_faces_corners_and_the_whole_reach_the_vertices()
    {
        var parameters = Property.Compound(".arbGeomParams",
            new("whole", 1, new float[] { 7 }), new("face", 1, new int[] { 2, 4 }) { Metadata = "geoScope=uni" },
            Property.Compound("corner", new(".vals", 1, new double[] { 1, 5 }),
                new(".indices", 1, new int[] { 0, 0, 0, 1, 1, 1 })));
        var frame = Open([SceneObject.Mesh("mesh", [Square], [3, 3], [0, 1, 2, 0, 2, 3], parameters), Quad("bare")]).Read(0);
        Assert.Equal([7, 7, 7, 7, 0, 0, 0, 0], frame.Values("whole"));
        Assert.Equal([3, 2, 3, 4], frame.Values("face")[..4]);
        Assert.Equal([3, 1, 3, 5], frame.Values("corner")[..4]);
    }

    [Fact]
    public void Hidden_objects_are_left_out_and_names_choose_among_the_rest()
    {
        var blinking = SceneObject.Xform("group", [], [], Quad("a"), Quad("b").With(new("visible", 1, new sbyte[] { 1 })))
            .With(new("visible", 1, new sbyte[] { -1 }, new sbyte[] { 0 }));
        SceneObject[] scene = [blinking, Quad("c")];
        Assert.Equal([12, 8], Enumerable.Range(0, 2).Select(index => Open(scene).Read(index).Points().Length));
        Assert.Equal([8, 4, 4, 4], new[] { "group", "/group/a", "group/b", "c" }
            .Select(name => Open(scene, new() { ObjectName = name }).Read(0).Points().Length));
        Assert.Contains("/group/a, /group/b, /c", Sample.Refusal(TestArchive.Write(scene), options: new() { ObjectName = "/a" }));
    }

    [Fact]
    public void Velocities_include_the_motion_of_transforms_and_of_shapes_that_have_none()
    {
        var own = Quad("own", new Property(".velocities", 3, new float[] { 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1 }));
        var rising = SceneObject.Mesh("rising", [Square, [.. Square.Select((v, i) => i % 3 == 1 ? v + 0.5f : v)]], [4],
            [0, 1, 2, 3]);
        var file = Open([SceneObject.Xform("mover", [Translate], [[0, 0, 0], [1, 0, 0]], own, rising)]);
        foreach (var velocities in new[] { file.Read(0).Velocities()!, file.Read(1).Velocities()! })
        {
            Expected.Near(new(24, 0, 1), velocities[0], 1e-2);
            Expected.Near(new(24, 12, 0), velocities[7], 1e-2);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Another_rate_blends_the_samples_and_keeps_a_turning_shape_rigid(double mirror)
    {
        double[] start = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, mirror, 0, 0, 0, 0, 1],
            turned = [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, mirror, 0, 0, 0, 2, 1];
        var file = Open([SceneObject.Xform("turner", [Matrix], [start, turned], Quad("quad"))], new() { Fps = 48 });
        Assert.Equal((3, 2), (file.Count, file.FirstFrame));
        Expected.Near(new(0, Math.Sqrt(2), 1), file.Read(1).Points()[2], 1e-6);
    }

    [Fact]
    public void Samples_for_motion_blur_and_half_steps_are_not_frames()
    {
        SceneObject[] scene = [SceneObject.Xform("mover", [Translate],
            [.. Enumerable.Range(0, 6).Select(i => new double[] { i, 0, 0 })], Quad("quad"))];
        foreach (byte[] content in new[]
        {
            TestArchive.Write(scene, 1.0 / 25, [1000.75 / 25, 1001.0 / 25, 1001.25 / 25]),
            TestArchive.Write(scene, 1.0 / 75, [3002.0 / 75], "_ai_DCC_FPS=25"),
        })
        {
            var file = FileFormat.OpenFile(new("sample", content), new());
            Assert.Equal((25, 1001, 2), (file.Fps, file.FirstFrame, file.Count));
            Assert.Equal([1, 4], new[] { file.Read(0).Points()[0].X, file.Read(1).Points()[0].X });
        }
    }

    [Theory]
    [InlineData(new[] { 1.0, 2, 5 }, 5)]
    [InlineData(new[] { 1, 1.5, 2, 2.25, 3 }, 3)]
    [InlineData(new[] { 1, 3.3, 9.1 }, 3)]
    public void Listed_times_are_frames_of_the_scene_if_they_follow_its_rate(double[] frames, int count)
    {
        SceneObject[] scene = [SceneObject.Xform("mover", [Translate], [.. frames.Select(x => new[] { x, 0, 0 })], Quad("quad"))];
        byte[] content = TestArchive.Write(scene, double.MaxValue / 32, [.. frames.Select(f => f / 25)], "_ai_DCC_FPS=25");
        var file = FileFormat.OpenFile(new("sample", content), new());
        Assert.Equal((count, frames[^1]), (file.Count, file.Read(count - 1).Points()[0].X));
    }

    [Theory]
    [InlineData(49, 24)] // One for each frame.
    [InlineData(60, 24)] // They would outlast the motion.
    [InlineData(3, 1)] // They really are a second apart.
    public void Samples_left_on_the_default_sampling_follow_the_frames(int count, float atOneSecond)
    {
        var age = new Property("age", 1, [.. Enumerable.Range(0, count).Select(i => new float[] { i })]) { IsUntimed = true };
        var mesh = SceneObject.Mesh("mesh", [.. Enumerable.Repeat(Square, 49)], [4], [0, 1, 2, 3],
            Property.Compound(".arbGeomParams", age));
        var file = FileFormat.OpenFile(new("sample", TestArchive.Write([mesh], times: [0])), new());
        Assert.Equal((24, 0, 49), (file.Fps, file.FirstFrame, file.Count));
        Assert.Equal(atOneSecond, file.Read(24).Values("age")[0]);
    }

    [Theory]
    [InlineData(23.976, 1, false, null)]
    [InlineData(29.97, 3, false, null)]
    [InlineData(23.98, 3, false, null)]
    [InlineData(23.976, 1, true, null)]
    [InlineData(24000.0 / 1001, 1, false, 23.976)]
    public void Each_frame_has_its_own_sample_at_a_rounded_video_rate(double rate, int steps, bool isListed, double? asked)
    {
        double[] frames = [.. Enumerable.Range(0, 40 * steps).Select(i => 5001 + i / steps + 0.25 * (i % steps - steps / 2))];
        var marks = Property.Compound(".arbGeomParams", new Property("frame", 1, [.. frames.Select(frame => new[] { frame })]));
        byte[] content = TestArchive.Write([Quad("quad", marks)], isListed ? double.MaxValue / 32 : 1 / rate,
            [.. frames.Take(isListed ? frames.Length : steps).Select(frame => frame / rate)],
            FormattableString.Invariant($"FramesPerTimeUnit={rate:F6}"));
        var file = FileFormat.OpenFile(new("sample", content), new() { Fps = asked });
        Assert.Equal((asked ?? Math.Round(rate) / 1.001, 5001), (file.Fps, file.FirstFrame));
        Assert.Equal(Enumerable.Range(5001, 40).Select(frame => (float)frame),
            Enumerable.Range(0, file.Count).Select(index => file.Read(index).Values("frame")[0]));
    }

    [Fact]
    public void A_velocity_parameter_may_have_any_of_the_names_scopes_and_layouts()
    {
        static float[] Repeated(int count) => [.. Enumerable.Repeat<float[]>([1, 2, 3], count).SelectMany(v => v)];
        Property[] layouts =
        [
            new("Velocity", 3, Repeated(4)), new("v", 3, Repeated(6)) { Metadata = "geoScope=fvr" },
            new("v", 3, Repeated(2)) { Metadata = "geoScope=uni" }, new("VEL", 3, Repeated(1)),
            new("v", 1, Repeated(4)) { Metadata = "arrayExtent=3" },
            Property.Compound("vel", new(".vals", 3, new float[] { 9, 9, 9, 1, 2, 3 }),
                new(".indices", 1, new int[] { 1, 1, 1, 1 })),
        ];
        GeometryFrame With(Property parameter) => Open([SceneObject.Mesh(
            "mesh", [Square], [3, 3], [0, 1, 2, 0, 2, 3], Property.Compound(".arbGeomParams", parameter))]).Read(0);
        Assert.All(layouts, layout => Assert.Equal(Enumerable.Repeat(new Vector3(1, 2, 3), 4), With(layout).Velocities()!));
        Assert.Equal(Repeated(4), With(layouts[0]).Values("Velocity"));
        Assert.Null(With(new("v", 1, new float[] { 1, 2, 3, 4 })).Velocities());
    }

    [Theory]
    [InlineData("FramesPerTimeUnit=30.000000", 1, 30.0)]
    [InlineData("_ai_DCC_FPS=25", 1.0 / 50, 25.0)]
    [InlineData("", 1.0 / 30, 30.0)]
    [InlineData("", 1, null)]
    public void A_file_for_each_frame_gives_the_rate_of_its_scene(string metadata, double cycle, double? fps)
    {
        using var folder = new TemporaryFolder();
        foreach (string name in new[] { "quad.1.abc", "quad.2.abc" })
            File.WriteAllBytes(folder[name], TestArchive.Write([Quad("quad")], cycle, [0], metadata));
        Assert.Equal(fps, Animation.Open(folder["quad.#.abc"]).Fps);
        Assert.Null(Animation.Open(folder["quad.1.abc"]).Fps);
    }

    [Fact]
    public void A_frame_of_a_large_file_is_read_without_the_others()
    {
        using var folder = new TemporaryFolder();
        float[][] frames = [.. Enumerable.Range(0, 200).Select(frame => Enumerable.Repeat((float)frame, 6000).ToArray())];
        File.WriteAllBytes(folder["long.abc"], TestArchive.Write([SceneObject.Mesh("mesh", frames, [3], [0, 1, 2])]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(new(150, 150, 150), Animation.Open(folder["long.abc"]).Read(150).Points()[^1]);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, new FileInfo(folder["long.abc"]).Length / 4);
    }

    [Fact]
    public void Loops_and_unfinished_files_are_refused()
    {
        var instance = new SceneObject("again", "", [new(".instanceSource", 1, "/group\0"u8.ToArray())]);
        Assert.Contains("loop", Sample.Refusal(TestArchive.Write([SceneObject.Xform("group", [], [], instance)])));
        byte[] content = TestArchive.Write([Quad("quad")]);
        content[5] = 0;
        Assert.Contains("never closed", Sample.Refusal(content));
    }

    [Fact]
    public void A_damaged_file_of_our_own_is_refused_cleanly() => Damage.Check(TestArchive.Write(
        [SceneObject.Xform("mover", [Translate], [[0, 0, 0], [1, 0, 0]], Quad("quad", new Property(".velocities", 3, Square)))]),
            600);

    [Theory]
    [InlineData("maya_coloredMesh")]
    [InlineData("maya_points")]
    [InlineData("xform_ops_instance")]
    public void A_damaged_file_is_refused_cleanly(string name) =>
        Damage.Check(File.ReadAllBytes(Expected.PathOf($"abc/{name}.abc")), 400);

    private static SceneObject Quad(string name, params Property[] more) =>
        SceneObject.Mesh(name, [Square], [4], [0, 1, 2, 3], more);

    private static IGeometryFile Open(SceneObject[] scene, ReadOptions? options = null) =>
        FileFormat.OpenFile(new("sample", TestArchive.Write(scene)), options ?? new());
}
