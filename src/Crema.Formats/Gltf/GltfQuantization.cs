using System.Text.Json.Nodes;

namespace Crema.Formats.Gltf;

/// <summary>KHR_mesh_quantization stores UVs as integers, which the transform of a material's texture restores.</summary>
internal static class GltfQuantization
{
    private const int UnsignedByte = 5121, UnsignedShort = 5123, Float = 5126;

    /// <summary>The transform of each primitive with quantized UVs. For other UVs, one only places a texture.</summary>
    public static Dictionary<(int Mesh, int Primitive), Matrix3x2> UVTransforms(JsonObject root)
    {
        bool isDeclared = new[] { root["extensionsUsed"], root["extensionsRequired"] }
            .SelectMany(list => list?.AsArray() ?? []).Any(name => (string?)name == "KHR_mesh_quantization");
        Dictionary<(int, int), Matrix3x2> transforms = [];
        foreach (var (meshNumber, mesh) in (root["meshes"]?.AsArray() ?? []).Index())
        {
            foreach (var (number, primitive) in (mesh?["primitives"]?.AsArray() ?? []).Index())
            {
                if (Entry(root["accessors"], primitive?["attributes"]?["TEXCOORD_0"]) is { } accessor
                    && IsQuantized(accessor, isDeclared) && Entry(root["materials"], primitive!["material"]) is { } material
                    && (TransformIn(material["pbrMetallicRoughness"]?["baseColorTexture"]) ?? TransformIn(material)) is { } found)
                    transforms[(meshNumber, number)] = found;
            }
        }
        return transforms;
    }

    /// <summary>Plain glTF allows normalized unsigned integers too.</summary>
    private static bool IsQuantized(JsonNode accessor, bool isDeclared) => (double?)accessor["componentType"] is var type
        && type != Float && (isDeclared || (bool?)accessor["normalized"] != true || type is not (UnsignedByte or UnsignedShort));

    private static JsonNode? Entry(JsonNode? table, JsonNode? index) =>
        table is JsonArray entries && (double?)index is >= 0 and var at && at < entries.Count ? entries[(int)at] : null;

    /// <summary>The transform of the first texture in a part of a material that has one and uses the first UV set.</summary>
    private static Matrix3x2? TransformIn(JsonNode? part)
    {
        if (part is not JsonObject entries)
            return null;
        if (entries["extensions"]?["KHR_texture_transform"] is not { } transform)
            return entries.Where(e => e.Key != "extras").Select(e => TransformIn(e.Value)).FirstOrDefault(m => m is not null);
        if (((double?)(transform["texCoord"] ?? entries["texCoord"]) ?? 0) != 0)
            return null;

        // The angle is counter-clockwise in a picture whose v points down.
        return Matrix3x2.CreateScale(Pair(transform["scale"]) ?? Vector2.One)
            * Matrix3x2.CreateRotation(-((float?)transform["rotation"] ?? 0))
            * Matrix3x2.CreateTranslation(Pair(transform["offset"]) ?? Vector2.Zero);
    }

    private static Vector2? Pair(JsonNode? list) => list is null ? null : new((float)list[0]!, (float)list[1]!);
}
