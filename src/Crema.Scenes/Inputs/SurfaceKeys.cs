using Crema.Formats;
using Crema.Scenes.Toml;
using Crema.Surfaces;

namespace Crema.Scenes.Inputs;

/// <summary>Reads the <c>[surface]</c> table or an object's, and checks how its keys go together.</summary>
internal static class SurfaceKeys
{
    /// <param name="surface">The table.</param>
    /// <param name="up">Serves where it has no <c>up</c> of its own.</param>
    public static void Check(SceneValue surface, SceneValue? up = null)
    {
        bool isShape = surface["shape"] is not null;
        if (isShape == (surface["file"] is not null))
            throw surface.Error($"it has {(isShape ? "both" : "neither")} file {(isShape ? "and" : "nor")} shape. "
                + "Give it one of them.");
        foreach (var item in isShape ? SphereFormulas(surface) : [])
        {
            if (item.Formula.Variables.FirstOrDefault(variable => variable != "t") is { } unknown)
                throw item.Error($"the formula {item} reads '{unknown}', but the sphere may depend only on the time t.");
        }
        if (isShape && surface["radius"]?.Formula is { IsConstant: true, ConstantValue: <= 0 })
            throw surface["radius"]!.Error("it must be above 0.");
        if (surface["file_up"] is { } fileUp && (surface["up"] ?? up) is null)
            throw fileUp.Error("to turn the input, also give the axis that should point up, as in up = \"y\".");
        Frames(surface);
    }

    public static FrameRange? Frames(SceneValue surface) =>
        surface["frames"] is { } frames
            ? frames.Locate(() => FrameRange.Checked(frames.Items[0].Integer, frames.Items[1].Integer))
            : null;

    public static ReadOptions Reading(SceneValue surface, SceneValue? up = null) => new()
    {
        Scale = surface["scale"]?.Number ?? 1,
        VelocityScale = surface["velocity_scale"]?.Number ?? 1,
        Axes = surface["file_up"] is not { } fileUp || IsZ(fileUp) == IsZ(surface["up"] ?? up!) ? AxisConversion.None
            : IsZ(fileUp) ? AxisConversion.ZUpToYUp
            : AxisConversion.YUpToZUp,
        ObjectName = surface["object"]?.Text,
        Clip = surface["clip"]?.Text,
        SurfaceGrid = surface["grid"]?.Text,
        VelocityGrid = surface["velocity_grid"]?.Text,
        IsoValue = surface["iso_value"]?.Number,
        Fps = surface["fps"]?.Number,
    };

    public static SurfaceOptions Surfacing(SceneValue surface)
    {
        var options = new SurfaceOptions
        {
            ParticleRadius = surface["particle_radius"]?.Number,
            Smoothing = surface["smoothing"]?.Number,
            MinPieceSize = surface["min_piece_size"]?.Number ?? 0,
            VelocityScale = surface["velocity_scale"]?.Number,
        };
        return surface["crease_angle"] is { } angle ? options with { CreaseAngle = angle.Number } : options;
    }

    public static TransformKey Transform(SceneValue key, int firstFrame, double fps) =>
        new(((key["frame"]?.Number ?? firstFrame) - firstFrame) / fps)
        {
            Translation = key["translate"]?.Vector ?? default,
            Rotation = key["rotate"]?.Vector ?? default,
            Scale = key["scale"] switch
            {
                null => new(1, 1, 1),
                { Items: [var all] } => new(all.Number, all.Number, all.Number),
                { Items.Count: 3 } each => each.Vector,
                var other => throw other.Error("give one number, or one for each of the three axes."),
            },
        };

    public static bool IsZ(SceneValue axis) => axis.Text is "z" or "Z";

    public static bool IsSphereAtRest(SceneValue surface) =>
        surface["shape"] is not null && SphereFormulas(surface).TrueForAll(item => item.Formula.IsConstant)
        && (surface["angular_velocity"]?.Vector ?? default) == default;

    private static List<SceneValue> SphereFormulas(SceneValue surface) =>
        [.. surface["radius"]?.Items ?? [], .. surface["center"]?.Items ?? []];
}
