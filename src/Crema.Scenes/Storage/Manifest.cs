using System.Text.Encodings.Web;
using System.Text.Json;
using Crema.Formats.Parsing;
using Crema.Geometry;
using Crema.Rendering;

namespace Crema.Scenes.Storage;

/// <summary>A field of stored results. A scalar has its lowest and highest value at the first frame.</summary>
internal sealed record StoredField(string Name, int Components, double[]? FirstRange);

/// <summary><c>result.json</c>: what a program needs to know to use a result folder.</summary>
internal sealed record Manifest(string Name, double Fps, FrameRange Frames, bool IsZUp, double VoxelSize)
{
    public const int Version = 1;

    // Several lie within each edge between two bands of the marble map.
    private const int ColorMapSamples = 512;

    public required IReadOnlyList<StoredField> Fields { get; init; }

    /// <summary>The length of the results' unit, if the input stated its own.</summary>
    public double? MetersPerUnit { get; init; }

    /// <summary>The attributes of the input that the PLY files hold, a component each.</summary>
    public required IReadOnlyList<string> Inputs { get; init; }

    /// <summary>Whether the frames have PLY files of their drops.</summary>
    public bool HasDrops { get; init; }

    /// <summary>Whether the run reached the last frame that was asked for.</summary>
    public required bool IsComplete { get; init; }

    /// <summary>The scene file's path from the result folder.</summary>
    public required string ScenePath { get; init; }

    /// <summary>The scene as it was run.</summary>
    public required string SceneText { get; init; }

    /// <summary>The points that the camera frames.</summary>
    public required Vector3d[] Outline { get; init; }

    /// <summary>The look, if it is a colour map. It is only written, for renderers.</summary>
    public ColorMapLook? ColorMap { get; init; }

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
                MetersPerUnit = document.RootElement.TryGetProperty("meters_per_unit", out var unit) ? unit.GetDouble() : null,
                Inputs = [.. Get("inputs").EnumerateArray().Select(name => $"{name}")],
                HasDrops = document.RootElement.TryGetProperty("drops", out var drops) && drops.GetBoolean(),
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

    /// <summary>The file's content. Its first two keys are the <see cref="FileMarks"/> by which it is known.</summary>
    public byte[] ToJson()
    {
        using var bytes = new MemoryStream();
        var encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        using (var json = new Utf8JsonWriter(bytes, new() { Indented = true, NewLine = "\n", Encoder = encoder }))
        {
            json.WriteStartObject();
            json.WriteNumber("version", Version);
            json.WriteString("name", Name);
            json.WriteNumber("fps", Fps);
            json.WriteNumber("first_frame", Frames.First);
            json.WriteNumber("last_frame", Frames.Last);
            json.WriteBoolean("complete", IsComplete);
            json.WriteString("up", IsZUp ? "z" : "y");
            json.WriteNumber("voxel_size", VoxelSize);
            if (MetersPerUnit is { } unit && double.IsFinite(unit))
                json.WriteNumber("meters_per_unit", unit);
            WriteFields(json);
            json.WriteStartArray("inputs");
            foreach (string input in Inputs)
                json.WriteStringValue(input);
            json.WriteEndArray();
            if (HasDrops)
                json.WriteBoolean("drops", true);
            WriteColorMap(json);
            json.WriteString("scene_path", ScenePath);
            json.WriteString("scene", SceneText);
            List<double> coordinates = [];
            foreach (var point in Outline)
                coordinates.AddRange(point.X, point.Y, point.Z);
            WriteNumbers(json, "outline", coordinates);
            json.WriteEndObject();
        }
        bytes.WriteByte((byte)'\n');
        return bytes.ToArray();
    }

    private static void WriteNumbers(Utf8JsonWriter json, string name, IEnumerable<double> numbers)
    {
        json.WriteStartArray(name);
        foreach (double number in numbers)
            json.WriteNumberValue(number);
        json.WriteEndArray();
    }

    private void WriteColorMap(Utf8JsonWriter json)
    {
        // A range that follows the field differs from frame to frame.
        if (ColorMap is not { Min: { } min, Max: { } max })
            return;
        byte[] colors = new byte[3 * ColorMapSamples];
        for (int i = 0; i < colors.Length; i++)
            colors[i] = (byte)MathF.Round(255 * ColorMap.Map.At(i / 3 / (ColorMapSamples - 1.0))[i % 3]);
        json.WriteStartObject("color_map");
        json.WriteString("field", ColorMap.Field);
        WriteNumbers(json, "range", [min, max]);
        json.WriteString("colors", Convert.ToHexStringLower(colors));
        json.WriteEndObject();
    }

    private void WriteFields(Utf8JsonWriter json)
    {
        json.WriteStartArray("fields");
        foreach (var field in Fields)
        {
            json.WriteStartObject();
            json.WriteString("name", field.Name);
            json.WriteNumber("components", field.Components);
            if (field.FirstRange is { } range)
                WriteNumbers(json, "first_range", range);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }
}
