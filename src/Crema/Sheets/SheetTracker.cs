using Crema.Bands;
using Crema.Surfaces;

namespace Crema.Sheets;

/// <summary>Follows a mesh from step to step, and keeps the parts of it that touch in charts of their own.</summary>
/// <param name="band">The band that is built around it.</param>
/// <param name="contact">What they do; null separates the pieces that keep their vertices.</param>
internal sealed class SheetTracker(Band band, SurfaceContact? contact)
{
    // In voxels. Two parts that each travel this far have closed in by 3, which ContactSearch.Reach allows for.
    private const double MostTravel = 1.5;

    // In voxels. A liquid's mesh starts out on the one before it, so a part that is farther from any has no past.
    private const float PastReach = 1;

    // About what a refined triangle takes while its patches are found.
    private const int TriangleBytes = 400;

    private static readonly double MostTriangles =
        Math.Min(Array.MaxLength / 16, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2.0 / TriangleBytes);

    private PatchPose? pose;
    private ContactSearch? search;
    private bool[] tracked = [];

    /// <summary>The present mesh at the scale of the grid; null if no part of it is kept apart.</summary>
    public Patches? Patches => pose?.Patches;

    /// <summary>What the band is built from; null if the shape's own triangles serve.</summary>
    public Atlas? Atlas { get; private set; }

    /// <summary>For each of its triangles, its chart one step ago; null if none has changed.</summary>
    public byte[]? EarlierCharts { get; private set; }

    /// <summary>A pose that the band is to lead back to, if there is one.</summary>
    public RestPose? Rest { get; private set; }

    /// <summary>The present vertices. It is kept up only while there are charts or a rest pose.</summary>
    public VertexTrail Trail { get; } = new(band.VoxelSize);

    /// <summary>The time and the step of the shape in which the patches were found; null if there are none.</summary>
    public (double Time, double Step)? Reference { get; private set; }

    /// <summary>In voxels: how far parts may have moved against each other since the last search.</summary>
    public double Travel { get; private set; }

    /// <summary>How many of the present vertices are material points.</summary>
    public int TrackedVertices { get; private set; }

    /// <summary>Why parts that touch could not be kept apart, if that was so.</summary>
    public SurfaceFlaw? Flaw { get; private set; }

    /// <summary>Set until the next step if the film comes from a state that was saved without charts.</summary>
    public bool WasMerged { get; set; }

    /// <summary>Whether some parts of a shape keep their own film.</summary>
    public bool Separates(MeshShape shape) =>
        contact == SurfaceContact.Separate || (contact is null && shape.IsTracked.Span.Contains(true));

    public void Reset()
    {
        Forget();
        Rest = null;
        Flaw = null;
        WasMerged = false;
        TrackedVertices = 0;
    }

    /// <summary>Goes on from a rest pose of the present shape.</summary>
    public void SetRest(RestPose? rest, MeshShape shape)
    {
        Rest = rest;
        Trail.Keep(shape);
        TrackedVertices = shape.IsTracked.Span.Count(true);
    }

    public void DropRest() => Rest = null;

    /// <summary>Takes the next shape, while the band is still that of the last.</summary>
    public void Follow(MeshShape shape, double time, double timeStep)
    {
        var earlier = Atlas is { Count: > 1 } ? Atlas : null;
        TrackedVertices = shape.IsTracked.Span.Count(true);
        bool isContinued = (earlier is null && Rest is null) || Trail.LeadsTo(shape);
        if (!isContinued)
            Rest?.Renumber(Trail.Match(shape), shape);
        Rest?.Grow(shape, (float)timeStep);

        // To be told where it came from, a voxel needs its triangle even if there is only one chart now.
        bool hasPast = earlier is not null || Rest?.Finder is not null;
        bool isNew = !isContinued || !Fits(shape);
        var before = Patches;
        if (!(hasPast || Separates(shape)) || (isNew && !TryFindPatches(shape, time, timeStep)))
        {
            Forget();
        }
        else
        {
            var charts = isNew || HasMoved(shape, time, timeStep) ? Search() : earlier?.ChartOf;
            charts ??= !hasPast ? null : Atlas is { Count: 1 } whole && whole.Patches == Patches!
                ? whole.ChartOf : new byte[Patches!.Mesh.TriangleCount];
            if (charts is null || Atlas?.Patches != Patches! || !charts.AsSpan().SequenceEqual(Atlas.ChartOf))
                Atlas = charts is null ? null : new(Patches!, charts);
            bool isSame = timeStep == 0 || Atlas == earlier || (earlier is null && Atlas!.Count == 1);
            EarlierCharts = isSame ? null : ChartsIn(earlier, Patches == before, shape);
        }
        if (WasMerged && Atlas is { Count: > 1 })
        {
            Flaw = new("merged", "In the version that began this run, parts that touch shared their film. They keep their own "
                + "from here on, and a density's total spreads over all of them. Run from the start to keep them apart "
                + "throughout.");
        }
        WasMerged = false;
        if (Atlas is not null || Rest is not null)
            Trail.Keep(shape);
    }

    /// <summary>Goes on from a saved state. Returns false if that does not fit the shape.</summary>
    /// <param name="reference">The shape in which the patches were found.</param>
    /// <param name="at">Its time and step.</param>
    /// <param name="travel">As <see cref="Travel"/>.</param>
    /// <param name="charts">Those of the <see cref="Atlas"/>, if there was one.</param>
    public bool TryRestore(MeshShape reference, (double Time, double Step) at, double travel, byte[]? charts)
    {
        if (!TryFindPatches(reference, at.Time, at.Step) || (charts is not null && charts.Length != Patches!.Mesh.TriangleCount))
            return false;
        Travel = travel;
        Atlas = charts is null ? null : new(Patches!, charts);
        return true;
    }

    /// <summary>Whether the patches are those of a shape's triangles.</summary>
    public bool Fits(MeshShape shape) => Patches?.Mesh is { } mesh && mesh.SourceCount == shape.Positions.Length
        && mesh.SourceTriangles.SequenceEqual(shape.Triangles.Span) && shape.IsTracked.Span.SequenceEqual(tracked);

    private void Forget()
    {
        pose = null;
        search = null;
        Atlas = null;
        EarlierCharts = null;
        Reference = null;
        Travel = 0;
    }

    private bool TryFindPatches(MeshShape shape, double time, double timeStep)
    {
        if (!(Refinement.Estimate(shape.Positions.Span, shape.Triangles.Span,
            Patches.LongestEdge * band.VoxelSize) < MostTriangles))
        {
            Flaw = new("sheets", "The mesh's triangles are too long for memory to hold them cut to the grid, so parts that touch "
                + "share their film. Use a larger voxel size, or remove the stray vertices.");
            return false;
        }
        bool[] isTracked = tracked = [.. shape.IsTracked.Span];
        var patches = new Patches(shape, band.VoxelSize,
            vertex => contact == SurfaceContact.Separate || (contact is null && isTracked.Length > 0 && isTracked[vertex]));
        pose = new(patches, shape, band.VoxelSize);
        search = new(pose);
        Reference = (time, timeStep);
        return true;
    }

    /// <summary>Whether a new search is due. If so, the patches are ready for it.</summary>
    private bool HasMoved(MeshShape shape, double time, double timeStep)
    {
        Travel += pose!.TravelIn(shape);
        if (Travel < MostTravel)
            return false;
        pose.Follow(shape);
        if (pose.IsOutgrown)
            TryFindPatches(shape, time, timeStep);
        return true;
    }

    /// <summary>The chart of each triangle; null if nothing touches.</summary>
    private byte[]? Search()
    {
        Travel = 0;
        search!.Run();
        if (search.Contacts.Count == 0)
            return null;
        var partition = new ChartPartition(pose!, search);
        if (partition.IsCrowded)
        {
            Flaw = new("sheets", $"More than {Charts.Most} parts of the surface touch in one place, and some of them share their "
                + "film. A smaller voxel size keeps more of them apart.");
        }
        return Array.ConvertAll(Patches!.PatchOf, patch => partition.ChartOf[patch]);
    }

    /// <summary>
    /// New triangles ask the band. A piece that has just appeared must not take the film of one that it touches.
    /// </summary>
    private byte[] ChartsIn(Atlas? earlier, bool hasSameTriangles, MeshShape shape)
    {
        var mesh = Atlas!.Mesh;
        if (hasSameTriangles)
            return earlier?.ChartOf ?? new byte[mesh.TriangleCount];
        var finder = ChartFinder.Over(band);
        return mesh.ChartsBy(centre =>
        {
            var (place, normal) = OrientedPoint.On(shape.Positions.Span, shape.Normals.Span, centre);
            var before = (place - centre.Blend(shape.Displacements.Span) - band.Origin) / band.VoxelSize;
            return finder.ChartAt(before, normal, tracked.Length > 0 && tracked[centre.A] ? float.MaxValue : PastReach);
        });
    }
}
