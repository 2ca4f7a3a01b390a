using Crema.Scenes.Outputs;
using Crema.Scenes.Storage;
using Crema.Scenes.Toml;

namespace Crema.Scenes.Farm;

/// <summary>One run of a wedge: a value for each varied key.</summary>
/// <param name="Assignments">Each as <c>KEY=VALUE</c>.</param>
internal sealed record Variation(IReadOnlyList<string> Assignments)
{
    private const int LongestName = 100;

    /// <summary>Its folder's name, which depends on the values alone, so that a wedge can be resumed with more of them.</summary>
    public string Name
    {
        get
        {
            string exact = string.Join(',', Assignments);
            // Capitals go too, since some file systems do not tell them from small letters.
            string plain = string.Concat(exact.ToLowerInvariant().Take(LongestName)
                .Select(c => char.IsAsciiLetterOrDigit(c) || ".,=+-".Contains(c) ? c : '_')).Trim('.');
            return plain == exact ? plain : $"{plain}-{Checksum.Of(exact):x8}";
        }
    }

    public IReadOnlyList<(string Key, string Value)> Settings =>
        [.. Assignments.Select(assignment => assignment.Split('=', 2)).Select(parts => (parts[0], parts[^1]))];

    /// <summary>All combinations of lists such as <c>flow.friction=1,4,16</c>. The last list's values change fastest.</summary>
    public static List<Variation> Combine(IReadOnlyList<string> lists)
    {
        List<Variation> all = [new([])];
        foreach (string list in lists)
        {
            if (list.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, var text])
                throw new InputException($"--vary {list}: write KEY=VALUE,VALUE,..., as in flow.friction=1,4,16.");
            var values = Override.SplitList(text);
            string? fault = key == "output.folder" ? "each run has a folder of its own. Name the wedge's with --out"
                : all[0].Settings.Any(setting => setting.Key == key) ? "it is varied twice. Give its values in one list"
                : values.Contains("") ? "a value is empty. Remove the extra comma"
                : values.Distinct().Count() < values.Count ? "a value is there twice. Remove one of them"
                : (long)all.Count * values.Count > FarmJob.MostTasks
                    ? $"that makes {(long)all.Count * values.Count} runs, and the most is {FarmJob.MostTasks}. Give fewer values"
                : null;
            all = fault is null
                ? [.. all.SelectMany(earlier =>
                    values.Select(value => new Variation([.. earlier.Assignments, $"{key}={value}"])))]
                : throw new InputException($"--vary {key}: {fault}.");
        }
        return all;
    }

    /// <summary>
    /// The scene with these values. It draws pictures whatever its formats are, since a wedge is judged by them.
    /// </summary>
    public Scene ApplyTo(Scene scene)
    {
        var varied = scene.With(Assignments);
        var plan = new OutputPlan(varied);
        var formats = plan.Formats.Where(format => format.IsListed).Select(format => format.Name);
        return plan.HasPng ? varied : varied.With([$"output.formats=[{string.Join(',', formats.Append("png"))}]"]);
    }
}
