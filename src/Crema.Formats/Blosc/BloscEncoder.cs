using System.Buffers.Binary;
using System.Runtime.Intrinsics;
using K4os.Compression.LZ4;

namespace Crema.Formats.Blosc;

/// <summary>Compresses a few kilobytes of floats into a one-block LZ4 chunk that every version of Blosc reads.</summary>
internal static class BloscEncoder
{
    /// <summary>The most bytes by which a chunk exceeds its data: the header, one offset and four lengths.</summary>
    public const int Overhead = BloscFormat.HeaderSize + 5 * sizeof(int);

    private const int ElementSize = sizeof(float);

    /// <summary>
    /// Returns the chunk's length. <paramref name="scratch"/> is at least as long as <paramref name="floats"/>.
    /// </summary>
    public static int Encode(ReadOnlySpan<byte> floats, Span<byte> chunk, Span<byte> scratch)
    {
        ByteShuffle.Apply(floats, scratch);
        int streams = BloscFormat.CanSplit(floats.Length, ElementSize) ? ElementSize : 1, size = floats.Length / streams;
        int end = BloscFormat.HeaderSize + sizeof(int);
        for (int stream = 0; stream < streams; stream++)
            end += EncodeStream(scratch.Slice(stream * size, size), chunk[end..]);

        chunk[0] = BloscFormat.Version;
        chunk[1] = 1;
        chunk[2] = (byte)(BloscFormat.ShuffledBytes | (streams == 1 ? BloscFormat.NotSplit : 0)
            | BloscFormat.Lz4 << BloscFormat.CodecShift);
        chunk[3] = ElementSize;
        BinaryPrimitives.WriteInt32LittleEndian(chunk[4..], floats.Length);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[8..], floats.Length);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[12..], end);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[16..], BloscFormat.HeaderSize + sizeof(int));
        return end;
    }

    private static int EncodeStream(ReadOnlySpan<byte> source, Span<byte> target)
    {
        // A stream as long as its data is read as raw bytes, so a compressed one must be shorter.
        int length = LooksLikeNoise(source) ? 0 : LZ4Codec.Encode(source, target.Slice(sizeof(int), source.Length - 1));
        if (length <= 0)
        {
            source.CopyTo(target[sizeof(int)..]);
            length = source.Length;
        }
        BinaryPrimitives.WriteInt32LittleEndian(target, length);
        return sizeof(int) + length;
    }

    /// <summary>
    /// The low bytes of floats are mostly noise, on which LZ4 would spend half its time for nothing. Bytes three apart are
    /// compared, since those belong to the same component in scalars and in vectors.
    /// </summary>
    private static bool LooksLikeNoise(ReadOnlySpan<byte> bytes)
    {
        int repeats = 0;
        for (int i = 0; i + 19 <= bytes.Length; i += 16)
        {
            var equal = Vector128.Equals(Vector128.Create(bytes[i..]), Vector128.Create(bytes[(i + 3)..]));
            repeats += BitOperations.PopCount(equal.ExtractMostSignificantBits());
        }
        return repeats * 8 <= bytes.Length;
    }
}
