using System.Text;
using Crema.Scenes.Inputs;
using Crema.Scenes.Presets;
using Crema.Scenes.Toml;
using Crema.Surfaces;
using static System.FormattableString;

namespace Crema.Scenes;

/// <summary>Commented scenes that run as they are, scaled to a surface.</summary>
public static class Preset
{
    // In seconds: an effect unfolds over the shot, but a very short one is not hurried, and a long one is not dull.
    private const double ShortestTime = 0.6, LongestTime = 4;

    private static readonly FrameRange StillFrames = new(1, 96);

    /// <summary>The presets.</summary>
    public static IReadOnlyList<string> Names { get; } =
        ["marble", "oil", "convection", "coral", "ripples", "texture", "wetmap", "soap", "foam", "honey"];

    /// <summary>The text of a scene.</summary>
    /// <param name="name">One of <see cref="Names"/>.</param>
    /// <param name="path">Where the scene will lie: its paths start from that folder.</param>
    /// <param name="options">The surface.</param>
    /// <exception cref="InputException">There is no such preset, or the surface cannot be read.</exception>
    public static string Write(string name, string path, PresetOptions? options = null)
    {
        if (!Names.Contains(name))
        {
            throw new InputException($"there is no preset '{name}'.{Spelling.Suggest(name, Names)} "
                + $"Choose one of: {string.Join(", ", Names)}.");
        }
        var (scene, shot) = Open(path, options ?? new());
        if (File.Exists(path) && new SceneFiles([scene], withSceneFiles: false).Contains(path))
            throw new InputException($"{path}: this is the surface, which the scene would replace. Give --out another name.");
        var measures = new ShotMeasures(shot);
        if (!(measures.Area > 0))
            throw scene.Surface.Error("it has no area in any frame. Check the cache with crema info.");
        bool isZUp = scene.Surface["up"] is null ? measures.IsZUp : shot.IsZUp;
        string resource = $"Crema.Scenes.Presets.{name}.toml";
        using var reader = new StreamReader(typeof(Preset).Assembly.GetManifestResourceStream(resource)!);
        return new Template(Words(name, scene, shot, measures, isZUp), Numbers(shot, measures, isZUp))
            .Fill(reader.ReadToEnd().ReplaceLineEndings("\n"));
    }

    private static (Scene, Shot) Open(string path, PresetOptions options)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        string Quote(string pattern) => SceneValue.Quote(Path.IsPathRooted(pattern) || pattern is "" or ['~', ..]
            ? pattern : Path.GetRelativePath(folder, pattern).Replace('\\', '/'));
        var patterns = options.Surface.Select(Quote).ToList();
        string surface = patterns switch
        {
            [] => "shape = \"sphere\"\nangular_velocity = [0, 0.3, 0]",
            [var only] => $"file = {only}",
            _ => $"file = [{string.Join(", ", patterns)}]",
        };
        var scene = Scene.Parse($"[surface]\n{surface}{PresetObjects.Tables(options.Objects, Quote)}", path, options.Overrides);
        if (scene.Root.Table!.Keys.FirstOrDefault(key => key is not ("surface" or "objects")) is { } other)
            throw scene.Root[other]!.Error("only keys of [surface] or of objects can be given here. Edit the scene for others.");
        if (options.Frames is { } frames)
            scene = scene.With([Invariant($"surface.frames=[{frames.First},{frames.Last}]")]);
        return (scene, new(scene, null, StillFrames));
    }

    private static Dictionary<string, string> Words(string name, Scene scene, Shot shot, ShotMeasures measures, bool isZUp)
    {
        // Far from the origin, positions are counted from the shot's middle, so that they keep their precision.
        string Axis(int axis) => measures.Bounds.Center[axis] is var middle && Math.Abs(middle) > 10 * measures.Bounds.LongestSide
            ? $"({"xyz"[axis]} {(middle > 0 ? '-' : '+')} {Template.Rounded(Math.Abs(middle), 9)})" : $"{"xyz"[axis]}";
        return new()
        {
            ["surface"] = SurfaceTable(scene, shot, isZUp) + PresetObjects.Text(scene, shot, areSolid: name != "wetmap"),
            ["nearest"] = PresetObjects.Nearest(shot),
            ["scene"] = Path.GetFileName(scene.Path).ReplaceLineEndings(" "),
            ["folder"] = SceneValue.Quote($"out/{scene.Name}"),
            ["x"] = Axis(0),
            ["y"] = Axis(1),
            ["z"] = Axis(2),
            ["up"] = isZUp ? "z" : "y",
            ["down"] = Template.Rounded(-Gravity(shot, measures), 3),
        };
    }

    private static Dictionary<string, double> Numbers(Shot shot, ShotMeasures measures, bool isZUp)
    {
        bool hasColors = shot.Surface.Attributes.Contains("color.z");
        var sides = measures.Bounds.Size;
        double size = Math.Sqrt(measures.Area), time = Math.Clamp(shot.TimeOf(shot.Frames.Last), ShortestTime, LongestTime);
        return new()
        {
            ["size"] = size,
            ["speed"] = measures.Speed,
            ["time"] = time,
            // The seconds for which a pattern keeps its shape: a liquid soon tears it up.
            ["pace"] = measures.IsLiquid ? Math.Min(1, 0.4 * size / measures.Speed) : time,
            // Waves that swing faster than this allows would flicker from frame to frame.
            ["calm"] = Math.Max(32 / shot.Fps, measures.IsLiquid ? time / 2 : time),
            ["growth"] = Math.Min(2, Math.Pow(measures.Area / measures.FirstArea, 0.8)),
            ["liquid"] = measures.IsLiquid ? 1 : 0,
            ["gravity"] = Gravity(shot, measures),
            // The share of the surface's acceleration that leaves gravity in charge. A liquid's is mostly its splashes' noise.
            ["sway"] = measures.IsLiquid ? 0 : Math.Min(1, 0.2 * Gravity(shot, measures) / measures.Acceleration),
            // Whether it is a pool or a sheet, of which much faces up.
            ["level"] = measures.LevelShare(isZUp) > 0.3 ? 1 : 0,
            ["z_up"] = isZUp ? 1 : 0,
            // A long shot is seen from its side.
            ["azimuth"] = (isZUp ? sides.Y : sides.Z) > 1.5 * sides.X ? 65 : 25,
            ["phases"] = shot.Caches.Count > 1 && shot.Surface is ParticleSurface ? shot.Caches.Count - 1 : 0,
            ["objects"] = Math.Min(shot.Objects.Count, 1),
            ["reach"] = PresetObjects.Gap(shot),
            ["colors"] = hasColors ? 1 : 0,
            ["pours"] = measures.IsLiquid && measures.Speed > 0 && !hasColors ? 1 : 0,
        };
    }

    /// <summary>
    /// In the unit that the file states. Otherwise a surface far larger than a house is taken to be in centimetres.
    /// </summary>
    private static double Gravity(Shot shot, ShotMeasures measures) =>
        9.81 / (shot.MetersPerUnit ?? (measures.Area > 2000 ? 0.01 : 1));

    private static string SurfaceTable(Scene scene, Shot shot, bool isZUp)
    {
        var table = new StringBuilder("[surface]\n");
        foreach (var (key, value) in scene.Surface.Table!)
            table.Append(key).Append(" = ").Append(value).Append('\n');
        void Add(string key, string value, string comment = "")
        {
            if (scene.Surface[key] is null)
                table.Append($"{key} = {value}" + (comment == "" ? "" : $"  # {comment}")).Append('\n');
        }
        if (!shot.HasOwnFrames)
            Add("frames", Invariant($"[{shot.Frames.First}, {shot.Frames.Last}]"));
        bool isRateGuessed = shot.Animations.Any(file => !file.IsStill) && shot.Animations.All(file => file.Fps is null);
        Add("fps", Invariant($"{shot.Fps}"), isRateGuessed ? "the files do not say: check it" : "");
        bool isUpGuessed = shot.Caches.Count > 0 && shot.Animations.All(file => file.Space is null);
        Add("up", isZUp ? "\"z\"" : "\"y\"", isUpGuessed ? "a guess; it turns the camera, and not the results" : "");
        if (shot.Surface is ParticleSurface { Radius: var radius })
            Add("particle_radius", Template.Rounded(radius, 3), "estimated from their spacing");
        return table.ToString().TrimEnd();
    }
}
