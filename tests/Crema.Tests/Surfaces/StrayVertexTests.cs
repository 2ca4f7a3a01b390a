using Crema.Geometry;

namespace Crema.Tests.Surfaces;

/// <summary>One vertex far from the rest must not make a search quadratic. At these sizes that would take many minutes.</summary>
public class StrayVertexTests
{
    [Fact]
    public void A_tree_is_built_over_points_beyond_single_precision()
    {
        Vector3d[] points = [new(-1e300, 0, 0), .. Enumerable.Range(0, 1_000_000).Select(i => new Vector3d(i, 0, 0))];
        // Counted from the middle of their box, all are infinitely far from any place in it.
        Assert.Equal(-1, new PointTree(points).Nearest(new(-5e299, 0, 0)));
    }

    [Fact]
    public void A_soup_is_welded_beside_an_unused_vertex()
    {
        var sheet = Specimens.Sheet(200, 200, (u, v) => new Vector3d(u, 0, v));
        Vector3d[] corners = [new(1e30, 1e30, 1e30), .. sheet.Triangles.Select(vertex => sheet.Positions[vertex])];
        var soup = new Mesh(corners, [.. Enumerable.Range(1, sheet.Triangles.Length)]);
        Assert.Equal(sheet.Positions.Length, new MeshTopology(soup, 40, 0).Sources.Length);
    }
}
