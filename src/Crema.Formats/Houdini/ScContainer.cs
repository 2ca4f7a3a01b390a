using Crema.Formats.Blosc;
using Crema.Formats.Parsing;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Crema.Formats.Houdini;

/// <summary>The wrapping of a .sc file: a header, Blosc chunks end to end, an index, its length and an end mark.</summary>
internal static class ScContainer
{
    private const int HeaderLength = 12, TrailerLength = 12;

    // Where a chunk's header has its length.
    private const int StoredLengthAt = 12;

    public static bool Matches(ReadOnlySpan<byte> head) => head.StartsWith("scf1"u8);

    public static bool IsEnd(ReadOnlySpan<byte> tail) => tail.EndsWith("1fcs"u8);

    /// <summary>The start of the content, at the cost of one block.</summary>
    public static byte[] ReadHead(InputFile file)
    {
        var cursor = new ByteCursor(file, file.Head.ToArray());
        cursor.Skip(HeaderLength + StoredLengthAt);
        int length = cursor.Read<int>();
        using var ranges = new FileRanges(file);
        return BloscDecoder.DecodeFirstBlock(file, ranges.Read(HeaderLength, length).Span);
    }

    public static byte[] Unwrap(InputFile file)
    {
        byte[] stored = file.Bytes;
        int room = stored.Length - HeaderLength - TrailerLength;
        if (room < 0 || !IsEnd(stored))
            throw file.Damaged("its Blosc data has no end mark");
        long indexLength = ReadInt64BigEndian(stored.AsSpan(^TrailerLength));
        if (indexLength < 0 || indexLength > room)
            throw file.Damaged("the index of its Blosc chunks has an impossible length");

        var cursor = new ByteCursor(file, stored.AsMemory(0, HeaderLength + room - (int)indexLength));
        var chunks = new List<(ReadOnlyMemory<byte> Bytes, int RawLength)>();
        for (cursor.Skip(HeaderLength); cursor.Remaining > 0;)
        {
            int length = cursor.Remaining < BloscFormat.HeaderSize ? 0 : ReadInt32LittleEndian(cursor.Rest[StoredLengthAt..]);
            if (length < BloscFormat.HeaderSize)
                throw cursor.Damaged("a Blosc chunk is too short");
            var chunk = cursor.ReadMemory(length);
            chunks.Add((chunk, BloscDecoder.LengthOf(file, chunk.Span)));
        }
        file.CheckLoadSize(chunks.Sum(chunk => (long)chunk.RawLength));
        byte[] content = GC.AllocateUninitializedArray<byte>(chunks.Sum(chunk => chunk.RawLength));
        int done = 0;
        foreach (var (bytes, length) in chunks)
        {
            BloscDecoder.Decode(file, bytes.Span, content.AsSpan(done, length));
            done += length;
        }
        return content;
    }
}
