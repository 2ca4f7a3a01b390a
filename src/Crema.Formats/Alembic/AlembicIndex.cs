using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Formats.Export;

namespace Crema.Formats.Alembic;

/// <summary>Writes the end of an archive: the groups and headers of its objects and properties, and its root.</summary>
internal sealed class AlembicIndex
{
    private const int FormatVersion = 0, LibraryVersion = 10812, InlineMetadata = 255;
    private const string TransformMetadata = "schema=AbcGeom_Xform_v3;schemaObjTitle=AbcGeom_Xform_v3:.xform";

    private readonly Stream stream;
    private readonly Dictionary<AlembicNode, AlembicTrack> tracks;
    private readonly ILookup<AlembicNode?, AlembicNode> children;
    private readonly List<string> metadataTable = [""];

    private AlembicIndex(Stream stream, List<AlembicTrack> tracks)
    {
        this.stream = stream;
        this.tracks = tracks.ToDictionary(track => track.Channel.Node);
        children = tracks.SelectMany(track => Lineage(track.Channel.Node)).Distinct().ToLookup(node => node.Parent);
    }

    /// <summary>Returns the link to the root. There is no date in it, so equal frames give equal bytes.</summary>
    public static long Write(Stream stream, string name, List<AlembicTrack> tracks, int firstFrame, int frameCount, double fps)
    {
        var index = new AlembicIndex(stream, tracks);
        var transform = index.WriteObject(null);
        var top = index.WriteObject(default, [(new(null, name, TransformMetadata), transform)]);
        string metadata = string.Create(CultureInfo.InvariantCulture, $"_ai_Application=Crema;_ai_DCC_FPS={fps:F6}");
        return index.WriteGroup(
        [
            index.WriteData(writer => writer.Write(FormatVersion)),
            index.WriteData(writer => writer.Write(LibraryVersion)),
            top.Link,
            index.WriteData(writer => writer.Write(Encoding.UTF8.GetBytes(metadata))),
            index.WriteData(writer =>
            {
                WriteSampling(writer, mostSamples: 1, cycle: 1, start: 0);
                WriteSampling(writer, frameCount, 1 / fps, firstFrame / fps);
            }),
            index.WriteData(writer => index.metadataTable[1..].ForEach(entry => WriteText(writer, entry, sizeCode: 0))),
        ]);
    }

    private static IEnumerable<AlembicNode> Lineage(AlembicNode? node) => node is null ? [] : Lineage(node.Parent).Append(node);

    private static void WriteSampling(BinaryWriter writer, int mostSamples, double cycle, double start)
    {
        writer.Write(mostSamples);
        writer.Write(cycle);
        writer.Write(1);
        writer.Write(start);
    }

    /// <summary>The size codes 0, 1 and 2 stand for 1, 2 and 4 bytes.</summary>
    private static void WriteInteger(BinaryWriter writer, int value, int sizeCode) =>
        writer.Write(BitConverter.GetBytes(value), 0, 1 << sizeCode);

    private static void WriteText(BinaryWriter writer, string text, int sizeCode)
    {
        WriteInteger(writer, Encoding.UTF8.GetByteCount(text), sizeCode);
        writer.Write(Encoding.UTF8.GetBytes(text));
    }

    /// <summary>Readers do not check it, but some tell by it whether two objects are the same.</summary>
    private static UInt128 HashOf(List<(AlembicNode Node, Written Group)> parts) => parts.Aggregate(UInt128.Zero, (hash, part) =>
        Murmur3.Of(Murmur3.Of(hash, Murmur3.Of(Encoding.UTF8.GetBytes(part.Node.Name + part.Node.Metadata))), part.Group.Hash));

    /// <summary>The first and the last sample that differ from the one before; both are 0 if none does.</summary>
    private static (int First, int Last) ChangesOf(List<long> links)
    {
        List<int> changes = [.. Enumerable.Range(1, links.Count - 1).Where(sample => links[sample] != links[sample - 1])];
        return (changes.FirstOrDefault(), changes.LastOrDefault());
    }

    private static List<long> SamplesOf(AlembicTrack track) => track.Channel.IsTimeless ? track.Links[..1] : track.Links;

    private Written WriteObject(AlembicNode? node) => WriteObject(WriteCompound(node),
        [.. children[node].Where(child => child.IsObject).Select(child => (child, WriteObject(child)))]);

    private Written WriteObject(Written properties, List<(AlembicNode Node, Written Group)> objects)
    {
        long headers = WriteData(writer =>
        {
            foreach (var (child, _) in objects)
            {
                WriteText(writer, child.Name, sizeCode: 2);
                int place = PlaceOf(child.Metadata);
                writer.Write((byte)place);
                if (place == InlineMetadata)
                    WriteText(writer, child.Metadata, sizeCode: 2);
            }
            writer.Write(MemoryMarshal.AsBytes([properties.Hash, HashOf(objects)]));
        });
        return new(WriteGroup([properties.Link, .. objects.Select(child => child.Group.Link), headers]),
            Murmur3.Of(properties.Hash, HashOf(objects)));
    }

    private Written WriteCompound(AlembicNode? node)
    {
        List<(AlembicNode Node, Written Group)> properties = [.. children[node].Where(child => !child.IsObject)
            .Select(child => (child, tracks.TryGetValue(child, out var track) ? WriteSamples(track) : WriteCompound(child)))];
        if (properties.Count == 0)
            return default;
        long headers = WriteData(writer => properties.ForEach(property => WriteHeader(writer, property.Node)));
        return new(WriteGroup([.. properties.Select(property => property.Group.Link), headers]), HashOf(properties));
    }

    /// <summary>Repeats at either end are left out. An array's dimensions are empty: they follow from its size.</summary>
    private Written WriteSamples(AlembicTrack track)
    {
        var links = SamplesOf(track);
        var (first, last) = ChangesOf(links);
        List<long> stored = last == 0 ? links[..1] : [links[0], .. links[first..(last + 1)]];
        return new(WriteGroup([.. track.Channel.IsArray ? stored.SelectMany(link => new[] { link, Ogawa.EmptyData }) : stored]),
            track.Hash);
    }

    private void WriteHeader(BinaryWriter writer, AlembicNode node)
    {
        int place = PlaceOf(node.Metadata);
        int bits = place << 20;
        List<int> integers = [];
        if (tracks.TryGetValue(node, out var track))
        {
            var channel = track.Channel;
            int count = SamplesOf(track).Count;
            var (first, last) = ChangesOf(SamplesOf(track));
            bool isConstant = last == 0, hasChanges = !isConstant && (first, last) != (1, count - 1);
            // The library sets this bit for these, whatever the lengths of their samples.
            bool isHomogeneous = !channel.IsArray || channel.Extent == 1;
            bits |= (channel.IsArray ? 2 : 1) | (int)channel.Type << 4 | channel.Extent << 12 | (channel.IsTimeless ? 0 : 1 << 8)
                | (hasChanges ? 1 << 9 : 0) | (isHomogeneous ? 1 << 10 : 0) | (isConstant ? 1 << 11 : 0);
            integers.Add(count);
            if (hasChanges)
                integers.AddRange(first, last);
            if (!channel.IsTimeless)
                integers.Add(1);
        }
        int largest = integers.Concat([Encoding.UTF8.GetByteCount(node.Name), Encoding.UTF8.GetByteCount(node.Metadata)]).Max();
        int sizeCode = largest <= byte.MaxValue ? 0 : largest <= ushort.MaxValue ? 1 : 2;
        writer.Write(bits | sizeCode << 2);
        integers.ForEach(integer => WriteInteger(writer, integer, sizeCode));
        WriteText(writer, node.Name, sizeCode);
        if (place == InlineMetadata)
            WriteText(writer, node.Metadata, sizeCode);
    }

    private int PlaceOf(string metadata)
    {
        if (metadataTable.IndexOf(metadata) is >= 0 and int place)
            return place;
        if (metadataTable.Count == InlineMetadata || Encoding.UTF8.GetByteCount(metadata) > byte.MaxValue)
            return InlineMetadata;
        metadataTable.Add(metadata);
        return metadataTable.Count - 1;
    }

    private long WriteGroup(long[] links)
    {
        long link = stream.Position;
        stream.Write(MemoryMarshal.AsBytes<long>([links.Length, .. links]));
        return link;
    }

    private long WriteData(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        write(writer);
        long link = Ogawa.EmptyData | stream.Position;
        stream.Write([.. BitConverter.GetBytes(bytes.Length), .. bytes.ToArray()]);
        return link;
    }

    /// <summary>A group, and a hash of all below it.</summary>
    private readonly record struct Written(long Link, UInt128 Hash);
}
