using System.Text;
using System.Text.Json.Nodes;
using Crema.Formats.Parsing;
using SharpGLTF.Schema2;
using SharpGLTF.Validation;

namespace Crema.Formats.Gltf;

/// <summary>Loads a glTF or GLB file with SharpGLTF, after the checks that keep it to local files and to sane sizes.</summary>
internal static class GltfDocument
{
    private static readonly string[] Appearance = ["images", "textures", "samplers", "materials", "cameras"];

    private static readonly string[] HarmlessExtensions =
        ["material", "texture", "light", "KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "KHR_xmp"];

    public static bool IsBinary(InputFile file) => file.Head.StartsWith("glTF"u8);

    /// <summary>Loads the document, and adds the paths of its separate buffers to a list.</summary>
    public static ModelRoot Load(InputFile file, List<string> bufferFiles)
    {
        if (IsBinary(file))
            CheckContainer(file);
        var buffers = new Dictionary<string, byte[]>();
        var context = ReadContext.Create(uri => buffers[uri]);

        // Strict validation refuses files that every viewer opens, for a normal's length or an accessor's bounds.
        context.Validation = ValidationMode.Skip;
        context.JsonPreprocessor = json => Prepare(file, json, buffers);
        byte[] content = IsBinary(file) ? file.Bytes : Encoding.UTF8.GetBytes(TextDecoder.Decode(file.Bytes));
        var model = context.ReadSchema2(new MemoryStream(content));
        bufferFiles.AddRange(buffers.Keys.Select(uri => PathOfBuffer(file, uri)));
        return model;
    }

    private static void CheckContainer(InputFile file)
    {
        var cursor = new ByteCursor(file);
        cursor.Skip(4);
        if (cursor.Read<uint>() == 1)
            throw OldVersion(file);
        if (cursor.Read<uint>() is var length && length > file.Length)
            throw file.Damaged($"it should have {length} bytes, but has {file.Length}");
    }

    private static InputException OldVersion(InputFile file) => file.Error("this is glTF 1, which is not read. Export glTF 2.");

    /// <summary>Drops materials, so that a missing texture does no harm, and loads the buffers.</summary>
    private static string Prepare(InputFile file, string json, Dictionary<string, byte[]> buffers)
    {
        var root = JsonNode.Parse(json)!.AsObject();
        if (root["meshes"] is JsonObject)
            throw OldVersion(file);
        foreach (var extension in root["extensionsRequired"]?.AsArray() ?? [])
            CheckExtension(file, (string)extension!);
        foreach (string part in Appearance.Append("extensionsRequired"))
            root.Remove(part);

        long bytes = file.Length;
        foreach (string uri in (root["buffers"]?.AsArray() ?? []).Select(buffer => (string?)buffer!["uri"]).OfType<string>())
        {
            if (!uri.StartsWith("data:", StringComparison.Ordinal) && !buffers.ContainsKey(uri))
                file.CheckLoadSize(bytes += (buffers[uri] = LoadBuffer(file, uri)).Length);
        }
        foreach (var accessor in root["accessors"]?.AsArray() ?? [])
        {
            if (Math.Max((double)accessor!["count"]!, (double?)accessor["sparse"]?["count"] ?? 0) > bytes)
                throw file.Damaged($"an accessor announces more elements than there are bytes ({bytes})");
        }
        return root.ToJsonString();
    }

    private static void CheckExtension(InputFile file, string name)
    {
        if (Array.Find(["Draco", "meshopt"], codec => name.Contains(codec, StringComparison.OrdinalIgnoreCase)) is { } codec)
            throw file.Error($"it is compressed with {codec} ({name}), which is not read. Export it again without compression.");
        if (!HarmlessExtensions.Any(part => name.Contains(part, StringComparison.Ordinal)))
            throw file.Error($"it needs the glTF extension {name}, which is not read. Export it again without that.");
    }

    private static string Unescaped(string uri) => Uri.UnescapeDataString(uri).Replace('\\', '/');

    private static string PathOfBuffer(InputFile file, string uri) =>
        Path.Combine(Path.GetDirectoryName(file.Path) ?? "", Unescaped(uri));

    private static byte[] LoadBuffer(InputFile file, string uri)
    {
        string relative = Unescaped(uri);
        if (relative.Contains(':') || relative.StartsWith('/'))
        {
            throw file.Error($"its buffer \"{uri}\" is a URL or an absolute path, and only relative paths are followed. "
                + "Export it as GLB, or put the buffer beside it.");
        }
        var buffer = new FileInfo(PathOfBuffer(file, uri));
        if (buffer is not { Exists: true, Length: > 0 })
            throw file.Error($"its buffer \"{relative}\" is missing or empty. Copy that file along with it.");
        file.CheckLoadSize(buffer.Length);
        return Retry.Reading(buffer.FullName, () => File.ReadAllBytes(buffer.FullName));
    }
}
