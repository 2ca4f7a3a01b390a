using Crema.Formats.Blosc;
using Crema.Formats.Parsing;
using CsCheck;

namespace Crema.Formats.Tests.Volumes;

public class BloscTests
{
    private static readonly InputFile Source = new("sample", []);

    private static readonly Gen<uint[]> Runs = Gen.Select(Gen.UInt, Gen.OneOf(Gen.Int[1, 24], Gen.Int[250, 290])).Array[1, 5]
        .Select(runs => runs.SelectMany(run => Enumerable.Repeat(run.Item1, run.Item2)).ToArray());

    [Fact]
    public void Every_codec_and_filter_of_the_Blosc_library_is_decoded_and_survives_damage()
    {
        using var folder = new TemporaryFolder();
        Tools.Python("""
            import ctypes, itertools, random, struct, sys
            blosc, size = ctypes.CDLL("libblosc.so.1"), ctypes.c_size_t
            random.seed(1)
            far = random.randbytes(300) + bytes(9000)
            data = b"".join(struct.pack("<f", i // 3 / 7) for i in range(3000)) + far + far + b"odd"
            open(sys.argv[1] + "/data", "wb").write(data)
            for codec, shuffle, width, block in itertools.product(
                    [b"blosclz", b"lz4", b"lz4hc", b"zlib", b"zstd"], [0, 1, 2], [1, 4, 12], [0, 4096]):
                chunk = ctypes.create_string_buffer(len(data) + 16)
                length = blosc.blosc_compress_ctx(9, shuffle, size(width), size(len(data)), data, chunk, size(len(chunk)),
                                                  codec, size(block), 1)
                assert length > 0
                open(f"{sys.argv[1]}/{codec.decode()}-{shuffle}-{width}-{block}.blosc", "wb").write(chunk[:length])
            """, folder.Path);
        byte[] data = File.ReadAllBytes(folder["data"]);
        string[] paths = Directory.GetFiles(folder.Path, "*.blosc");
        Assert.Equal(90, paths.Length);
        Assert.All(paths, path => Assert.True(data.AsSpan().SequenceEqual(BloscDecoder.Decode(Source, File.ReadAllBytes(path)))));
        Assert.All(paths.Where(path => path.EndsWith("-1-4-0.blosc", StringComparison.Ordinal)), path =>
            Damage.Check(File.ReadAllBytes(path), 150, chunk => BloscDecoder.Decode(Source, chunk)));
    }

    [Fact]
    public void What_is_encoded_is_decoded() =>
        Seeded.ForAll(Gen.OneOf(Gen.UInt.Array[1, 1536], Gen.UInt[0, 3].Array[1, 1536], Runs), 300, words =>
        {
            byte[] data = [.. words.SelectMany(BitConverter.GetBytes)], chunk = new byte[data.Length + BloscEncoder.Overhead];
            int length = BloscEncoder.Encode(data, chunk, new byte[data.Length]);
            Assert.Equal(data, BloscDecoder.Decode(Source, chunk.AsSpan(0, length)));
        });
}
