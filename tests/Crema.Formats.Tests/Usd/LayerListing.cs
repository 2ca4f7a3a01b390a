using System.Globalization;
using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Tests.Usd;

/// <summary>Reads all that a layer holds, and lists it in lines that are the same for text and crates.</summary>
internal static class LayerListing
{
    private const int ShownItems = 16;

    public static Layer Open(InputFile file)
    {
        var files = new LayerFiles(file);
        return files.Open(files.Root);
    }

    public static IEnumerable<string> Of(Layer layer) => layer.Sublayers.Select(sublayer => $"sublayer {Show(sublayer)}")
        .Concat(layer.Relocates.Select(move => $"relocate {move.Source} {move.Target}")).Concat(Of(layer.Root, ""));

    /// <summary>A long array is cut short, and followed by its length and a checksum.</summary>
    public static string Show(Value value) => value switch
    {
        Numbers numbers => $"{numbers.Data.GetType().GetElementType()!.Name}x{numbers.Components}[{Show(numbers)}]",
        Texts texts => $"[{string.Join(' ', texts.Items.Take(ShownItems).Select(text => $"'{text}'"))}]",
        Table table => $"{{{string.Join(' ', Sorted(table.Entries).Select(entry => $"{entry.Key}={Show(entry.Value)}"))}}}",
        ArrayEdit edit => $"edit {Show(edit.Apply(edit.Apply(null)))}",
        _ => value == Value.Block ? "None" : value == Value.AnimationBlock ? "AnimationBlock" : "other",
    };

    private static string Show(Numbers numbers)
    {
        var first = numbers.Data.Cast<IFormattable>().Take(ShownItems);
        string shown = string.Join(' ', first.Select(number => number.ToString(null, CultureInfo.InvariantCulture)));
        if (numbers.Data.Length <= ShownItems)
            return shown;
        var bytes = MemoryMarshal.CreateSpan(
            ref MemoryMarshal.GetArrayDataReference(numbers.Data), Buffer.ByteLength(numbers.Data));
        ulong sum = 0;
        for (int i = 0; i < bytes.Length; i++)
            sum += (ulong)(i + 1) * bytes[i];
        return $"{shown} … {numbers.Data.Length} #{sum}";
    }

    private static string Show(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Show(Reference to) => $"@{to.Asset}@<{to.Prim}>+{Show(to.Offset.Offset)}*{Show(to.Offset.Scale)}";

    private static IEnumerable<KeyValuePair<string, T>> Sorted<T>(IEnumerable<KeyValuePair<string, T>> entries) =>
        entries.OrderBy(entry => entry.Key, StringComparer.Ordinal);

    private static IEnumerable<string> Of(PrimSpec prim, string path)
    {
        string[] lines =
        [
            .. path is "" or [.., '}'] ? [] : new[] { $"{path} {prim.Specifier} {prim.TypeName}".TrimEnd() },
            .. Of(prim.Metadata, path),
            .. Of(prim.References, $"{path} references", Show),
            .. Of(prim.Payloads, $"{path} payload", Show),
            .. Of(prim.Inherits, $"{path} inherits", item => item),
            .. Of(prim.Specializes, $"{path} specializes", item => item),
            .. Of(prim.VariantSetNames, $"{path} variantSets", item => item),
            .. Sorted(prim.Lists).SelectMany(list => Of(list.Value, $"{path} {list.Key}", item => item)),
            .. Sorted(prim.VariantSelections).Select(choice => $"{path} selects {choice.Key}={choice.Value}"),
            .. prim.ChildOrder is { } order ? [$"{path} order {string.Join(' ', order)}"] : Array.Empty<string>(),
        ];
        return lines.Concat(Sorted(prim.Properties).SelectMany(property => Of(property.Value, $"{path}.{property.Key}")))
            .Concat(Sorted(prim.Variants).SelectMany(set =>
                Sorted(set.Value).SelectMany(variant => Of(variant.Value, $"{path}{{{set.Key}={variant.Key}}}"))))
            .Concat(prim.Children.SelectMany(child => Of(child.Value, $"{path}/{child.Key}")));
    }

    private static IEnumerable<string> Of(PropertySpec property, string path)
    {
        yield return $"{path} {property.TypeName ?? "rel"}{(property.Default is { } read ? $" = {Show(read())}" : "")}";
        foreach (string line in Of(property.Metadata, path).Concat(Of(property.Targets, $"{path} targets", item => item)))
            yield return line;
        foreach (var (index, time) in (property.Samples?.Times ?? []).Index())
            yield return $"{path} at {Show(time)} = {Show(property.Samples!.Read(index))}";
        if (property.Spline is not { } spline)
            yield break;
        foreach (double time in spline.KnotTimes.Take(ShownItems).SelectMany(knot => new[] { knot - 0.75, knot, knot + 40 }))
            yield return $"{path} spline at {Show(time)} = {(spline.Evaluate(time) is { } value ? Show(value) : "None")}";
    }

    private static IEnumerable<string> Of(Fields metadata, string path) =>
        Sorted(metadata).Select(entry => $"{path} ({entry.Key}) {Show(entry.Value)}");

    private static IEnumerable<string> Of<T>(ListOp<T>? list, string label, Func<T, string> show) where T : notnull
    {
        if (list is null)
            return [];
        (string Edit, T[] Items)[] parts = list.Explicit is { } items ? [("=", items)] :
        [
            ("delete", list.Deleted), ("add", list.Added), ("prepend", list.Prepended), ("append", list.Appended),
            ("reorder", list.Ordered),
        ];
        return parts.Where(part => part.Edit == "=" || part.Items.Length > 0)
            .Select(part => $"{label} {part.Edit} [{string.Join(' ', part.Items.Select(show))}]");
    }
}
