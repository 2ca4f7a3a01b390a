using System.Text;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public class ObjTests
{
    private const string Corners = "v 0 0 0\nv 1.5 0 0\nv 0 1 0\n", Triangle = Corners + "f 1 2 3\n";

    [Theory]
    [InlineData("v 0 0 0\r\nv 1.5 0 0\r\nv 0 1 0\r\nf 1 2 \\\r\n 3")]
    [InlineData("v 0 0 0\rv 1.5 0 0\rv 0 1 0\rf -3 -2 -1\r")]
    [InlineData("# é\n\n  v\t0 0 0 # first\nv +15e-1 0. .0 1.0\nv 0 1 0#c\nusemtl\nl 1 2\nf 1//1 2//1 3//1 # face\n\0")]
    [InlineData("v 0,0 0,0 0,0\nv 1,5 0,0 0,0\nv 0,0 1,0 0,0\nf 1/1 2/2 3/3\n")]
    [InlineData("mtllib C:\\maps\\a.mtl\nf 1 2 3\n" + Corners)]
    [InlineData("g default\n" + Corners + "s off\ng a\\b\nf 1/0/1 2/0/1 3/0/1\n")]
    public void The_ways_that_exporters_write_a_triangle_all_read_alike(string text)
    {
        var mesh = Sample.Mesh(text);
        Assert.Equal([new(0, 0, 0), new(1.5, 0, 0), new(0, 1, 0)], mesh.Positions);
        Assert.Equal([0, 1, 2], mesh.Triangles);
        Assert.Null(mesh.CornerUVs);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public void Any_Unicode_encoding_is_read(string name, bool hasMark) =>
        Assert.Equal(0.75, ((Mesh)Sample.Read(Encoding.GetEncoding(name).GetBytes((hasMark ? "\uFEFF" : "") + Triangle))).Area());

    [Fact]
    public void A_long_licence_does_not_hide_the_format() =>
        Assert.Equal(1, Sample.Mesh(string.Concat(Enumerable.Repeat("# All rights reserved\n", 400)) + Triangle).TriangleCount);

    [Fact]
    public void A_seam_with_more_UVs_than_positions_splits_no_vertex()
    {
        var mesh = Sample.Mesh(
            Corners + "v 1 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nvt .5 0\nvt .5 .5 0\nvt .25\nf 1/1 2/2 3/3\nf 2/4 4/5 3/-1\nf 1 2 4\n");
        Assert.Equal(4, mesh.Positions.Length);
        Assert.Equal([0, 1, 2, 1, 3, 2, 0, 1, 3], mesh.Triangles);
        Assert.Equal([new(0, 0), new(1, 0), new(0, 1), new(.5f, 0), new(.5f, .5f), new(.25f, 0), default, default, default],
            mesh.CornerUVs!);
    }

    [Fact]
    public void A_concave_face_is_covered_once_and_keeps_its_UVs()
    {
        var mesh = Sample.Mesh("v 2 0 0\nv 1 1 0\nv 0 0 0\nv 1 3 0\nvt 2 0\nvt 1 1\nvt 0 0\nvt 1 3\nf 1/1 2/2 3/3 4/4\n");
        Assert.Equal(2, mesh.Area(), 1e-12);
        Assert.Equal(mesh.Triangles.Select(i => new Vector2((float)mesh.Positions[i].X, (float)mesh.Positions[i].Y)),
            mesh.CornerUVs!);
        Assert.Equal([4], mesh.Polygons!.Sizes);
    }

    [Fact]
    public void A_face_too_large_to_clip_is_taken_only_if_it_is_convex()
    {
        const int Corners = 20_000;
        static string Face(double dent) => string.Concat(Enumerable.Range(0, Corners).Select(i =>
        {
            double angle = Math.Tau * i / Corners, radius = 1 + dent * Math.Cos(5 * angle);
            return FormattableString.Invariant($"v {radius * Math.Cos(angle):F6} {radius * Math.Sin(angle):F6} 0\n");
        })) + $"f {string.Join(' ', Enumerable.Range(1, Corners))}\n";
        Assert.Equal(Math.PI, Sample.Mesh(Face(0)).Area(), 1e-4);
        Assert.Contains("a concave face of 20000 corners", Sample.Refusal(Face(0.5)));
    }

    [Fact]
    public void A_face_with_a_bridged_hole_leaves_the_hole_open() => Assert.Equal(8, Sample.Mesh(
        "v 0 0 0\nv 3 0 0\nv 3 3 0\nv 0 3 0\nv 1 1 0\nv 1 2 0\nv 2 2 0\nv 2 1 0\nf 1 2 3 4 1 5 6 7 8 5\n").Area(), 1e-12);

    [Theory]
    [InlineData("v 0 0 0 1 0.2 0\nv 1 0 0\n")]
    [InlineData("v 0 0 0 255 51 0 255\nv 1 0 0 255 255 255 255\n")]
    public void Points_without_faces_are_particles_with_colours_from_0_to_1(string text) =>
        Assert.Equal([1, 0.2f, 0, 1, 1, 1], Sample.Particles(text).Values("color"));

    [Fact]
    public void One_object_or_group_can_be_taken()
    {
        const string Text = "o floor\n" + Triangle + "o red ball\nv 5 0 0\nv 6 0 0\nv 5 1 0\ng lid set1\nf 6 5 4\n";
        foreach (var name in new[] { "red ball", "lid" })
        {
            var mesh = Sample.Mesh(Text, new() { ObjectName = name });
            Assert.Equal([new(5, 0, 0), new(6, 0, 0), new(5, 1, 0)], mesh.Positions);
            Assert.Equal([2, 1, 0], mesh.Triangles);
        }
        Assert.Contains("\"floor\"", Sample.Refusal(Text, options: new() { ObjectName = "flor" }));
    }

    [Theory]
    [InlineData(Corners + "f 1 2 4\nf 1 2 3\n", "line 4: a face uses vertex 4")]
    [InlineData(Corners + "f 0 1 2\n", "line 4: a face has the index 0")]
    [InlineData(Corners + "f -4 1 2\n", "line 4: the index -4")]
    [InlineData(Corners + "f 1 2 99999999999\n", "line 4: \"99999999999\" is not an index")]
    [InlineData(Corners + "vt 0 0\nf 1/1 2/2 3/1\n", "line 5: a face uses UV 2")]
    [InlineData(Corners + "f 1 2", "line 4: the last face")]
    [InlineData(Corners + "v 1 2", "line 4: a number is missing")]
    [InlineData(Corners + "v 1 2 three\n", "line 4: \"three\" is not a number")]
    [InlineData(Corners + "v nan 0 0\n", "line 4: a position is NaN")]
    [InlineData(Corners + "v -1.#IND00 0 0\n", "line 4: a position is NaN")]
    [InlineData(Corners + "vt 0 0\n", "UVs but no faces")]
    [InlineData(Corners + "cstype bspline\nsurf 0 1 0 1 1 2 3\n", "NURBS")]
    public void An_error_names_its_line_and_cause(string text, string message) => Assert.Contains(message, Sample.Refusal(text));
}
