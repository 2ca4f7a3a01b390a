using System.Diagnostics;
using System.IO.Compression;
using System.Text;
using Crema.Formats.Blosc;
using Crema.Formats.Tests.Volumes;
using Crema.Geometry;

namespace Crema.Formats.Tests.Readers;

public class LimitTests
{
    private const int Megabyte = 1 << 20, HeapMegabytes = 128;
    private const string HeapVariable = "DOTNET_GCHeapHardLimit";

    /// <summary>A cap on memory holds for a whole process, so the test starts itself again under one.</summary>
    [Fact]
    public async Task Small_files_that_unpack_beyond_the_memory_are_refused()
    {
        string cap = $"0x{HeapMegabytes * Megabyte:X}";
        if (Environment.GetEnvironmentVariable(HeapVariable) == cap)
        {
            await Task.Run(CheckRefusals).WaitAsync(TimeSpan.FromMinutes(2));
            return;
        }
        var start = new ProcessStartInfo(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [typeof(LimitTests).Assembly.Location, "-class", typeof(LimitTests).FullName!]);
        start.Environment[HeapVariable] = cap;
        var run = ExternalProgram.Run(start);
        Assert.True(run.ExitCode == 0 && run.Output.Contains("Total: 1, Errors: 0, Failed: 0, Skipped: 0"),
            run.Output + run.Error);
    }

    private static void CheckRefusals()
    {
        using var folder = new TemporaryFolder();
        string Refusal(byte[] content)
        {
            File.WriteAllBytes(folder["large"], content);
            string message = Assert.Throws<InputException>(() => Animation.Open(folder["large"]).Read(0)).Message;
            Assert.StartsWith(folder["large"], message);
            return message;
        }

        const string Limit = "the limit is 67 MB";
        byte[] packed = PackedRows(3 * HeapMegabytes);
        Assert.Contains(Limit, Refusal(packed));
        BitConverter.GetBytes(packed.Length).CopyTo(packed, packed.Length - 4);
        Assert.Contains("not of the length that it states", Refusal(packed));
        Assert.Contains("does not fit in the memory", Refusal(PackedRows(HeapMegabytes / 3)));
        Assert.Contains(Limit, Refusal(PackedVtu(3 * HeapMegabytes)));
        Assert.Contains(Limit, Refusal(SparseVdb(leaves: 40_000)));

        byte[] chunk = new byte[Megabyte];
        BloscEncoder.Encode(new byte[64], chunk, new byte[64]);
        BitConverter.GetBytes(HeapMegabytes * Megabyte).CopyTo(chunk, 4);
        Assert.Contains(Limit, Assert.Throws<InputException>(() => BloscDecoder.Decode(new("chunk", []), chunk)).Message);
    }

    private static byte[] PackedRows(int megabytes)
    {
        byte[] rows = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat("1,2,3.5\n", Megabyte / 8)));
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            for (int i = 0; i < megabytes; i++)
                gzip.Write(rows);
        }
        return packed.ToArray();
    }

    private static byte[] PackedVtu(int megabytes)
    {
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest))
            zlib.Write(new byte[Megabyte]);
        byte[] block = packed.ToArray();
        int[] header = [megabytes, Megabyte, 0, .. Enumerable.Repeat(block.Length, megabytes)];
        return
        [
            .. """
                <VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><PolyData><Piece NumberOfPoints="1"><Points>
                <DataArray type="Float32" NumberOfComponents="3" format="appended" offset="0"/></Points></Piece></PolyData>
                <AppendedData encoding="raw">_
                """u8,
            .. header.SelectMany(BitConverter.GetBytes), .. Enumerable.Repeat(block, megabytes).SelectMany(bytes => bytes),
            .. "</AppendedData></VTKFile>"u8,
        ];
    }

    // The file holds one value for each leaf, and the memory 512.
    private static byte[] SparseVdb(int leaves) => new VoxelSnapshot(1, default,
        [.. Enumerable.Range(0, leaves).Select(i => new Int3(i % 32 * 8, i / 32 % 32 * 8, i / 1024 * 8))],
        [.. Enumerable.Range(0, 8 * leaves).Select(word => word % 8 == 0 ? 1UL : 0)], new float[leaves], []).ToVdb();
}
