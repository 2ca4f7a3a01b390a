using System.Collections.Concurrent;
using System.IO.Compression;
using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>
/// A usdz package: a zip archive (PKWARE's APPNOTE.TXT) whose entries are read in place. Deflated ones, which the format forbids
/// but zip tools make, are unpacked into memory. Thread-safe.
/// </summary>
internal sealed class Package
{
    private const uint LocalSignature = 0x04034B50, CentralSignature = 0x02014B50;
    private const uint Zip64EndSignature = 0x06064B50, Zip64LocatorSignature = 0x07064B50;
    private const int LocalLength = 30, CentralLength = 46, EndLength = 22, Zip64LocatorLength = 20;
    private const ushort Stored = 0, Deflated = 8, Zip64Field = 1, EncryptedFlag = 1;

    private readonly LayerBytes bytes;
    private readonly LayerLimits limits;
    private readonly Dictionary<string, Entry> entries = [];
    private readonly ConcurrentDictionary<string, Lazy<LayerBytes>> opened = [];

    /// <summary>Reads the directory, which is at the end, so that a cut-off package is refused here.</summary>
    /// <param name="bytes">The archive.</param>
    /// <param name="limits">Counts all that is unpacked from it, and from the packages around it.</param>
    public Package(LayerBytes bytes, LayerLimits limits)
    {
        (this.bytes, this.limits) = (bytes, limits);
        using var window = new ByteWindow(bytes);
        long count = SeekDirectory(window);
        for (int left = window.CheckCount(count, CentralLength); left > 0; left--)
        {
            var (name, entry) = ReadEntry(window);
            Spend(2 * (LayerLimits.ItemBytes + name.Length));
            if (!name.EndsWith('/'))
                entries.TryAdd(name, entry);
        }
        First = entries.Count > 0 ? entries.MinBy(entry => entry.Value.Header).Key : throw window.Damaged("it is empty");
    }

    /// <summary>The name of the root layer.</summary>
    public string First { get; }

    public static bool IsZip(ReadOnlySpan<byte> head) => head.StartsWith("PK\x03\x04"u8);

    /// <summary>Whether a file starts as a zip archive whose first file has the name of a layer. It may be cut off.</summary>
    public static bool Matches(ReadOnlySpan<byte> head)
    {
        while (IsZip(head) && head.Length >= LocalLength)
        {
            int nameEnd = Math.Min(LocalLength + BitConverter.ToUInt16(head[26..]), head.Length);
            string name = Encoding.UTF8.GetString(head[LocalLength..nameEnd]);
            if (!name.EndsWith('/'))
                return Path.GetExtension(name).ToLowerInvariant() is ".usd" or ".usda" or ".usdc" or ".usdz";
            head = head[Math.Min(nameEnd + BitConverter.ToUInt16(head[28..]), head.Length)..];
        }
        return false;
    }

    public bool Contains(string name) => entries.ContainsKey(name);

    /// <summary>The content of an entry, which errors call by its full address.</summary>
    public LayerBytes Open(string name, string address) => opened.GetOrAdd(name, _ => new(() => Locate(name, address))).Value;

    private static long SeekDirectory(ByteWindow window)
    {
        // The end record is followed by a comment of up to 64 KiB.
        long tailStart = window.Position = Math.Max(window.Source.Length - EndLength - ushort.MaxValue, 0);
        var tail = window.ReadArray<byte>(window.Remaining).AsSpan();
        int end = tail.Length;
        do
        {
            end = tail[..end].LastIndexOf("PK\x05\x06"u8);
        }
        while (end >= 0 && !IsEndRecord(tail[end..], tailStart + end));
        if (end < 0)
            throw window.Source.Name.Damaged("the package's directory is missing");

        long count = BitConverter.ToUInt16(tail[(end + 10)..]);
        long start = BitConverter.ToUInt32(tail[(end + 16)..]);
        window.Position = Math.Max(tailStart + end - Zip64LocatorLength, 0);
        if (window.Read<uint>() == Zip64LocatorSignature)
        {
            window.Position += 4;
            window.Position = window.Read<long>();
            if (window.Read<uint>() != Zip64EndSignature)
                throw window.Damaged("the package's zip64 directory is missing");
            window.Position += 28;
            count = window.Read<long>();
            window.Position += 8;
            start = window.Read<long>();
        }
        window.Position = start;
        return count;
    }

    // In a cut-off package, the last record may be that of a package within it, whose offsets count from elsewhere.
    private static bool IsEndRecord(ReadOnlySpan<byte> record, long position)
    {
        if (record.Length < EndLength || record.Length < EndLength + BitConverter.ToUInt16(record[20..]))
            return false;
        long directoryEnd = (long)BitConverter.ToUInt32(record[12..]) + BitConverter.ToUInt32(record[16..]);
        return directoryEnd == position || record.Length == EndLength + BitConverter.ToUInt16(record[20..]);
    }

    private static (string Name, Entry Entry) ReadEntry(ByteWindow window)
    {
        Span<byte> header = stackalloc byte[CentralLength];
        window.Read(header);
        if (BitConverter.ToUInt32(header) != CentralSignature)
            throw window.Damaged("the package's directory is not where it should be");
        long packed = BitConverter.ToUInt32(header[20..]);
        long length = BitConverter.ToUInt32(header[24..]);
        long local = BitConverter.ToUInt32(header[42..]);
        string name = Encoding.UTF8.GetString(window.ReadArray<byte>(BitConverter.ToUInt16(header[28..]))).Replace('\\', '/');

        long extraEnd = window.Position + BitConverter.ToUInt16(header[30..]);
        while (window.Position + 4 <= extraEnd)
        {
            ushort field = window.Read<ushort>();
            long fieldEnd = window.Read<ushort>() + window.Position;
            if (field == Zip64Field)
            {
                length = length == uint.MaxValue ? window.Read<long>() : length;
                packed = packed == uint.MaxValue ? window.Read<long>() : packed;
                local = local == uint.MaxValue ? window.Read<long>() : local;
            }
            window.Position = Math.Min(fieldEnd, extraEnd);
        }
        window.Position = extraEnd + BitConverter.ToUInt16(header[32..]);
        if (local < 0 || packed < 0 || length < 0 || packed > window.Source.Length - local)
            throw window.Damaged($"its entry {TextScanner.Quote(name)} lies past its end");
        bool isEncrypted = (BitConverter.ToUInt16(header[8..]) & EncryptedFlag) != 0;
        return (name.StartsWith("./", StringComparison.Ordinal) ? name[2..] : name,
            new(local, packed, length, BitConverter.ToUInt16(header[10..]), isEncrypted));
    }

    private LayerBytes Locate(string name, string address)
    {
        var label = new InputFile(address, []);
        if (!entries.TryGetValue(name, out var entry))
            throw label.Error("the package has no such entry. Check the path.");
        if (entry.IsEncrypted || entry.Method is not (Stored or Deflated))
            throw label.Error("it is encrypted, or compressed by another method than deflate. Pack it again with usdzip.");

        using var window = new ByteWindow(bytes) { Position = entry.Header };
        if (window.Read<uint>() != LocalSignature)
            throw label.Damaged("its header in the package is missing");
        window.Position += 22;
        int names = window.Read<ushort>() + window.Read<ushort>();
        window.Position += names;
        if (entry.Packed > window.Remaining)
            throw label.Damaged("it lies past the end of the package");
        if (entry.Method == Stored)
            return new(bytes.File, bytes.Start + window.Position, entry.Packed, label);

        if (entry.Length / InputFile.MaxDeflateRatio > entry.Packed)
            throw label.Damaged("its deflated data ends early");
        Spend(entry.Length);
        var content = new InputFile(address, Inflate(window.ReadArray<byte>(entry.Packed), (int)entry.Length, label));
        Spend(content.IsCompressed ? content.Length : 0);
        return new(content);
    }

    private void Spend(long count)
    {
        lock (limits)
            limits.Spend(count);
    }

    private static byte[] Inflate(byte[] packed, int length, InputFile label)
    {
        try
        {
            using var stream = new DeflateStream(new MemoryStream(packed), CompressionMode.Decompress);
            byte[] content = GC.AllocateUninitializedArray<byte>(length);
            return stream.ReadAtLeast(content, length, throwOnEndOfStream: false) == length && stream.ReadByte() < 0
                ? content
                : throw label.Damaged("its deflated data is not of the length that it states");
        }
        catch (InvalidDataException error)
        {
            throw label.Damaged("its deflated data cannot be decompressed", error);
        }
    }

    private readonly record struct Entry(long Header, long Packed, long Length, ushort Method, bool IsEncrypted);
}
