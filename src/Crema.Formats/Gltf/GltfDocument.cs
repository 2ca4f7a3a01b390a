using System.Text;
using System.Text.Json.Nodes;
using Crema.Formats.Parsing;
using SharpGLTF.Schema2;
using SharpGLTF.Validation;

namespace Crema.Formats.Gltf;

/// <summary>Loads a glTF or GLB file with SharpGLTF, after the checks that keep it to local files and to sane sizes.</summary>
internal sealed class GltfDocument
{
    private static readonly string[] Appearance = ["images", "textures", "samplers", "materials", "cameras"];

    private static readonly string[] HarmlessExtensions =
        ["material", "texture", "light", "KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "KHR_xmp",
            "KHR_node_visibility", "KHR_node_selectability", "KHR_node_hoverability", "KHR_animation_pointer"];

    private readonly Dictionary<string, byte[]> buffers = [];

    public GltfDocument(InputFile file)
    {
        if (IsBinary(file))
            CheckContainer(file);
        var context = ReadContext.Create(uri => buffers[uri]);

        // Strict validation refuses files that every viewer opens, for a normal's length or an accessor's bounds.
        context.Validation = ValidationMode.Skip;
        context.JsonPreprocessor = json => Prepare(file, json);
        byte[] content = IsBinary(file) ? file.Bytes : Encoding.UTF8.GetBytes(TextDecoder.Decode(file.Bytes));
        Model = context.ReadSchema2(new MemoryStream(content));
        BufferFiles = [.. buffers.Keys.Select(uri => PathOfBuffer(file, uri))];
    }

    /// <summary>It has no materials and no animations.</summary>
    public ModelRoot Model { get; }

    /// <summary>The paths of the separate buffers.</summary>
    public List<string> BufferFiles { get; }

    /// <summary>SharpGLTF's own samplers pass over sparse weights, and know no visibility.</summary>
    public List<GltfClip> Clips { get; private set; } = [];

    /// <summary>For each node, whether KHR_node_visibility hides it while it is not animated.</summary>
    public bool[] IsInvisible { get; private set; } = [];

    public Dictionary<(int Mesh, int Primitive), Matrix3x2> UVTransforms { get; private set; } = [];

    public static bool IsBinary(InputFile file) => file.Head.StartsWith("glTF"u8);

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

    /// <summary>Takes what SharpGLTF does not offer, drops materials, whose textures may be missing, and loads buffers.</summary>
    private string Prepare(InputFile file, string json)
    {
        var root = JsonNode.Parse(json)!.AsObject();
        if (root["meshes"] is JsonObject)
            throw OldVersion(file);
        foreach (var extension in root["extensionsRequired"]?.AsArray() ?? [])
            CheckExtension(file, (string)extension!);
        (Clips, UVTransforms) = (GltfClip.AllIn(root), GltfQuantization.UVTransforms(root));
        IsInvisible = [.. (root["nodes"]?.AsArray() ?? [])
            .Select(node => (bool?)node?["extensions"]?["KHR_node_visibility"]?["visible"] == false)];
        foreach (string part in Appearance.Append("extensionsRequired").Append("animations"))
            root.Remove(part);

        long bytes = file.Length;
        foreach (string uri in (root["buffers"]?.AsArray() ?? []).Select(buffer => (string?)buffer!["uri"]).OfType<string>())
        {
            if (!uri.StartsWith("data:", StringComparison.Ordinal) && !buffers.ContainsKey(uri))
                file.CheckLoadSize(bytes += (buffers[uri] = LoadBuffer(file, uri)).Length);
        }
        var weights = Clips.SelectMany(clip => clip.Channels).Where(channel => channel.Property == GltfProperty.Weights)
            .Select(channel => channel.Output).ToHashSet();
        foreach (var (number, accessor) in (root["accessors"]?.AsArray() ?? []).Index())
        {
            // Weights number keys times targets, and the zeros of a sparse accessor take no bytes.
            double count = (double)accessor!["count"]!;
            bool isImplied = weights.Contains(number) && accessor["bufferView"] is null;
            if (isImplied)
                file.CheckLoadSize((long)Math.Min(16 * count, 1e18));
            if (Math.Max(isImplied ? 0 : count, (double?)accessor["sparse"]?["count"] ?? 0) > bytes)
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
