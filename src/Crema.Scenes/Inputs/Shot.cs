using System.Diagnostics.CodeAnalysis;
using Crema.Formats;
using Crema.Formats.Blender;
using Crema.Formats.Parsing;
using Crema.Geometry;
using Crema.Scenes.Toml;
using Crema.Surfaces;

namespace Crema.Scenes.Inputs;

/// <summary>A scene's surface, opened for a range of frames.</summary>
internal sealed class Shot
{
    private readonly SceneValue table;

    /// <summary>Opens the files.</summary>
    /// <param name="scene">What names them.</param>
    /// <param name="frames">Takes the place of the scene's frames.</param>
    /// <param name="stillFrames">Serves where neither the scene nor the files have frames.</param>
    /// <param name="reading">Takes the place of the scene's way to read the files.</param>
    public Shot(Scene scene, FrameRange? frames, FrameRange? stillFrames = null, ReadOptions? reading = null)
    {
        table = scene.Surface;
        Reading = reading ?? SurfaceKeys.Reading(table);
        var (own, patterns) = (SurfaceKeys.Frames(table), table["file"]?.Items ?? []);
        var caches = new Cache[patterns.Count];
        FrameRange? found = null;
        double? fps = table["fps"]?.Number;
        for (int i = 0; i < caches.Length; i++)
        {
            caches[i] = patterns[i].Locate(() =>
                new Cache(patterns[i].PathFrom(scene.Folder), Reading, frames ?? own));
            if (caches[i].IsNumbered)
                found = found?.Union(caches[i].Available) ?? caches[i].Available;
            fps ??= caches[i].Whole.Fps;
        }
        if (fps is null || (own ?? found) is null)
        {
            var ofObjects = ShotObject.TimesOf(scene, frames ?? own ?? found);
            (found, fps) = (found ?? ofObjects.Frames, fps ?? ofObjects.Fps);
        }
        Frames = frames ?? own ?? found ?? stillFrames
            ?? throw table.Error($"a {(caches.Length == 0 ? "shape" : "still file")} has no frames of its own. "
                + "Add frames = [1, 48].");
        (Caches, Fps, WholeFrames) = (caches, fps ?? Timeline.DefaultFps, (own ?? found ?? Frames).Union(Frames));
        HasOwnFrames = (own ?? found) is not null;

        Open();
        Objects = ShotObject.OpenAll(scene, Frames, Fps);

        var gravity = scene.Settings.Flow.Gravity;
        IsZUpByHabit = Animations is [var first, ..] && (first.Space?.IsZUp
            ?? (first.Format.Contains("Blender", StringComparison.Ordinal)
                && !(Reading.LeavesLiquidObjUnplaced && first.Format == LiquidObjFile.FormatName)));
        IsZUp = table["up"] is { } up ? SurfaceKeys.IsZ(up)
            : gravity.Y != 0 || gravity.Z != 0 ? Math.Abs(gravity.Z) > Math.Abs(gravity.Y)
            : IsZUpByHabit;
    }

    /// <summary>Opens an object's files, which have to cover the frames of the surface's shot.</summary>
    public Shot(Scene scene, SceneValue table, FrameRange frames, double fps, ReadOptions reading)
    {
        (this.table, Frames, WholeFrames, Fps, Reading) = (table, frames, frames, fps, reading);
        Caches = [.. (table["file"]?.Items ?? []).Select(pattern => pattern.Locate(() =>
        {
            var cache = new Cache(pattern.PathFrom(scene.Folder), reading, frames);
            return !cache.IsNumbered || cache.Available.Union(frames) == cache.Available ? cache
                : throw new InputException($"it has the frames {cache.Available}, which do not cover the shot's {frames}. "
                    + "Export the others, or shorten surface.frames.");
        }))];
        Open();
    }

    public ISurface Surface { get; private set; }

    public IReadOnlyList<ShotObject> Objects { get; } = [];

    /// <summary>The frames to simulate. The first is at time 0.</summary>
    public FrameRange Frames { get; }

    /// <summary>
    /// The scene's own frames too, so that a trial of a few frames has the voxel size and the camera of the whole.
    /// </summary>
    public FrameRange WholeFrames { get; }

    /// <summary>Whether the scene or its files say which frames there are.</summary>
    public bool HasOwnFrames { get; }

    public double Fps { get; }

    public ReadOptions Reading { get; }

    public double VelocityScale => Reading.VelocityScale;

    public bool IsZUp { get; }

    /// <summary>What the file states, or its format suggests.</summary>
    public bool IsZUpByHabit { get; }

    /// <summary>The length of the scene's unit, if the files state theirs.</summary>
    public double? MetersPerUnit => Animations is [var first, ..] ? first.Space?.MetersPerUnit / Math.Abs(Reading.Scale) : null;

    public ShotTraits Traits => field ??= new(this);

    public IReadOnlyList<Cache> Caches { get; }

    /// <summary>What the surface reads: for each pattern, the frames from the first of <see cref="Frames"/>.</summary>
    public IReadOnlyList<Animation> Animations { get; private set; }

    public bool IsMesh => Surface is MeshSurface or KeyframedSurface;

    /// <summary>The input, vertex for vertex, if <see cref="IsMesh"/>.</summary>
    public Mesh MeshAt(int frame) =>
        Surface is MeshSurface meshes ? meshes.MeshAt(TimeOf(frame)) : ((KeyframedSurface)Surface).MeshAt(TimeOf(frame));

    public double TimeOf(int frame) => (frame - Frames.First) / Fps;

    /// <summary>A still mesh that the scene's keyframes move.</summary>
    public KeyframedSurface Keyframed(Mesh mesh, SceneValue transform)
    {
        var keys = transform.Items.Select(key => SurfaceKeys.Transform(key, Frames.First, Fps)).ToList();
        return transform.Locate(() => new KeyframedSurface(mesh, keys, SurfaceKeys.Surfacing(table)));
    }

    [MemberNotNull(nameof(Animations), nameof(Surface))]
    private void Open()
    {
        var patterns = table["file"]?.Items ?? [];
        Animations = [.. Caches.Select((cache, i) => patterns[i].Locate(() => cache.Open(Frames)))];
        Surface = Caches.Count == 0 ? Sphere() : table["file"]!.Locate(FromFiles);
        if (table["transform"] is { Items.Count: > 0 } transform)
        {
            Surface = Surface is MeshSurface { IsStill: true } still
                ? Keyframed(still.MeshAt(0), transform)
                : throw transform.Error("only a single still mesh can be moved by keyframes. "
                    + "Remove them, or name one mesh file.");
        }
    }

    private SphereSurface Sphere()
    {
        var (radius, center) = (table["radius"], table["center"]);
        return new(RadiusAt, CenterAt, table["angular_velocity"]?.Vector ?? default);

        double RadiusAt(double time) => radius is null ? 1 : ValueAt(radius, time, lowest: 0);

        Vector3d CenterAt(double time) =>
            center?.List is [var x, var y, var z] ? new(ValueAt(x, time), ValueAt(y, time), ValueAt(z, time)) : default;
    }

    private double ValueAt(SceneValue formula, double time, double lowest = -Keys.NumberRule.Largest)
    {
        double value = formula.Formula.EvaluateAt(time);
        // The sphere also looks just outside the run to measure its speed, where sqrt(t) has no value.
        if (!(value > lowest && value < Keys.NumberRule.Largest) && Math.Clamp(time, 0, TimeOf(Frames.Last)) is var within)
            value = formula.Formula.EvaluateAt(within);
        return value > lowest && value < Keys.NumberRule.Largest ? value : throw formula.Error(FormattableString.Invariant(
            $"the formula {formula} is {value:G4} at t = {time:G4}. Keep it finite{(lowest == 0 ? " and above 0" : "")}."));
    }

    private ISurface FromFiles()
    {
        int count = int.MaxValue;
        foreach (var animation in Animations)
            count = animation.IsStill ? count : Math.Min(count, animation.Count);
        var sources = new IFrameSource[Animations.Count];
        for (int i = 0; i < sources.Length; i++)
            sources[i] = FrameSource.Fit(Animations[i], count == int.MaxValue ? 1 : count);

        var (kind, options) = (Animations[0].Kind, SurfaceKeys.Surfacing(table));
        if (sources.Length > 1 && (kind == GeometryKind.Volume || Animations.Any(animation => animation.Kind != kind)))
        {
            throw new InputException("several patterns must all be particles, or all be meshes, but these hold: "
                + $"{string.Join(", ", Animations.Select(animation => animation.Kind))}. Name one, or export them as one.");
        }
        return kind switch
        {
            GeometryKind.Mesh => new MeshSurface(FrameSource.Join(sources), Fps, options),
            GeometryKind.Particles => new ParticleSurface(sources, Fps, options),
            _ => new VolumeSurface(sources[0], Fps, options),
        };
    }
}
