using System.Text.Json;
using System.Text.Json.Nodes;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Batches;

/// <summary>
/// <c>job.json</c>: a batch as it was submitted. It holds the scene's text, so that editing the scene while tasks wait changes
/// nothing, and all other text of the user's, so that none of it passes through a shell.
/// </summary>
internal static class JobFile
{
    public const string Name = "job.json";

    private const int Version = 1;

    /// <param name="stream">The file.</param>
    /// <param name="batch">The work.</param>
    /// <param name="keepsEarlier">Whether pictures and textures from before the job count as done.</param>
    public static void Write(Stream stream, Batch batch, bool keepsEarlier)
    {
        static JsonArray List(IEnumerable<string> texts) => [.. texts.Select(text => JsonValue.Create(text))];
        var job = new JsonObject
        {
            ["version"] = Version,
            ["kind"] = KindOf(batch),
            ["folder"] = Path.GetFullPath(batch.Folder),
            ["scene_path"] = Path.GetFullPath(batch.Scene.Path),
            ["scene"] = batch.Scene.Text,
            ["set"] = List(batch.Scene.Overrides),
        };
        if (batch is Wedge wedge)
            (job["frames"], job["vary"]) = (wedge.Frames?.ToString(), List(wedge.Lists));
        if (batch is FrameBatch split)
            (job["frames"], job["frames_per_task"], job["resume"]) = (split.Frames.ToString(), split.FramesPerTask, keepsEarlier);
        using var writer = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" });
        job.WriteTo(writer);
    }

    public static string KindOf(Batch batch) => batch is FrameBatch split ? split.IsBaking ? "bake" : "render" : "wedge";

    public static Batch Load(string path)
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
                    new FrameBatch(scene, folder, kind == "bake", frames.Value, count)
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
