using System.Buffers;
using System.Buffers.Text;
using System.Globalization;
using System.IO.Compression;
using System.Text;
using Crema.Formats.Parsing;
using K4os.Compression.LZ4;

namespace Crema.Formats.Vtk;

/// <summary>
/// Decodes the <c>DataArray</c> elements of a VTK XML file: text, inline base64 or appended, plain or compressed.
/// </summary>
internal sealed class XmlVtkArrays(InputFile file, XmlVtkDocument document)
{
    private const string Zlib = "vtkZLibDataCompressor", Lz4 = "vtkLZ4DataCompressor";

    private readonly bool isBigEndian = document.Root["byte_order"] == "BigEndian";
    private readonly bool hasLongHeaders = document.Root["header_type"] == "UInt64";
    private readonly bool isAppendedAsText = document.Root.All("AppendedData").Any(data => data["encoding"] == "base64");
    private readonly string compressor = document.Root["compressor"] ?? "";

    // Arrays may share their data, so the limit is on their sum.
    private long decodedBytes;

    public int Count(XmlVtkElement element, string attribute, int otherwise = 0) =>
        element[attribute] is not { Length: > 0 } text ? otherwise
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var count) ? count
        : throw file.Damaged($"its {attribute} is {TextScanner.Quote(text)}, which is not a count");

    public Column Read(XmlVtkElement array)
    {
        var name = array["Name"] ?? "";
        var type = NumberTypes.Parse(array["type"] ?? "")
            ?? throw file.Damaged($"the array {TextScanner.Quote(name)} has no known type");
        var components = Count(array, "NumberOfComponents", 1);
        var values = array["format"] switch
        {
            "binary" => ToNumbers(type, DecodeBase64(Encoding.ASCII.GetBytes(array.Text.ToString()))),
            "appended" => ToNumbers(type, FindAppended(Count(array, "offset"))),
            _ => ParseText(name, Encoding.UTF8.GetBytes(array.Text.ToString())),
        };
        return components is > 0 and <= PointTable.MaxColumns && values.Length % components == 0
            ? new(name, components, values, type)
            : throw file.Damaged($"the array {TextScanner.Quote(name)} has {values.Length} numbers for {components} components");
    }

    private double[] ParseText(string name, byte[] text)
    {
        var scanner = new TextScanner(file, text);
        var values = new GrowingArray<double>();
        try
        {
            while (scanner.FindWord())
                values.Add(scanner.ReadNumber());
        }
        catch (InputException error)
        {
            throw file.Damaged($"value {values.Count} of the array {TextScanner.Quote(name)} is not a number", error);
        }
        return values.Take();
    }

    private ReadOnlyMemory<byte> FindAppended(int offset)
    {
        var rest = offset <= document.Appended.Length
            ? document.Appended[offset..]
            : throw file.Damaged("an array starts beyond the end");
        if (!isAppendedAsText)
            return rest;

        // Arrays follow one another with nothing between, so only the header says how much belongs to this one.
        var wordSize = hasLongHeaders ? 8 : 4;
        var first = ReadWord(new(file, DecodeBase64(rest.Span, wordSize), isBigEndian));
        if (compressor == "")
            return DecodeBase64(rest.Span, wordSize + first);
        var header = new ByteCursor(file, DecodeBase64(rest.Span, (3 + first) * wordSize), isBigEndian);
        header.Skip(3 * wordSize);
        var length = (3 + first) * wordSize;
        for (var block = 0; block < first; block++)
            length += ReadWord(header);
        return DecodeBase64(rest.Span, length);
    }

    /// <summary>
    /// Decodes until enough bytes are there. Padding may come in the middle, where a header was encoded on its own.
    /// </summary>
    private ReadOnlyMemory<byte> DecodeBase64(ReadOnlySpan<byte> text, long wanted = int.MaxValue)
    {
        text = text[..(int)Math.Min(text.Length, (wanted + 2) / 3 * 4 + 4)];
        text = text.IndexOf((byte)'<') is >= 0 and var tag ? text[..tag] : text;
        var (bytes, length) = (new byte[text.Length / 4 * 3 + 3], 0);
        while (length < wanted && !(text = text.Trim(" \t\r\n"u8)).IsEmpty)
        {
            var end = text.IndexOf((byte)'=') is >= 0 and var padding
                ? text.Length - text[padding..].TrimStart((byte)'=').Length
                : text.Length;
            var status = Base64.DecodeFromUtf8(text[..end], bytes.AsSpan(length), out _, out var written);
            length += status == OperationStatus.Done || length + written >= wanted
                ? written
                : throw file.Damaged("its base64 is not valid");
            text = text[end..];
        }
        return bytes.AsMemory(0, length);
    }

    private double[] ToNumbers(NumberType type, ReadOnlyMemory<byte> stored)
    {
        // Some writers leave out even the header of an empty array.
        if (stored.IsEmpty)
            return [];
        var cursor = new ByteCursor(file, stored, isBigEndian);
        var bytes = compressor == "" ? cursor.ReadBytes(ReadWord(cursor)) : Decompress(cursor);
        file.CheckLoadSize(decodedBytes += (long)bytes.Length / type.Size() * sizeof(double));
        return type.Gather(bytes, isBigEndian, 1, bytes.Length / type.Size(), 0);
    }

    private long ReadWord(ByteCursor cursor) =>
        (hasLongHeaders ? cursor.Read<ulong>() : cursor.Read<uint>()) is <= int.MaxValue and var word
        ? (long)word
        : throw file.Damaged("the size of an array is out of range");

    private byte[] Decompress(ByteCursor cursor)
    {
        if (compressor is not (Zlib or Lz4))
            throw file.Error(
                $"it is compressed with {TextScanner.Quote(compressor)}, which is not read. Save it with ZLib, LZ4 or none.");
        var sizes = new long[cursor.CheckCount(ReadWord(cursor), 4, "blocks")];
        var (blockSize, lastSize) = (ReadWord(cursor), ReadWord(cursor));
        for (var block = 0; block < sizes.Length; block++)
            sizes[block] = ReadWord(cursor);
        var total = sizes.Length == 0 ? 0 : (sizes.Length - 1) * blockSize + (lastSize == 0 ? blockSize : lastSize);
        if (total > (long)cursor.CheckCount(sizes.Sum(), 1, "compressed bytes") * InputFile.MaxDeflateRatio)
            throw file.Damaged($"an array announces {total} bytes, more than its blocks can hold");
        file.CheckLoadSize(decodedBytes + total);

        var bytes = new byte[total];
        for (var block = 0; block < sizes.Length; block++)
        {
            var rest = bytes.AsSpan((int)(block * blockSize));
            var target = block < sizes.Length - 1 ? rest[..(int)blockSize] : rest;
            if (Expand(cursor.ReadBytes(sizes[block]), target) != target.Length)
                throw file.Damaged("a compressed block cannot be decompressed");
        }
        return bytes;
    }

    private int Expand(ReadOnlySpan<byte> block, Span<byte> target)
    {
        if (compressor == Lz4)
            return LZ4Codec.Decode(block, target);
        try
        {
            using var stream = new ZLibStream(new MemoryStream(block.ToArray()), CompressionMode.Decompress);
            return stream.ReadAtLeast(target, target.Length, throwOnEndOfStream: false) - (stream.ReadByte() < 0 ? 0 : 1);
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            return -1;
        }
    }
}
