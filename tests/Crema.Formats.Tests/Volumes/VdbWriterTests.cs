using System.IO.Compression;
using Crema.Formats.Tests.Readers;
using Crema.Formats.Vdb;
using Crema.Geometry;
using Crema.Threading;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

public class VdbWriterTests
{
    private static readonly (Vector3d, double)[] Ball = [(new(3.3, -2.1, 0.4), 21)];

    [Fact]
    public void OpenVDB_reads_back_every_value()
    {
        using var folder = new TemporaryFolder();
        var snapshot = Snapshots.Around(Ball, 3.4, 1, 2, 3, 4);
        File.WriteAllBytes(folder["ball.vdb"], snapshot.ToVdb());
        Tools.Python("""
            import os, sys, numpy as np, pyopenvdb as vdb
            grids, metadata = vdb.readAll(sys.argv[1])
            grids = {grid.name: grid for grid in grids}
            assert sorted(grids) == ["g1", "g2", "g3", "g4", "g4_w", "surface"] and metadata["creator"] == "Crema"
            x, y, z = np.mgrid[-40:40, -40:40, -40:40]
            distance = np.sqrt((x - 3.3)**2 + (y + 2.1)**2 + (z - 0.4)**2) - 21
            band = abs(distance) < 3.4
            def dense(name, *shape):
                values = np.zeros(x.shape + shape, np.float32)
                grids[name].copyToArray(values, ijk=(-40, -40, -40))
                return values
            def pattern(c):
                return band * ((x * (c + 1) + 3 * y - 5 * z) / 8 + c)
            assert grids["surface"].gridClass == "level set" and grids["surface"].background == 1
            assert np.allclose(dense("surface"), np.where(band, distance / 4, np.sign(distance)), rtol=0, atol=1e-7)
            assert (dense("g1") == pattern(0)).all() and (dense("g4_w") == pattern(3)).all()
            assert (dense("g2", 3) == np.stack([pattern(0), pattern(1), 0 * x], -1)).all()
            for name in "g3", "g4":
                assert (dense(name, 3) == np.stack([pattern(0), pattern(1), pattern(2)], -1)).all()
            for name, grid in grids.items():
                stated = vdb.readGridMetadata(sys.argv[1], name)
                assert grid.activeVoxelCount() == stated["file_voxel_count"] == band.sum() == int(sys.argv[2])
                assert grid.evalActiveVoxelBoundingBox() == (stated["file_bbox_min"], stated["file_bbox_max"])
                assert grid.transform.indexToWorld((4, 0, -4)) == (100001.5, -2, 2)
                assert vdb.read(sys.argv[1], name).evalMinMax() == grid.evalMinMax()
            vdb.write(sys.argv[1] + ".copy", list(grids.values()))
            sizes = [os.path.getsize(sys.argv[1] + ending) for ending in ("", ".copy")]
            assert sizes[0] < 1.15 * sizes[1], sizes
            """, folder["ball.vdb"], $"{snapshot.Distance.Length}");
    }

    [Fact]
    public void OpenVDB_reads_halves_as_the_rounded_floats_and_a_grid_beyond_their_range_whole()
    {
        using var folder = new TemporaryFolder();
        // The speck gives leaves of one voxel or a few, which are stored raw.
        var snapshot = Snapshots.Around([.. Ball, (new(31.5, 31.5, 31.5), 0.4)], 3.4, 1, 2, 3, 4);
        float[] scalar = snapshot.Grids[0].Values;
        PointValues Scaled(string name, float factor) => new(name, 1, Array.ConvertAll(scalar, value => factor * value));
        PointValues[] more = [Scaled("odd", 0.37f), Scaled("huge", 1e4f), Scaled("tiny", 1e-7f)];
        snapshot = snapshot with { Grids = [.. snapshot.Grids, .. more] };
        File.WriteAllBytes(folder["float.vdb"], snapshot.ToVdb());
        File.WriteAllBytes(folder["half.vdb"], snapshot.ToVdb(VdbPrecision.Half));
        Tools.Python("""
            import os, sys, numpy as np, pyopenvdb as vdb
            def dense(grid):
                values = np.zeros((80, 80, 80) + np.shape(grid.background), np.float32)
                grid.copyToArray(values, ijk=(-40, -40, -40))
                return values
            floats, halves = (vdb.readAll(path)[0] for path in sys.argv[1:])
            assert len(floats) == len(halves) == 9
            for full, half in zip(floats, halves):
                assert half.saveFloatAsHalf == (half.name not in ("huge", "tiny")), half.name
                assert half.activeVoxelCount() == full.activeVoxelCount() and half.background == full.background
                assert (dense(half) == dense(full).astype(np.float16 if half.saveFloatAsHalf else np.float32)).all(), half.name
            vdb.write(sys.argv[2] + ".copy", halves)
            assert os.path.getsize(sys.argv[2]) < 1.15 * os.path.getsize(sys.argv[2] + ".copy")
            """, folder["float.vdb"], folder["half.vdb"]);
        Assert.Equal(["huge", "tiny"],
            VdbWriter.Grids(snapshot, VdbPrecision.Half).Where(grid => !grid.IsHalf).Select(grid => grid.Name));
    }

    [Fact]
    public void Halves_are_read_back_with_the_right_side_everywhere()
    {
        var snapshot = Snapshots.Around(Ball, 3, 3);
        var surface = ((Volume)Sample.Read(snapshot.ToVdb(VdbPrecision.Half))).Surface;
        var lookup = surface.Lookup();
        Assert.Equal(snapshot.Distance.Length, surface.ActiveVoxels().Count(voxel =>
            lookup(voxel).Value[0] == (float)(Half)(float)(Snapshots.Distance(Ball, voxel) * snapshot.VoxelSize)));
        CheckSides(surface, Ball);
    }

    [Fact]
    public void An_empty_snapshot_gives_empty_grids()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder["empty.vdb"], Snapshots.Around([], 3, 3).ToVdb());
        Assert.Empty(((Volume)Animation.Open(folder["empty.vdb"]).Read(0)).Surface.Leaves);
        string script =
            "import sys, pyopenvdb; print([(g.name, g.activeVoxelCount()) for g in pyopenvdb.readAll(sys.argv[1])[0]])";
        Assert.Equal("[('g3', 0), ('surface', 0)]", Tools.Python(script, folder["empty.vdb"]).Trim());
    }

    [Fact]
    public void No_two_grids_have_one_name()
    {
        using var folder = new TemporaryFolder();
        var snapshot = Snapshots.Around(Ball, 2.2, 3, 1, 1, 4, 1);
        string[] wanted = ["v", "v", "field_v", "a", "a_w"];
        snapshot = snapshot with { Grids = [.. snapshot.Grids.Zip(wanted, (grid, name) => grid with { Name = name })] };
        File.WriteAllBytes(folder["ball.vdb"], snapshot.ToVdb());
        var written = Vdb.VdbFile.ReadGrids(new(folder["ball.vdb"])).ConvertAll(grid => grid.Name);
        Assert.Equal(["surface", "v", "field_field_v", "field_v", "a", "a_w", "field_a_w"], written);
        Assert.Equal([false, true, true, true, false, false, false], written.Select(name => Vdb.GridNames.StandsFor(name, "v")));
    }

    [Fact]
    public void Blender_meshes_the_level_set_as_one_ball()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder["ball.vdb"], (Snapshots.Around(Ball, 2.2, 1, 3) with { Origin = default }).ToVdb());
        Tools.Blender("""
            import bpy, sys, mathutils
            bpy.ops.object.volume_import(filepath=sys.argv[-1])
            volume, cube = bpy.context.object, bpy.data.objects["Cube"]
            assert volume.data.grids.load() and all(grid.load() for grid in volume.data.grids)
            assert sorted((grid.name, grid.channels) for grid in volume.data.grids) == [("g1", 1), ("g3", 3), ("surface", 1)]
            mesher = cube.modifiers.new("mesh", "VOLUME_TO_MESH")
            mesher.object, mesher.grid_name, mesher.threshold = volume, "surface", 0
            vertices = cube.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
            center = mathutils.Vector((3.8, -1.6, 0.9)) / 4  # This modifier shifts any volume by half a voxel.
            assert len(vertices) > 5000 and all(abs((v.co - center).length - 21 / 4) < 0.01 for v in vertices)
            """, folder["ball.vdb"]);
    }

    [Fact]
    public void What_is_written_is_read_back_with_the_right_side_everywhere()
    {
        var coordinate = Gen.OneOf(Gen.Double[-20, 20], Gen.Double[4080, 4110], Gen.Double[-140, -120]);
        var ball = Gen.Select(coordinate, coordinate, coordinate, Gen.Double[0.5, 18],
            (x, y, z, r) => (new Vector3d(x, y, z), r));
        Seeded.ForAll(Gen.Select(ball.Array[1, 3], Gen.Double[1.1, 3.8]), 12, pair =>
        {
            var (balls, snapshot) = (pair.Item1, Snapshots.Around(pair.Item1, pair.Item2, 3));
            var volume = (Volume)Sample.Read(snapshot.ToVdb());
            var (surface, vectors) = (volume.Surface.Lookup(), volume.Attributes.Single().Lookup());
            var voxels = volume.Surface.ActiveVoxels().ToList();
            Assert.Equal(snapshot.Distance.Length, voxels.Count);
            Assert.True(
                voxels.All(voxel => surface(voxel).Value[0] == (float)(Snapshots.Distance(balls, voxel) * snapshot.VoxelSize)
                && vectors(voxel).Value is var value
                && Enumerable.Range(0, 3).All(c => value[c] == Snapshots.Pattern(voxel, c))));
            CheckSides(volume.Surface, balls);
        });
    }

    [Fact]
    public void A_large_body_is_filled_with_large_tiles()
    {
        (Vector3d, double)[] balls = [(new(64, 64, -64), 125)];
        var grid = ((Volume)Sample.Read(Snapshots.Around(balls, 1.1).ToVdb())).Surface;
        Assert.Equal(new(0, 0, -128), grid.Tiles.Single(tile => tile.Size == 128).Origin);
        Assert.True(grid.Lookup()(new(64, 64, -64)).Value[0] < 0);
        CheckSides(grid, balls);
    }

    [Fact]
    public void An_open_surface_has_no_inside()
    {
        var grid = ((Volume)Sample.Read((Snapshots.Around(Ball, 2.2) with { IsClosed = false }).ToVdb())).Surface;
        Assert.Empty(grid.Tiles);
        Assert.Equal([0.75f], grid.Lookup()(new(3, -2, 17)).Value);
    }

    [Fact]
    public void The_bytes_depend_on_the_content_alone()
    {
        var snapshot = Snapshots.Around(Ball, 3, 1, 3);
        byte[] expected = snapshot.ToVdb();
        var packed = new MemoryStream();
        using (Workers.Use(1))
        using (var unseekable = new GZipStream(packed, CompressionLevel.NoCompression))
            VdbWriter.Write(unseekable, snapshot);
        Assert.Equal(expected, new Parsing.InputFile("ball", packed.ToArray()).Bytes);

        snapshot.Grids[1].Values[^1]++;
        Assert.NotEqual(expected[21..57], snapshot.ToVdb()[21..57]); // The UUID.
    }

    private static void CheckSides(SparseGrid grid, (Vector3d Center, double Radius)[] balls)
    {
        Assert.All(grid.Tiles, tile => Assert.True(tile.Value[0] < 0 && Snapshots.Distance(balls, tile.Origin) < 0));
        Assert.True(grid.Leaves.All(leaf => Enumerable.Range(0, 512).All(slot =>
            leaf.Values[slot] < 0 == Snapshots.Distance(balls, leaf.Origin + new Int3(slot / 64, slot / 8 % 8, slot % 8)) < 0)));
        var lookup = grid.Lookup();
        Assert.All(balls.Where(ball => ball.Radius > 2), ball =>
            Assert.True(lookup(new((int)ball.Center.X, (int)ball.Center.Y, (int)ball.Center.Z)).Value[0] < 0));
    }
}
