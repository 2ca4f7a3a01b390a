using System.Runtime.InteropServices;
using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Geometry;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

public class BlenderCacheTests
{
    private const double RiverCell = 0.09375;

    [Fact]
    public void The_rivers_raw_mesh_is_its_OBJ_export()
    {
        var (raw, exported) = (River("mesh/fluid_mesh_####.bobj.gz"), River("world-obj/river_####.obj"));
        Assert.Equal((49, 36, 24), (raw.FirstFrame, raw.Count, raw.Fps));
        var (mesh, expected) = ((Mesh)raw.Read(5), (Mesh)exported.Read(5));
        Assert.Equal(expected.Triangles, mesh.Triangles);
        Assert.InRange(mesh.Positions.Zip(expected.Positions, (p, q) => (p - q).Length).Max(), 0, 1e-5);
        byte[] speeds = new Parsing.InputFile(TestEnvironment.SharedData("animations/flip-river/mesh/lVelMesh_0054.uni")).Bytes;
        Assert.Equal(MemoryMarshal.Cast<byte, Vector3>(speeds.AsSpan(292)).ToArray().Select(v => v * 0.234375f),
            mesh.Velocities!);
    }

    [Fact]
    public void The_rivers_VDB_has_the_place_and_the_speed_of_its_mesh()
    {
        var (mesh, grids) = ((Mesh)River("mesh/fluid_mesh_####.bobj.gz").Read(0), River("data/fluid_data_####.vdb"));
        var volume = (Volume)grids.Read(0);
        Assert.Equal(24, grids.Fps);
        Expected.Near(new Vector3d(0, -0.8125, 0.009375) + new Vector3d(1, 1, 1) * (RiverCell / 2),
            volume.Surface.IndexToWorld.Translation, 1e-6);
        var (distance, velocity) = (Interpolate(volume.Surface), Interpolate(volume.Velocity!));
        var top = mesh.Positions.Zip(mesh.Velocities!).Where(vertex => vertex.First.Z > 0.3).ToList();
        Assert.Equal(1, top.Average(vertex => velocity(vertex.First)) / top.Average(vertex => vertex.Second.X), 0.1);
        Assert.True(distance(new(3, 1.9, 0.2)) > 0 && distance(new(3, 0.5, -0.2)) > 0);

        var particles = (ParticleSet)River("data/fluid_data_####.vdb", new() { SurfaceGrid = "particles" }).Read(0);
        Expected.Near(mesh.Bounds().Center, particles.Bounds().Center, RiverCell);

        // FLIP particles keep velocities of their own, which here are some percent above the grid's.
        Assert.Equal(1, particles.Velocities!.Average(v => v.X) / particles.Positions.Average(velocity), 0.1);
    }

    [Fact]
    public void A_turned_and_stretched_domain_is_placed_as_Blender_places_it()
    {
        using var folder = new TemporaryFolder();
        Tools.Blender("""
            import bpy, sys
            box = bpy.data.objects["Cube"]
            for vertex in box.data.vertices:
                vertex.co.x += 0.5
            box.location, box.rotation_euler, box.scale = (5, -2, 1), (0.3, 0.2, 0.9), (0.8, 1.5, 1.2)
            bpy.ops.mesh.primitive_ico_sphere_add(radius=0.5, location=box.location)
            modifier = bpy.context.object.modifiers.new("Fluid", "FLUID")
            modifier.fluid_type = "FLOW"
            modifier.flow_settings.flow_type = "LIQUID"
            bpy.context.view_layer.objects.active = box
            modifier = box.modifiers.new("Fluid", "FLUID")
            modifier.fluid_type = "DOMAIN"
            domain = modifier.domain_settings
            domain.domain_type, domain.resolution_max, domain.use_mesh, domain.use_speed_vectors = "LIQUID", 20, True, True
            domain.cache_data_format, domain.cache_type, domain.cache_frame_end = "UNI", "ALL", 5
            domain.cache_directory = sys.argv[-1]
            bpy.context.scene.render.fps = 30
            bpy.ops.fluid.bake_all()
            bpy.context.scene.frame_set(5)
            with open(sys.argv[-1] + "/world.xyz", "w") as file:
                for vertex in box.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices:
                    print(*(box.matrix_world @ vertex.co), file=file)
            """, folder.Path);
        var animation = Animation.Open(folder["mesh/fluid_mesh_####.bobj.gz"]);
        var (mesh, expected) = ((Mesh)animation.Read(4), Animation.Open(folder["world.xyz"]).Read(0).Points());
        Assert.Equal((30, expected.Length), (animation.Fps, mesh.Positions.Length));
        Assert.InRange(mesh.Positions.Zip(expected, (p, q) => (p - q).Length).Max(), 0, 1e-5);

        // The drop falls freely, though aslant: Blender skews gravity in a stretched domain.
        static Vector3d Mean(IEnumerable<Vector3d> vectors) => vectors.Sum() / vectors.Count();
        var moved = Mean(animation.Read(4).Points()) - Mean(animation.Read(0).Points());
        var velocity = Mean(mesh.Velocities!.Select(v => (Vector3d)v));
        Expected.Near(moved / moved.Length * (9.81 * 5 / 30), velocity, 0.15);
    }

    [Fact]
    public void What_is_written_is_read_back_in_world_units() => Seeded.ForAll(Gen.Float[-0.5f, 0.5f].Array[9], 10, raw =>
    {
        using var folder = new TemporaryFolder();
        WriteCache(folder, raw);
        var mesh = (Mesh)Animation.Open(folder["mesh/fluid_mesh_0001.bobj.gz"]).Read(0);
        Assert.All(raw.Chunk(3).Zip(mesh.Positions, mesh.Velocities!), vertex =>
        {
            Expected.Near(new Vector3(vertex.First) * 4 + new Vector3(10, 0, 0), vertex.Second, 1e-5);
            Expected.Near(new Vector3(vertex.First) * 0.5f * 2.5f, vertex.Third, 1e-6);
        });
    });

    [Fact]
    public void The_OBJ_form_is_placed_like_the_binary_one_or_else_warns()
    {
        using var folder = new TemporaryFolder();
        WriteCache(folder, [0, 0, 0, 0.5f, 0, 0, 0, 0.25f, 0]);
        const string Text = "o MantaMesh\nv 0 0 0 \nv 0.5 0 0 \nv 0 0.25 0 \nf 1 2 3 \n";
        folder.Write("mesh/fluid_mesh_0001.obj", Text);
        folder.Write("mesh/exported_0001.obj", "# Blender\n" + Text);
        Animation Open(string name) => Animation.Open(folder["mesh/" + name]);
        var (mesh, expected) = ((Mesh)Open("fluid_mesh_#.obj").Read(0), (Mesh)Open("fluid_mesh_#.bobj.gz").Read(0));
        Assert.Equal(expected.Positions, mesh.Positions);
        Assert.Equal(expected.Velocities, mesh.Velocities);
        Assert.Equal(0.5, Open("exported_#.obj").Read(0).Points()[1].X);
        File.Delete(folder["config/config_0001.uni"]);
        Assert.Contains("config_0001.uni", Open("fluid_mesh_#.obj").Warning);
    }

    [Theory]
    [InlineData(1, null, 24, false)]
    [InlineData(0.5, null, 48, true)]
    [InlineData(0.8, null, 30, true)]
    [InlineData(0.5, 24.0, 48, false)]
    public void A_rate_that_Time_Scale_may_have_made_is_doubted(double timeScale, double? fps, double rate, bool warns)
    {
        using var folder = new TemporaryFolder();
        WriteCache(folder, new float[9]);
        byte[] config = new Parsing.InputFile(folder["config/config_0001.uni"]).Bytes;
        BitConverter.TryWriteBytes(config.AsSpan(196), (float)(2.5 * timeScale / 24));
        File.WriteAllBytes(folder["config/config_0002.uni"], Sample.Gzip(config));
        var animation = Animation.Open(folder["mesh/fluid_mesh_#.bobj.gz"], new() { Fps = fps });
        Assert.Equal((rate, warns), (animation.Fps, animation.Warning?.Contains("Time Scale") ?? false));
    }

    [Fact]
    public void Speed_vectors_are_optional_but_the_config_is_not()
    {
        using var folder = new TemporaryFolder();
        WriteCache(folder, new float[9]);
        File.Delete(folder["mesh/lVelMesh_0001.uni"]);
        Assert.Null(Animation.Open(folder["mesh/fluid_mesh_#.bobj.gz"]).Read(0).Velocities());
        File.Delete(folder["config/config_0001.uni"]);
        Assert.Contains("config_0001.uni",
            Assert.Throws<InputException>(() => Animation.Open(folder["mesh/fluid_mesh_#.bobj.gz"])).Message);
    }

    [Theory]
    [InlineData("mesh/fluid_mesh_0001.bobj.gz")]
    [InlineData("mesh/lVelMesh_0001.uni")]
    [InlineData("config/config_0001.uni")]
    public void A_damaged_file_is_refused_cleanly(string name)
    {
        using var folder = new TemporaryFolder();
        WriteCache(folder, [0, 0, 0, 0.5f, 0, 0, 0, 0.5f, 0]);
        Damage.Check(new Parsing.InputFile(folder[name]).Bytes, 150, content =>
        {
            File.WriteAllBytes(folder[name], Sample.Gzip(content));
            Animation.Open(folder["mesh/fluid_mesh_#.bobj.gz"]).Read(0);
        });
    }

    private static Animation River(string pattern, ReadOptions? options = null) =>
        Animation.Open(TestEnvironment.SharedData("animations/flip-river/" + pattern), options);

    /// <summary>The first component at a place in the world, interpolated linearly.</summary>
    private static Func<Vector3d, double> Interpolate(SparseGrid grid)
    {
        var (lookup, toIndex) = (grid.Lookup(), grid.IndexToWorld.Inverse());
        return place =>
        {
            var p = toIndex.ApplyToPoint(place) + new Vector3d(grid.IsStaggered ? 0.5 : 0, 0, 0);
            var low = new Int3((int)Math.Floor(p.X), (int)Math.Floor(p.Y), (int)Math.Floor(p.Z));
            return Enumerable.Range(0, 8).Select(corner => low + new Int3(corner & 1, corner >> 1 & 1, corner >> 2)).Sum(voxel =>
                lookup(voxel)
                    .Value[0] * (1 - Math.Abs(p.X - voxel.X)) * (1 - Math.Abs(p.Y - voxel.Y)) * (1 - Math.Abs(p.Z - voxel.Z)));
        };
    }

    /// <summary>
    /// One triangle whose speed vectors equal its positions, in a domain of 8 × 4 × 4 cells of 0.5 around (10, 0, 0).
    /// </summary>
    private static void WriteCache(TemporaryFolder folder, float[] raw)
    {
        static byte[] Bytes<T>(params ReadOnlySpan<T> values) where T : struct => MemoryMarshal.AsBytes(values).ToArray();
        void Write(string name, byte[] content) => File.WriteAllBytes(folder.Write(name, ""), Sample.Gzip(content));
        Write("mesh/fluid_mesh_0001.bobj.gz", [.. Bytes(3), .. Bytes<float>(raw), .. Bytes(0, 1, 0, 1, 2)]);
        Write("mesh/lVelMesh_0001.uni", [.. "MD01"u8, .. Bytes(3), .. new byte[284], .. Bytes<float>(raw)]);
        Write("config/config_0001.uni",
            [.. Bytes(0, 8, 4, 4, 0, 0), .. Bytes(-2f, -1, -1, 2, 1, 1), .. new byte[36],
                .. Bytes(Matrix4x4.CreateTranslation(10, 0, 0)), .. new byte[56]]);
    }
}
