using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;
using Crema.Formats.Parsing;
using K4os.Compression.LZ4;

namespace Crema.Formats.Blosc;

/// <summary>Decompresses Blosc 1 chunks made with BloscLZ, LZ4, LZ4HC, zlib or Zstandard.</summary>
internal static class BloscDecoder
{
    // No codec packs tighter than Zstandard, whose block of 128 KiB takes at least four bytes.
    private const long MaxRatio = 1 << 15;

    /// <summary>The data, at the length that the chunk states.</summary>
    public static byte[] Decode(InputFile file, ReadOnlySpan<byte> chunk)
    {
        byte[] data = new byte[LengthOf(file, chunk)];
        Decode(file, chunk, data);
        return data;
    }

    /// <summary>The start of the data, as far as the first block goes.</summary>
    public static byte[] DecodeFirstBlock(InputFile file, ReadOnlySpan<byte> chunk)
    {
        byte[] data = new byte[Math.Clamp(Number(chunk, 8), 0, LengthOf(file, chunk))];
        return chunk.Length >= BloscFormat.HeaderSize && TryDecodeBlocks(file, chunk, data)
            ? data
            : throw file.Damaged("a Blosc chunk cannot be decompressed");
    }

    /// <summary>The length of the data, once it is clear that the chunk can hold so much.</summary>
    public static int LengthOf(InputFile file, ReadOnlySpan<byte> chunk)
    {
        int length = Number(chunk, 4);
        bool isZstandard = length > 0 && chunk[2] >> BloscFormat.CodecShift == BloscFormat.Zstd;
        if (length < 0 || length > chunk.Length * (isZstandard ? MaxRatio : InputFile.MaxDeflateRatio))
            throw file.Damaged("a Blosc chunk states an impossible length");
        file.CheckLoadSize(length);
        return length;
    }

    /// <summary>Fills <paramref name="target"/>, whose length the chunk must agree with.</summary>
    public static void Decode(InputFile file, ReadOnlySpan<byte> chunk, Span<byte> target)
    {
        if (chunk.Length < BloscFormat.HeaderSize || Number(chunk, 4) != target.Length || !TryDecodeBlocks(file, chunk, target))
            throw file.Damaged("a Blosc chunk cannot be decompressed");
    }

    /// <summary>Whether a zlib stream fills <paramref name="target"/>.</summary>
    public static unsafe bool TryInflate(ReadOnlySpan<byte> source, Span<byte> target)
    {
        if (source.IsEmpty)
            return false;
        try
        {
            fixed (byte* start = source)
            {
                using var zlib = new ZLibStream(new UnmanagedMemoryStream(start, source.Length), CompressionMode.Decompress);
                return zlib.ReadAtLeast(target, target.Length, throwOnEndOfStream: false) == target.Length && zlib.ReadByte() < 0;
            }
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            return false;
        }
    }

    private static int Number(ReadOnlySpan<byte> chunk, int at) =>
        at >= 0 && at <= chunk.Length - sizeof(int) ? BinaryPrimitives.ReadInt32LittleEndian(chunk[at..]) : -1;

    private static bool TryDecodeBlocks(InputFile file, ReadOnlySpan<byte> chunk, Span<byte> target)
    {
        int flags = chunk[2], elementSize = chunk[3], blockSize = Number(chunk, 8);
        if ((flags & BloscFormat.Stored) != 0 || target.IsEmpty)
        {
            var stored = chunk[BloscFormat.HeaderSize..];
            return stored.Length >= target.Length && stored[..target.Length].TryCopyTo(target);
        }
        if (blockSize <= 0 || elementSize == 0)
            return false;

        bool hasBytePlanes = (flags & BloscFormat.ShuffledBytes) != 0 && elementSize > 1;
        bool hasBitPlanes = !hasBytePlanes && (flags & BloscFormat.ShuffledBits) != 0;
        bool isSplit = (flags & BloscFormat.NotSplit) == 0 && BloscFormat.CanSplit(blockSize, elementSize);
        byte[] planes = ArrayPool<byte>.Shared.Rent(Math.Min(blockSize, target.Length));
        for (int offset = BloscFormat.HeaderSize; !target.IsEmpty; offset += sizeof(int))
        {
            var block = target[..Math.Min(blockSize, target.Length)];
            var decoded = hasBytePlanes || hasBitPlanes ? planes.AsSpan(0, block.Length) : block;
            int streams = isSplit && block.Length == blockSize ? elementSize : 1;
            if (!TryDecodeStreams(file, chunk, Number(chunk, offset), streams, decoded))
                break;
            if (hasBytePlanes)
                ByteShuffle.Undo(decoded, block, elementSize);
            else if (hasBitPlanes)
                ByteShuffle.UndoBits(decoded, block, elementSize);
            target = target[block.Length..];
        }
        ArrayPool<byte>.Shared.Return(planes);
        return target.IsEmpty;
    }

    private static bool TryDecodeStreams(InputFile file, ReadOnlySpan<byte> chunk, int at, int streams, Span<byte> block)
    {
        int size = block.Length / streams;
        for (int stream = 0; stream < streams; stream++)
        {
            int length = Number(chunk, at);
            if (length <= 0 || length > chunk.Length - at - sizeof(int))
                return false;
            var source = chunk.Slice(at + sizeof(int), length);
            var target = block.Slice(stream * size, size);
            bool isDecoded = length == size ? source.TryCopyTo(target) : (chunk[2] >> BloscFormat.CodecShift) switch
            {
                BloscFormat.BloscLz => BloscLz.TryDecode(source, target),
                BloscFormat.Lz4 => LZ4Codec.Decode(source, target) == size,
                BloscFormat.Zlib => TryInflate(source, target),
                BloscFormat.Zstd => TryDecodeZstandard(source, target),
                _ => throw file.Error("it uses Snappy or an unknown Blosc codec, which is not read. Save it again with OpenVDB."),
            };
            if (!isDecoded)
                return false;
            at += sizeof(int) + length;
        }
        return size * streams == block.Length;
    }

    private static bool TryDecodeZstandard(ReadOnlySpan<byte> source, Span<byte> target)
    {
        try
        {
            using var decompressor = new ZstdSharp.Decompressor();
            return decompressor.Unwrap(source, target) == target.Length;
        }
        catch (ZstdSharp.ZstdException)
        {
            return false;
        }
    }
}
