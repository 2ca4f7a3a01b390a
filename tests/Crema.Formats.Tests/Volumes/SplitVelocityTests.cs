using Crema.Formats.Sequences;
using Crema.Formats.Tests.Readers;
using Crema.Geometry;
using Crema.Surfaces;

namespace Crema.Formats.Tests.Volumes;

public class SplitVelocityTests
{
    private static readonly VoxelSnapshot Ball = Snapshots.Around([(new(0.3, 0.2, 0.1), 4)], 3, 3);

    [Theory]
    [InlineData("vel.x vel.y vel.z", null)]
    [InlineData("v.x v.y v.z", null)]
    [InlineData("velocity_x velocity_y velocity_z", null)]
    [InlineData("vx vy vz", null)]
    [InlineData("VelX VelY VelZ", null)]
    [InlineData("u v w", null)]
    [InlineData("flow.x flow.y flow.z", "flow")]
    [InlineData("flow.x flow.y flow.z", "flow.*")]
    [InlineData("flow_x flow_y flow_z", "flow_y")]
    public void Three_grids_give_what_one_vector_grid_does(string names, string? key)
    {
        var options = new ReadOptions { Scale = 2, VelocityScale = 0.25, Axes = AxisConversion.ZUpToYUp };
        Vector3[] Velocities(Volume volume) =>
            VolumeMesher.MeshOf((Volume)FrameConversion.Apply(volume, options), new()).Velocities!;
        var split = Read(Split(names), key);
        Assert.Equal(Velocities(Read(Ball, "g3")), Velocities(split));
        Assert.Equal(names.Split(' '), split.Attributes.Select(grid => grid.Name));
    }

    [Fact]
    public void Each_grid_has_its_own_transform()
    {
        // The pattern is linear, so half a voxel along axis c lowers component c by half of its slope there.
        var volume = Read(Split("vx vy vz"), null);
        var staggered = volume.VelocityComponents.Select((grid, axis) => grid with
        {
            IndexToWorld = AffineTransform.Scaling(1, Vector3.Zero.WithElement(axis, 0.5f)).Then(grid.IndexToWorld),
        });
        var moved = VolumeMesher.MeshOf(volume with { VelocityComponents = [.. staggered] }, new()).Velocities!;
        Assert.All(VolumeMesher.MeshOf(volume, new()).Velocities!.Zip(moved),
            pair => Assert.InRange(Vector3.Distance(pair.First - new Vector3(1, 3, -5) / 16, pair.Second), 0, 1e-4));
    }

    [Fact]
    public void A_component_that_is_inactive_where_it_passes_through_zero_is_read_there()
    {
        // Each component is z, on a cube of eight leaves, and the plane z = 0 lies on their borders.
        Int3[] origins = [.. Enumerable.Range(0, 8).Select(i => new Int3(-8 * (i & 1), -4 * (i & 2), -2 * (i & 4)))];
        ulong[] active = [.. origins.SelectMany(leaf => Enumerable.Repeat(leaf.Z == 0 ? 0xFEFE_FEFE_FEFE_FEFE : ~0UL, 8))];
        float[] z =
            [.. origins.SelectMany(leaf => Enumerable.Range(0, 512).Select(slot => leaf.Z + slot % 8f)).Where(v => v != 0)];
        var cube = new VoxelSnapshot(1, default, origins, active, z, [new("vx", 1, z), new("vy", 1, z), new("vz", 1, z)]);
        var lookup = Read(cube with { IsClosed = false }, null).VelocityComponents[0].Lookup();
        Assert.Equal((0, true), (lookup(new(3, -2, 0)).Value[0], lookup(new(3, -2, 0)).IsActive));
    }

    [Fact]
    public void The_grids_are_listed_and_two_of_three_are_no_velocity()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllBytes(folder["a.vdb"], Split("vel.x vel.y vel.z").ToVdb());
        var info = new AnimationInfo(Animation.Open(folder["a.vdb"]));
        Assert.Contains("velocity", info.Attributes);
        Assert.Matches("Velocity grid +vel.x, vel.y, vel.z", info.ToString());
        Assert.Empty(Read(Split("vel.x vel.y heat"), null).VelocityComponents);
        Assert.Contains("Choose from \"vel.x\"",
            Sample.Refusal(Split("vel.x vel.y vel.z").ToVdb(), options: new() { VelocityGrid = "flow" }));
    }

    private static Volume Read(VoxelSnapshot voxels, string? key) =>
        (Volume)Sample.Read(voxels.ToVdb(), options: new() { VelocityGrid = key });

    private static VoxelSnapshot Split(string names) => Ball with
    {
        Grids = [.. names.Split(' ').Select((name, c) =>
            new PointValues(name, 1, [.. Ball.Grids[0].Values.Where((_, i) => i % 3 == c)]))],
    };
}
