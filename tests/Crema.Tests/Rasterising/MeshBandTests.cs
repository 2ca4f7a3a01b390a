using Crema.Bands;
using Crema.Geometry;
using Crema.Rasterising;
using Crema.Surfaces;
using Crema.Tests.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using Crema.Verification;

namespace Crema.Tests.Rasterising;

/// <summary>The bands of meshes against the exact closest points of the shapes that they stand for.</summary>
[Trait("Category", "Numerical")]
public class MeshBandTests
{
    [Theory]
    [InlineData(4, 12, 0.04)]
    [InlineData(2, 50, 0.03)]
    [InlineData(3, 20, 0.04)]
    [InlineData(5, 6, 0.03)]
    public void A_ball_is_round_whatever_the_size_of_its_facets(int level, int radius, double tolerance) =>
        AssertExact(Icosphere.Of(level).Moved(p => p * radius), p => p * (radius / p.Length), tolerance);

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 40)]
    [InlineData(7, 5)]
    [InlineData(60, 60)]
    public void A_slanted_sheet_is_found_whatever_the_shape_of_its_triangles(int columns, int rows)
    {
        // The squares of the parameters make slivers along two sides.
        var sheet = Specimens.Sheet(columns, rows, (u, v) => new Vector3d(30 * u * u, 0, 20 * v * v).TurnedAboutZ(0.5));
        AssertExact(sheet, p =>
        {
            var (x, _, z) = p.TurnedAboutZ(-0.5);
            return new Vector3d(Math.Clamp(x, 0, 30), 0, Math.Clamp(z, 0, 20)).TurnedAboutZ(0.5);
        }, 0.07);
    }

    [Fact]
    public void Voxels_halfway_between_two_faces_agree_on_one()
    {
        var band = new KeyframedSurface(Specimens.Cube.Moved(p => p * 37.3)).BandAt(0, 1);
        var normals = from voxel in Voxels(band)
                      let place = Place(band, voxel.Key)
                      where voxel.Key.X == voxel.Key.Y && place is { X: > 0.5 and < 3, Z: > 5 and < 32 }
                      select Vector3.Round(band.Normal.Get(voxel.Value));
        Assert.Single(normals.Distinct());
    }

    [Fact]
    public void Triangles_without_area_do_no_harm()
    {
        var band =
            new KeyframedSurface(new([default, new(9, 0, 0), new(4, 0, 0), new(4, 1e-7, 0)], [0, 1, 2, 2, 1, 3])).BandAt(0, 1);
        Assert.NotEmpty(Voxels(band));
        Assert.All(Voxels(band).Values, slot => Assert.Equal(1, band.Normal.Get(slot).Length(), 1e-4));
    }

    [Fact]
    public void A_band_is_the_same_on_any_number_of_threads()
    {
        static Vector3d[] Points(int threads)
        {
            using var scope = Workers.Use(threads);
            var band = new KeyframedSurface(Icosphere.Of(4)).BandAt(0, 0.04);
            return [.. Voxels(band).Values.Select(band.ClosestPoint)];
        }
        Assert.Equal(Points(1), Points(5));
    }

    /// <summary>
    /// The levels give facets that are subdivided, ordinary ones, and so many that boxes and refining are used.
    /// </summary>
    [Theory]
    [InlineData(0, 20)]
    [InlineData(2, 8)]
    [InlineData(4, 4)]
    public void A_band_is_the_same_at_any_vector_width(int level, int radius)
    {
        var band = new Band(1, []);
        var rasteriser = new MeshRasteriser(band);
        var surface = new KeyframedSurface(Icosphere.Of(level).Moved(p => p * radius), null, new() { CreaseAngle = 90 });
        rasteriser.Prepare((MeshShape)surface.ShapeAt(new(0, 1, 1, [])));
        var narrow = Rows<Lanes128>();
        Assert.NotEmpty(narrow);
        Assert.Equal(narrow, Rows<Lanes256>());
        Assert.Equal(narrow, Rows<Lanes512>());

        unsafe List<int> Rows<T>() where T : unmanaged, ILanes<T>
        {
            var staging = new Staging(band.Geometry.Length);
            var row = new LaneArray(32);
            var bits = new List<int>();
            for (int block = 0; block < band.Grid.Table.Count; block++)
            {
                staging.Clear();
                bits.Add((int)rasteriser.Rasterise<T>(band.Grid.Table[block], staging));
                for (int index = 0; index < band.Geometry.Length; index++)
                {
                    staging.CopyRow<T>(index, row.Lines);
                    bits.AddRange(new Span<int>(row.Lines, staging.Count * Simd.Width));
                }
            }
            GC.KeepAlive(row);
            return bits;
        }
    }

    [Fact]
    public void Needles_too_long_for_memory_are_refused()
    {
        // They have no area, but 600 · 4e6 voxels of length, which is more samples than an array can hold.
        Vector3d[] corners = [.. Enumerable.Range(0, 1800).Select(i => new Vector3d(i % 3 * 2e6, i / 3 * 100, 0))];
        var needles = new KeyframedSurface(new(corners, [.. Enumerable.Range(0, corners.Length)]));
        Assert.Contains("long triangles", Assert.Throws<InputException>(() => needles.BandAt(0, 1)).Message);
    }

    private static Vector3d Place(Band band, Int3 voxel) =>
        band.Origin + new Vector3d(voxel.X, voxel.Y, voxel.Z) * band.VoxelSize;

    private static Dictionary<Int3, int> Voxels(Band band) => Enumerable.Range(0, band.SlotCount).Where(band.IsActive)
        .ToDictionary(slot => band.Grid[slot / 16].Origin + Packet.OffsetOfLane(slot % 16));

    /// <summary>Each voxel has its closest point, and no voxel is missing that interpolation at such a point reads.</summary>
    private static void AssertExact(Mesh mesh, Func<Vector3d, Vector3d> closest, double tolerance)
    {
        var band = new KeyframedSurface(mesh).BandAt(0, 1);
        var voxels = Voxels(band);
        Assert.InRange(voxels.Max(voxel =>
            (band.ClosestPoint(voxel.Value) - closest(Place(band, voxel.Key))).Length), 0, tolerance);
        Int3[] steps = [new(1, 0, 0), new(-1, 0, 0), new(0, 1, 0), new(0, -1, 0), new(0, 0, 1), new(0, 0, -1)];
        Assert.DoesNotContain(voxels.Keys.SelectMany(voxel => steps.Select(step => voxel + step)), voxel =>
        {
            if (voxels.ContainsKey(voxel))
                return false;
            var (x, y, z) = closest(Place(band, voxel)) - Place(band, voxel);
            return x * x + y * y + z * z < 2 * (Math.Abs(x) + Math.Abs(y) + Math.Abs(z));
        });
    }
}
