using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.CompilerServices;

namespace Crema.Rendering;

/// <summary>Writes PNG files, with speed put before size.</summary>
public static class PngWriter
{
    private const byte FilterUp = 2, TrueColor = 2;

    /// <summary>Writes a picture as 8-bit RGB.</summary>
    public static void Write(Stream stream, Image image)
    {
        stream.Write([0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10]);
        Span<byte> header = [0, 0, 0, 0, 0, 0, 0, 0, 8, TrueColor, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(header, image.Width);
        BinaryPrimitives.WriteInt32BigEndian(header[4..], image.Height);
        WriteChunk(stream, "IHDR"u8, header);
        using var compressed = Compress(image);
        WriteChunk(stream, "IDAT"u8, compressed.GetBuffer().AsSpan(0, (int)compressed.Length));
        WriteChunk(stream, "IEND"u8, []);
    }

    private static MemoryStream Compress(Image image)
    {
        var compressed = new MemoryStream(image.Pixels.Length / 4);
        // Level 1 has only fixed Huffman codes, which makes shaded pictures half as large again.
        using var deflater = new ZLibStream(compressed, new ZLibCompressionOptions { CompressionLevel = 2 }, leaveOpen: true);
        int stride = 3 * image.Width;
        var filtered = new byte[1 + stride];
        filtered[0] = FilterUp;
        ReadOnlySpan<byte> above = new byte[stride];
        for (int y = 0; y < image.Height; y++)
        {
            var row = image.Pixels.AsSpan(y * stride, stride);
            Subtract(row, above, filtered.AsSpan(1));
            deflater.Write(filtered);
            above = row;
        }
        return compressed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract(ReadOnlySpan<byte> row, ReadOnlySpan<byte> above, Span<byte> difference)
    {
        int i = 0;
        for (; i + Vector<byte>.Count <= row.Length; i += Vector<byte>.Count)
            (new Vector<byte>(row[i..]) - new Vector<byte>(above[i..])).CopyTo(difference[i..]);
        for (; i < row.Length; i++)
            difference[i] = (byte)(row[i] - above[i]);
    }

    private static void WriteChunk(Stream stream, ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        Span<byte> number = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(number, data.Length);
        stream.Write(number);
        stream.Write(type);
        stream.Write(data);
        var crc = new Crc32();
        crc.Append(type);
        crc.Append(data);
        BinaryPrimitives.WriteUInt32BigEndian(number, crc.GetCurrentHashAsUInt32());
        stream.Write(number);
    }
}
