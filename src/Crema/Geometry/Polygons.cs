namespace Crema.Geometry;

/// <summary>The faces of a mesh as its file has them, before they are cut into triangles.</summary>
/// <param name="Sizes">The number of corners of each face.</param>
/// <param name="Corners">The vertex index of each corner, face after face, counter-clockwise from outside.</param>
/// <param name="CornerUVs">Texture coordinates for each corner, with v pointing up, if there are any.</param>
public sealed record Polygons(int[] Sizes, int[] Corners, Vector2[]? CornerUVs = null);
