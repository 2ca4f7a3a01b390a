using System.Text;
using System.Text.Json;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Tests.Volumes;

public class GltfFlipbookTests
{
    private const int Pages = 5;

    private readonly List<Dictionary<string, object>> nodes = [];
    private readonly List<object> accessors = [], channels = [], samplers = [];
    private readonly List<byte> buffer = [];

    [Theory]
    [InlineData("STEP", 0, 0, 0)]
    [InlineData("STEP", 0.001f, 0.001f, 0.001f)]
    [InlineData("LINEAR", 0, 0, 0)]
    [InlineData("LINEAR", 1, 0, 1)]
    [InlineData("CUBICSPLINE", 1e-10f, 1e-10f, 1e-10f)]
    public void At_any_rate_one_whole_page_is_shown(string keys, float x, float y, float z)
    {
        for (int page = 0; page < Pages; page++)
            Scale(Triangle(page), keys,
                Enumerable.Range(0, Pages).Select(key => (key / 30f, key == page ? Vector3.One : new(x, y, z))));
        foreach (double? fps in new double?[] { null, 24, 60, 100 })
        {
            var file = Open(fps);
            Assert.Equal((fps ?? 30, fps is null), (file.Fps, file.Warning is null));
            for (int frame = 0; frame < file.Count; frame++)
            {
                var mesh = (Mesh)file.Read(frame);
                double page = Math.Floor(frame * 30 / file.Fps!.Value + (keys == "STEP" ? 0 : 0.5));
                Assert.Equal([new(page, 0, 0), new(page + 1, 0, 0), new(page, 1, 0)], mesh.Positions);
            }
        }
    }

    [Theory]
    [InlineData("STEP", 0.1f)]
    [InlineData("LINEAR", 0.1f)]
    [InlineData("LINEAR", 1e-4f)]
    public void Pages_with_a_few_keys_and_children_turn_beside_a_lasting_part(string keys, float turn)
    {
        List<int> children = [];
        for (int page = 0; page < Pages; page++)
        {
            if (page == 2)
                children.Add(Triangle(-7));
            children.Add(Add(new() { ["children"] = new[] { Triangle(page), Triangle(page + 10) } }));
            (float Time, Vector3)[] all = [(page / 10f - turn, default), (page / 10f, Vector3.One),
                ((page + 1) / 10f - turn, Vector3.One), ((page + 1) / 10f, default)];
            Scale(children[^1], keys, all.DistinctBy(key => Math.Round(key.Time, 5)).Where(key => key.Time is >= 0 and < 0.41f));
        }
        Add(new() { ["children"] = children, ["scale"] = new[] { 0.001, 0.001, 0.001 } });
        var file = Open(10);
        Assert.Equal((null, Pages), (file.Warning, file.Count));
        for (int page = 0; page < Pages; page++)
            Assert.Equal([-7, page, page + 10],
                ((Mesh)file.Read(page)).Positions.Chunk(3).Select(t => Math.Round(t[0].X * 1000)));
    }

    // The frames are those that Crema 0.1 finds: its scenes name them, and its runs go on with them.
    [Theory]
    [InlineData(12, 0, 0, 9)]
    [InlineData(24, 0, 0, 5)]
    [InlineData(30, 0, 0, 4)]
    [InlineData(30, 1, 24, 4)]
    public void Pages_without_baked_keys_play_at_24_fps_and_a_warning_names_their_rate(int rate, int start, int first, int count)
    {
        for (int page = 0; page < Pages; page++)
            Scale(Triangle(page), "STEP", new[] { 0, page, page + 1 }.Distinct().Where(key => key < Pages)
                .Select(key => (start + (float)key / rate, key == page ? Vector3.One : default)));
        var file = Open(null);
        Assert.Equal((24, first, count), (file.Fps, file.FirstFrame, file.Count));
        for (int frame = 0; frame < count; frame++)
            Assert.Equal([frame * rate / 24], ((Mesh)file.Read(frame)).Positions.Chunk(3).Select(triangle => triangle[0].X));
        if (rate == 24)
            Assert.Null(file.Warning);
        else
            Assert.EndsWith($"Set fps to {rate}.", file.Warning);

        var mended = Open(rate);
        Assert.Equal((null, start * rate, Pages), (mended.Warning, mended.FirstFrame, mended.Count));
    }

    [Theory]
    [InlineData("LINEAR", 1)]
    [InlineData("LINEAR", 24)]
    [InlineData("STEP", 24)]
    public void Parts_that_grow_and_shrink_keep_their_vertices(string keys, int spans)
    {
        var shares = Enumerable.Range(0, spans + 1).Select(key => (float)key / spans).ToList();
        Scale(Triangle(0), keys, shares.Select(share => (share, new Vector3(share))));
        Scale(Triangle(0), keys, shares.Select(share => (share, new Vector3(1 - share))));
        var file = Open(24);
        for (int frame = 0; frame <= 24; frame++)
        {
            var positions = ((Mesh)file.Read(frame)).Positions;
            Assert.Equal(frame / 24.0, positions[1].X, 1e-6);
            Assert.Equal(1 - frame / 24.0, positions[4].X, 1e-6);
        }
    }

    [Fact]
    public void A_lone_part_pops_in_but_one_that_is_flattened_stays()
    {
        Scale(Triangle(0), "STEP", [(0, default), (1, Vector3.One)]);
        Scale(Triangle(5), "STEP", [(0, Vector3.One), (2, new(1, 1, 0))]);
        Add(new() { ["mesh"] = 0, ["scale"] = new int[3] });
        var file = Open(1);
        Assert.Equal([1, 2, 2], Enumerable.Range(0, 3).Select(frame => ((Mesh)file.Read(frame)).TriangleCount));
    }

    [Fact]
    public void Joints_hide_the_triangles_that_follow_them()
    {
        int[] joints = [Add([]), Add([])];
        Scale(joints[0], "STEP", [(0, Vector3.One), (1, default)]);
        Scale(joints[1], "STEP", [(0, default), (1, Vector3.One)]);
        Add(new() { ["mesh"] = 1, ["skin"] = 0 });
        var file = Open(1);
        for (int frame = 0; frame < 2; frame++)
        {
            var mesh = (Mesh)file.Read(frame);
            Assert.Equal([new(0, 0, frame), new(1, 0, frame), new(0, 1, frame)], mesh.Positions);
            Assert.Equal([0, 1, 2], mesh.Triangles);
        }
    }

    private int Add(Dictionary<string, object> node)
    {
        nodes.Add(node);
        return nodes.Count - 1;
    }

    private int Triangle(int x) => Add(new() { ["mesh"] = 0, ["translation"] = new[] { x, 0, 0 } });

    private void Scale(int node, string interpolation, IEnumerable<(float Time, Vector3 Scale)> keys)
    {
        var values = keys.SelectMany(key => interpolation == "CUBICSPLINE" ? [default, key.Scale, default] : new[] { key.Scale });
        channels.Add(new { sampler = samplers.Count, target = new { node, path = "scale" } });
        samplers.Add(new
        {
            input = Floats("SCALAR", 1, [.. keys.Select(key => key.Time)]),
            output = Floats("VEC3", 3, [.. values.SelectMany(v => new[] { v.X, v.Y, v.Z })]),
            interpolation,
        });
    }

    private int Floats(string type, int width, float[] values) =>
        Accessor(type, 5126, values.Length / width, values.SelectMany(BitConverter.GetBytes));

    private int Accessor(string type, int componentType, int count, IEnumerable<byte> bytes)
    {
        accessors.Add(new { bufferView = 0, byteOffset = buffer.Count, componentType, count, type });
        buffer.AddRange(bytes);
        return accessors.Count - 1;
    }

    /// <summary>Mesh 0 is a triangle. Mesh 1 has two, one above the other, that each follow a joint.</summary>
    private IGeometryFile Open(double? fps)
    {
        object plain = new { POSITION = Floats("VEC3", 3, [0, 0, 0, 1, 0, 0, 0, 1, 0]) };
        object skinned = new
        {
            POSITION = Floats("VEC3", 3, [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1]),
            JOINTS_0 = Accessor("VEC4", 5121, 6, Enumerable.Range(0, 24).Select(i => (byte)(i / 12))),
            WEIGHTS_0 = Floats("VEC4", 4, [.. Enumerable.Range(0, 24).Select(i => i % 4 == 0 ? 1f : 0)]),
        };
        string uri = "data:application/octet-stream;base64," + Convert.ToBase64String([.. buffer]);
        string json = JsonSerializer.Serialize(new
        {
            asset = new { version = "2.0" },
            nodes,
            skins = new[] { new { joints = Enumerable.Range(0, 2) } },
            meshes = new[] { plain, skinned }.Select(attributes => new { primitives = new[] { new { attributes } } }),
            animations = new[] { new { channels, samplers } },
            accessors,
            bufferViews = new[] { new { buffer = 0, byteLength = buffer.Count } },
            buffers = new[] { new { byteLength = buffer.Count, uri } },
        });
        return FileFormat.OpenFile(new("book", Encoding.UTF8.GetBytes(json)), new() { Fps = fps });
    }
}
