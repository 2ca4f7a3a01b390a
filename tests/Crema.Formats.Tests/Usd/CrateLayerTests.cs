using System.Text;
using Crema.Formats.Usd.Crate;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Tests.Usd;

public class CrateLayerTests
{
    private const int Root = (int)SpecKind.PseudoRoot;

    public static TheoryData<string> Crates => [.. LayerSpecimens.Named(".usdc")];

    [Theory, MemberData(nameof(Crates))]
    public void A_crate_holds_what_the_text_held_from_which_OpenUSD_made_it(string name)
    {
        string[] expected = List(LayerSpecimens.Read(name.Split('-')[0] + ".usda"));
        Assert.True(expected.Length > 50);
        Assert.Equal(expected, List(LayerSpecimens.Read(name)));
    }

    [Fact]
    public void Equal_samples_are_known_without_reading_them()
    {
        var layer = LayerListing.Open(new("a.usdc", LayerSpecimens.Read("classic-0.8.usdc")));
        var samples = layer.Root.Children["World"].Children["Mesh"].Properties["faceVertexCounts"].Samples!;
        Assert.Equal((true, false), (samples.AreSame(0, 1), samples.AreSame(1, 2)));
    }

    [Fact]
    public void Integers_of_every_width_are_summed_in_any_order()
    {
        var random = new Random(5);
        int[] codes = [.. Enumerable.Range(0, 4003).Select(_ => random.Next(4))];
        int[] widths = Array.ConvertAll(codes, code => (1 << code) >> 1);
        int[] steps = Array.ConvertAll(widths, width => width == 0 ? -3 : (int)random.NextInt64() >> (32 - 8 * width));
        byte[] coded =
        [
            .. Ints(-3), .. codes.Chunk(4).Select(four => (byte)four.Select((code, lane) => code << (2 * lane)).Sum()),
            .. steps.SelectMany((step, i) => Ints(step)[..widths[i]]),
        ];
        var values = new int[codes.Length];
        Assert.True(IntegerDecoder.Decode<int>(coded, values));
        Assert.Equal(steps, values.Select((value, i) => value - (i == 0 ? 0 : values[i - 1])));
        Assert.False(IntegerDecoder.Decode<int>(coded.AsSpan(..^1), values));
    }

    [Fact]
    public void A_value_is_read_from_the_disk_when_it_is_asked_for()
    {
        const int Count = 30_000;
        using var folder = new TemporaryFolder();
        byte[] crate = Crate([.. Ints(1, Count), .. new byte[4 * Count]], "default", Rep(CrateType.Float) | ValueRep.ArrayBit,
            [(0, 0, 1), (1, 1, 1), (2, 1, 4)], withProperty: true);
        File.WriteAllBytes(folder["a.usdc"], crate);
        var read = LayerListing.Open(new(folder["a.usdc"])).Root.Children["a"].Properties["a"].Default!;
        BitConverter.TryWriteBytes(crate.AsSpan(CrateFormat.HeaderLength + 8), 1.5f);
        File.WriteAllBytes(folder["a.usdc"], crate);
        Assert.Equal(1.5f, ((Numbers)read()).As<float>()[0]);
    }

    [Theory, InlineData("classic-0.0.1.usdc"), InlineData("recent-0.14.usdc")]
    public void A_cut_off_crate_is_refused_when_it_is_opened(string name)
    {
        byte[] crate = LayerSpecimens.Read(name);
        for (int length = crate.Length - 1; length >= 8; length -= 37)
        {
            Assert.Matches("^a.usdc: .*cut off",
                Assert.Throws<InputException>(() => LayerListing.Open(new("a.usdc", crate[..length]))).Message);
        }
    }

    [Theory, InlineData("classic-0.0.1.usdc"), InlineData("classic-0.6.usdc"), InlineData("recent-0.14.usdc")]
    public void A_changed_byte_is_read_or_refused(string name)
    {
        var random = new Random(3);
        int refused = 0;
        for (int i = 0; i < 200; i++)
        {
            byte[] crate = LayerSpecimens.Read(name);
            crate[random.Next(8, crate.Length)] = (byte)random.Next();
            if (Record.Exception(() => List(crate)) is { } error)
                refused += Assert.IsType<InputException>(error).Message.StartsWith("a.usdc: ", StringComparison.Ordinal) ? 1 : 0;
        }
        Assert.InRange(refused, 1, 199);
    }

    [Fact]
    public void A_newer_version_is_named()
    {
        byte[] crate = LayerSpecimens.Read("recent-0.14.usdc");
        crate[9] = 15;
        AssertRefused(crate, "version 0.15.0, and Crema reads up to 0.14");
    }

    [Fact]
    public void A_dictionary_that_holds_itself_is_refused() => AssertRefused(
        Crate([.. Longs(1), .. Entry(CrateFormat.HeaderLength)], "clips", Rep(CrateType.Dictionary)), "nested more than 256");

    [Fact]
    public void Dictionaries_that_double_at_each_level_are_refused()
    {
        var levels = Enumerable.Range(1, 40).Select(level => CrateFormat.HeaderLength + 48 * level)
            .SelectMany(next => Longs(2).Concat(Entry(next)).Concat(Entry(next)));
        AssertRefused(Crate([.. levels, .. Longs(0)], "clips", Rep(CrateType.Dictionary)), "more than 1000000 entries");
    }

    [Fact]
    public void A_count_is_not_believed()
    {
        AssertRefused(Crate(Ints(1, 1_000_000_000), "ids", Rep(CrateType.Int) | ValueRep.ArrayBit), "1000000000 items, but only");
        byte[] compressed = LayerSpecimens.Read("classic-0.8.usdc");
        compressed[compressed.AsSpan().IndexOf(Longs(17)) + 3] = 60;
        AssertRefused(compressed, "its compressed data cannot hold");
    }

    [Fact]
    public void Paths_must_form_a_tree_of_limited_depth()
    {
        AssertRefused(Crate([], "a", 0, [(0, 0, 1), (1, 1, 1), (0, 1, 0)]), "no tree");
        AssertRefused(Crate([], "a", 0, [.. Enumerable.Range(0, 300).Select(path => (path, 1, 1))]), "nested more than 256");
    }

    private static void AssertRefused(byte[] crate, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => List(crate)).Message);

    private static string[] List(byte[] content) => [.. LayerListing.Of(LayerListing.Open(new("a.usdc", content)))];

    private static ulong Rep(CrateType type, long offset = CrateFormat.HeaderLength) =>
        ((ulong)type << ValueRep.TypeShift) | (ulong)offset;

    private static byte[] Entry(long dictionary) => [.. Ints(0), .. Longs(8, (long)Rep(CrateType.Dictionary, dictionary))];

    private static byte[] Ints(params int[] numbers) => [.. numbers.SelectMany(BitConverter.GetBytes)];

    private static byte[] Longs(params long[] numbers) => [.. numbers.SelectMany(BitConverter.GetBytes)];

    // Version 0.1, whose tables are plain, with one field on the layer or on the attribute /a.a. Its data follows the header.
    private static byte[] Crate(
        byte[] data, string field, ulong rep, (int Path, int Token, int Flags)[]? paths = null, bool withProperty = false)
    {
        paths ??= [(0, 0, 0)];
        byte[] tokens = Encoding.UTF8.GetBytes($"{field}\0a\0primChildren\0properties\0");
        long names = (long)Rep(CrateType.TokenVector, CrateFormat.HeaderLength + data.Length);
        (string Name, byte[] Content)[] sections =
        [
            ("TOKENS", [.. Longs(4, tokens.Length), .. tokens]),
            ("STRINGS", [.. Longs(1), .. Ints(1)]),
            ("FIELDS", Longs(3, 0, (long)rep, 2L << 32, names, 3L << 32, names)),
            ("FIELDSETS", [.. Longs(6), .. Ints(0, -1, 1, -1, 2, -1)]),
            ("PATHS", [.. Longs(paths.Length), .. paths.SelectMany(node => Ints(node.Path, node.Token, node.Flags))]),
            ("SPECS", withProperty
                ? [.. Longs(3), .. Ints(0, 2, Root, 1, 4, (int)SpecKind.Prim, 2, 0, (int)SpecKind.Attribute)]
                : [.. Longs(1), .. Ints(0, 0, Root)]),
        ];
        List<byte> body = [.. data, .. Longs(1), .. Ints(1)];
        List<byte> table = [.. Longs(sections.Length)];
        foreach (var (name, content) in sections)
        {
            table.AddRange(Encoding.UTF8.GetBytes(name.PadRight(CrateFormat.SectionNameLength, '\0')));
            table.AddRange(Longs(CrateFormat.HeaderLength + body.Count, content.Length));
            body.AddRange(content);
        }
        return [.. "PXR-USDC"u8, .. Longs(1 << 8, CrateFormat.HeaderLength + body.Count), .. new byte[64], .. body, .. table];
    }
}
