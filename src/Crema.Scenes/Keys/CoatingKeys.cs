using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Keys;

/// <summary>What the keys of coatings ask of each other.</summary>
internal static class CoatingKeys
{
    /// <summary>Checks one field's table, once all fields are known.</summary>
    public static void Check(SceneValue table, IReadOnlyList<FieldSettings> fields)
    {
        if (IsCoating(table))
        {
            if (table["viscosity"] is null)
                throw table["kind"]!.Error("a coating needs a viscosity. Add one: honey has 0.007, in metres.");
            if (table["wave_speed"] is { } wave)
                throw wave.Error("a coating flows by its viscosity, and cannot be a wave. Remove it.");
            foreach (var values in new[] { table["initial"], table["reaction"], table["edge"] }
                .Concat(table["exchange"]?.Items.Select(exchange => exchange["toward"]) ?? []))
            {
                if (values?.List is { Count: > 1 })
                    throw values.Error("a coating is one thickness. Give it one value, and let a colour ride in it with rides.");
            }
            if (table["image"] is { } image && table["initial"] is null)
                throw image.Error("the picture's grey multiplies initial, the thickness where it is white. Add initial.");
        }
        if (table["rides"] is not { } rides)
            return;
        if (SettingsReader.FieldNamed(rides, fields).Kind != FieldKind.Coating)
            throw rides.Error($"the field {rides} is no coating. Give it kind = \"coating\", or name one that has it.");
        if (table["kind"]?.Choice<FieldKind>() is not (null or FieldKind.Tracer) || table["wave_speed"] is not null)
            throw rides.Error("only a tracer can ride in a coating. Remove kind and wave_speed, or this.");
    }

    public static bool IsCoating(SceneValue field) => "coating".Equals(field["kind"]?.Text, StringComparison.OrdinalIgnoreCase);

    /// <summary>A coating sticks to its surface. A [flow] that only gives it gravity does not make it slide as a fluid.</summary>
    public static bool AsksForNoFluid(SceneValue flow, List<FieldSettings> fields) =>
        fields.Exists(field => field.Kind == FieldKind.Coating) && flow.Table!.All(entry => entry.Key == "gravity");
}
