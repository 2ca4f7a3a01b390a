using System.Runtime.InteropServices;

namespace Crema.Formats.Tests.Volumes;

public class ExrWriterTests
{
    [Theory]
    [InlineData(1, 1, 1, "Y")]
    [InlineData(37, 50, 1, "Y")]
    [InlineData(5, 16, 2, "BGR")]
    [InlineData(64, 33, 3, "BGR")]
    [InlineData(31, 17, 4, "ABGR")]
    public void OpenEXR_decodes_every_pixel(int width, int height, int components, string channels)
    {
        using var folder = new TemporaryFolder();
        float[] pixels =
            [.. Enumerable.Range(0, width * height * components).Select(i => i % 7 == 0 ? -1e20f / (i + 1) : i / 64)];
        using (var stream = File.Create(folder["image.exr"]))
            ExrWriter.Write(stream, width, height, components, pixels);
        string header = Tools.Run("exrheader", folder["image.exr"]);
        Assert.Contains("zip, multi-scanline blocks", header);
        Assert.All(channels, name => Assert.Contains($"{name}, 32-bit floating-point", header));

        // A copy with one uncompressed tile ends with the pixels: row by row, and in a row channel by channel.
        Tools.Run("exrmaketiled", "-z", "none", "-t", $"{width}", $"{height}", folder["image.exr"], folder["plain.exr"]);
        float[] expected =
        [
            .. from y in Enumerable.Range(0, height)
               from component in channels.Select(name => Math.Max(0, "RGBA".IndexOf(name)))
               from x in Enumerable.Range(0, width)
               select component < components ? pixels[(y * width + x) * components + component] : 0,
        ];
        Assert.Equal(expected, MemoryMarshal.Cast<byte,
            float>(File.ReadAllBytes(folder["plain.exr"]).AsSpan()[^(4 * expected.Length)..]).ToArray());
    }

    [Fact]
    public void The_wrong_number_of_pixels_is_refused() =>
        Assert.Throws<ArgumentOutOfRangeException>(() => ExrWriter.Write(Stream.Null, 2, 2, 3, new float[4]));
}
