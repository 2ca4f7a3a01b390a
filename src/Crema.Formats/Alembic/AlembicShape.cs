using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Alembic;

/// <summary>A PolyMesh, a SubD or Points at one place in the hierarchy.</summary>
/// <param name="Path">The names from the top of the archive down to it, with a slash before each.</param>
/// <param name="Geometry">Its <c>.geom</c> compound.</param>
/// <param name="IsMesh">Whether it has faces.</param>
/// <param name="Lineage">The properties of the objects along its path, its own first.</param>
internal sealed record AlembicShape(string Path, AlembicProperty Geometry, bool IsMesh, AlembicProperty[] Lineage)
{
    // Seconds over which motion is measured: far less than a frame, and far more than rounding.
    private const double Instant = 1e-3;

    /// <summary>All that its place, form and visibility depend on.</summary>
    public IEnumerable<AlembicProperty> Series => Lineage.SelectMany(o => new[] { o["visible"], o[".xform"]?[".vals"] })
        .OfType<AlembicProperty>().Concat(Descendants(Geometry));

    public AlembicProperty? Parameters => Geometry[".arbGeomParams"];

    /// <summary>The schema's own velocities, or else a vector that is named as a velocity.</summary>
    public AlembicProperty? Velocity => new[] { Geometry[".velocities"], Parameters?["v"], Parameters?["velocity"] }
        .FirstOrDefault(property => property is { SampleCount: > 0, Extent: 3 })
        ?? new[] { Parameters, Geometry, Geometry[".userProperties"] }.SelectMany(compound => compound?.Children ?? [])
            .Where(property => ColumnNames.Role(property.Name) == ColumnNames.Velocity && AlembicParameters.IsVector(property))
            .MinBy(property => property.Name is "u" or "U");

    /// <summary>The nearest object that does not leave it to its parent decides.</summary>
    public bool IsVisible(FileRanges file, double time) =>
        Lineage.Select(o => o["visible"]?.ReadAt<int>(file, time) is [var flag] ? flag : -1)
            .FirstOrDefault(flag => flag >= 0, 1) != 0;

    /// <summary>The shape in world space.</summary>
    /// <param name="file">The archive.</param>
    /// <param name="time">In seconds.</param>
    /// <param name="interpolates">Whether a time between samples blends them, or holds the earlier one.</param>
    /// <param name="needsVelocities">Whether to give velocities; they are measured where the shape has none.</param>
    public ScenePart Read(FileRanges file, double time, bool interpolates, bool needsVelocities)
    {
        var toWorld = ToWorld(file, time, interpolates);
        var local = ReadPoints(file, time, interpolates);
        var faces = IsMesh ? ReadFaces(file, time) : null;
        var parameters = new AlembicParameters(file, time, local.Length, faces);
        if (faces is not null)
        {
            // Alembic's faces run clockwise, and a mirror turns them once more.
            faces = faces with { CornerUVs = parameters.ReadUVs(this) };
            faces = toWorld.Determinant < 0 ? faces : SceneParts.TurnOver(faces);
        }
        return new(Array.ConvertAll(local, p => toWorld.ApplyToPoint(p)), faces, parameters.ReadAttributes(this))
        {
            Velocities = needsVelocities ? ReadVelocities(file, time, local, toWorld) : null,
            Ids = Geometry[".pointIds"]?.ReadAt<long>(file, time) is { } ids && ids.Length == local.Length ? ids : null,
        };
    }

    private static IEnumerable<AlembicProperty> Descendants(AlembicProperty property) =>
        property.Children.SelectMany(child => Descendants(child).Append(child));

    private static Vector3[] ReadVectors(FileRanges file, AlembicProperty? property, double time) =>
        MemoryMarshal.Cast<float, Vector3>(property?.ReadAt<float>(file, time)).ToArray();

    /// <summary>A short span around a time; one-sided at the first and the last sample, beyond which nothing moves.</summary>
    private static (double Start, double End) Around(double time, IEnumerable<AlembicProperty?> series)
    {
        var moving = series.OfType<AlembicProperty>().Where(property => property.SampleCount > 1).ToList();
        bool hasPast = moving.Exists(property => property.Sampling.TimeOf(0) < time - Instant);
        bool hasFuture = moving.Exists(property => property.Sampling.TimeOf(property.SampleCount - 1) > time + Instant);
        return (hasPast ? time - Instant : time, hasFuture || !hasPast ? time + Instant : time);
    }

    private AffineTransform ToWorld(FileRanges file, double time, bool interpolates)
    {
        var transform = AffineTransform.Identity;
        foreach (var xform in Lineage.Select(o => o[".xform"]).OfType<AlembicProperty>())
        {
            transform = transform.Then(AlembicTransform.Evaluate(file, xform, time, interpolates));
            if (xform[".inherits"]?.ReadAt<int>(file, time) is [0])
                break;
        }
        return transform;
    }

    /// <summary>Between samples, points that keep their identity are blended; others move on at their velocities.</summary>
    private Vector3[] ReadPoints(FileRanges file, double time, bool interpolates)
    {
        var positions = Geometry["P"] ?? throw file.Source.Damaged($"{Path} has no positions");
        var points = ReadVectors(file, positions, time);
        var (sample, blend) = positions.Locate(time);
        if (blend == 0 || !interpolates)
            return points;
        double before = positions.Sampling.TimeOf(sample), after = positions.Sampling.TimeOf(sample + 1);
        if (KeepsPoints(file, before, after) && ReadVectors(file, positions, after) is var next && next.Length == points.Length)
            return [.. points.Zip(next, (p, q) => Vector3.Lerp(p, q, (float)blend))];
        var velocities = StoredVelocities(file, time, points.Length);
        return velocities.Length == points.Length
            ? [.. points.Zip(velocities, (p, v) => p + v * (float)(time - before))]
            : points;
    }

    /// <summary>One for each point, or none.</summary>
    private Vector3[] StoredVelocities(FileRanges file, double time, int pointCount)
    {
        if (Velocity is not { } velocity)
            return [];
        if (velocity.Name == ".velocities")
            return ReadVectors(file, velocity, time);
        var parameters = new AlembicParameters(file, time, pointCount, IsMesh ? ReadFaces(file, time) : null);
        return MemoryMarshal.Cast<float, Vector3>(parameters.ReadVectors(velocity)).ToArray();
    }

    private bool KeepsPoints(FileRanges file, double before, double after) =>
        Geometry[IsMesh ? ".faceIndices" : ".pointIds"]?.IsSameAt(file, before, after) != false;

    private Polygons ReadFaces(FileRanges file, double time)
    {
        int[] sizes = Geometry[".faceCounts"]?.ReadAt<int>(file, time) ?? [];
        int[] corners = Geometry[".faceIndices"]?.ReadAt<int>(file, time) ?? [];
        return SceneParts.CheckedFaces(file.Source, Path, sizes, corners);
    }

    /// <summary>The file's velocities leave out the motion of the transforms above the shape.</summary>
    private Vector3[] ReadVelocities(FileRanges file, double time, Vector3[] local, AffineTransform toWorld)
    {
        var velocities = StoredVelocities(file, time, local.Length);
        if (velocities.Length != local.Length)
        {
            var (before, after) = Around(time, [Geometry["P"]]);
            Vector3[] from = ReadPoints(file, before, true), to = ReadPoints(file, after, true);
            bool isMatched = from.Length == local.Length && to.Length == local.Length && KeepsPoints(file, before, after);
            velocities = isMatched ? [.. from.Zip(to, (p, q) => (q - p) / (float)(after - before))] : new Vector3[local.Length];
        }
        var (start, end) = Around(time, Lineage.Select(o => o[".xform"]?[".vals"]));
        var (early, late) = (ToWorld(file, start, true), ToWorld(file, end, true));
        for (int i = 0; i < local.Length; i++)
        {
            var carried = (late.ApplyToPoint(local[i]) - early.ApplyToPoint(local[i])) / (end - start);
            velocities[i] = (Vector3)(toWorld.ApplyToVector(velocities[i]) + carried);
        }
        return velocities;
    }
}
