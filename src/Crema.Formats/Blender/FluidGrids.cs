using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Formats.Vdb;
using Crema.Geometry;

namespace Crema.Formats.Blender;

/// <summary>
/// Blender saves its fluid solver's grids as they are: distances in cells, velocities in the solver's time, and no place in
/// the world. This gives them world units, and their place if the cache's config file is there.
/// </summary>
internal sealed class FluidGrids(FluidDomain domain, AffineTransform velocityToWorld)
{
    private const string ResolutionEntry = "file_base_resolution";
    private const float OutsideCells = 3;

    /// <summary>Returns the frame of any other program as it is.</summary>
    public static GeometryFrame ToWorld(
        InputFile file, List<VdbGrid> grids, VdbGrid surface, GeometryFrame frame, ReadOptions options)
    {
        var solverGrid = surface.HoldsPoints ? grids.Find(grid => grid.Metadata.ContainsKey(ResolutionEntry)) : surface;
        var domain = FluidDomain.Beside(file);
        if ((solverGrid?.Find<Int3>(ResolutionEntry) ?? (surface.HoldsPoints ? domain?.Cells : null)) is not { } cells)
            return frame;

        // The file counts particles from the domain's corner, but voxels from the middle of its first cell.
        var stored = surface.IndexToWorld!.Value;
        if (domain?.Cells != cells)
            domain = new(cells, frame is Volume ? AffineTransform.Scaling(1, new(-0.5, -0.5, -0.5)).Then(stored) : stored, null);
        var converter = new FluidGrids(domain, domain.VelocityToWorld(options));
        return frame is Volume volume ? converter.Convert(volume) : converter.Convert((ParticleSet)frame, stored.Inverse());
    }

    private ParticleSet Convert(ParticleSet particles, AffineTransform toCells) => particles with
    {
        Positions = Array.ConvertAll(particles.Positions, toCells.Then(domain.CellsToWorld).ApplyToPoint),
        Velocities = particles.Velocities?.Select(v => (Vector3)velocityToWorld.ApplyToVector(v)).ToArray(),
    };

    private Volume Convert(Volume volume) => volume with
    {
        Surface = Place(volume.IsFog ? volume.Surface : ToDistances(volume)),
        Velocity = volume.Velocity is { } velocity ? Place(GridValues.MapVectors(velocity, velocityToWorld)) : null,
        Attributes = [.. volume.Attributes.Select(Place)],
    };

    private SparseGrid Place(SparseGrid grid) =>
        grid with { IndexToWorld = AffineTransform.Scaling(1, new(0.5, 0.5, 0.5)).Then(domain.CellsToWorld) };

    /// <summary>
    /// The solver carries its level set on into the domain's walls and into outflows, and the file has zero, the surface's own
    /// value, all around the domain. Blender's mesh has no liquid in those places, so here they are outside.
    /// </summary>
    private SparseGrid ToDistances(Volume volume)
    {
        float cell = (float)domain.CellsToWorld.XAxis.Length;
        var outflows = new Dictionary<Int3, GridLeaf>();
        foreach (
            var leaf in volume.Attributes.Where(grid => grid is { Name: "phi_out", Components: 1 }).SelectMany(g => g.Leaves))
            outflows[leaf.Origin] = leaf;
        var scaled = GridValues.Map(volume.Surface, values => Array.ConvertAll(values, value => value * cell));
        foreach (var leaf in scaled.Leaves)
        {
            var outflow = outflows.GetValueOrDefault(leaf.Origin);
            for (int slot = 0; slot < VdbFormat.LeafSlots; slot++)
            {
                float depth = DepthInWall(leaf.Origin + VdbFormat.SlotOffset(VdbFormat.LeafLevel, slot));
                if (outflow is not null && VdbFormat.IsSet(outflow.Active, slot))
                    depth = Math.Max(depth, -outflow.Values[slot]);
                leaf.Values[slot] = Math.Max(leaf.Values[slot], Math.Min(depth, OutsideCells) * cell);
            }
        }
        return scaled with { Background = [OutsideCells * cell] };
    }

    /// <summary>In cells, and negative in the open. The wall is the domain's outermost layer of cells.</summary>
    private float DepthInWall(Int3 voxel)
    {
        var place = new Vector3(voxel.X, voxel.Y, voxel.Z);
        var toFaces = Vector3.Min(place, new Vector3(domain.Cells.X, domain.Cells.Y, domain.Cells.Z) - Vector3.One - place);
        return 0.5f - Math.Min(toFaces.X, Math.Min(toFaces.Y, toFaces.Z));
    }
}
