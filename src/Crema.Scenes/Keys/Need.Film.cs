using Crema.Scenes.Inputs;
using Crema.Settings;

namespace Crema.Scenes.Keys;

// What keys need of the flow and the fields.
internal sealed partial record Need
{
    public static Need Fluid { get; } = new("the \"fluid\" model", (use, _) => use.Flow.Model switch
    {
        FlowModel.Fluid => null,
        FlowModel.Prescribed => "flow.model is \"prescribed\", so the film follows flow.velocity alone",
        _ => $"{(use.Scene.Root["flow"] is null ? "there is no [flow]" : "flow.model is \"attached\"")}, "
            + "so the film only moves with the surface",
    });

    public static Need OwnFlow { get; } = new("the \"fluid\" or the \"prescribed\" model",
        (use, table) => use.Flow.Model == FlowModel.Prescribed ? null : Fluid.Lack(use, table));

    public static Need FluidOrUp { get; } = new("the \"fluid\" model or a coating, unless it decides `surface.up`",
        (use, table) => GravityDecidesUp(use) || use.Scene.Settings.Fields.Any(field => field.IsInCoating) ? null
            : Fluid.Lack(use, table));

    public static Need Noise { get; } = new("`noise`", "flow.noise is 0, so nothing is stirred", (use, _) => use.Flow.Noise == 0);

    public static Need Pressure { get; } = new("pressure", (use, _) =>
        use.Flow.HasSurfactant ? "flow.marangoni takes the place of the pressure that spreads the film"
        : use.Flow.Pressure == PressureModel.None ? "flow.pressure is \"none\", and only pressure spreads the film"
        : null);

    // "none" gets what it asks for.
    public static Need NoSurfactant { get; } = new("no `marangoni`",
        "flow.marangoni takes its place. A great strength makes the film incompressible",
        (use, _) => use.Flow is { HasSurfactant: true, Pressure: not PressureModel.None });

    public static Need Density { get; } = new("a density or a coating", "the field is a tracer, and has no total to keep",
        (_, field) => field["kind"]?.Choice<FieldKind>() is null or FieldKind.Tracer);

    public static Need Coating { get; } =
        new("a coating", "the field's kind is not \"coating\"", (_, field) => !CoatingKeys.IsCoating(field));

    public static Need Wave { get; } =
        new("`wave_speed`", "the field has no wave_speed", (_, field) => field["wave_speed"] is null);

    public static Need Rate { get; } = new("a `rate` that is not 0", "the exchange's rate is 0",
        (_, exchange) => exchange["rate"]!.Formula is { IsConstant: true, ConstantValue: 0 });

    public static Need Transport { get; } = new("a field that moves or spreads",
        "the film is attached to a still surface, and the field does not spread",
        (use, table) => IsAtRest(use) && !use.Scene.Settings.Fields.Any(field =>
            use.Scene.Root["fields"]![field.Name] == table && MaySpread(field)));

    public static Need Cargo { get; } = new("a fluid, or a field that moves or spreads", "nothing is carried over the surface",
        (use, _) => IsAtRest(use)
            ? !use.Scene.Settings.Fields.Any(MaySpread)
            : use.Flow.Model != FlowModel.Fluid && use.Scene.Settings.Fields.Count == 0 && !ReadsAcceleration(use));

    // A detail of 1 gets what it asks for.
    public static Need CarriedField { get; } = new("a field that does not diffuse, react, wave or read itself",
        (use, _) => use.Scene.Settings.Detail == 1 || use.Plan.KeepsDetail ? null
            : use.Scene.Settings.Fields.Count == 0 ? "there is no field"
            : "each field diffuses, reacts, waves, reads itself or is in a coating, and so stays at the grid's resolution");

    private static bool IsAtRest(SceneUse use) => use is { Flow.Model: FlowModel.Attached, Shot.Surface.IsStill: true }
        && use.Scene.Settings.Region?.Variables.Contains("t") != true;

    // A reaction can read derivatives.
    private static bool MaySpread(FieldSettings field) =>
        field is not { Diffusion: 0, WaveSpeed: null, Reaction: null, IsInCoating: false };

    // To find the surface's acceleration, its velocity is carried like a field.
    private static bool ReadsAcceleration(SceneUse use) =>
        use.Scene.Settings.AllFormulas().Exists(formula => formula.ReadsAcceleration);

    // The up axis turns the camera and projected pictures, and other programs read it to stand the frames upright.
    private static bool GravityDecidesUp(SceneUse use) =>
        use.Scene.Surface["up"] is null && use.Shot is { } shot && shot.IsZUp != shot.IsZUpByHabit
        && (use.Plan.HasFrameFiles || SceneImages.In(use.Scene).Count > 0);
}
