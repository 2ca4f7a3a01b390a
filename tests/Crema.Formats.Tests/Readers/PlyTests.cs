using System.Text;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public class PlyTests
{
    private const string Start =
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    private const string Corners = "end_header\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n",
        Faces = "element face 1\nproperty list uchar int vertex_index\n";

    private static readonly Mesh Square = Sample.Mesh("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 9 9 9\nf 1 2 3\nf 1 3 4\n");

    [Fact]
    public void A_result_is_read_back_with_its_vectors_regrouped()
    {
        static float[] Ramp(int components) => [.. Enumerable.Range(0, 5 * components).Select(i => i * 1.5f + components)];
        var mesh = Square with
        {
            Normals = [.. Enumerable.Repeat(Vector3.UnitZ, 5)],
            Velocities = [.. Enumerable.Range(0, 5).Select(i => new Vector3(i, 2, 3))],
            Attributes =
            [
                .. new[] { ("flow", 3), ("u", 1), ("v", 1), ("s", 1), ("color", 3), ("dye_0", 1), ("dye_1", 1), ("rest", 2),
                    ("coords", 4), ("m", 9) }
                    .Select(field => new PointValues(field.Item1, field.Item2, Ramp(field.Item2))),
            ],
        };
        var read = (Mesh)Sample.Read(Write(mesh, [.. Enumerable.Repeat((byte)51, 15)]));
        Assert.Equal(mesh.Positions, read.Positions);
        Assert.Equal(mesh.Triangles, read.Triangles);
        Assert.Equal(mesh.Normals, read.Normals);
        Assert.Equal(mesh.Velocities, read.Velocities);
        Assert.Null(read.CornerUVs);
        Assert.All(mesh.Attributes, attribute => Assert.Equal(attribute.Values, read.Values(attribute.Name)));
        Assert.Equal(Enumerable.Repeat(0.2f, 15), read.Values("rgb"));
    }

    [Fact]
    public void The_layout_is_the_documented_one()
    {
        var zeros = new Vector3[5];
        var content = Write(Square with { Normals = zeros, Velocities = zeros, Attributes = [new("flow", 3, new float[15])] },
            new byte[15]);
        var header = "ply\nformat binary_little_endian 1.0\ncomment Crema\nelement vertex 5\n"
            + string.Concat("x y z nx ny nz vx vy vz flow_x flow_y flow_z".Split().Select(name => $"property float {name}\n"))
            + "property uchar red\nproperty uchar green\nproperty uchar blue\n"
            + "element face 2\nproperty list uchar int vertex_indices\nend_header\n";
        Assert.Equal(header, Encoding.ASCII.GetString(content, 0, header.Length));
        Assert.Equal(header.Length + 5 * 51 + 2 * 13, content.Length);
    }

    [Theory]
    [InlineData(4, 20_000)]
    [InlineData(200, 3)]
    public void Polygons_and_UV_seams_are_kept(int size, int faces)
    {
        var corners = Enumerable.Range(0, size * faces).Select(i => (i / size + i % size) % (size + faces)).ToArray();
        var polygons = new Polygons([.. Enumerable.Repeat(size, faces)], corners,
            [.. corners.Select((_, i) => new Vector2(i, -i))]);
        var positions = Enumerable.Range(0, size + faces).Select(i => new Vector3d(i, i % 7, 0)).ToArray();
        var read = (Mesh)Sample.Read(Write(new(positions, []) { Polygons = polygons }));
        Assert.Equal(positions, read.Positions);
        Assert.Equal(polygons.Sizes, read.Polygons!.Sizes);
        Assert.Equal(corners, read.Polygons.Corners);
        Assert.Equal(polygons.CornerUVs, read.Polygons.CornerUVs);
        Assert.Empty(read.Attributes);
    }

    [Fact]
    public void A_shot_100_km_from_the_origin_keeps_its_detail()
    {
        var far = Square with { Positions = [.. Square.Positions.Select(p => p * 0.001 + new Vector3d(1e5, 0, 0))] };
        Assert.Equal(far.Positions, ((Mesh)Sample.Read(Write(far))).Positions);
    }

    [Fact]
    public void An_empty_mesh_stays_a_mesh() => Assert.Empty(Assert.IsType<Mesh>(Sample.Read(Write(new([], [])))).Positions);

    [Fact]
    public void A_name_that_collides_is_refused() => Assert.Contains("\"a_x\"", Assert.Throws<InputException>(() =>
        Write(Square with { Attributes = [new("a", 2, new float[10]), new("a_x", 1, new float[5])] })).Message);

    [Fact]
    public void Strips_keep_their_winding()
    {
        var mesh =
            Sample.Mesh(Start + "element tristrips 1\nproperty list int int vertex_indices\n" + Corners + "8 0 1 2 3 -1 0 1 3\n");
        Assert.Equal([0, 1, 2, 2, 1, 3, 0, 1, 3], mesh.Triangles);
    }

    [Theory]
    [InlineData("s", "t")]
    [InlineData("u", "v")]
    [InlineData("texture_u", "texture_v")]
    public void UVs_at_vertices_reach_the_corners(string u, string v) =>
        Assert.Equal([new(5, 6), new(1, 2), new(3, 4)], Sample.Mesh(
        $"{Start}property float {u}\nproperty float {v}\n{Faces}end_header\n0 0 0 1 2\n1 0 0 3 4\n0 1 0 5 6\n1 1 0 7 8\n3 2 0 1")
            .CornerUVs!);

    [Theory]
    [InlineData(Start + Faces + Corners + "3 0 1 4\n", "vertex 4")]
    [InlineData(Start + Faces + Corners + "3 0 1 2 3\n", "line 14: this row")]
    [InlineData(Start + Faces + Corners + "3 0 1 2\n3 0 1 3\n", "more rows")]
    [InlineData(Start + "element face 2000000000\nproperty list uchar int vertex_index\n" + Corners, "announces 2000000000")]
    [InlineData(Start + "element face 1\nproperty list uchar int corners\n" + Corners + "3 0 1 2\n",
        "no property \"vertex_indices\"")]
    [InlineData("ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nend_header\n1\n", "x, y and z")]
    public void An_error_names_its_cause(string text, string message) => Assert.Contains(message, Sample.Refusal(text));

    private static byte[] Write(Mesh mesh, byte[]? colors = null)
    {
        using var stream = new MemoryStream();
        PlyWriter.Write(stream, mesh, colors);
        return stream.ToArray();
    }
}
