using Crema.Bands;
using Crema.Formulas;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Surfaces;

namespace Crema.Rasterising;

/// <summary>Keeps a band around a moving surface.</summary>
internal sealed class BandBuilder(ISurface surface, Band band, BoundFormula? regionMargin, SurfaceContact? contact = null)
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

    public RegionCut? Region => region;

    public SheetTracker Sheets { get; } = new(band, contact);

    /// <summary>The time and the step with which the band was last built.</summary>
    public (double Time, double Step) BuiltAt { get; private set; }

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

    /// <summary>
    /// The shape that the band was last built around, if that was a mesh. It is valid as long as one that is peeked.
    /// </summary>
    public MeshShape? PeekPresent() => Peek(BuiltAt.Time, BuiltAt.Step) as MeshShape;

    /// <summary>
    /// Rebuilds the band around the shape that follows the last. The grid that it had stays valid until the next call.
    /// </summary>
    public void Build(SurfaceShape shape, double time, double timeStep)
    {
        if (shape is MeshShape triangles)
            Sheets.Follow(triangles, time, timeStep);
        else
            Sheets.Reset();
        Rebuild(shape, time, timeStep);
    }

    /// <summary>The same around a shape that the <see cref="Sheets"/> are already at.</summary>
    public void Rebuild(SurfaceShape shape, double time, double timeStep)
    {
        var (atlas, rest) = (Sheets.Atlas, Sheets.Rest);
        band.Renew(new(rest is not null, rest is { HasAreas: true }, atlas is not null));
        band.Grid.Table.Clear();
        BuiltAt = (time, timeStep);
        Flaws = (shape as MeshShape)?.Flaws ?? [];
        if (Sheets.Flaw is { } flaw)
            Flaws = [.. Flaws, flaw];
        if (shape is MeshShape triangles)
        {
            (mesh ??= new(band)).Prepare(triangles, atlas, rest);
            writer.Write(mesh);
            band.HasCharts = atlas is { Count: > 1 };
            if (atlas is { HasSeams: true })
                SeamOwners.Resolve(band, atlas);
            if (triangles.BoundaryEdges.Length > 0)
                (openEdges ??= new(band)).Measure(triangles, atlas, mesh.Vertices);
        }
        else
        {
            (sphere ??= new(band)).Prepare((SphereShape)shape);
            writer.Write(sphere);
        }
        region?.Apply(time, timeStep);
    }
}
