using Crema.Formats.Parsing;
using SharpGLTF.Schema2;

namespace Crema.Formats.Gltf;

/// <summary>Chooses what to play of a file's animations, and at which times.</summary>
internal static class GltfClips
{
    /// <summary>The name that asks for the rest pose.</summary>
    private const string NoClip = "none";

    /// <summary>
    /// The curves of the clip with a name or a number. By default, those of the first clip and of each further one that moves
    /// other things: some files hold alternatives, such as a walk and a run, and others a clip for each object.
    /// </summary>
    public static List<GltfCurve> Choose(InputFile file, ModelRoot model, List<GltfClip> clips, string? name)
    {
        List<GltfCurve> CurvesOf(GltfClip clip) =>
            [.. clip.Channels.Select(channel => new GltfCurve(model, channel)).Where(curve => curve.Times.Count > 0)];
        if (name is not null)
        {
            var clip = clips.FirstOrDefault(c => c.Name == name) ?? clips.FirstOrDefault(c => $"{c.Number}" == name);
            var names = clips.Take(20).Select(c => $"\"{c.Name ?? $"{c.Number}"}\"").Append($"\"{NoClip}\"");
            return clip is not null ? CurvesOf(clip)
                : name == NoClip ? []
                : throw file.Error($"it has no clip \"{name}\". Choose from {string.Join(", ", names)}.");
        }
        var (curves, moved) = (new List<GltfCurve>(), new HashSet<(int, GltfProperty)>());
        foreach (var clip in clips)
        {
            var targets = clip.Channels.Select(channel => (channel.Node, channel.Property)).ToList();
            if (moved.Overlaps(targets))
                continue;
            moved.UnionWith(targets);
            curves.AddRange(CurvesOf(clip));
        }
        return curves;
    }

    /// <summary>Whole frames from the first key to the last; null if nothing is animated.</summary>
    public static Timeline? FindTimes(InputFile file, List<GltfCurve> curves, double? fps)
    {
        if (curves.Count == 0)
            return null;
        // Not the rate of a flipbook's pages: scenes and stored runs count such a file's frames at the default rate.
        double rate = fps ?? BakedRate(curves.MaxBy(curve => curve.Times.Count)!.Times) ?? Timeline.DefaultFps;
        double start = curves.Min(curve => curve.Times[0]), end = curves.Max(curve => curve.Times[^1]);
        return Timeline.Between(file, Math.Round(start * rate) / rate, Math.Round(end * rate) / rate, rate);
    }

    /// <summary>The format has no frame rate, but exporters bake a key for each frame.</summary>
    private static double? BakedRate(List<double> times)
    {
        double step = (times[^1] - times[0]) / (times.Count - 1);
        bool isEven = times.Index().All(key => Math.Abs(key.Item - times[0] - key.Index * step) < Timeline.Tolerance * step);
        return isEven && times.Count > 3 && Timeline.RateOf(step) is >= 12 and <= 240 and var rate ? rate : null;
    }
}
