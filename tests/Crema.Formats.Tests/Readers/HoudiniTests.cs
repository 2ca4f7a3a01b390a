using System.Text.Json.Nodes;
using Crema.Formats.Sequences;
using Crema.Geometry;
using static Crema.Formats.Tests.Readers.HoudiniSpecimen;

namespace Crema.Formats.Tests.Readers;

public class HoudiniTests
{
    private const string Triangle = "[['type','Poly'],['vertex',[0,1,2],'closed',true]]";
    private const string Summary = "'info',{'primcount_summary':'  1 Polygon\\n'},'topology'";

    private static readonly string FourPoints = Tuples("P", 3, "[0,0,0],[0,1,0],[1,0,0],[5,5,5]");

    [Fact]
    public void Every_file_that_Houdini_wrote_agrees_with_another_decoder()
    {
        var all = JsonNode.Parse(File.ReadAllText(TestEnvironment.SharedData("formats/expected-usd-houdini.json")))!.AsObject();
        string[] names = [.. all.Select(file => file.Key).Where(name => name.StartsWith("houdini/", StringComparison.Ordinal))];
        Assert.NotEmpty(names);
        Assert.All(names, name => Check(TestEnvironment.SharedData("formats/" + name), all[name]!));
    }

    [Theory, InlineData("text"), InlineData("little"), InlineData("big"), InlineData("sc")]
    public void Attributes_of_each_class_and_layout_are_read(string encoding)
    {
        var mesh = Assert.IsType<Mesh>(Sample.Read(Encode(Text(Squares), encoding)));
        Assert.Equal([0, 3, 2, 1, 4, 7, 6, 5], mesh.Polygons!.Corners);
        Assert.Equal(
            [new(0.5f, 1, 2), new(0.5f, 3, 4), new(0.5f, 5, 6), new(0.5f, 7, 8), new(9, 13, 14), new(10, 13, 14), new(11, 13, 14),
                new(12, 13, 14)], mesh.Velocities!);
        Assert.Equal(
            mesh.Triangles.Select(i => new Vector2((float)mesh.Positions[i].X, (float)mesh.Positions[i].Y)), mesh.CornerUVs);
        Assert.Equal([1, 0, 0, 0, 0, 1], mesh.Values("color")[9..15]);
    }

    [Theory]
    [InlineData("left", 0), InlineData("near", 0), InlineData("second", 2), InlineData("right", 2), InlineData("/pair", 2)]
    public void The_object_is_a_group_a_name_or_a_path_also_inside_a_packed_primitive(string name, double x)
    {
        foreach (var (document, z) in new[] { (Squares, 0), (Packed(Squares), 10) })
        {
            var mesh = Read(document, name);
            Assert.Equal((4, 2), (mesh.Positions.Length, mesh.TriangleCount));
            Assert.Equal(new(x, 0, z), mesh.Bounds().Min);
        }
    }

    [Fact]
    public void An_unknown_object_is_refused_with_the_choices() => Assert.Matches(
        "no group, name or path \"lef\".*second.*left.*near",
        Sample.Refusal(Text(Squares), options: new() { ObjectName = "lef" }));

    [Fact]
    public void The_polygons_of_a_soup_share_vertices_and_a_primitive()
    {
        var mesh = Read(Document(4, "3,2,1,0", 1, "[['type','PolySoup'],['vertex',[0,1,2,3],'polyinfo',[[3],[2],[0,1,2,2,1,3]]]]",
            FourPoints, $"'primitiveattributes',[{Tuples("heat", 1, "7")}]"));
        Assert.Equal([3, 1, 2, 1, 0, 2], mesh.Triangles);
        Assert.Equal([7, 7, 7, 7], mesh.Values("heat"));
    }

    [Fact]
    public void A_nested_fragment_turns_about_its_pivot_and_moves_as_a_rigid_body()
    {
        string fragment = Packed(Squares, 1, "PackedFragment", "'attribute':'name','name':'left',",
            "'pivot',[1,0,0],'transform',[0,1,0,-1,0,0,0,0,1],",
            $"{Tuples("v", 3, "[0,0,5]")},{Tuples("w", 3, "[0,0,2]")},{Tuples("heat", 1, "[3]")},");
        var mesh = Read(Packed(fragment, 2));
        Assert.Equal([new(0, -1, 20), new(-1, -1, 20), new(-1, 0, 20), new(0, 0, 20), new(0, -1, 30)], mesh.Positions[..5]);
        Assert.Equal(mesh.Positions.Select(p => new Vector3(-2 * (float)p.Y, 2 * (float)p.X, 5)), mesh.Velocities);
        Assert.Equal(Enumerable.Repeat(3f, 8), mesh.Values("heat"));
    }

    [Fact]
    public void A_mirrored_instance_keeps_its_outside()
    {
        var mesh = Read(Packed(Squares, fields: "'transform',[-1,0,0,0,1,0,0,0,1],"));
        Assert.Equal(2 * 10 / 3.0, mesh.SignedVolume(), 1e-12);
    }

    [Fact]
    public void An_instance_that_asks_for_it_is_scaled_and_turned_by_its_point()
    {
        var mesh = Read(Packed(Squares, parameters: "'pointinstancetransform':true,",
            pointAttributes: $"{Tuples("pscale", 1, "[2]")},{Tuples("orient", 4, "[0,0,1,1]")},"));
        Assert.Equal(0, (mesh.Positions[7] - new Vector3d(0, 6, 10)).Length, 1e-12);
    }

    [Fact]
    public void A_packed_disk_primitive_is_found_by_frame_and_watched()
    {
        using var folder = new TemporaryFolder();
        string Write(string name, string document) => folder.Write(name, document.Replace('\'', '"'));
        string OnDisk(string name) => Packed("[]", 2, "PackedDisk", $"'filename':'{name}',");
        string inner = Write("parts/a.007.geo", Squares);
        var animation = Animation.Open(Write("geo/b.7.geo", OnDisk("$HIP/parts/a.$F3.geo")));
        Assert.Equal(16, animation.Read(0).Points().Length);
        Assert.Equal([inner], animation.SideFiles[0]);
        Assert.Contains("gone.4.geo, which is not there",
            Assert.Throws<InputException>(() => Animation.Open(Write("c.4.geo", OnDisk("gone.$F.geo")))).Message);
        Assert.Contains("loop", Assert.Throws<InputException>(() => Animation.Open(Write("d.geo", OnDisk("d.geo")))).Message);
        Assert.Contains("e.abc", Animation.Open(Write("e.geo", OnDisk("e.abc"))).Warning);
    }

    [Fact]
    public void What_is_left_out_of_a_frame_in_the_middle_is_named()
    {
        using var folder = new TemporaryFolder();
        string plain = Document(3, "0,1,2", 1, Triangle, Tuples("P", 3, "[0,0,0],[0,1,0],[1,0,0]"))
            .Replace("'topology'", Summary);
        string ball = Document(4, "0,1,2,3", 2, Triangle + ",[['type','Sphere'],['vertex',3]]", FourPoints)
            .Replace("'topology'", Summary.Replace("Polygon", "Polygon 1 Sphere"));
        foreach (var (i, document) in new[] { plain, plain, ball, plain }.Index())
            File.WriteAllBytes(folder[$"a.{i}.bgeo.sc"], Encode(Text(document), "sc"));
        Assert.Null(Animation.Open(folder["a.#.bgeo.sc"], frames: (0, 1)).Warning);
        var animation = Animation.Open(folder["a.#.bgeo.sc"]);
        Assert.Matches("a.2.bgeo.sc: .*Sphere", animation.Warning);
        Assert.Equal(3, animation.Read(2).Points().Length);
        Assert.False(FileFormat.OpenFile(new(folder["a.1.bgeo.sc"]), new()).MayOmit);
    }

    [Theory, InlineData(33, 1, "nested over 32 deep"), InlineData(7, 10, "over 1000000 packed instances")]
    public void Packing_past_the_limits_is_refused(int depth, int copies, string cause) => Assert.Contains(cause,
        Sample.Refusal(Text(Enumerable.Range(0, depth)
            .Aggregate(Document(0, "", 0, "", ""), (inner, _) => Packed(inner, copies)))));

    [Fact]
    public void Deep_lists_and_a_vast_decompressed_size_are_refused()
    {
        Assert.Contains("nested over 256 deep", Sample.Refusal("[\"fileversion\"," + new string('[', 100_000)));
        int[] header = [0x04_81_01_02, 1 << 30, 1 << 30, 1 << 16];
        byte[] chunk = [.. header.SelectMany(BitConverter.GetBytes), .. new byte[(1 << 16) - 16]];
        Assert.Contains("the limit is",
            Sample.Refusal([.. "scf1"u8, .. new byte[8], .. chunk, .. chunk, .. new byte[8], .. "1fcs"u8]));
    }

    [Theory]
    [InlineData("'pointcount',8", "'pointcount',9", "does not have 9 values")]
    [InlineData("'primitivecount',2", "'primitivecount',2000000000", "announces 2000000000 primitives")]
    [InlineData("[4,2]", "[4,1]", "the 2 primitives")]
    [InlineData("[4,2]", "[4,3]", "a vertex that is not there")]
    [InlineData("6,7]", "6,8]", "one of its 8 points")]
    [InlineData("13,14]", "13]", "too short")]
    [InlineData("'pagesize',4", "'pagesize',0", "impossible layout")]
    [InlineData("'P'", "'Q'", "no positions")]
    public void Damage_is_named(string whole, string broken, string cause) =>
        Assert.Contains(cause, Sample.Refusal(Text(Squares.Replace(whole, broken))));

    private static Mesh Read(string document, string? name = null) =>
        Assert.IsType<Mesh>(Sample.Read(Text(document), options: new() { ObjectName = name }));

    private static void Check(string path, JsonNode expected)
    {
        var frame = Animation.Open(path).Read(0);
        var mesh = frame as Mesh;
        Assert.Equal(((int)expected["points"]!, (int)expected["triangles"]!), (frame.Points().Length, mesh?.TriangleCount ?? 0));
        Assert.Equal((int)expected["polygons"]!, mesh?.Polygons?.Sizes.Length ?? mesh?.TriangleCount ?? 0);
        var box = frame.Bounds();
        for (int axis = 0; axis < 3 && expected["bbox"] is { } corners; axis++)
        {
            Assert.Equal((double)corners[0]![axis]!, box.Min[axis], 1e-5 * box.Size.Length);
            Assert.Equal((double)corners[1]![axis]!, box.Max[axis], 1e-5 * box.Size.Length);
        }
        if (expected["area"] is { } area)
            Assert.Equal(1, mesh!.AsFans().Area() / (double)area, 1e-5);
        if (expected["signed_volume_as_stored"] is { } volume)
            Assert.Equal(-1, mesh!.AsFans().SignedVolume() / (double)volume, 1e-5);

        // A frame has vertex attributes as means at points and P without w, so the sums are checked on the way there.
        var reading = new Houdini.Reading(new(path));
        var detail = reading.Load(reading.File);
        foreach (var (key, sums) in expected["attributes"]?.AsObject() ?? [])
        {
            var set = key.StartsWith("point/", StringComparison.Ordinal) ? detail.Points : detail.Vertices;
            CheckSums(set.Columns.Single(column => column.Name == key.Split('/')[1]).Values, sums!.AsArray());
            if (key == "point/v")
                CheckSums([.. frame.Velocities()!.SelectMany(v => new double[] { v.X, v.Y, v.Z })], sums.AsArray());
            else if (key is "point/Cd" or "point/age" or "point/pscale" or "point/id")
                CheckSums([.. frame.Values(key == "point/Cd" ? "color" : key[6..]).Select(v => (double)v)], sums.AsArray());
            else if (key == "vertex/uv" && detail.Shapes.Corners(0, detail.Shapes.Count).Length == detail.PointOfVertex.Length)
                Assert.Equal((double)sums[0]!, (mesh!.Polygons?.CornerUVs ?? mesh.CornerUVs)!.Sum(uv => (double)uv.X), 1e-2);
        }
    }

    private static void CheckSums(double[] values, JsonArray sums)
    {
        for (int component = 0; component < sums.Count; component++)
        {
            var part = values.Where((_, i) => i % sums.Count == component).ToList();
            Assert.Equal((double)sums[component]!, part.Sum(), 1e-5 * part.Sum(Math.Abs) + 1e-9);
        }
    }
}
