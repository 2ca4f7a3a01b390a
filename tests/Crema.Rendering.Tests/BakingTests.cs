using Crema.Geometry;

namespace Crema.Rendering.Tests;

public class BakingTests
{
    private static double Pattern(Vector3d p) => 0.5 + 0.4 * Math.Sin(2 * p.X + p.Y) * Math.Cos(p.Z);

    /// <summary>A sphere whose northern and southern triangles lie on two islands, so that it has seams all round.</summary>
    private static Mesh TwoIslands()
    {
        var mesh = Shapes.Sphere(16).With("f", Pattern);
        Vector2 IslandOf(int corner) => new(corner < mesh.Triangles.Length / 2 ? 0.05f : 0.25f);
        return mesh with { CornerUVs = [.. mesh.CornerUVs!.Select((uv, corner) => uv * 0.7f + IslandOf(corner))] };
    }

    private static float Read(FloatImage texture, Vector2 uv)
    {
        float x = uv.X * texture.Width - 0.5f, y = (1 - uv.Y) * texture.Height - 0.5f;
        float Row(int row) =>
            float.Lerp(texture.Values[row * texture.Width + (int)x], texture.Values[row * texture.Width + (int)x + 1], x % 1);
        return float.Lerp(Row((int)y), Row((int)y + 1), y % 1);
    }

    [Fact]
    public void A_texture_read_at_a_vertex_gives_its_value_on_seams_too()
    {
        var (mesh, baker) = (TwoIslands(), new TextureBaker(512, 384));
        var texels = baker.TexelsOn(mesh);
        var (floats, bytes) = (baker.Bake(texels, "f"), baker.Bake(texels, new ColorLook("f")));
        foreach (var (vertex, uv) in mesh.Triangles.Zip(mesh.CornerUVs!))
        {
            Assert.Equal(Pattern(mesh.Positions[vertex]), Read(floats, uv), 0.004);
            Assert.Equal(Pattern(mesh.Positions[vertex]), bytes.Sample(uv).X, 0.006);
        }
        Assert.All(floats.Values, value => Assert.True(value is >= 0.099f and <= 0.901f));
    }

    [Fact]
    public void Texels_carry_detail_that_the_vertices_cannot()
    {
        var far = new Vector3d(1e5, 0, 0);
        double Fine(Vector3d p) => Math.Sin(9 * (p - far).X + 4 * p.Y);
        var stored = Shapes.Grid(150, 150, (u, v) => far + new Vector3d(u, v, 0.01)).With("f", Fine);
        var baker = new TextureBaker(64, 64);
        var texels = new MeshSampler(stored).SampleOnto(baker.TexelsOn(Shapes.Grid(1, 1, (u, v) => far + new Vector3d(u, v, 0))));
        var texture = baker.Bake(texels, "f");
        for (int texel = 0; texel < 64 * 64; texel++)
            Assert.Equal(Fine(far + new Vector3d(texel % 64 + 0.5, 63.5 - texel / 64, 0) / 64), texture.Values[texel], 0.002);
    }

    [Fact]
    public void An_island_smaller_than_a_texel_and_outside_the_unit_square_is_baked()
    {
        var mesh = Shapes.Square().With("f", _ => 3);
        var baker = new TextureBaker(8, 8);
        var texels = baker.TexelsOn(
            mesh with { CornerUVs = [.. mesh.CornerUVs!.Select(uv => uv / 1000 + new Vector2(-2.5f, 7.5f))] });
        Assert.All(baker.Bake(texels, "f").Values, value => Assert.Equal(3, value, 1e-5));
    }

    [Theory]
    [InlineData(0, 0, 2, 2, 4, 1001, 1002, 1011, 1012)] // Edges exactly on the borders.
    [InlineData(-0.004f, 0, 2.008f, 1.004f, 2, 1001, 1002)] // A hair over them.
    [InlineData(0, 0, 1.004f, 1, 251, 1001)] // A whole row of slivers past the border.
    [InlineData(9, 3, 1, 1, 1, 1040)]
    [InlineData(0, 0, 2, 1, 3)] // Triangles span the border.
    [InlineData(-1, 0, 2, 1, 2)]
    [InlineData(9, 0, 2, 1, 2)]
    public void Tiles_are_told_from_UVs_that_repeat(float u, float v, float width, float height, int cells, params int[] tiles)
    {
        var mesh = Shapes.Grid(cells, 2, (x, y) => new(x, y, 0));
        Assert.Equal(tiles, TextureBaker.TilesOf(
            mesh with { CornerUVs = [.. mesh.CornerUVs!.Select(uv => new Vector2(u, v) + uv * new Vector2(width, height))] }));
    }

    [Fact]
    public void A_tile_is_padded_from_its_own_islands_and_does_not_wrap()
    {
        // The grid's left half fills tile 1001. Its right half is an island from the left border of 1002 to its middle.
        var mesh = Shapes.Grid(2, 1, (x, y) => new(x, y, 0)).With("f", p => p.X);
        mesh = mesh with { CornerUVs = [.. mesh.CornerUVs!.Select(uv => uv with { X = Math.Min(2 * uv.X, 1.5f) })] };
        float[] Row(int tile)
        {
            var baker = new TextureBaker(8, 1) { Tile = tile };
            return baker.Bake(baker.TexelsOn(mesh), "f").Values;
        }
        static bool AreNear(float a, float b) => Math.Abs(a - b) < 1e-6;
        Assert.Equal(Enumerable.Range(0, 8).Select(x => (x + 0.5f) / 16), Row(1001), AreNear);
        Assert.Equal(Enumerable.Range(0, 8).Select(x => Math.Min(1, 0.5f + (x + 0.5f) / 8)), Row(1002), AreNear);
        Assert.Equal(new float[8], Row(1003));
    }

    [Fact]
    public void New_UVs_get_a_new_layout()
    {
        var (mesh, baker) = (Shapes.Square().With("f", p => p.X), new TextureBaker(4, 1));
        Assert.Equal(-0.75, baker.Bake(baker.TexelsOn(mesh), "f").Values[0], 1e-6);
        var mirrored = mesh with { CornerUVs = [.. mesh.CornerUVs!.Select(uv => Vector2.One - uv)] };
        Assert.Equal(0.75, baker.Bake(baker.TexelsOn(mirrored), "f").Values[0], 1e-6);
    }

    [Fact]
    public void The_sampler_finds_the_closest_point_from_afar_and_ignores_loose_vertices()
    {
        var square = Shapes.Square(20);
        var source = (square with { Positions = [.. square.Positions, new(0.33, 5, 9)] }).With("f", p => p.X, p => p.Y);
        var sampled = new MeshSampler(source).SampleOnto(new([new(0.33, 5, 9), new(-0.41, 0.27, -3)], []));
        Assert.Equal([0.33f, 1, -0.41f, 0.27f], sampled.Attributes[0].Values, (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void Empty_frames_bake_to_zero_and_missing_UVs_are_refused()
    {
        var (empty, baker) = (new Mesh([], []).With("f", _ => 1), new TextureBaker(2, 2));
        Assert.Equal(new float[4], baker.Bake(baker.TexelsOn(empty), "f").Values);
        Assert.Equal(new float[4], baker.Bake(new MeshSampler(empty).SampleOnto(baker.TexelsOn(Shapes.Square())), "f").Values);
        Assert.Contains("UVs", Assert.Throws<InputException>(
            () => baker.TexelsOn(Shapes.Square() with { CornerUVs = null })).Message);
        Assert.Throws<InputException>(() => new TextureBaker(100_000, 1));
    }
}
