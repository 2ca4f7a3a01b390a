using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>The attributes and groups of one class of elements: points, vertices or primitives.</summary>
internal sealed class AttributeSet
{
    private const int MaxPageSize = 1 << 16;

    private readonly Dictionary<string, Json> stringBodies = [], groups = [];
    private readonly Dictionary<string, Column> byName = [];
    private readonly Dictionary<string, ILookup<string, int>> strings = [];
    private readonly Dictionary<string, HashSet<int>> named = [];
    private readonly int count;
    private readonly Reading reading;

    public AttributeSet(Json attributes, Json groupList, int count, Reading reading)
    {
        (this.count, this.reading) = (count, reading);
        PointTable.CheckColumnCount(reading.File, attributes.Count);
        foreach (var attribute in attributes.Items)
        {
            string name = attribute[0]["name"].Text ?? throw new InvalidDataException("an attribute has no name");
            string? type = attribute[0]["type"].Text;
            if (type == "string")
                stringBodies[name] = attribute[1];
            else if (type == "numeric" && attribute[0]["scope"].Text != "private" && !byName.ContainsKey(name))
                Columns.Add(byName[name] = Decode(name, attribute[1]["values"]));
        }
        foreach (var group in groupList.Items)
            groups[group[0]["name"].Text ?? ""] = group[1]["selection"];
    }

    /// <summary>The numeric attributes.</summary>
    public List<Column> Columns { get; } = [];

    /// <summary>All that <see cref="Named"/> finds.</summary>
    public IEnumerable<string> Names => groups.Keys.Concat(Labels.Select(label => label.Key));

    private IEnumerable<IGrouping<string, int>> Labels => (ByString("name") ?? Enumerable.Empty<IGrouping<string, int>>())
        .Concat(ByString("path") ?? Enumerable.Empty<IGrouping<string, int>>());

    /// <summary>The first components of an attribute at one element; empty if it is not there or is narrower.</summary>
    public ReadOnlySpan<double> At(string name, int element, int components) =>
        byName.TryGetValue(name, out var column) && column.Components >= components
            ? column.Values.AsSpan(element * column.Components, components)
            : [];

    public bool Has(string name) => byName.ContainsKey(name);

    /// <summary>The elements that have each value of a string attribute; null if there is no such attribute.</summary>
    public ILookup<string, int>? ByString(string name)
    {
        if (strings.TryGetValue(name, out var known) || !stringBodies.TryGetValue(name, out var body))
            return known;
        var (table, indices) = (body["strings"], Decode(name, body["indices"]));
        int IndexAt(int element) => (int)indices.Values[element * indices.Components];
        return strings[name] = Enumerable.Range(0, count).Where(element => IndexAt(element) >= 0)
            .ToLookup(element => table[IndexAt(element)].Text ?? "");
    }

    /// <summary>The elements of a group, and those whose <c>name</c> or <c>path</c> has the name; else null.</summary>
    public HashSet<int>? Named(string name)
    {
        if (named.TryGetValue(name, out var known))
            return known;
        string part = name.TrimEnd('/') + "/";
        var labels = Labels.Where(label => name.StartsWith('/')
            ? $"{label.Key}/".StartsWith(part, StringComparison.Ordinal)
            : $"/{label.Key}/".Contains("/" + part, StringComparison.Ordinal)).ToList();
        bool isGroup = groups.TryGetValue(name, out var selection);
        return named[name] = isGroup || labels.Count > 0 ? [.. Members(selection), .. labels.SelectMany(label => label)] : null!;
    }

    private List<int> Members(Json selection)
    {
        var (runs, flags) = (selection["unordered"]["boolRLE"], selection["unordered"]["i8"]);
        List<int> members =
            [.. selection["ordered"].ToArray<int>(), .. Enumerable.Range(0, flags.Count).Where(i => flags[i].IsTrue)];
        for (int run = 0, first = 0; run < runs.Count; first += runs[run].Index, run += 2)
        {
            if (runs[run].Index > count - first)
                throw new InvalidDataException("a group is longer than its elements");
            if (runs[run + 1].IsTrue)
                members.AddRange(Enumerable.Range(first, runs[run].Index));
        }
        return members.TrueForAll(member => (uint)member < count)
            ? members
            : throw new InvalidDataException("a group has an element that is not there");
    }

    private Column Decode(string name, Json stored)
    {
        int size = stored["size"].Index;
        var (tuples, arrays, pages) = (stored["tuples"], stored["arrays"], stored["rawpagedata"]);
        long room = !pages.IsMissing ? (long)pages.Count * MaxPageSize
            : !tuples.IsMissing ? (long)tuples.Count * (tuples.Count > 0 ? Math.Max(tuples[0].Count, 1) : 0)
            : arrays.Items.Sum(array => (long)array.Count);
        if (size is 0 or > PointTable.MaxColumns || (long)count * size > room || (!tuples.IsMissing && tuples.Count != count))
            throw new InvalidDataException($"the attribute {TextScanner.Quote(name)} does not have {count} values");
        reading.Charge(8.0 * count * size);
        double[] values = GC.AllocateUninitializedArray<double>(count * size);
        if (!pages.IsMissing)
        {
            ReadPages(stored, size, values);
        }
        else if (!tuples.IsMissing)
        {
            for (int i = 0; i < count; i++)
                (tuples[i].IsNumber ? new([tuples[i]]) : tuples[i]).CopyTo(0, values.AsSpan(i * size, size));
        }
        else if (count > 0)
        {
            double[] part = new double[count];
            for (int component = 0; component < size; component++)
            {
                arrays[component].CopyTo<double>(0, part);
                for (int i = 0; i < count; i++)
                    values[i * size + component] = part[i];
            }
        }
        return new(name, size, values, NumberType.Float64);
    }

    // The order is page, run of components, element. A run that is constant in a page is stored for one element.
    private void ReadPages(Json stored, int size, double[] values)
    {
        var (data, flags) = (stored["rawpagedata"], stored["constantpageflags"]);
        int pageSize = stored["pagesize"].Index, read = 0;
        int[] packing = stored["packing"].Count == 0 ? [size] : stored["packing"].ToArray<int>();
        if (pageSize is 0 or > MaxPageSize || packing.Min() < 1 || packing.Sum(width => (long)width) != size)
            throw new InvalidDataException("the pages of an attribute have an impossible layout");
        double[] buffer = [];
        for (int page = 0, first = 0; first < count; page++, first += pageSize)
        {
            int length = Math.Min(pageSize, count - first);
            for (int run = 0, offset = 0; run < packing.Length; offset += packing[run++])
            {
                bool isConstant = flags.Count > 0 && flags[run].Count > 0 && flags[run][page].IsTrue;
                int width = packing[run], taken = isConstant ? width : width * length;
                if (taken == size * length)
                {
                    data.CopyTo(read, values.AsSpan(first * size, taken));
                }
                else
                {
                    buffer = buffer.Length < taken ? new double[taken] : buffer;
                    data.CopyTo(read, buffer.AsSpan(0, taken));
                    for (int i = 0, step = isConstant ? 0 : width; i < length; i++)
                    {
                        for (int component = 0; component < width; component++)
                            values[(first + i) * size + offset + component] = buffer[i * step + component];
                    }
                }
                read += taken;
            }
        }
        if (read != data.Count)
            throw new InvalidDataException("an attribute has more values than elements");
    }
}
