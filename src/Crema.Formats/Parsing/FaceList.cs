using Crema.Geometry;

namespace Crema.Formats.Parsing;

/// <summary>Collects faces, corner by corner.</summary>
internal sealed class FaceList(int expectedFaces = 0)
{
    private readonly GrowingArray<int> sizes = new(expectedFaces), corners = new(3 * expectedFaces);
    private GrowingArray<Vector2>? uvs;
    private int faceStart;

    public int Count => sizes.Count;

    public int CornerCount => corners.Count;

    /// <summary>A number from a file as an index. What is no index becomes −1, which the triangulation refuses.</summary>
    public static int ToIndex(double value) => value >= 0 && value == (int)value ? (int)value : -1;

    public void AddCorner(int vertex) => corners.Add(vertex);

    /// <summary>Gives a corner its texture coordinates. Corners without any have (0, 0).</summary>
    public void SetUV(int corner, Vector2 uv)
    {
        uvs ??= new(3 * expectedFaces);
        while (uvs.Count <= corner)
            uvs.Add(default);
        uvs[corner] = uv;
    }

    public void EndFace()
    {
        sizes.Add(corners.Count - faceStart);
        faceStart = corners.Count;
    }

    public void AddFace(ReadOnlySpan<double> vertices)
    {
        foreach (var vertex in vertices)
            AddCorner(ToIndex(vertex));
        EndFace();
    }

    /// <summary>Adds a triangle strip, in which every second triangle is stored with the opposite winding.</summary>
    public void AddStrip(ReadOnlySpan<double> vertices)
    {
        for (var i = 0; i + 2 < vertices.Length; i++)
            AddFace([vertices[i + i % 2], vertices[i + 1 - i % 2], vertices[i + 2]]);
    }

    /// <summary>The faces. The list must not be used afterwards.</summary>
    public Polygons Take()
    {
        if (uvs is not null && uvs.Count < corners.Count)
            SetUV(corners.Count - 1, default);
        return new(sizes.Take(), corners.Take(), uvs?.Take());
    }
}
