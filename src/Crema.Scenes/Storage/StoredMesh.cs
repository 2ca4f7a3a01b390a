using Crema.Formats;
using Crema.Formats.Parsing;
using Crema.Formats.Ply;
using Crema.Geometry;

namespace Crema.Scenes.Storage;

/// <summary>Reads a result's PLY file back with its fields under their own names.</summary>
internal static class StoredMesh
{
    public const string NotOwn = "Crema did not write this file. Put the run's own file back.";

    /// <summary>Checks all that the file's header and length show.</summary>
    public static InputFile Open(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"{path}: there is no such file. Stored results need \"ply\" among output.formats; "
                + "run with it, or make a lost frame again with crema run --resume.");
        var file = new InputFile(path);
        FileFormat.OpenFile(file, new());
        return file.Head.IndexOf("comment Crema"u8) >= 0 ? file : throw file.Error(NotOwn);
    }

    /// <summary>
    /// The attributes are looked up by name, since the general reader takes a field called uv or color for what others mean.
    /// </summary>
    public static Mesh Read(string path, IEnumerable<(string Name, int Components)> attributes)
    {
        var file = Open(path);
        var mesh = FileFormat.OpenFile(file, new()).Read(0) as Mesh ?? new([], []);
        var scanner = new TextScanner(file, file.Bytes);
        if (PlyHeader.Read(file, ref scanner, file.Length) is not
            { IsFromCrema: true, IsBigEndian: false, Elements: [var vertices, ..] })
            throw file.Error(NotOwn);
        List<PointValues> found = [];
        foreach (var (name, components) in attributes)
        {
            var properties = vertices.Properties;
            string first = PointValues.ComponentName("", 0, components) is ['.', var axis]
                ? $"_{axis}"
                : components > 1 ? ":0" : "";
            int index = properties.FindIndex(property => property.Name == string.Join('_', name.Split()) + first);
            if (index < 0 || index + components > properties.Count)
                throw file.Error($"it does not hold '{name}'. Run the scene again with that in its output.");
            int offset = Math.Min(properties.Take(index).Sum(property => property.Type.Size()), scanner.Rest.Length);
            var values = NumberType.Float32.Gather(scanner.Rest[offset..], false, vertices.Count, components,
                vertices.LeastRowBytes);
            found.Add(new(name, components, Array.ConvertAll(values, value => (float)value)));
        }
        return mesh with { Attributes = found };
    }
}
