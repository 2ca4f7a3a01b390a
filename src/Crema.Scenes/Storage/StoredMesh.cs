using Crema.Formats;
using Crema.Formats.Parsing;
using Crema.Formats.Ply;
using Crema.Geometry;
using Crema.Scenes.Outputs;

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
    public static Mesh Read(string path, IEnumerable<(string Name, int Components)> attributes) =>
        Read(path, _ => attributes).Mesh;

    /// <summary>The same with all the attributes of the input that the file holds, and with its colours if it has any.</summary>
    public static (Mesh Mesh, byte[]? Colors) ReadAll(string path, List<(string Name, int Components)> fields) =>
        Read(path, properties => fields.Concat(InputsAmong(properties.SkipWhile(name => name != "flow_x")
            .Skip(fields.Sum(field => field.Components)))));

    private static IEnumerable<(string, int)> InputsAmong(IEnumerable<string> properties)
    {
        List<string> names =
            [.. properties.Where(name => name.StartsWith(ResultAttributes.InputPrefix, StringComparison.Ordinal))];
        for (int first = 0, count; first < names.Count; first += count)
        {
            string stem = names[first][..^2];
            count = Math.Max(names.Skip(first).Zip("xyzw").TakeWhile(part => part.First == $"{stem}_{part.Second}").Count(), 1);
            yield return (count == 1 ? names[first] : stem, count);
        }
    }

    private static (Mesh Mesh, byte[]? Colors) Read(
        string path, Func<IEnumerable<string>, IEnumerable<(string Name, int Components)>> attributesOf)
    {
        var file = Open(path);
        var mesh = FileFormat.OpenFile(file, new()).Read(0) as Mesh ?? new([], []);
        var scanner = new TextScanner(file, file.Bytes);
        if (PlyHeader.Read(file, ref scanner, file.Length) is not
            { IsFromCrema: true, IsBigEndian: false, Elements: [var vertices, var faces] })
            throw file.Error(NotOwn);
        var properties = vertices.Properties;
        int start = scanner.Position;
        List<PointValues> found = [];
        foreach (var (name, components) in attributesOf(properties.Select(property => property.Name)))
        {
            string first = PointValues.ComponentName("", 0, components) is ['.', var axis]
                ? $"_{axis}"
                : components > 1 ? ":0" : "";
            int index = properties.FindIndex(property => property.Name == string.Join('_', name.Split()) + first);
            if (index < 0 || index + components > properties.Count)
                throw file.Error($"it does not hold '{name}'. Run the scene again with that in its output.");
            found.Add(new(name, components, Array.ConvertAll(Gather(index, components), value => (float)value)));
        }
        if (!faces.Properties.Exists(property => property.Name == "texcoord"))
            mesh = mesh with { CornerUVs = null, Polygons = mesh.Polygons is { } own ? own with { CornerUVs = null } : null };
        return (mesh with { Attributes = found }, properties is [.., { Name: "red", Type: NumberType.UInt8 }, _, _]
            ? Array.ConvertAll(Gather(properties.Count - 3, 3), value => (byte)value)
            : null);

        double[] Gather(int index, int components) => properties[index].Type.Gather(
            file.Bytes.AsSpan(Math.Min(start + properties.Take(index).Sum(property => property.Type.Size()), file.Bytes.Length)),
            false, mesh.Positions.Length, components, vertices.LeastRowBytes);
    }
}
