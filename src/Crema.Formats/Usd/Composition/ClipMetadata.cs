using System.Globalization;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Composition;

/// <summary>The <c>clips</c> dictionaries of one clip set, of which any opinion may give any key.</summary>
internal sealed class ClipMetadata
{
    private const int MostClips = 100_000;

    private readonly Prim prim;
    private readonly List<(Opinion Opinion, Fields Keys)> parts;
    private readonly Opinion anchor;

    private ClipMetadata(Prim prim, List<(Opinion Opinion, Fields Keys)> parts, Opinion anchor) =>
        (this.prim, this.parts, this.anchor) = (prim, parts, anchor);

    private LayerCache Layers => prim.Stage.Layers;

    /// <summary>The clip sets on a prim, strongest first.</summary>
    public static IEnumerable<ClipSet> Compose(Prim prim)
    {
        var names = new List<string>();
        foreach (var (_, _, spec) in Enumerable.Reverse(prim.Opinions))
        {
            names = [.. names.Union(spec.Metadata.Table("clips")?.Keys.Order(StringComparer.Ordinal).ToArray() ?? [])];
            names = spec.Lists.GetValueOrDefault("clipSets")?.ApplyTo(names, name => name) ?? names;
        }
        foreach (string name in names)
        {
            List<(Opinion Opinion, Fields Keys)> parts =
            [
                .. from opinion in prim.Opinions
                   let keys = opinion.Spec.Metadata.Table("clips")?.Table(name)
                   where keys is not null
                   select (opinion, keys),
            ];
            int anchor =
                parts.FindIndex(part => part.Keys.ContainsKey("assetPaths") || part.Keys.ContainsKey("templateAssetPath"));
            if (anchor >= 0 && new ClipMetadata(prim, parts, parts[anchor].Opinion).ToClipSet() is { } set)
                yield return set;
        }
    }

    /// <summary>Fills the <c>###</c> or <c>###.###</c> of a template's file name.</summary>
    private static string? Fill(string template, double time)
    {
        int folder = template.LastIndexOf('/') + 1;
        string[] words = template[folder..].Split('.');
        int whole = Array.FindIndex(words, word => word.Length > 0 && word.All(letter => letter == '#'));
        if (whole < 0 || words[whole].Length > 20)
            return null;
        int digits = words[whole].Length - (time <= -1 ? 1 : 0); // As %04d, which counts the sign.
        words[whole] = ((long)time).ToString($"D{digits}", CultureInfo.InvariantCulture);
        if (words.ElementAtOrDefault(whole + 1) is { Length: > 0 and < 20 } next && next.All(letter => letter == '#'))
            words[whole + 1] = time.ToString($"F{next.Length}", CultureInfo.InvariantCulture).Split('.')[^1];
        return template[..folder] + string.Join('.', words);
    }

    private (Opinion Opinion, Fields Keys) Holder(string key) =>
        parts.Find(part => part.Keys.ContainsKey(key)) is { Keys: not null } found ? found : parts[0];

    private double? Number(string key) => Holder(key).Keys.Number(key);

    private string? Text(string key) => Holder(key).Keys.Text(key);

    /// <summary>Pairs whose first number is a time code, which becomes the stage's.</summary>
    private List<(double Time, double Value)>? Pairs(string key)
    {
        var (opinion, keys) = Holder(key);
        var offset = opinion.Offset;
        return keys.GetValueOrDefault(key) is Numbers { Components: 2 } pairs
            ? [.. pairs.As<double>().Chunk(2).Select(pair => (offset.Apply(pair[0]), pair[1]))]
            : null;
    }

    private InputException Invalid(string cause) =>
        new($"{anchor.Layer.Address}: the value clips of {prim.Path} {cause}. Correct its clips metadata, or export it again.");

    private ClipSet? ToClipSet()
    {
        var (clips, times) = Holder("assetPaths").Keys.GetValueOrDefault("assetPaths") is Texts assets
            ? (Listed(assets.Items), Pairs("times") ?? [])
            : FromTemplate();
        if (clips.Count == 0)
            return null;
        if (Text("primPath") is not ['/', _, ..] primPath)
            throw Invalid("have no primPath");
        clips.Sort((a, b) => a.Start.CompareTo(b.Start));
        if (clips.DistinctBy(clip => clip.Start).Count() < clips.Count
            || !clips.Select(clip => clip.Start).Concat(times.Select(pair => pair.Time + pair.Value)).All(double.IsFinite))
            throw Invalid("have times that are not finite, or two clips at one time");
        var manifest = Text("manifestAssetPath") is { } path
            ? Layers.Find(anchor.Layer.Address, path, "clip manifest", Layers.Notes)
            : null;
        return new(prim.Stage, anchor, primPath, clips, new(times), manifest)
        {
            BridgesGaps = Number("interpolateMissingClipValues") is not (null or 0),
        };
    }

    private List<Clip> Listed(string[] assets) =>
    [
        .. from entry in Pairs("active") ?? (assets.Length == 0 ? [] : throw Invalid("do not say when each is active"))
           let asset = entry.Value >= 0 && entry.Value < assets.Length
               ? assets[(int)entry.Value]
               : throw Invalid(FormattableString.Invariant($"use clip {entry.Value}, counted from 0, of {assets.Length}"))
           select new Clip(entry.Time, Layers.Find(anchor.Layer.Address, asset, "value clip", [])
               ?? throw Invalid($"include \"{asset}\", which is not USD")),
    ];

    private (List<Clip>, List<(double Time, double Value)>) FromTemplate()
    {
        if (Text("templateAssetPath") is not { } template || Number("templateStartTime") is not { } start
            || Number("templateEndTime") is not { } end || Number("templateStride") is not (> 0 and var stride)
            || (end - start) / stride is not (>= 0 and < MostClips) || Fill(template, 0) is null)
            throw Invalid($"need a template with ###, a start, an end and a stride that give 1 to {MostClips:N0} files");
        double lead = Number("templateActiveOffset") ?? 0;
        var (clips, missing, offset) = (new List<Clip>(), new List<string>(), anchor.Offset);
        var times = new List<double>();
        for (int i = 0; i <= (end - start) / stride + 1e-9; i++)
        {
            prim.Stage.Spend(1);
            double time = Math.Round(start + i * stride, 9);
            if (Layers.Resolve(anchor.Layer.Address, Fill(template, time)!) is not { } address)
            {
                missing.Add(Fill(template, time)!);
                continue;
            }
            clips.Add(new(offset.Apply(time + lead), address));
            times.Add(time);
        }
        if (clips.Count == 0)
            Layers.Find(anchor.Layer.Address, missing[0], "value clip", []);

        // A template may rightly name times that have no file, so a gap is no error.
        if (missing.Count > 0)
            Layers.Notes.Add($"{missing.Count} value clips of {prim.Path} are missing, first {missing[0]}, and others stand in");
        if (lead != 0)
            times = [start - Math.Abs(lead), .. times, end + Math.Abs(lead)];
        return (clips, times.ConvertAll(time => (offset.Apply(time), time)));
    }
}
