using System.Globalization;
using System.Text.Json.Nodes;

namespace Crema.Formats.Gltf;

internal enum GltfProperty { Translation, Rotation, Scale, Weights, Visibility }

/// <summary>An animation, with those of its channels that bear on geometry.</summary>
internal sealed record GltfClip(string? Name, int Number, List<GltfChannel> Channels)
{
    public static List<GltfClip> AllIn(JsonObject root) => [.. (root["animations"]?.AsArray() ?? []).Select((clip, number) =>
        new GltfClip((string?)clip!["name"], number,
            [.. (clip["channels"]?.AsArray() ?? []).Select(channel => GltfChannel.From(clip, channel!)).OfType<GltfChannel>()]))];
}

/// <summary>What a channel animates, and the numbers of the accessors with its times and its values.</summary>
internal sealed record GltfChannel(int Node, GltfProperty Property, int Input, int Output, string? Interpolation)
{
    /// <summary>Null unless the target, given plainly or by KHR_animation_pointer, is a node's pose or visibility.</summary>
    public static GltfChannel? From(JsonNode clip, JsonNode channel)
    {
        var target = channel["target"];
        var (node, path) = ((int?)(double?)target?["node"], (string?)target?["path"]);
        string? pointer = (string?)target?["extensions"]?["KHR_animation_pointer"]?["pointer"];
        if (pointer?.Split('/', 4) is ["", "nodes", var number, var rest])
            (node, path) = (int.Parse(number, CultureInfo.InvariantCulture), rest);
        GltfProperty? property = path switch
        {
            "translation" => GltfProperty.Translation,
            "rotation" => GltfProperty.Rotation,
            "scale" => GltfProperty.Scale,
            "weights" => GltfProperty.Weights,
            "extensions/KHR_node_visibility/visible" => GltfProperty.Visibility,
            _ => null,
        };
        if (node is null || property is null)
            return null;
        var sampler = clip["samplers"]![(int)(double)channel["sampler"]!]!;
        return new(node.Value, property.Value, (int)(double)sampler["input"]!, (int)(double)sampler["output"]!,
            (string?)sampler["interpolation"]);
    }
}
