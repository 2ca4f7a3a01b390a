using System.Runtime.CompilerServices;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>The connected pieces of a welded mesh.</summary>
internal static class MeshPieces
{
    /// <summary>Gives each vertex the number of its piece.</summary>
    [MethodImpl(Hot)]
    public static int[] Label(int[] triangles, int vertexCount, out int pieceCount)
    {
        var pieces = new DisjointSets(vertexCount);
        for (int corner = 0; corner < triangles.Length; corner += 3)
        {
            pieces.Join(triangles[corner], triangles[corner + 1]);
            pieces.Join(triangles[corner], triangles[corner + 2]);
        }
        return pieces.Labels(out pieceCount);
    }

    /// <summary>Says for each vertex whether the longest side of the box around its piece is below a size.</summary>
    public static bool[] FindSmall(Vector3d[] positions, int[] triangles, double size)
    {
        var labels = Label(triangles, positions.Length, out int count);
        var boxes = new Box[count];
        Array.Fill(boxes, Box.Empty);
        for (int vertex = 0; vertex < labels.Length; vertex++)
            boxes[labels[vertex]] = boxes[labels[vertex]].Union(new(positions[vertex], positions[vertex]));
        return Array.ConvertAll(labels, piece => boxes[piece].LongestSide < size);
    }
}
