using System.Globalization;
using System.Text.Json;
using Crema.Formats.Parsing;
using Crema.Geometry;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Storage;

/// <summary>A field of stored results. A scalar has its lowest and highest value at the first frame.</summary>
internal sealed record StoredField(string Name, int Components, double[]? FirstRange);

/// <summary><c>result.json</c>: what a program needs to know to use a result folder.</summary>
internal sealed record Manifest(string Name, double Fps, FrameRange Frames, bool IsZUp, double VoxelSize)
{
    public const int Version = 1;

    public required IReadOnlyList<StoredField> Fields { get; init; }

    /// <summary>The attributes of the input that the PLY files hold, a component each.</summary>
    public required IReadOnlyList<string> Inputs { get; init; }

    /// <summary>Whether the run reached the last frame that was asked for.</summary>
    public required bool IsComplete { get; init; }

    /// <summary>The scene file's path from the result folder.</summary>
    public required string ScenePath { get; init; }

    /// <summary>The scene as it was run.</summary>
    public required string SceneText { get; init; }

    /// <summary>The points that the camera frames.</summary>
    public required Vector3d[] Outline { get; init; }

    public static Manifest Load(string folder)
    {
        string path = Path.Combine(folder, ResultNames.Manifest);
        if (!File.Exists(path))
            throw new InputException($"{folder}: there are no results here. Run the scene first, or name its folder with --out.");
        try
        {
            using var document = JsonDocument.Parse(Retry.Reading(path, () => File.ReadAllText(path)));
            JsonElement Get(string name) => document.RootElement.GetProperty(name);
            static double[] Numbers(JsonElement list) => [.. list.EnumerateArray().Select(number => number.GetDouble())];
            if (Get("version").GetInt32() > Version)
                throw new InputException(
                    $"{path}: these results are of version {Get("version")}, and this Crema reads version {Version}. Update it.");
            var fields = Get("fields").EnumerateArray().ToList();
            var frames = FrameRange.Checked(Get("first_frame").GetInt32(), Get("last_frame").GetInt32());
            return new(ResultNames.Safe($"{Get("name")}"), Get("fps").GetDouble(), frames, $"{Get("up")}" == "z",
                Get("voxel_size").GetDouble())
            {
                Fields = fields.ConvertAll(field => new StoredField($"{field.GetProperty("name")}",
                    Math.Clamp(field.GetProperty("components").GetInt32(), 1, 4),
                    field.TryGetProperty("first_range", out var range) ? Numbers(range) : null)),
                Inputs = [.. Get("inputs").EnumerateArray().Select(name => $"{name}")],
                IsComplete = Get("complete").GetBoolean(),
                ScenePath = $"{Get("scene_path")}",
                SceneText = $"{Get("scene")}",
                Outline = [.. Numbers(Get("outline")).Chunk(3).Where(p => p.Length == 3)
                    .Select(p => new Vector3d(p[0], p[1], p[2]))],
            };
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException(
                $"{path}: it is damaged ({error.Message}). Move it away, and write it again with crema run --resume.", error);
        }
    }

    /// <summary>Null if the file is missing, damaged or of a later version.</summary>
    public static Manifest? TryLoad(string folder)
    {
        try
        {
            return Load(folder);
        }
        catch (InputException)
        {
            return null;
        }
    }

    // Written by hand, since loading the JSON library would add a noticeable share to a short run.
    public string ToJson()
    {
        var fields = new string[Fields.Count];
        for (int i = 0; i < fields.Length; i++)
        {
            fields[i] = $"\n    {{\"name\": {SceneValue.Quote(Fields[i].Name)}, \"components\": {Fields[i].Components}"
                + (Fields[i].FirstRange is [var min, var max] ? $", \"first_range\": [{Number(min)}, {Number(max)}]}}" : "}");
        }
        List<string> outline = [];
        foreach (var point in Outline)
            outline.Add($"{Number(point.X)}, {Number(point.Y)}, {Number(point.Z)}");
        return $$"""
            {
              "version": {{Version}},
              "name": {{SceneValue.Quote(Name)}},
              "fps": {{Number(Fps)}},
              "first_frame": {{Number(Frames.First)}},
              "last_frame": {{Number(Frames.Last)}},
              "complete": {{(IsComplete ? "true" : "false")}},
              "up": "{{(IsZUp ? "z" : "y")}}",
              "voxel_size": {{Number(VoxelSize)}},
              "fields": [{{string.Join(',', fields)}}
              ],
              "inputs": [{{string.Join(", ", Inputs.Select(SceneValue.Quote))}}],
              "scene_path": {{SceneValue.Quote(ScenePath)}},
              "scene": {{SceneValue.Quote(SceneText)}},
              "outline": [{{string.Join(", ", outline)}}]
            }

            """;
    }

    private static string Number(double value) => value.ToString(CultureInfo.InvariantCulture);
}
