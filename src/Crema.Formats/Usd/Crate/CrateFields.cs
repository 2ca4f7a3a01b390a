using System.Globalization;
using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Splines;

namespace Crema.Formats.Usd.Crate;

/// <summary>
/// Reads the values that make up a layer's structure. A crate stores equal values once, and so they are read once and shared.
/// A value of another type than its field's counts as absent.
/// </summary>
internal sealed class CrateFields(ByteWindow window, LayerLimits limits, CrateValues values, CratePaths paths)
{
    private readonly Dictionary<(ValueRep, Type), object> known = [];

    public Value ReadMetadata(ValueRep rep) =>
        rep.Type == CrateType.Dictionary ? Once<Value>(rep, () => ReadNested(rep, 0)) : ReadPlain(rep);

    public string[] ReadNames(ValueRep rep) => rep.Type switch
    {
        CrateType.TokenVector => ReadVector(rep, ReadToken),
        CrateType.StringVector => ReadVector(rep, ReadString),
        _ => [],
    };

    public LayerOffset[] ReadOffsets(ValueRep rep) =>
        rep.Type == CrateType.LayerOffsetVector ? ReadVector(rep, window.Read<LayerOffset>) : [];

    public (string Set, string Variant)[] ReadSelections(ValueRep rep) =>
        rep.Type == CrateType.VariantSelectionMap ? ReadVector(rep, () => (ReadString(), ReadString())) : [];

    public (string Source, string Target)[] ReadRelocates(ValueRep rep) =>
        rep.Type == CrateType.Relocates ? ReadVector(rep, () => (ReadPath(), ReadPath())) : [];

    /// <summary>A list op of names, paths or numbers.</summary>
    public ListOp<string>? ReadTextList(ValueRep rep) => rep.Type switch
    {
        CrateType.TokenListOp => ReadListOp(rep, ReadToken),
        CrateType.StringListOp => ReadListOp(rep, ReadString),
        CrateType.PathListOp => ReadListOp(rep, ReadPath),
        CrateType.IntListOp => ReadListOp(rep, ReadNumber<int>),
        CrateType.UIntListOp => ReadListOp(rep, ReadNumber<uint>),
        CrateType.Int64ListOp => ReadListOp(rep, ReadNumber<long>),
        CrateType.UInt64ListOp => ReadListOp(rep, ReadNumber<ulong>),
        _ => null,
    };

    public ListOp<Reference>? ReadReferences(ValueRep rep) => rep.Type switch
    {
        CrateType.ReferenceListOp => ReadListOp(rep, ReadReference),
        CrateType.PayloadListOp => ReadListOp(rep, ReadPayload),
        CrateType.Payload => Once(rep, () =>
            new ListOp<Reference> { Explicit = ReadPayload() is var payload and not { Asset: "", Prim: "" } ? [payload] : [] }),
        _ => null,
    };

    /// <summary>Null if there are none.</summary>
    public TimeSamples? ReadSamples(ValueRep rep) =>
        rep.Type == CrateType.TimeSamples && Once(rep, ReadSamples) is { Times.Length: > 0 } samples ? samples : null;

    public Spline? ReadSpline(ValueRep rep) => rep.Type != CrateType.Spline ? null
        : Once(rep, () => new Spline(rep.IsInline ? new() : CrateSplines.Read(window, limits), window.Source.Name, limits));

    private static TimeSamples Deferred(CrateValues values, double[] times, ValueRep[] reps) =>
        new(times, index => values.Read(reps[index])) { AreSame = (first, second) => reps[first] == reps[second] };

    private TimeSamples ReadSamples()
    {
        Jump();
        var timesRep = window.Read<ValueRep>();
        Jump();
        var reps = window.ReadArray<ValueRep>(window.Read<long>());
        limits.Spend(2L * sizeof(long) * reps.Length);
        foreach (var rep in reps)
            values.Check(rep);
        double[] times = Once(timesRep, () => timesRep.Type == CrateType.DoubleVector
            ? window.ReadArray<double>(window.Read<long>())
            : (values.Read(window, timesRep) as Numbers)?.Data as double[] ?? []);
        if (times.Length != reps.Length || Array.Exists(times, double.IsNaN))
            throw window.Damaged("the times of some samples do not fit their values");
        (times, reps) = SampleOrder.Sort(times, reps);
        return Deferred(values, times, reps);
    }

    private T Once<T>(ValueRep rep, Func<T> read) where T : class
    {
        if (known.TryGetValue((rep, typeof(T)), out object? value))
            return (T)value;
        limits.Spend(2 * LayerLimits.ItemBytes);
        window.Position = rep.IsInline ? window.Position : rep.Payload;
        return (T)(known[(rep, typeof(T))] = read());
    }

    private Value ReadPlain(ValueRep rep)
    {
        if (rep is { IsInline: true, IsArray: false, IsEdit: false })
            return values.Read(window, rep);
        return CrateFormat.ElementOf(rep.Type) is null || rep.IsEdit ? Value.Other : Once(rep, () =>
        {
            var value = values.Read(window, rep);
            limits.Spend(sizeof(long) * ((value as Numbers)?.Data.LongLength ?? (value as Texts)?.Items.Length ?? 0));
            return value;
        });
    }

    // Inner dictionaries are read each time that they occur, so that the limits count what a walk through them would meet.
    private Value ReadNested(ValueRep rep, int depth)
    {
        if (rep.Type != CrateType.Dictionary)
            return ReadPlain(rep);
        limits.CheckDepth(depth + 1, "dictionaries");
        Fields entries = [];
        if (rep.IsInline)
            return new Table(entries);
        window.Position = rep.Payload;
        for (int left = window.CheckCount(window.Read<long>(), sizeof(int)); left > 0; left--)
        {
            limits.CountDictionaryEntry();
            string key = ReadString();
            Jump();
            var entry = window.Read<ValueRep>();
            long next = window.Position;
            entries[key] = ReadNested(entry, depth + 1);
            window.Position = next;
        }
        return new Table(entries);
    }

    private T[] ReadVector<T>(ValueRep rep, Func<T> readItem)
    {
        // The caller walks through the items, also if they are shared.
        var items = rep.IsInline ? [] : Once(rep, () => ReadItems(readItem));
        limits.Spend((long)LayerLimits.ItemBytes * items.Length);
        return items;
    }

    private T[] ReadItems<T>(Func<T> readItem)
    {
        int count = window.CheckCount(window.Read<long>(), sizeof(int));
        limits.Spend((long)LayerLimits.ItemBytes * count);
        var items = new T[count];
        for (int i = 0; i < count; i++)
            items[i] = readItem();
        return items;
    }

    private ListOp<T> ReadListOp<T>(ValueRep rep, Func<T> readItem) where T : notnull => Once(rep, () =>
    {
        var parts = rep.IsInline ? default : window.Read<ListOpParts>();
        T[] Part(ListOpParts part) => parts.HasFlag(part) ? ReadItems(readItem) : [];
        return new ListOp<T>
        {
            Explicit = (parts & (ListOpParts.IsExplicit | ListOpParts.Explicit)) != 0 ? Part(ListOpParts.Explicit) : null,
            Added = Part(ListOpParts.Added),
            Prepended = Part(ListOpParts.Prepended),
            Appended = Part(ListOpParts.Appended),
            Deleted = Part(ListOpParts.Deleted),
            Ordered = Part(ListOpParts.Ordered),
        };
    });

    private Reference ReadPayload() => new(ReadString(), ReadPath(),
        values.Version >= CrateFormat.PayloadOffsets ? window.Read<LayerOffset>() : LayerOffset.Identity);

    private Reference ReadReference()
    {
        var reference = new Reference(ReadString(), ReadPath(), window.Read<LayerOffset>());
        for (int notes = window.CheckCount(window.Read<long>(), sizeof(int)); notes > 0; notes--)
        {
            limits.CountDictionaryEntry();
            ReadString();
            Jump();
            window.Read<ValueRep>();
        }
        return reference;
    }

    private string ReadToken() => limits.Count(values.Token(window.Read<int>()));

    private string ReadString() => limits.Count(values.String(window.Read<int>()));

    private string ReadPath() => paths.Spell(window.Read<int>());

    private string ReadNumber<T>() where T : unmanaged, IFormattable =>
        window.Read<T>().ToString(null, CultureInfo.InvariantCulture);

    // The distance counts from its own place, and passes the data that the next value rep points to.
    private void Jump()
    {
        long distance = window.Read<long>();
        window.Position += distance >= sizeof(long) ? distance - sizeof(long) : throw window.Damaged("an offset leads backwards");
    }
}
