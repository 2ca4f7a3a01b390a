using Crema.Geometry;

namespace Crema.Rendering.Tests;

public class LookTests
{
    private static Mesh Line(params double[] xs) => new([.. xs.Select(x => new Vector3d(x, 0, 0))], []);

    [Fact]
    public void Every_byte_of_a_colour_field_comes_back()
    {
        var mesh = Line([.. Enumerable.Range(0, 256).Select(value => value / 255.0)]).With("c", p => p.X, p => 1 - p.X, _ => 7);
        var expected = Enumerable.Range(0, 256).SelectMany(value => new[] { (byte)value, (byte)(255 - value), (byte)255 });
        Assert.Equal(expected, new ColorLook("c").VertexColors(mesh));
    }

    [Fact]
    public void A_map_of_ones_own_spans_the_range_and_clamps()
    {
        var map = new ColorMap([ColorMap.ParseColor("#f00"), ColorMap.ParseColor("#00ff00"), new(0, 0, 1)], [0, 0.25, 1]);
        var look = new ColorMapLook("f") { Map = map, Min = 10, Max = 14 };
        Assert.Equal([255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 0, 0],
            look.VertexColors(Line(3, 11, 99, double.NaN).With("f", p => p.X)));
    }

    [Fact]
    public void A_map_shows_the_length_of_a_vector_or_one_component()
    {
        var (mesh, gray) = (Line(0, 1, 5).With("flow", p => 3 * p.X, p => -4 * p.X), ColorMap.Named("gray"));
        Assert.Equal(51, new ColorMapLook("flow") { Map = gray }.VertexColors(mesh)[3]);
        Assert.Equal(204, new ColorMapLook("flow.y") { Map = gray }.VertexColors(mesh)[3]);
    }

    [Fact]
    public void Rounding_in_a_constant_field_is_not_shown_as_a_pattern() =>
        Assert.Single(new ColorMapLook("f").VertexColors(Line(300, 300.00003).With("f", p => p.X)).Chunk(3)
            .DistinctBy(Convert.ToHexString));

    [Fact]
    public void A_texture_is_projected_onto_positions_from_the_side_that_they_face()
    {
        var image = new Image(2, 2) { [0, 0] = new(1, 0, 0), [1, 0] = new(0, 1, 0), [0, 1] = new(0, 0, 1) };
        byte[] ColorOfFirst(params float[] rest) => new TextureLook([new("rest")]) { Image = image }.VertexColors(
            new Mesh([default, new(1, 0, 0), new(0, 1, 0)], [0, 1, 2]) { Attributes = [new("rest", 3, rest)] })[..3];
        const float Low = 0.25f, High = 0.75f, Near = 0.26f;
        Assert.Equal([0, 0, 255], ColorOfFirst(Low, Low, Low, Near, Low, Low, Low, Near, Low));
        Assert.Equal([255, 0, 0], ColorOfFirst(Low, Low, Low, Near, Low, Low, Low, Low, Near));
        Assert.Equal([0, 255, 0], ColorOfFirst(Low, High, Low, Low, High + 0.01f, Low, Low, High, Near));
    }

    [Fact]
    public void Texture_sets_blend_by_their_weights()
    {
        var image = new Image(2, 1) { [0, 0] = new(1, 0, 0), [1, 0] = new(0, 0, 1) };
        var mesh = Line(1, 0.2, 0).With("a", _ => 0.25, _ => 0.5).With("b", _ => -1.25, _ => 0.5)
            .With("w", p => p.X).With("rest", p => 1 - p.X);
        byte[] expected = [255, 0, 0, 51, 0, 204, 0, 0, 255];
        Assert.Equal(expected, new TextureLook([new("a", "w"), new("b", "rest")]) { Image = image }.VertexColors(mesh));
        Assert.Equal(expected, new TextureLook([new("a", "w"), new("b")]) { Image = image }.VertexColors(mesh));
    }

    [Fact]
    public void Mistakes_are_named()
    {
        var mesh = Line(0).With("oil", _ => 1);
        Assert.Matches("'oli'.*oil", Assert.Throws<InputException>(() => new ColorLook("oli").VertexColors(mesh)).Message);
        Assert.Contains("'oil' has 1", Assert.Throws<InputException>(
            () => new TextureLook([new("oil")]).VertexColors(mesh)).Message);
        Assert.Contains("viridis", Assert.Throws<InputException>(() => ColorMap.Named("jet")).Message);
        Assert.Contains("#rrggbb", Assert.Throws<InputException>(() => ColorMap.ParseColor("red")).Message);
        Assert.Throws<InputException>(() => new ColorMap([Vector3.Zero, Vector3.One], [0.8, 0.2]));
    }
}
