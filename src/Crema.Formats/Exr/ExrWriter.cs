using System.Buffers;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Threading;

namespace Crema.Formats;

/// <summary>Writes OpenEXR images: scan lines of 32-bit floats, with lossless ZIP compression.</summary>
public static class ExrWriter
{
    private const int Magic = 20000630, Version = 2, FloatType = 2, LinesPerBlock = 16;
    private const byte ZipCompression = 3, TopLineFirst = 0;

    /// <summary>Writes an image. The stream need not seek, and is left open.</summary>
    /// <param name="stream">Takes the file.</param>
    /// <param name="width">The pixels in a row.</param>
    /// <param name="height">The number of rows.</param>
    /// <param name="components">
    /// 1 gives the channel Y; 2 and 3 give R, G, B, where a missing B is zero; 4 gives R, G, B, A.
    /// </param>
    /// <param name="pixels">The components of each pixel, row after row from the top.</param>
    public static void Write(Stream stream, int width, int height, int components, float[] pixels)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(width);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(height);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(components);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(components, 4);
        ArgumentOutOfRangeException.ThrowIfNotEqual(pixels.Length, (long)width * height * components);

        // The format wants channels in alphabetical order, which is the reverse of theirs in a pixel.
        var image = new Image(width, height, components, pixels, components == 1 ? "Y" : components == 4 ? "ABGR" : "BGR");
        byte[][] blocks = new byte[(height + LinesPerBlock - 1) / LinesPerBlock][];
        Workers.For(blocks.Length, (image, blocks), static (block, job) => job.blocks[block] = EncodeBlock(job.image, block));

        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        byte[] header = Header(image);
        writer.Write(header);
        long offset = header.Length + blocks.Length * sizeof(long);
        foreach (byte[] block in blocks)
        {
            writer.Write(offset);
            offset += 2 * sizeof(int) + block.Length;
        }
        for (int block = 0; block < blocks.Length; block++)
        {
            writer.Write(block * LinesPerBlock);
            writer.Write(blocks[block].Length);
            writer.Write(blocks[block]);
        }
    }

    private static byte[] Header(Image image)
    {
        var header = new MemoryStream();
        using var writer = new BinaryWriter(header);
        writer.Write(Magic);
        writer.Write(Version);
        var channels = new List<byte>();
        foreach (char name in image.Channels)
            channels.AddRange([(byte)name, 0, .. MemoryMarshal.AsBytes<int>([FloatType, 0, 1, 1])]);
        Attribute<byte>("channels", "chlist", [.. channels, 0]);
        Attribute("compression", "compression", ZipCompression);
        Attribute("dataWindow", "box2i", 0, 0, image.Width - 1, image.Height - 1);
        Attribute("displayWindow", "box2i", 0, 0, image.Width - 1, image.Height - 1);
        Attribute("lineOrder", "lineOrder", TopLineFirst);
        Attribute("pixelAspectRatio", "float", 1f);
        Attribute("screenWindowCenter", "v2f", 0f, 0f);
        Attribute("screenWindowWidth", "float", 1f);
        writer.Write((byte)0);
        return header.ToArray();

        void Attribute<T>(string name, string type, params ReadOnlySpan<T> values) where T : struct
        {
            writer.Write(Encoding.ASCII.GetBytes($"{name}\0{type}\0"));
            writer.Write(MemoryMarshal.AsBytes(values).Length);
            writer.Write(MemoryMarshal.AsBytes(values));
        }
    }

    private static byte[] EncodeBlock(Image image, int block)
    {
        int top = block * LinesPerBlock, lines = Math.Min(LinesPerBlock, image.Height - top);
        int size = lines * image.Channels.Length * image.Width * sizeof(float);
        byte[] memory = ArrayPool<byte>.Shared.Rent(2 * size);
        Span<byte> raw = memory.AsSpan(0, size), predicted = memory.AsSpan(size, size);
        SeparateChannels(image, top, lines, MemoryMarshal.Cast<byte, float>(raw));
        Predict(raw, predicted);
        var packed = new MemoryStream();
        using (var zip = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = 2 }, leaveOpen: true))
            zip.Write(predicted);
        byte[] result = packed.Length < size ? packed.ToArray() : raw.ToArray();
        ArrayPool<byte>.Shared.Return(memory);
        return result;
    }

    private static void SeparateChannels(Image image, int top, int lines, Span<float> target)
    {
        int next = 0;
        var (width, _, components, pixels, channels) = image;
        for (int y = top; y < top + lines; y++)
            for (int component = channels.Length - 1; component >= 0; component--)
                for (int x = 0; x < width; x++)
                    target[next++] = component < components ? pixels[(y * width + x) * components + component] : 0;
    }

    /// <summary>The even bytes and then the odd ones, each as its difference from the one before, plus 128.</summary>
    private static void Predict(ReadOnlySpan<byte> raw, Span<byte> target)
    {
        int next = 0, previous = 128;
        for (int start = 0; start < 2; start++)
        {
            for (int i = start; i < raw.Length; i += 2)
            {
                target[next++] = (byte)(raw[i] - previous + 128);
                previous = raw[i];
            }
        }
    }

    private sealed record Image(int Width, int Height, int Components, float[] Pixels, string Channels);
}
