using System.Runtime.CompilerServices;
using static Crema.Geometry.MeshEdges;
using static Crema.Vectors.Simd;

namespace Crema.Geometry;

/// <summary>Splits the triangles around each vertex into smooth sides, each of which gets a normal of its own.</summary>
internal static class MeshCreases
{
    /// <summary>The cosine above which two triangles lie in one plane: that of a twentieth of a degree.</summary>
    private const float Coplanar = 0.9999996f;

    /// <summary>
    /// A plane face this many times as wide as its curved neighbour is a flat beside a fillet, and must not bulge.
    /// </summary>
    private const float FlatToFillet = 8;

    /// <summary>Gives each corner the number of its side.</summary>
    [MethodImpl(Hot)]
    public static int[] FindSides(Vector3d[] positions, int[] triangles, int[] twins, double creaseDegrees, out int sideCount)
    {
        var faces = creaseDegrees < 180 ? Faces(positions, triangles) : null;
        float sharp = (float)Math.Cos(double.DegreesToRadians(creaseDegrees));
        var sides = new DisjointSets(triangles.Length);
        for (int corner = 0; corner < triangles.Length; corner++)
        {
            // Twins that run the same way are where a one-sided surface meets its own back.
            int twin = twins[corner];
            if (twin < corner || triangles[twin] == triangles[corner] || (faces is not null && IsCrease(corner / 3, twin / 3)))
                continue;
            sides.Join(corner, Next(twin));
            sides.Join(Next(corner), twin);
        }
        return sides.Labels(out sideCount);

        float Cosine(int a, int b) => Vector3.Dot(faces[a].Normal, faces[b].Normal);

        bool IsCrease(int a, int b) => faces[a].Area > 0 && faces[b].Area > 0 && Cosine(a, b) is float cosine
            && (cosine < sharp || (cosine < Coplanar && (IsFlatBeside(a, b) || IsFlatBeside(b, a))));

        bool IsFlatBeside(int flat, int other)
        {
            if (faces[flat].Area < FlatToFillet * faces[other].Area)
                return false;
            foreach (int twin in twins.AsSpan(3 * flat, 3))
            {
                if (twin >= 0 && Cosine(flat, twin / 3) >= Coplanar)
                    return true;
            }
            return false;
        }
    }

    /// <summary>A sliver, whose normal is only rounding noise, is given no area.</summary>
    [MethodImpl(Hot)]
    private static (Vector3 Normal, float Area)[] Faces(Vector3d[] positions, int[] triangles)
    {
        var faces = new (Vector3, float)[triangles.Length / 3];
        for (int triangle = 0; triangle < faces.Length; triangle++)
        {
            var origin = positions[triangles[3 * triangle]];
            var (a, b) = (positions[triangles[3 * triangle + 1]] - origin, positions[triangles[3 * triangle + 2]] - origin);
            var cross = Vector3d.Cross(a, b);
            if (cross.Length > 1e-5 * (Vector3d.Dot(a, a) + Vector3d.Dot(b, b)))
                faces[triangle] = ((Vector3)(cross / cross.Length), (float)cross.Length / 2);
        }
        return faces;
    }
}
