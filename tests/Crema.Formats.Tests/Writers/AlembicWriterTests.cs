using Crema.Formats.Alembic;
using Crema.Formats.Export;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Tests.Writers;

public sealed class AlembicWriterTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    [Fact]
    public void The_key_of_three_integers_is_the_librarys() => Assert.Equal("83bc3ec3f049daf0c0d9f0a4b3b3e26d",
        Convert.ToHexStringLower(BitConverter.GetBytes(Murmur3.Of(PackedArray.Of(0, 1, 2).Bytes))));

    [Theory]
    [InlineData("blobs_changing_topology")]
    [InlineData("spot_deforming")]
    [InlineData("held_samples")]
    public void The_frames_of_a_file_from_the_library_get_its_headers_keys_and_samples(string name)
    {
        string original = Library(name);
        var frames = Animation.Open(original);
        var ours = Walk(Write(Enumerable.Range(0, frames.Count).Select(index => (Mesh)frames.Read(index))));
        var theirs = Walk(original);
        Assert.Contains(".geom/P", theirs.Keys);
        Assert.All(theirs, property => Assert.Equal(property.Value.Header, ours[property.Key].Header));
        Assert.All(theirs, property => Assert.Equal(property.Value.Samples, ours[property.Key].Samples));
    }

    [Fact]
    public void UVs_colours_fields_and_transforms_are_declared_as_in_the_librarys_files()
    {
        var ours = Walk(Write([Quads(0)], origin: new(4096, 0, 0)));
        var (maya, points) = (Walk(Library("maya_coloredMesh")), Walk(Library("points_emitted")));
        static string Kind(Property property) => property.Header.Split(" samples ")[0];
        Assert.All((string[])[".geom/uv", ".geom/uv/.vals", ".geom/uv/.indices", ".geom/.arbGeomParams",
            ".xform/.ops", ".xform/.vals", ".xform/isNotConstantIdentity"],
            path => Assert.Equal(Kind(maya[path]), Kind(ours[path])));
        Assert.Equal(Kind(points[".geom/.widths"]), Kind(ours[".geom/.arbGeomParams/dye"]));
        Assert.Equal(Kind(maya[".geom/.arbGeomParams/colorSet1/.vals"]).Replace("fvr", "vtx").Replace("mayaColorSet=1;", ""),
            Kind(ours[".geom/.arbGeomParams/four"]));
        Assert.Equal(ours[".geom/.arbGeomParams/Cd"].Header, ours[".geom/.arbGeomParams/dye_rgb"].Header);
        // Six vertices, of which the two on the seam have two UVs.
        Assert.Equal(2 * (16 + 8 * 8), ours[".geom/uv/.vals"].Samples[0].Length);
    }

    [Fact]
    public void Frames_read_back_whatever_they_have_or_lack()
    {
        var bare = Quads(2) with { Polygons = Quads(2).Polygons! with { CornerUVs = null }, Attributes = [] };
        Mesh[] frames = [new([], []), bare, Quads(1), Quads(1), new([], []), Quads(3), bare];
        var read = Animation.Open(Write(frames, firstFrame: -2));
        Assert.Equal((-2, frames.Length, 25.0), (read.FirstFrame, read.Count, read.Fps));
        foreach (var (index, written) in frames.Index())
        {
            var mesh = (Mesh)read.Read(index);
            Assert.Equal(written.Positions, mesh.Positions);
            Assert.Equal(written.Velocities ?? [], mesh.Velocities ?? []);
            Assert.Equal(written.Polygons?.Corners, mesh.Polygons?.Corners);
            Assert.Equal(written.Polygons?.CornerUVs, mesh.Polygons?.CornerUVs);
            Assert.All(written.Attributes,
                own => Assert.Equal(own.Values, mesh.Attributes.Single(a => a.Name == own.Name).Values));
        }
    }

    [Fact]
    public void Over_255_frames_need_wider_headers()
    {
        var read = Animation.Open(Write(Enumerable.Range(0, 300).Select(frame => Quads(Math.Clamp(frame, 260, 280)))));
        Assert.All((int[])[0, 260, 261, 280, 299],
            frame => Assert.Equal(Quads(Math.Clamp(frame, 260, 280)).Positions, ((Mesh)read.Read(frame)).Positions));
    }

    [Fact]
    public void An_archive_that_is_cut_or_damaged_anywhere_is_finished_with_the_same_bytes()
    {
        Mesh[] frames = [Quads(0), Quads(1), Quads(1), new([], []), Quads(2)];
        byte[] whole = File.ReadAllBytes(Write(frames));
        HashSet<int> kept = [];
        for (int place = 16; place < whole.Length; place += 53)
        {
            byte[] damaged = [.. whole];
            damaged[place] ^= 0x40;
            foreach (byte[] bytes in (byte[][])[whole[..place], damaged])
            {
                using var stream = new MemoryStream();
                stream.Write(bytes);
                var writer = AlembicWriter.Recover(stream, int.MaxValue, TestContext.Current.CancellationToken) ?? new(1);
                kept.Add(writer.NextFrame - 1);
                Finish(writer, stream, frames[(writer.NextFrame - 1)..], default);
                Assert.True(whole.AsSpan().SequenceEqual(stream.ToArray()), $"At byte {place}.");
            }
        }
        Assert.Equal(frames.Length + 1, kept.Count);
    }

    [Fact]
    public void Names_become_distinct_identifiers_and_valid_ones_stay() => Assert.Equal(
        ["field_a_b", "a_b", "_2d", "_l", "field_field_P", "field_P", "input_phase"],
        Identifiers.Distinct(["a b", "a_b", "2d", "öl", "P", "field_P", "input.phase"], ["P"]));

    public void Dispose() => folder.Dispose();

    private static string Library(string name) => TestEnvironment.SharedData($"formats/abc/{name}.abc");

    /// <summary>Two quads with a seam between them.</summary>
    private static Mesh Quads(float time)
    {
        Vector2[] uvs = [new(0, 0), new(0.25f, 0), new(0.25f, 1), new(0, 1), new(0.5f, 0), new(1, 0), new(1, 1), new(0.5f, 1)];
        PointValues Field(string name, int count) => new(name, count, [.. Enumerable.Range(0, 6 * count).Select(i => i - time)]);
        Vector3d[] points = [.. Enumerable.Range(0, 6).Select(i => new Vector3d(i % 3, i / 3, time))];
        return new(points, [0, 1, 4, 0, 4, 3, 1, 2, 5, 1, 5, 4])
        {
            Polygons = new([4, 4], [0, 1, 4, 3, 1, 2, 5, 4], uvs),
            Normals = [.. Enumerable.Repeat(Vector3.UnitZ, 6)],
            Velocities = [.. Enumerable.Range(0, 6).Select(i => new Vector3(i, time, 25))],
            Attributes = [Field("dye", 1), Field("two", 2), Field("three", 3), Field("four", 4), Field("five", 5)],
        };
    }

    private static void Finish(AlembicWriter writer, Stream stream, IEnumerable<Mesh> frames, Vector3d origin)
    {
        var surface = new AlembicSurface();
        foreach (var frame in frames)
        {
            using var mesh = new ExportMesh(frame, new byte[3 * frame.Positions.Length], origin);
            writer.Append(stream, surface.SamplesOf(mesh));
        }
        writer.Close(stream, "shot", fps: 25);
    }

    /// <summary>The properties of all objects, the first of each path, with the key and bytes of each sample.</summary>
    private static Dictionary<string, Property> Walk(string path)
    {
        using var file = new FileRanges(new(path));
        Dictionary<string, Property> found = [];
        Visit(new AlembicArchive(file).Top);
        return found;

        void Visit(AlembicObject node)
        {
            // The schema's compound stands for its object, whose name is the writer's choice.
            foreach (var property in node.Properties.Children.Where(_ => !node.Metadata.Contains("Camera")))
                Add(property.Name, property, $"{node.Metadata} ");
            node.Children.ForEach(Visit);
        }

        void Add(string name, AlembicProperty own, string owner)
        {
            found.TryAdd(name, new(
                $"{owner}{own.Metadata} {own.IsArray} {own.Number} {own.Extent} samples {own.SampleCount} {own.Changes}",
                [.. file.ReadGroup(own.Group).Select(link => Convert.ToHexString(file.ReadData(link).Span))]));
            foreach (var child in own.Children)
                Add($"{name}/{child.Name}", child, "");
        }
    }

    private string Write(IEnumerable<Mesh> frames, Vector3d origin = default, int firstFrame = 1)
    {
        using var stream = File.Create(folder["shot.abc"]);
        Finish(new(firstFrame), stream, frames, origin);
        return folder["shot.abc"];
    }

    private sealed record Property(string Header, string[] Samples);
}
