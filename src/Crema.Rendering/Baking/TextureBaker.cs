using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>
/// Bakes fields into the UV layout of a mesh, padded across its seams. <see cref="TexelsOn"/> gives a point for each texel,
/// with the mesh's own vertex attributes blended there. For detail finer than the mesh, sample a simulation or a stored
/// result onto these points. <see cref="Bake(Mesh, string)"/> then lays the points' values out as a texture.
/// </summary>
public sealed class TextureBaker
{
    /// <summary>The most texels along a side.</summary>
    public const int MaxSide = 8192;

    private readonly int width, height;
    private Vector2[] uvs = [];
    private UvLayout? layout;
    private TexelFilter? filter;

    /// <summary>Creates a baker for textures of one size.</summary>
    /// <exception cref="InputException">A side is below 1 or above <see cref="MaxSide"/>.</exception>
    public TextureBaker(int width, int height)
    {
        if (width is < 1 or > MaxSide || height is < 1 or > MaxSide)
            throw new InputException($"A texture cannot be {width} by {height} texels. Keep each side from 1 to {MaxSide}.");
        (this.width, this.height) = (width, height);
    }

    /// <summary>The UDIM tile to bake, from 1001 to 1999. Null wraps all UVs into the unit square.</summary>
    public int? Tile
    {
        get;
        init => field = value is null or (>= UdimTiles.First and <= UdimTiles.Last) ? value
            : throw new InputException($"There is no UDIM tile {value}. They run from {UdimTiles.First} to {UdimTiles.Last}.");
    }

    /// <summary>The UDIM tiles that a mesh's UVs fill, in order. Each takes a baker with that <see cref="Tile"/>.</summary>
    /// <returns>None if the UVs repeat a texture: they are negative, pass u = 10, or have triangles that span tiles.</returns>
    public static IReadOnlyList<int> TilesOf(Mesh mesh) => UdimTiles.Of(mesh.CornerUVs ?? []) ?? [];

    /// <summary>The points of a mesh that the texels stand for, as a mesh without triangles.</summary>
    /// <remarks>The layout is kept for as long as the UVs stay the same, so use one baker for a whole animation.</remarks>
    /// <exception cref="InputException">The mesh has triangles but no UVs.</exception>
    public Mesh TexelsOn(Mesh mesh)
    {
        var cornerUVs = mesh.TriangleCount == 0 ? [] : mesh.CornerUVs
            ?? throw new InputException("The mesh has no UVs to bake textures into. Unwrap it, and export it with its UVs.");
        if (layout is null || !cornerUVs.AsSpan().SequenceEqual(uvs))
        {
            layout = new(cornerUVs, width, height, Tile);
            uvs = cornerUVs;
            filter = null;
        }
        return MeshPoint.Blend(mesh, layout.Places);
    }

    /// <summary>The raw values of a field as a texture.</summary>
    /// <param name="texels">The latest result of <see cref="TexelsOn"/>, or the same points with other attributes.</param>
    /// <param name="field">One of their attributes.</param>
    public FloatImage Bake(Mesh texels, string field)
    {
        var values = VertexField.Find(texels, field);
        var (places, channels) = (PlacesOf(texels), values.Components);
        var texture = new FloatImage(width, height, channels, new float[places.Length * channels]);
        for (int texel = 0; texel < places.Length && places[texel] >= 0; texel++)
        {
            for (int channel = 0; channel < channels; channel++)
                texture.Values[texel * channels + channel] = values.At(places[texel], channel);
        }
        return texture;
    }

    /// <summary>The unlit colours of a look as a texture.</summary>
    /// <param name="texels">The latest result of <see cref="TexelsOn"/>, or the same points with other attributes.</param>
    /// <param name="look">How their attributes become colour. <see cref="ColorLook"/> maps 0 to 1 straight to the bytes.</param>
    public Image Bake(Mesh texels, Look look) => Bake(texels, look, detail: null);

    /// <summary>Where on its mesh one of the latest <see cref="TexelsOn"/> lies.</summary>
    internal (int FirstCorner, Vector3 Weights) PlaceOf(int point) =>
        (layout!.Places[point].FirstCorner, layout.Places[point].Weights);

    /// <summary>The unit normal of its triangle there; NaN if that has no area.</summary>
    internal Vector3 FacingOf(Mesh mesh, int point)
    {
        var corners = mesh.Triangles.AsSpan(layout!.Places[point].FirstCorner, 3);
        var origin = mesh.Positions[corners[0]];
        var cross = Vector3d.Cross(mesh.Positions[corners[1]] - origin, mesh.Positions[corners[2]] - origin);
        return (Vector3)(cross / cross.Length);
    }

    /// <summary>The points with one attribute: a field's mean over each texel, or as it was if it has no detail.</summary>
    internal Mesh Averaged(Mesh texels, string field, TexelDetail? detail) =>
        detail is not null && Filter().ValuesOf(texels, detail, field) is { } means
            ? texels with { Attributes = [new(field, VertexField.Find(texels, field).Components, means)] }
            : texels;

    /// <summary>A look's colours, averaged over each texel where its fields have detail.</summary>
    internal Image Bake(Mesh texels, Look look, TexelDetail? detail)
    {
        int[] places = PlacesOf(texels);
        byte[] colors = (detail is null ? null : Filter().ColorsOf(texels, detail, look)) ?? look.VertexColors(texels);
        var texture = new Image(width, height);
        for (int texel = 0; texel < places.Length && places[texel] >= 0; texel++)
            colors.AsSpan(3 * places[texel], 3).CopyTo(texture.Pixels.AsSpan(3 * texel));
        return texture;
    }

    private TexelFilter Filter() => filter ??= new(layout!, width, height);

    private int[] PlacesOf(Mesh texels) => layout?.Places.Length == texels.Positions.Length
        ? layout.PlaceOfTexel
        : throw new ArgumentException($"These are not the points that {nameof(TexelsOn)} last gave.", nameof(texels));
}
