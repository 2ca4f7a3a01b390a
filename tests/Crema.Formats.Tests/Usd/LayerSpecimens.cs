using System.IO.Compression;

namespace Crema.Formats.Tests.Usd;

/// <summary>Small layers: two as text, what OpenUSD makes of them as crates, and packages of any content.</summary>
internal static class LayerSpecimens
{
    public static IEnumerable<string> Named(string ending) => typeof(LayerSpecimens).Assembly.GetManifestResourceNames()
        .Where(name => name.EndsWith(ending, StringComparison.Ordinal));

    public static byte[] Read(string name)
    {
        using var stream = typeof(LayerSpecimens).Assembly.GetManifestResourceStream(name)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        return content;
    }

    public static byte[] Zip(bool deflates, params (string Name, byte[] Content)[] entries)
    {
        using var stream = new MemoryStream();
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Create))
        {
            foreach (var (name, content) in entries)
            {
                var level = deflates ? CompressionLevel.Optimal : CompressionLevel.NoCompression;
                using var entry = archive.CreateEntry(name, level).Open();
                entry.Write(content);
            }
        }
        return stream.ToArray();
    }

    /// <summary>A package of one entry whose sizes and offsets are all in zip64 fields, as they are past 4 GiB.</summary>
    public static byte[] Zip64(string name, byte[] content)
    {
        static byte[] Bytes(int size, params long[] numbers) => [.. numbers.SelectMany(n => BitConverter.GetBytes(n)[..size])];
        byte[] label = System.Text.Encoding.UTF8.GetBytes(name);
        byte[] local = [.. "PK\x03\x04"u8, .. new byte[22], .. Bytes(2, label.Length, 0), .. label, .. content];
        byte[] central =
        [
            .. "PK\x01\x02"u8, .. new byte[16], .. Bytes(4, -1, -1), .. Bytes(2, label.Length, 28, 0, 0, 0), .. Bytes(4, 0, -1),
            .. label, .. Bytes(2, 1, 24), .. Bytes(8, content.Length, content.Length, 0),
        ];
        return
        [
            .. local, .. central,
            .. "PK\x06\x06"u8, .. Bytes(8, 44), .. new byte[12], .. Bytes(8, 1, 1, central.Length, local.Length),
            .. "PK\x06\x07"u8, .. Bytes(4, 0), .. Bytes(8, local.Length + central.Length), .. Bytes(4, 1),
            .. "PK\x05\x06"u8, .. Bytes(4, -1, -1, -1, -1), .. Bytes(2, 0),
        ];
    }
}
