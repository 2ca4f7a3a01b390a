using System.Buffers.Binary;

namespace Crema.Formats.Blosc;

/// <summary>Compresses a few kilobytes of floats into a one-block LZ4 chunk that every version of Blosc reads.</summary>
internal static class BloscEncoder
{
    /// <summary>The most bytes by which a chunk exceeds its data: the header, one offset and four lengths.</summary>
    public const int Overhead = BloscFormat.HeaderSize + 5 * sizeof(int);

    /// <summary>
    /// Returns the chunk's length. <paramref name="scratch"/> is at least as long as <paramref name="floats"/>, which have
    /// an <paramref name="elementSize"/> of 4 bytes or 2.
    /// </summary>
    public static int Encode(ReadOnlySpan<byte> floats, Span<byte> chunk, Span<byte> scratch, int elementSize = sizeof(float))
    {
        if (elementSize == sizeof(float))
            ByteShuffle.Apply(floats, scratch);
        else
            ByteShuffle.ApplyToHalves(floats, scratch);
        int streams = BloscFormat.CanSplit(floats.Length, elementSize) ? elementSize : 1, size = floats.Length / streams;
        int end = BloscFormat.HeaderSize + sizeof(int);
        for (int stream = 0; stream < streams; stream++)
            end += EncodeStream(scratch.Slice(stream * size, size), chunk[end..]);

        chunk[0] = BloscFormat.Version;
        chunk[1] = 1;
        chunk[2] = (byte)(BloscFormat.ShuffledBytes | (streams == 1 ? BloscFormat.NotSplit : 0)
            | BloscFormat.Lz4 << BloscFormat.CodecShift);
        chunk[3] = (byte)elementSize;
        BinaryPrimitives.WriteInt32LittleEndian(chunk[4..], floats.Length);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[8..], floats.Length);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[12..], end);
        BinaryPrimitives.WriteInt32LittleEndian(chunk[16..], BloscFormat.HeaderSize + sizeof(int));
        return end;
    }

    private static int EncodeStream(ReadOnlySpan<byte> source, Span<byte> target)
    {
        // A stream as long as its data is read as raw bytes, so a compressed one must be shorter.
        int length = Lz4Runs.Encode(source, target.Slice(sizeof(int), source.Length - 1));
        if (length == 0)
        {
            source.CopyTo(target[sizeof(int)..]);
            length = source.Length;
        }
        BinaryPrimitives.WriteInt32LittleEndian(target, length);
        return sizeof(int) + length;
    }
}
