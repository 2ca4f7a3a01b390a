using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>An object of an archive: a transform, a shape, an instance of another object, or something else.</summary>
internal sealed record AlembicObject(string Name, string Metadata, AlembicProperty Properties, List<AlembicObject> Children);

/// <summary>Reads the objects of an archive and the headers of their properties, but no samples.</summary>
internal sealed class AlembicArchive
{
    public const int MaxDepth = 200;

    private const int RootOffset = 8, ChildHashesSize = 32, InlineMetadata = 255;

    // By their numbers in the file, where bool comes first and text follows these.
    private static readonly NumberType[] Numbers =
    [
        NumberType.UInt8, NumberType.UInt8, NumberType.Int8, NumberType.UInt16, NumberType.Int16, NumberType.UInt32,
        NumberType.Int32, NumberType.UInt64, NumberType.Int64, NumberType.Float16, NumberType.Float32, NumberType.Float64,
    ];

    private readonly FileRanges file;
    private readonly List<TimeSampling> samplings = [];
    private readonly List<string> metadataTable = [""];

    public AlembicArchive(FileRanges file)
    {
        this.file = file;
        if (file.Source.Head is not [_, _, _, _, _, 0xFF, ..])
            throw file.Source.Damaged("the program that wrote it never closed it");
        long[] root = file.ReadGroup(file.ReadInt64(RootOffset));
        if (root.Length < 6)
            throw file.Source.Damaged("its root is incomplete");
        string metadata = Encoding.UTF8.GetString(file.ReadData(root[3]).Span);
        string? rate = AlembicProperty.Lookup(metadata, "_ai_DCC_FPS") ?? AlembicProperty.Lookup(metadata, "FramesPerTimeUnit");
        Fps = double.TryParse(rate, CultureInfo.InvariantCulture, out double fps) && fps > 0 ? fps : null;
        for (var cursor = Open(root[4]); cursor.Remaining > 0;)
            samplings.Add(TimeSampling.Read(cursor));
        for (var cursor = Open(root[5]); cursor.Remaining > 0;)
            metadataTable.Add(cursor.ReadString(cursor.Read<byte>()));
        Top = ReadObject("", "", root[2], 0);
    }

    public AlembicObject Top { get; }

    /// <summary>The frame rate of the scene that was exported, as the file states it.</summary>
    public double? Fps { get; }

    private static int ReadInteger(ByteCursor cursor, uint sizeCode) =>
        sizeCode == 0 ? cursor.Read<byte>() : sizeCode == 1 ? cursor.Read<ushort>() : cursor.Read<int>() & int.MaxValue;

    private ByteCursor Open(long data) => new(file.Source, file.ReadData(data));

    /// <summary>A sound tree shares no groups, so walking it reads no more than the file holds.</summary>
    private long[] Enter(long group, int depth) => depth <= MaxDepth && file.BytesRead <= 2 * file.Source.Length
        ? file.ReadGroup(group)
        : throw file.Source.Damaged($"its groups form a loop, or are nested more than {MaxDepth} deep");

    private string ReadMetadata(ByteCursor cursor, int index, uint sizeCode) =>
        index == InlineMetadata ? cursor.ReadString(ReadInteger(cursor, sizeCode))
        : index < metadataTable.Count ? metadataTable[index]
        : throw file.Source.Damaged("it refers to metadata that it lacks");

    /// <summary>The group holds the properties, then each child, then the children's names.</summary>
    private AlembicObject ReadObject(string name, string metadata, long group, int depth)
    {
        long[] links = Enter(group, depth);
        var properties = links.Length > 0 && !Ogawa.IsData(links[0]) ? ReadProperties(links[0], depth + 1) : [];
        var children = new List<AlembicObject>();
        for (var names = links.Length > 2 ? Open(links[^1]) : null; names?.Remaining > ChildHashesSize;)
        {
            if (children.Count == links.Length - 2)
                throw file.Source.Damaged("an object names more children than it has");
            string child = names.ReadString(names.Read<uint>());
            children.Add(ReadObject(child, ReadMetadata(names, names.Read<byte>(), 2), links[children.Count + 1], depth + 1));
        }
        return new(name, metadata, new("", "") { Children = properties }, children);
    }

    /// <summary>The group holds each property, then their headers.</summary>
    private List<AlembicProperty> ReadProperties(long group, int depth)
    {
        long[] links = Enter(group, depth);
        var properties = new List<AlembicProperty>();
        for (var headers = links.Length > 1 ? Open(links[^1]) : null; properties.Count < links.Length - 1;)
            properties.Add(ReadProperty(headers!, links[properties.Count], depth));
        return properties;
    }

    private AlembicProperty ReadProperty(ByteCursor header, long group, int depth)
    {
        uint bits = header.Read<uint>(), kind = bits & 3, sizeCode = bits >> 2 & 3, type = bits >> 4 & 15;
        bool hasSampling = (bits & 1 << 8) != 0, hasChanges = (bits & 1 << 9) != 0, isConstant = (bits & 1 << 11) != 0;
        int Next() => ReadInteger(header, sizeCode);
        AlembicProperty Named() => new(header.ReadString(Next()), ReadMetadata(header, (int)(bits >> 20 & 255), sizeCode));
        if (kind == 0)
            return Named() with { Children = ReadProperties(group, depth + 1) };

        int count = Next();
        var changes = hasChanges ? (Next(), Next()) : isConstant ? (0, 0) : (1, count - 1);
        int sampling = hasSampling ? Next() : 0;
        return Named() with
        {
            Group = group,
            IsArray = kind > 1,
            Number = type < Numbers.Length ? Numbers[type] : null,
            Extent = (int)(bits >> 12 & 255),
            SampleCount = count,
            Changes = changes,
            Sampling = sampling < samplings.Count ? samplings[sampling] : throw file.Source.Damaged("it lacks some sample times"),
        };
    }
}
