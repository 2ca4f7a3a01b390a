using Crema.Bands;
using Crema.Formulas;
using Crema.Scenes.Keys;
using Crema.Scenes.Toml;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Scenes;

/// <summary>Turns a scene whose keys have been checked into settings, and checks how its keys go together.</summary>
internal static class SettingsReader
{
    /// <summary>
    /// The settings. The voxel size is 0 where the scene leaves it to the surface, which also sets the frame rate.
    /// </summary>
    public static SimulationSettings Read(SceneValue scene)
    {
        List<FieldSettings> fields = [];
        foreach (var (name, table) in scene["fields"]?.Table ?? [])
        {
            if (string.IsNullOrWhiteSpace(name) || name.Length > 100 || name.Any(char.IsControl))
                throw table.Error("a field's name must have 1 to 100 printable characters. Rename it.");
            foreach (var field in IsCoordinates(table) ? ReadCoordinates(name, table) : [ReadField(name, table)])
            {
                if (field.Name != name && scene["fields"]![field.Name] is { } other)
                    throw other.Error($"the coordinates '{name}' are written under this name too. Rename one of them.");
                fields.Add(field);
            }
        }
        if (fields.Count > SceneKeys.MostFields)
            throw scene["fields"]!.Error($"there are {fields.Count} fields, and the most is {SceneKeys.MostFields}.");
        foreach (var (_, table) in scene["fields"]?.Table ?? [])
            CoatingKeys.Check(table, fields);
        var grid = scene["grid"];
        return new()
        {
            VoxelSize = grid?["voxel_size"]?.Number ?? 0,
            Detail = grid?["detail"]?.Integer ?? 1,
            Substeps = grid?["substeps"]?.Integer,
            Interpolation = grid?["interpolation"]?.Choice<Interpolation>() ?? Interpolation.Cubic,
            Region = scene["surface"]!["region"]?.Formula,
            Contact = scene["surface"]!["contact"]?.Choice<SurfaceContact>(),
            Flow = scene["flow"] is { } flow ? ReadFlow(flow, fields) : new() { Model = FlowModel.Attached },
            Fields = fields,
        };
    }

    /// <summary>Whether a field's table stands for the three fields of <see cref="CarriedCoordinates"/>.</summary>
    public static bool IsCoordinates(SceneValue? field) =>
        "coordinates".Equals(field?["kind"]?.Text, StringComparison.OrdinalIgnoreCase);

    /// <summary>The field that a key names.</summary>
    public static FieldSettings FieldNamed(SceneValue name, IReadOnlyList<FieldSettings> fields) =>
        fields.FirstOrDefault(field => field.Name == name.Text) ?? throw name.Error(
            $"there is no field {name}.{Spelling.Suggest(name.Text, fields.Select(field => field.Name))} "
            + $"Name one of the scene's fields, or add [fields.{name.Text}].");

    /// <summary>The field that a key names, which must have one component.</summary>
    public static FieldSettings ScalarFieldNamed(SceneValue name, IReadOnlyList<FieldSettings> fields) =>
        FieldNamed(name, fields) is { Initial.Count: 1 } field
            ? field
            : throw name.Error($"the field {name} has several components. Name one that has a single value.");

    private static FlowSettings ReadFlow(SceneValue table, List<FieldSettings> fields)
    {
        if (table["buoyancy"] is { } buoyancy)
            CheckBuoyancy(buoyancy, table, fields);
        if (table["marangoni"] is { } marangoni)
            ScalarFieldNamed(marangoni["field"]!, fields);
        var flow = new FlowSettings { Model = CoatingKeys.AsksForNoFluid(table, fields) ? FlowModel.Attached : FlowModel.Fluid };
        foreach (var key in SceneKeys.FlowKeys)
        {
            if (table[key.Name] is { } value)
                flow = key.Set(flow, value);
        }
        return flow;
    }

    private static void CheckBuoyancy(SceneValue buoyancy, SceneValue flow, List<FieldSettings> fields)
    {
        if (flow["gravity"] is null)
            throw buoyancy.Error("it acts against gravity, and there is none. Add gravity = [0, -9.81, 0] to [flow].");
        if (buoyancy["reference"]!.Number == 0)
            throw buoyancy["reference"]!.Error("the field is divided by it, so it cannot be 0. Give a temperature in kelvin.");
        ScalarFieldNamed(buoyancy["field"]!, fields);
    }

    private static FieldSettings ReadField(string name, SceneValue table)
    {
        if (table["damping"] is { Number: > 0 } damping && table["wave_speed"] is null)
            throw damping.Error("only a wave is damped. "
                + $"Add wave_speed, or make it fade with reaction = \"-{damping} * {name}\".");

        var exchanges = table["exchange"]?.Items ?? [];
        List<SceneValue?> valued = [table["initial"], table["reaction"], table["edge"]];
        foreach (var exchange in exchanges)
            valued.Add(exchange["toward"]);
        var image = table["image"];
        int components = CountComponents(valued) ?? (image is not null && table["initial"] is null ? 3 : 1);
        if (image is not null && components is not (1 or 3))
            throw image.Error($"a picture gives a grey or a colour, and the field has {components} components. "
                + "Give it one or three.");
        var initial = table["initial"]?.Formulas ?? [Formula.Constant(image is null ? 0 : 1)];
        return new(name)
        {
            Kind = table["kind"]?.Choice<FieldKind>() ?? FieldKind.Tracer,
            Initial = Spread(initial, components),
            Reset = table["period"] is { } period ? new(period.Number, 0) : null,
            Diffusion = table["diffusion"]?.Number ?? 0,
            Reaction = table["reaction"]?.Formulas,
            Conserve = table["conserve"]?.Flag ?? true,
            Edge = table["edge"] is { } edge && !edge.Text.Equals("closed", StringComparison.OrdinalIgnoreCase)
                ? edge.Formulas
                : null,
            WaveSpeed = table["wave_speed"]?.Number,
            Damping = table["damping"]?.Number ?? 0,
            Viscosity = table["viscosity"]?.Number ?? 0,
            SurfaceTension = table["surface_tension"]?.Number ?? 0,
            AccelerationScale = table["acceleration_scale"]?.Number ?? 1,
            Drips = table["drip"]?.Flag ?? false,
            Rides = table["rides"]?.Text,
            Exchanges = exchanges.Count == 0 ? [] : [.. exchanges.Select(ReadExchange)],
        };
    }

    private static IReadOnlyList<FieldSettings> ReadCoordinates(string name, SceneValue table)
    {
        foreach (var (key, value) in table.Table!)
        {
            if (key is not ("kind" or "initial" or "period"))
                throw value.Error("coordinates are only carried, and take just initial and period. Remove it.");
        }
        var coordinates = new CarriedCoordinates(name, table["period"]?.Number ?? 1);
        if (table["initial"] is not { } initial)
            return coordinates.ToFields();
        return CountComponents([initial]) is (2 or 3) and int count
            ? (coordinates with { Initial = Spread(initial.Formulas, count) }).ToFields()
            : throw initial.Error("coordinates have two or three components. "
                + "Give a list such as [\"x\", \"z\"], or \"input.uv\".");
    }

    private static IReadOnlyList<Formula> Spread(IReadOnlyList<Formula> formulas, int components) =>
        formulas.Count == components ? formulas : [.. Enumerable.Repeat(formulas[0], components)];

    /// <summary>
    /// One formula serves all components; longer lists must agree. Without any, reading the input's colours or UVs whole says
    /// how many there are.
    /// </summary>
    private static int? CountComponents(List<SceneValue?> valued)
    {
        SceneValue? first = null;
        foreach (var value in valued)
        {
            if (value?.List is { Count: > 1 } list && (first ??= value).Items.Count != list.Count)
                throw value.Error($"it has {list.Count} components, but {first.Key} has {first.Items.Count}. "
                    + "Give both the same number.");
        }
        bool Reads(string name) => valued.Exists(value => value is { Items: [var only] } && only.Content is string text
            && !text.Equals("closed", StringComparison.OrdinalIgnoreCase) && only.Formula.Variables.Contains(name));
        return first?.Items.Count ?? (Reads("input.color") ? 3 : Reads("input.uv") ? 2 : null);
    }

    private static ExchangeSettings ReadExchange(SceneValue table)
    {
        var rate = table["rate"]!;
        return rate.Formula is { IsConstant: true, ConstantValue: < 0 }
            ? throw rate.Error("a rate cannot be negative. To take the field away, draw it toward 0.")
            : new(table["toward"]!.Formulas, rate.Formula)
            {
                Only = table["only"]?.Choice<ExchangeDirection>() ?? ExchangeDirection.Both,
                Spread = table["spread"]?.Number ?? 0,
            };
    }
}
