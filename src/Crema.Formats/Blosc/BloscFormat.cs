namespace Crema.Formats.Blosc;

/// <summary>
/// The layout of a Blosc 1 chunk: a header (version, codec version, flags, element size, then the raw, block and chunk sizes),
/// the offset of each block, and the blocks, each made of streams that start with their length.
/// </summary>
internal static class BloscFormat
{
    public const int HeaderSize = 16;
    public const byte Version = 2;
    public const byte ShuffledBytes = 0x01, Stored = 0x02, ShuffledBits = 0x04, NotSplit = 0x10;
    public const int CodecShift = 5, BloscLz = 0, Lz4 = 1, Zlib = 3, Zstd = 4;

    /// <summary>Whether a whole block has a stream for each byte plane, where the flags do not forbid it.</summary>
    public static bool CanSplit(int blockSize, int elementSize) => elementSize <= 16 && blockSize / elementSize >= 128;
}
