using System.Text;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Crate;

/// <summary>Reads the tables that make up a crate's structure.</summary>
internal sealed class CrateSections
{
    private const int MaxSections = 64;

    private readonly ByteWindow window;
    private readonly LayerLimits limits;
    private readonly Dictionary<string, long> starts = [];

    /// <summary>Reads the table of sections, which is at the end, so that a cut-off file is refused here.</summary>
    public CrateSections(ByteWindow window, LayerLimits limits)
    {
        (this.window, this.limits) = (window, limits);
        var file = window.Source.Name;
        if (window.Source.Length < CrateFormat.HeaderLength)
            throw file.Damaged("its header ends early");
        var head = window.Source.ReadHead();
        Version = head[9];
        if (head[8] != 0 || Version > CrateFormat.NewestVersion)
            throw file.Error($"it is a crate of version {head[8]}.{head[9]}.{head[10]}, and Crema reads up to "
                + $"0.{CrateFormat.NewestVersion}. Convert it to .usda with usdcat, or export it for an older USD.");
        long table = BitConverter.ToInt64(head[16..]);
        if (table < CrateFormat.HeaderLength || table >= window.Source.Length)
            throw file.Damaged($"its table of sections should be at byte {table} of {window.Source.Length}");

        window.Position = table;
        int count = window.CheckCount(window.Read<long>(), CrateFormat.SectionNameLength + 2 * sizeof(long));
        for (int i = 0; i < Math.Min(count, MaxSections); i++)
        {
            string name = Encoding.UTF8.GetString(window.ReadArray<byte>(CrateFormat.SectionNameLength)).Split('\0')[0];
            long start = starts[name] = window.Read<long>();
            long length = window.Read<long>();
            if (start < 0 || length < 0 || length > window.Source.Length - start)
                throw window.Damaged("a section lies past its end");
        }
    }

    public int Version { get; }

    private bool IsCompressed => Version >= CrateFormat.CompressedSections;

    public string[] ReadTokens()
    {
        long count = Seek("TOKENS", LayerLimits.ItemBytes);
        long length = window.Read<long>();
        ReadOnlySpan<byte> texts =
            IsCompressed ? CrateCompression.ReadBlock<byte>(window, length) : window.ReadArray<byte>(length);
        if (count > texts.Count((byte)0))
            throw window.Damaged($"it announces {count} tokens, but has fewer");
        limits.Spend(3 * length);
        var tokens = new string[count];
        for (int i = 0; i < tokens.Length; i++)
        {
            int end = texts.IndexOf((byte)0);
            tokens[i] = Encoding.UTF8.GetString(texts[..end]);
            texts = texts[(end + 1)..];
        }
        return tokens;
    }

    /// <summary>The token of each string.</summary>
    public int[] ReadStrings() => window.ReadArray<int>(Seek("STRINGS", sizeof(int)));

    public (int[] Names, ValueRep[] Values) ReadFields()
    {
        long count = Seek("FIELDS", 16);
        if (IsCompressed)
            return (ReadIntegers(count), CrateCompression.ReadBlock<ValueRep>(window, count));
        var records = window.ReadArray<PlainField>(count);
        return (Array.ConvertAll(records, record => record.Name), Array.ConvertAll(records, record => record.Value));
    }

    /// <summary>Runs of field numbers, each ended by −1.</summary>
    public int[] ReadFieldSets() => ReadIntegers(Seek("FIELDSETS", 2 * sizeof(int)));

    public (int[] Paths, int[] FieldSets, int[] Kinds) ReadSpecs()
    {
        long count = Seek("SPECS", LayerLimits.ItemBytes);
        if (IsCompressed)
            return (ReadIntegers(count), ReadIntegers(count), ReadIntegers(count));

        // The records of version 0.0.1 start with four spare bytes.
        int width = Version == 0 ? 4 : 3;
        int[] records = window.ReadArray<int>(width * count);
        return (Column(records, width, width - 3), Column(records, width, width - 2), Column(records, width, width - 1));
    }

    public CratePaths ReadPaths(string[] tokens)
    {
        long size = Seek("PATHS", LayerLimits.ItemBytes);
        var paths = new CratePaths(window, limits, tokens, (int)size);
        if (IsCompressed)
            ReadCompressedPaths(paths, size);
        else
            ReadPlainPaths(paths);
        return paths;
    }

    private static int[] Column(int[] records, int width, int column) =>
        [.. Enumerable.Range(0, records.Length / width).Select(row => records[row * width + column])];

    // A jump is −2 for a last leaf, −1 before a child, 0 before a sibling, and else the way to a sibling after the children.
    private void ReadCompressedPaths(CratePaths paths, long size)
    {
        long count = window.Read<long>();
        if (count > size)
            throw window.Damaged("it has more paths than it announces");
        int[] numbers = ReadIntegers(count);
        int[] names = ReadIntegers(count);
        int[] jumps = ReadIntegers(count);
        for (int i = 0; i < count; i++)
        {
            int jump = jumps[i];
            var node = new CratePaths.Node(numbers[i], names[i] < 0 ? -names[i] : names[i], names[i] < 0);
            if (!paths.Add(node, i, hasChild: jump is > 0 or -1, sibling: jump >= 0 ? (long)i + jump : null))
                return;
        }
        if (count > 0)
            throw window.Damaged("its tree of paths ends early");
    }

    private void ReadPlainPaths(CratePaths paths)
    {
        const int HasChild = 1, HasSibling = 2, IsProperty = 4;
        for (bool goesOn = true; goesOn;)
        {
            long place = window.Position;
            window.Position += Version == 0 ? sizeof(int) : 0;
            int number = window.Read<int>();
            int name = window.Read<int>();
            int flags = window.Read<int>();
            bool hasChild = (flags & HasChild) != 0;
            long? sibling = (flags & HasSibling) == 0 ? null : hasChild ? window.Read<long>() : window.Position;
            goesOn = paths.Add(new(number, name, (flags & IsProperty) != 0), place, hasChild, sibling);
        }
    }

    private int[] ReadIntegers(long count) =>
        IsCompressed ? CrateCompression.ReadIntegers<int>(window, count) : window.ReadArray<int>(count);

    // Each section starts with a count.
    private long Seek(string section, int bytesEach)
    {
        const int MaxItemsPerByte = 1024;
        window.Position = starts.TryGetValue(section, out long start)
            ? start
            : throw window.Source.Name.Damaged($"its section {section} is missing");
        long count = window.Read<long>();
        if (count < 0 || count / MaxItemsPerByte > window.Remaining)
            throw window.Damaged($"its section {section} announces {(ulong)count} items, which it cannot hold");
        limits.Spend(count * bytesEach);
        return count;
    }

    private readonly record struct PlainField(int Spare, int Name, ValueRep Value);
}
