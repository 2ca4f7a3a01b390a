using Crema.Formulas;
using Crema.Surfaces;

namespace Crema.Settings;

/// <summary>Refuses settings that make no sense, by the names that they have in a scene.</summary>
internal static class SettingsCheck
{
    public const string FlowName = "flow";

    // Variables of formulas, and what the result files hold besides the fields.
    private static readonly string[] Reserved =
    [
        "x", "y", "z", "t", "nx", "ny", "nz", "vx", "vy", "vz", "ax", "ay", "az", "flow_x", "flow_y", "flow_z", "pi", "input",
        "and", "or", "not", FlowName, "surface",
    ];

    public static void Check(SimulationSettings settings, ISurface surface)
    {
        Require(double.IsFinite(settings.VoxelSize) && settings.VoxelSize > 0, "voxel_size must be above 0.");
        Require(double.IsFinite(settings.Fps) && settings.Fps > 0, "fps must be above 0.");
        Require(settings.Substeps is null or (>= 1 and <= SimulationSettings.MaxSubsteps),
            $"substeps must be from 1 to {SimulationSettings.MaxSubsteps}.");
        Require(settings.Detail is >= 1 and <= SimulationSettings.MaxDetail,
            $"detail must be from 1 to {SimulationSettings.MaxDetail}.");
        Require(settings.Contact is null or SurfaceContact.Separate or SurfaceContact.Merge,
            "contact must be separate or merge.");
        Require(settings.Threads is null or >= 1, "threads must be at least 1.");
        foreach (string input in settings.Inputs)
        {
            Require(surface.Attributes.Any(attribute => VariableTable.Mentions(input, attribute)),
                $"The surface has no attribute '{input}'.{Spelling.Suggest(input, surface.Attributes)}");
        }
        foreach (var one in settings.Objects)
        {
            Require(one.Name is not ("" or "input"), $"An object cannot be named '{one.Name}'.");
            Require(settings.Objects.Count(other => other.Name == one.Name) == 1, $"Two objects are named '{one.Name}'.");
        }
        HashSet<string> names = [];
        foreach (var field in settings.Fields)
        {
            Require(names.Add(field.Name), $"Two fields are named '{field.Name}'.");
            Check(field);
            CheckCoating(field, settings.Fields);
            Require(settings.Region?.Variables.Any(name => VariableTable.Mentions(name, field.Name)) != true,
                $"The formula \"{settings.Region}\" reads the field '{field.Name}', but a region can depend only on the "
                + "surface.");
        }
        Check(settings.Flow);
        if (settings.Flow.Marangoni is var (surfactant, strength))
        {
            Require(settings.Fields.Any(field => field.Name == surfactant && field.Initial.Count == 1),
                $"marangoni needs a scalar field '{surfactant}', and there is none.{Spelling.Suggest(surfactant, names)}");
            RequireNotNegative(strength, "marangoni's strength");
        }
    }

    /// <summary>Forces check their own settings.</summary>
    private static void Check(FlowSettings flow)
    {
        RequireNotNegative(flow.Friction, "friction");
        RequireNotNegative(flow.Viscosity, "viscosity");
        Require(double.IsFinite(flow.Stretch), "stretch must be finite.");
        Require(flow.Velocity is null or { Count: 3 }, "velocity needs three numbers or formulas.");
    }

    private static void Check(FieldSettings field)
    {
        string of = $"of field '{field.Name}'";
        Require(field.Name.Length > 0, "A field needs a name.");
        Require(Array.IndexOf(Reserved, field.Name) < 0,
            $"A field cannot be named '{field.Name}': that name has another meaning.");
        Require(field.Initial.Count is >= 1 and <= 4, $"initial {of} needs one to four numbers or formulas.");
        Require(field.Image is null || field.Initial.Count is 1 or 3, $"With an image, initial {of} needs one or three values.");
        RequireNotNegative(field.Reset?.Period ?? 0, $"period {of}");
        RequireNotNegative(field.Diffusion, $"diffusion {of}");
        RequireNotNegative(field.Damping, $"damping {of}");
        Require(field.WaveSpeed is null or (> 0 and < double.PositiveInfinity), $"wave_speed {of} must be above 0.");
        RequireComponents(field.Reaction, field, "reaction");
        RequireComponents(field.Edge, field, "edge");
        foreach (var exchange in field.Exchanges)
        {
            RequireComponents(exchange.Toward, field, "toward");
            RequireNotNegative(exchange.Rate.IsConstant ? exchange.Rate.ConstantValue : 0, $"The exchange rate {of}");
            Require(double.IsFinite(exchange.Spread), $"spread {of} must be finite.");
        }
    }

    private static void CheckCoating(FieldSettings field, IReadOnlyList<FieldSettings> all)
    {
        string of = $"of field '{field.Name}'";
        RequireNotNegative(field.SurfaceTension, $"surface_tension {of}");
        RequireNotNegative(field.AccelerationScale, $"acceleration_scale {of}");
        if (field.Kind == FieldKind.Coating)
        {
            Require(field.Viscosity is > 0 and < double.PositiveInfinity, $"viscosity {of} must be above 0, as it is a coating.");
            Require(field is { Initial.Count: 1, WaveSpeed: null },
                $"The coating '{field.Name}' must be one number, and no wave.");
        }
        if (field.Rides is not { } carrier)
            return;
        var coatings = all.Where(other => other.Kind == FieldKind.Coating).Select(other => other.Name);
        Require(coatings.Contains(carrier), $"rides {of} names no coating.{Spelling.Suggest(carrier, coatings)}");
        Require(field is { Kind: FieldKind.Tracer, WaveSpeed: null },
            $"Only a tracer can ride in a coating, and '{field.Name}' is none.");
    }

    private static void RequireComponents(IReadOnlyList<Formula>? formulas, FieldSettings field, string key) =>
        Require(formulas is null || formulas.Count == 1 || formulas.Count == field.Initial.Count,
            $"{key} of field '{field.Name}' needs one formula, or one for each of the {field.Initial.Count} in its initial.");

    public static void RequireNotNegative(double value, string key) =>
        Require(double.IsFinite(value) && value >= 0, $"{key} must be a number that is not negative.");

    public static void Require(bool holds, string message)
    {
        if (!holds)
            throw new InputException(message);
    }
}
