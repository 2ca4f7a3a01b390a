using System.Text.Json;
using System.Text.Json.Nodes;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Farm;

/// <summary>
/// <c>job.json</c>: a job as it was submitted. It holds the scene's text, so that editing the scene while tasks wait changes
/// nothing, and all other text of the user's, so that none of it passes through a shell.
/// </summary>
internal static class JobFile
{
    public const string Name = "job.json";

    private const int Version = 1;

    /// <param name="stream">The file.</param>
    /// <param name="job">The work.</param>
    /// <param name="keepsEarlier">Whether pictures and textures from before the job count as done.</param>
    public static void Write(Stream stream, FarmJob job, bool keepsEarlier)
    {
        static JsonArray List(IEnumerable<string> texts) => [.. texts.Select(text => JsonValue.Create(text))];
        var json = new JsonObject
        {
            ["version"] = Version,
            ["kind"] = KindOf(job),
            ["folder"] = Path.GetFullPath(job.Folder),
            ["scene_path"] = Path.GetFullPath(job.Scene.Path),
            ["scene"] = job.Scene.Text,
            ["set"] = List(job.Scene.Overrides),
        };
        if (job is Wedge wedge)
            (json["frames"], json["vary"]) = (wedge.Frames?.ToString(), List(wedge.Lists));
        if (job is FrameJob split)
        {
            json["frames"] = split.Frames.ToString();
            json["frames_per_task"] = split.FramesPerTask;
            json["resume"] = keepsEarlier;
        }
        using var writer = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" });
        json.WriteTo(writer);
    }

    public static string KindOf(FarmJob job) => job is FrameJob split ? split.IsBaking ? "bake" : "render" : "wedge";

    public static FarmJob Load(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(Retry.Reading(path, () => File.ReadAllText(path)));
            JsonElement Get(string name) => document.RootElement.GetProperty(name);
            List<string> List(string name) => [.. Get(name).EnumerateArray().Select(text => $"{text}")];
            if (Get("version").GetInt32() > Version)
                throw new InputException($"{path}: this job is of version {Get("version")}, and this Crema reads {Version}. "
                    + "Update it.");
            var scene = Scene.Parse($"{Get("scene")}", $"{Get("scene_path")}", List("set"));
            FrameRange? frames = Get("frames").GetString() is { } range ? FrameRange.Parse(range) : null;
            string kind = $"{Get("kind")}", folder = $"{Get("folder")}";
            return kind switch
            {
                "wedge" when List("vary") is [_, ..] lists => new Wedge(scene, folder, lists, frames),
                "bake" or "render" when Get("frames_per_task").GetInt32() is > 0 and var count && count <= frames?.Count =>
                    new FrameJob(scene, folder, kind == "bake", frames.Value, count)
                    {
                        // The file server's clock stamped this file and will stamp the others, whatever the nodes' clocks say.
                        KeepsSince = Get("resume").GetBoolean() ? default : File.GetLastWriteTimeUtc(path),
                    },
                _ => throw new FormatException("it describes no work"),
            };
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException
            or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: this job cannot be read ({error.Message}). Submit it again.", error);
        }
    }
}
