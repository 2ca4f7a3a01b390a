using Crema.Bands;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Surfaces;

namespace Crema.Rasterising;

/// <summary>Keeps a band around a moving surface.</summary>
internal sealed class BandBuilder(ISurface surface, Band band, BoundFormula? regionMargin)
{
    // Keeps planes of symmetry, on which flat surfaces tend to lie, away from both the voxels and their faces.
    private const double OriginShift = 0.382;

    private readonly BandWriter writer = new(band);
    private readonly RegionCut? region = regionMargin is null ? null : new(band, regionMargin);
    private SphereRasteriser? sphere;
    private MeshRasteriser? mesh;
    private OpenEdges? openEdges;

    /// <summary>
    /// The longest side of the surface when it first appeared; 0 until then. The grid is anchored at that moment.
    /// </summary>
    public double FirstSize { get; set; }

    public ISurface Surface => surface;

    /// <summary>Whether the band is the same at all times.</summary>
    public bool IsStill => surface.IsStill && region is not { ChangesWithTime: true };

    /// <summary>Those of the shape that the band was last built around.</summary>
    public IReadOnlyList<SurfaceFlaw> Flaws { get; private set; } = [];

    public SurfaceShape ShapeAt(double time, double timeStep)
    {
        if (FirstSize == 0 && surface.BoundsAt(time) is { IsEmpty: false } bounds)
        {
            band.Origin = bounds.Center + new Vector3d(OriginShift, OriginShift, OriginShift) * band.VoxelSize;
            FirstSize = Math.Max(bounds.LongestSide, band.VoxelSize);
        }
        return Peek(time, timeStep);
    }

    /// <summary>The shape at a time, without anchoring the grid to it. It is valid until the next is asked for.</summary>
    public SurfaceShape Peek(double time, double timeStep) =>
        surface.ShapeAt(new(time, timeStep, band.VoxelSize, band.AttributeNames));

    /// <summary>Rebuilds the band. The grid that it had stays valid until the next call.</summary>
    public void Build(SurfaceShape shape, double time, double timeStep)
    {
        band.Renew();
        band.Grid.Table.Clear();
        Flaws = (shape as MeshShape)?.Flaws ?? [];
        if (shape is MeshShape triangles)
        {
            (mesh ??= new(band)).Prepare(triangles);
            writer.Write(mesh);
            if (triangles.BoundaryEdges.Length > 0)
                (openEdges ??= new(band)).Measure(triangles, mesh.Vertices);
        }
        else
        {
            (sphere ??= new(band)).Prepare((SphereShape)shape);
            writer.Write(sphere);
        }
        region?.Apply(time, timeStep);
    }
}
