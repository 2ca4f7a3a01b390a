using System.Runtime.CompilerServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces.Matching;

/// <summary>A frame of a mesh sequence with its pieces.</summary>
internal sealed class PosedParts
{
    private readonly Lazy<PieceExtent[]> extents;
    private readonly Lazy<PointTree> tree;

    public PosedParts(Mesh mesh, MeshParts parts)
    {
        Mesh = mesh;
        Parts = parts;
        extents = new(Measure);
        tree = new(() => new(Array.ConvertAll(Extents, extent => extent.Center)));
    }

    public Mesh Mesh { get; }

    public MeshParts Parts { get; }

    public PieceExtent[] Extents => extents.Value;

    /// <summary>Of the pieces' centres.</summary>
    public PointTree Tree => tree.Value;

    public static PosedParts Of(Mesh mesh, SurfaceOptions options) =>
        new(mesh, new(new(mesh, creaseDegrees: 180, options.MinPieceSize), mesh));

    [MethodImpl(Inline)]
    public Vector3d At(int corner) => Mesh.Positions[Parts.Point(corner)];

    [MethodImpl(Hot)]
    private PieceExtent[] Measure()
    {
        var sums = new (Vector3d Moment, double Area, Vector3d Any)[Parts.Count];
        var triangles = Parts.Topology.Triangles;
        for (int corner = 0; corner < triangles.Length; corner += 3)
        {
            Vector3d a = At(corner), b = At(corner + 1), c = At(corner + 2);
            double area = Vector3d.Cross(b - a, c - a).Length / 2;
            ref var sum = ref sums[Parts.Labels[triangles[corner]]];
            sum = (sum.Moment + (a + b + c) * (area / 3), sum.Area + area, a);
        }
        return Array.ConvertAll(sums, sum => new PieceExtent(sum.Area > 0 ? sum.Moment / sum.Area : sum.Any, sum.Area));
    }
}

/// <summary>A piece's centroid and area.</summary>
internal readonly record struct PieceExtent(Vector3d Center, double Area)
{
    /// <summary>That of the ball with this area.</summary>
    public double Radius => Math.Sqrt(Area / (4 * Math.PI));

    /// <summary>Whether the areas differ by less than a factor.</summary>
    public bool IsLike(PieceExtent other, double factor) => Area < factor * other.Area && other.Area < factor * Area;
}
