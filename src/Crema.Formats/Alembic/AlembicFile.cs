using System.Text;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Alembic;

/// <summary>The meshes of an Alembic archive, or else its points. Each frame reads only its own samples from the file.</summary>
internal sealed class AlembicFile : IGeometryFile
{
    private const int MostObjects = 200_000;

    private readonly InputFile file;
    private readonly List<AlembicShape> shapes = [];
    private readonly AlembicTimes? times;
    private int objectCount;

    public AlembicFile(InputFile file, ReadOptions options)
    {
        this.file = file;
        using var ranges = new FileRanges(file);
        var archive = new AlembicArchive(ranges);
        foreach (var child in archive.Top.Children)
            FindShapes(ranges, archive.Top, child, "", []);
        if (!options.HasLegacyTimes)
            shapes = UntimedSamples.Retime(shapes);
        shapes = Choose(options.ObjectName);
        times = AlembicTimes.Find(file, shapes, options.Fps, archive.Fps);
        SequenceFps = times?.Fps ?? (options.HasLegacyTimes ? null : AlembicTimes.RateOfStill(shapes, archive.Fps));
    }

    public int Count => times?.Count ?? 1;

    public double? Fps => times?.Fps;

    public double? SequenceFps { get; }

    public int FirstFrame => times?.FirstFrame ?? 1;

    public static bool Matches(InputFile file) => file.Head.StartsWith("Ogawa"u8);

    public GeometryFrame Read(int index)
    {
        using var ranges = new FileRanges(file);
        double time = times?.TimeOf(index) ?? 0;
        bool hasVelocities = shapes.Exists(shape => shape.Velocity is not null);
        var parts = new List<ScenePart>();
        foreach (var shape in shapes.Where(shape => shape.IsVisible(ranges, time)))
        {
            parts.Add(shape.Read(ranges, time, interpolates: times?.Interpolates != false, hasVelocities));
            file.CheckLoadSize(ranges.BytesRead); // Instances read the same samples again.
        }
        return shapes[0].IsMesh ? SceneParts.ToMesh(file, parts) : SceneParts.ToParticles(file, parts);
    }

    private void FindShapes(FileRanges ranges, AlembicObject top, AlembicObject node, string path, AlembicProperty[] lineage)
    {
        if (++objectCount > MostObjects || lineage.Length > AlembicArchive.MaxDepth)
            throw file.Error($"its instances form a loop, or it has over {MostObjects} objects. Export only the surface.");
        path = $"{path}/{node.Name}";
        if (node.Properties[".instanceSource"] is { } source)
        {
            string sourcePath = Encoding.UTF8.GetString(source.ReadBytes(ranges, 0).Span).TrimEnd('\0');
            node = sourcePath.Split('/', StringSplitOptions.RemoveEmptyEntries).Aggregate(top, (parent, name) =>
                parent.Children.Find(child => child.Name == name) ?? throw file.Damaged($"the instance {path} has no original"));
        }
        lineage = [node.Properties, .. lineage];
        string? kind = AlembicProperty.Lookup(node.Metadata, "schema")?.Split('_').ElementAtOrDefault(1);
        if (kind is "PolyMesh" or "SubD" or "Points" && node.Properties[".geom"] is { } geometry)
            shapes.Add(new(path, geometry, kind != "Points", lineage));
        foreach (var child in node.Children)
            FindShapes(ranges, top, child, path, lineage);
    }

    private List<AlembicShape> Choose(string? name)
    {
        if (shapes.Count == 0)
            throw file.Error("it holds no PolyMesh, SubD or Points. Convert the surface to polygons, and export it again.");
        var chosen = name is null ? shapes : shapes.FindAll(shape => SceneParts.IsChosen(shape.Path, name));
        if (chosen.Count == 0)
            throw file.Error(
                $"it has no object \"{name}\". Choose from {string.Join(", ", shapes.Take(20).Select(s => s.Path))}.");
        return chosen.Exists(shape => shape.IsMesh) ? chosen.FindAll(shape => shape.IsMesh) : chosen;
    }
}
