using System.Text;
using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Geometry;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

public class GltfTests
{
    private const string Slide = """
        "animations": [{"name": "slide", "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
                        "samplers": [{"input": 3, "output": 4, "interpolation": "CUBICSPLINE"}]}],
        """;

    private static readonly float[] Triangle = [0, 0, 0, 1, 0, 0, 0, 1, 0];

    [Fact]
    public void The_rest_pose_and_every_clip_are_as_three_js_plays_them() => Expected.ForEachFile("gltf", (path, file) =>
    {
        var poses = file["animations"]!.AsArray()
            .SelectMany(clip => clip!["at"]!.AsArray().Select(at => (Clip: $"{clip["name"] ?? clip["index"]}", At: at!)));
        foreach (var (clip, at) in poses.Append(("none", file)))
        {
            var animation = Animation.Open(path, new() { Clip = clip, Fps = 1000 });
            var points = animation.Read(animation.IsStill
                ? 0
                : (int)Math.Round((double)at["time"]! * 1000) - animation.FirstFrame).Points();
            Expected.SameBox(at["bbox"], points);
            Expected.Near(Expected.Vector(at["position_mean"]), points.Sum() / points.Length,
                1e-5 * Box.Around(points).Size.Length);
        }
    });

    [Fact]
    public void A_skinned_mesh_moves_as_its_OBJ_export_does()
    {
        var skinned = Animation.Open(TestEnvironment.SharedData("animations/deforming-mesh/blob.glb"));
        var exported = Animation.Open(TestEnvironment.SharedData("animations/deforming-mesh/blob_#.obj"));
        Assert.Equal((1, 24, 24), (skinned.FirstFrame, skinned.Count, skinned.Fps));
        var (first, firstExported) = ((Mesh)skinned.Read(0), (Mesh)exported.Read(0));
        int[] twins = [.. first.Positions.Select(p => firstExported.Positions.Index().MinBy(q => (q.Item - p).Length).Index)];
        for (int index = 0; index < skinned.Count; index++)
        {
            var (mesh, expected) = (skinned.Read(index).Points(), exported.Read(index).Points());
            Assert.InRange(mesh.Select((p, i) => (p - expected[twins[i]]).Length).Max(), 0, 2e-5);
        }
        Assert.Equal(firstExported.SignedVolume(), first.SignedVolume(), 1e-3);
        var uvs = firstExported.Triangles.Zip(firstExported.CornerUVs!).ToLookup(pair => pair.First, pair => pair.Second);
        Assert.True(
            first.Triangles.Zip(first.CornerUVs!).All(c => uvs[twins[c.First]].Any(uv => (uv - c.Second).Length() < 1e-5)));
    }

    [Fact]
    public void By_default_alternatives_are_not_mixed_but_clips_of_different_objects_are()
    {
        Vector3d[] Play(string name, string? clip) =>
            Animation.Open(Expected.PathOf(name), new() { Clip = clip }).Read(13).Points();
        Assert.Equal(Play("gltf/Fox/Fox.gltf", "Survey"), Play("gltf/Fox/Fox.gltf", null));
        string cubes = "gltf/InterpolationTest/InterpolationTest.gltf";
        int Moved(string? clip) => Animation.Open(Expected.PathOf(cubes), new() { Clip = "none" }).Read(0).Points()
            .Zip(Play(cubes, clip)).Count(pair => pair.First != pair.Second);
        Assert.Equal(Enumerable.Range(0, 9).Sum(clip => Moved($"{clip}")), Moved(null));
        Assert.Contains("\"Walk\"", Assert.Throws<InputException>(() => Play("gltf/Fox/Fox.gltf", "Fly")).Message);
    }

    [Fact]
    public void What_is_written_is_read_back() => Seeded.ForAll(Gen.Float[-1e4f, 1e4f].Array[9], 20, positions =>
    {
        var mesh = Sample.Mesh(Document(positions));
        Assert.Equal(positions.Chunk(3).Select(p => new Vector3d(p[0], p[1], p[2])), mesh.Positions);
        Assert.Equal([1, 0, 0, 0, 1, 0, 0, 0, 1], mesh.Values("color"));
        Assert.Equal([new(0, 1), new(1, 1), new(0, 0.75f)], mesh.CornerUVs!);
    });

    [Fact]
    public void Cubic_tangents_are_per_second()
    {
        // The keys are those of x = t³ at 0 and 2 seconds.
        var file = FileFormat.OpenFile(new("sample", Encoding.UTF8.GetBytes(Document(Triangle, Slide))), new());
        Assert.Equal((0, 49), (file.FirstFrame, file.Count));
        Assert.Equal(1.5 * 1.5 * 1.5, file.Read(36).Points()[0].X, 1e-5);
    }

    [Fact]
    public void A_name_takes_a_node_with_its_children_and_a_mirror_keeps_faces_outward()
    {
        string text = Document(Triangle, nodes: """
            {"name": "left", "scale": [-1, 1, 1], "children": [1]}, {"mesh": 0}, {"name": "right", "mesh": 0}
            """);
        Assert.Equal([0, 2, 1, 3, 4, 5], Sample.Mesh(text).Triangles);
        Assert.Equal(-1, Sample.Mesh(text, new() { ObjectName = "left" }).Positions.Sum(p => p.X));
        Assert.Contains("\"right\"", Sample.Refusal(text, options: new() { ObjectName = "middle" }));
    }

    [Fact]
    public void Points_become_particles_and_instances_are_placed()
    {
        Assert.Equal(3, Sample.Particles(Document(Triangle).Replace("\"mode\": 4", "\"mode\": 0")).Positions.Length);
        string nodes = """{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}}""";
        var mesh = Sample.Mesh(Document(Triangle, """ "extensionsUsed": ["EXT_mesh_gpu_instancing"],""", nodes));
        Assert.Equal((3, new Vector3d(0, 2, 0)), (mesh.TriangleCount, mesh.Positions[^1]));
    }

    [Fact]
    public void A_missing_texture_or_a_byte_order_mark_does_no_harm()
    {
        string text = Document(Triangle, """ "images": [{"uri": "gone.png"}], "extensionsRequired": ["KHR_texture_basisu"],""");
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode })
            Assert.Equal(3, Sample.Read([.. encoding.GetPreamble(), .. encoding.GetBytes(text)]).Points().Length);
    }

    [Fact]
    public void Buffers_are_taken_only_from_relative_paths()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder["é b.bin"], Buffer(Triangle));
        string Beside(string uri) => folder.Write("scene.gltf", Document(Triangle, uri: uri));
        Assert.Equal(3, Animation.Open(Beside("%C3%A9%20b.bin")).Read(0).Points().Length);
        Assert.Contains("\"gone.bin\" is missing",
            Assert.Throws<InputException>(() => Animation.Open(Beside("gone.bin"))).Message);
        foreach (string uri in new[] { new Uri(folder["é b.bin"]).AbsoluteUri, folder["é b.bin"].Replace('\\', '/') })
            Assert.Contains("only relative paths", Assert.Throws<InputException>(() => Animation.Open(Beside(uri))).Message);
    }

    [Theory]
    [InlineData("\"extensionsRequired\": [\"EXT_meshopt_compression\"],", "{\"mesh\": 0}", "meshopt")]
    [InlineData("\"extensionsRequired\": [\"KHR_draco_mesh_compression\"],", "{\"mesh\": 0}", "Draco")]
    [InlineData("", "{\"mesh\": 0, \"children\": [1]}, {\"children\": [0]}", "loop")]
    [InlineData("", "{\"mesh\": 7}", "not valid glTF")]
    public void What_cannot_be_read_is_refused_by_name(string more, string nodes, string cause) =>
        Assert.Contains(cause, Sample.Refusal(Document(Triangle, more, nodes)));

    [Fact]
    public void A_buffer_that_is_too_short_is_refused() => Assert.Contains("cut off", Sample.Refusal(
        Document(Triangle, uri: DataUri(Buffer(Triangle)[..60]))));

    [Fact]
    public void A_damaged_file_of_our_own_is_refused_cleanly() =>
        Damage.Check(Encoding.UTF8.GetBytes(Document(Triangle, Slide)), 400);

    [Theory]
    [InlineData("BoxInterleaved.glb")]
    [InlineData("simple_skin.gltf")]
    [InlineData("SimpleMorph/SimpleMorph.gltf")]
    public void A_damaged_file_is_refused_cleanly(string name) =>
        Damage.Check(File.ReadAllBytes(Expected.PathOf("gltf/" + name)), 300, Expected.PathOf("gltf/" + name));

    private static string DataUri(byte[] buffer) => "data:application/octet-stream;base64," + Convert.ToBase64String(buffer);

    // Positions, colours, UVs, two key times, and for each key a tangent, a value and a tangent.
    private static byte[] Buffer(float[] positions) =>
    [
        .. positions.SelectMany(BitConverter.GetBytes), 255, 0, 0, 9, 0, 255, 0, 9, 0, 0, 255, 9,
        .. new[] { 0, 0, 1, 0, 0, 0.25f, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 12, 0, 0, 8, 0, 0, 0, 0,
            0 }.SelectMany(BitConverter.GetBytes),
    ];

    private static string Document(float[] positions, string more = "", string nodes = "{\"mesh\": 0}", string? uri = null) =>
        $$"""
        {"asset": {"version": "2.0"}, {{more}} "nodes": [{{nodes}}],
         "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "COLOR_0": 1, "TEXCOORD_0": 2}, "mode": 4}]}],
         "buffers": [{"byteLength": 152, "uri": "{{uri ?? DataUri(Buffer(positions))}}"}],
         "bufferViews": [{"buffer": 0, "byteLength": 152}],
         "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"},
                       {"bufferView": 0, "byteOffset": 36, "componentType": 5121, "normalized": true, "count": 3, "type": "VEC4"},
                       {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 3, "type": "VEC2"},
                       {"bufferView": 0, "byteOffset": 72, "componentType": 5126, "count": 2, "type": "SCALAR"},
                       {"bufferView": 0, "byteOffset": 80, "componentType": 5126, "count": 6, "type": "VEC3"}]}
        """;
}
