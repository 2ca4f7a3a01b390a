using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats.Usd.Layers;
using K4os.Compression.LZ4;

namespace Crema.Formats.Usd.Crate;

/// <summary>Undoes a crate's two compressions: LZ4, and differences between integers in as few bytes as each needs.</summary>
internal static class CrateCompression
{
    // Each further byte of a match's length adds at most 255 bytes.
    private const int MaxLz4Ratio = 255;
    private const int CodesPerByte = IntegerDecoder.CodesPerByte;

    /// <summary>Reads a size and that many bytes of LZ4, which must give exactly so many items.</summary>
    public static T[] ReadBlock<T>(ByteWindow window, long count) where T : unmanaged
    {
        int packed = window.CheckCount(window.Read<long>(), 1);
        CheckExpansion(window, count, (long)packed * MaxLz4Ratio / Unsafe.SizeOf<T>(), Unsafe.SizeOf<T>());
        var items = new T[count];
        var bytes = MemoryMarshal.AsBytes(items.AsSpan());
        return Decompress(window, packed, bytes) == bytes.Length ? items : throw window.Damaged("compressed data ends early");
    }

    /// <summary>Reads so many compressed integers of 32 or 64 bits.</summary>
    public static T[] ReadIntegers<T>(ByteWindow window, long count) where T : unmanaged, IBinaryInteger<T>
    {
        int size = Unsafe.SizeOf<T>();
        int packed = window.CheckCount(window.Read<long>(), 1);
        CheckExpansion(window, count, (long)packed * MaxLz4Ratio * CodesPerByte, 2 * size + 1);
        long codeBytes = (count + CodesPerByte - 1) / CodesPerByte;
        int most = (int)Math.Min(size + codeBytes + size * count, (long)packed * MaxLz4Ratio);
        byte[] coded = Rent(most);
        try
        {
            int length = Decompress(window, packed, coded.AsSpan(0, most));
            var values = GC.AllocateUninitializedArray<T>((int)count);
            return count == 0 || (length >= size + codeBytes && IntegerDecoder.Decode(coded.AsSpan(0, length), values.AsSpan()))
                ? values
                : throw window.Damaged("compressed integers end early");
        }
        finally
        {
            Return(coded);
        }
    }

    private static void CheckExpansion(ByteWindow window, long count, long most, int bytesEach)
    {
        if (count < 0 || count > most)
            throw window.Damaged($"it announces {(ulong)count} items, which its compressed data cannot hold");
        window.Source.Name.CheckLoadSize(count * bytesEach);
    }

    // The pool rounds sizes up and keeps them, which suits the arrays of a usual frame but not huge ones.
    private static bool IsPooled(int length) => length <= 1 << 24;

    private static byte[] Rent(int length) =>
        IsPooled(length) ? ArrayPool<byte>.Shared.Rent(length) : GC.AllocateUninitializedArray<byte>(length);

    private static void Return(byte[] bytes)
    {
        if (IsPooled(bytes.Length))
            ArrayPool<byte>.Shared.Return(bytes);
    }

    // The first byte counts the chunks, each with its size; 0 means one chunk without a size.
    private static int Decompress(ByteWindow window, int packedLength, Span<byte> output)
    {
        long end = window.Position + packedLength;
        int chunks = packedLength == 0 ? 0 : window.Read<byte>();
        int total = 0;
        for (int chunk = 0; chunk < Math.Max(chunks, 1) && !output.IsEmpty; chunk++)
        {
            long length = chunks == 0 ? end - window.Position : window.Read<int>();
            if (length < 0 || length > end - window.Position)
                throw window.Damaged("a compressed chunk has a wrong size");
            byte[] packed = Rent((int)length);
            window.Read(packed.AsSpan(0, (int)length));
            int count = LZ4Codec.Decode(packed.AsSpan(0, (int)length), output[total..]);
            Return(packed);
            total += count >= 0 ? count : throw window.Damaged("its LZ4 data cannot be decompressed");
        }
        window.Position = end;
        return total;
    }
}
