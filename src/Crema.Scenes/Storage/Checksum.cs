using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Crema.Scenes.Storage;

/// <summary>
/// CRC-32C, which processors compute about as fast as they read memory. System.IO.Hashing has only the CRC-32 of another
/// polynomial, and stored checksums must keep their values.
/// </summary>
internal static class Checksum
{
    /// <summary>The checksum of a stream's next bytes, or of as many as it has.</summary>
    public static uint Of(Stream stream, long length, CancellationToken cancellation = default)
    {
        var buffer = ArrayPool<byte>.Shared.Rent(1 << 16);
        uint sum = uint.MaxValue;
        for (int count; length > 0 && (count = stream.Read(buffer, 0, (int)Math.Min(buffer.Length, length))) > 0; length -= count)
        {
            cancellation.ThrowIfCancellationRequested();
            sum = Append(sum, buffer.AsSpan(0, count));
        }
        ArrayPool<byte>.Shared.Return(buffer);
        return ~sum;
    }

    /// <summary>The checksum of a text in UTF-8.</summary>
    public static uint Of(string text) => ~Append(uint.MaxValue, Encoding.UTF8.GetBytes(text));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint Append(uint sum, ReadOnlySpan<byte> bytes)
    {
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
            sum = BitOperations.Crc32C(sum, BitConverter.IsLittleEndian ? word : BinaryPrimitives.ReverseEndianness(word));
        foreach (byte rest in bytes[(bytes.Length & ~7)..])
            sum = BitOperations.Crc32C(sum, rest);
        return sum;
    }
}
