using System.Diagnostics;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;
using static Crema.Formats.Tests.Usd.LayerSpecimens;

namespace Crema.Formats.Tests.Usd;

public sealed class LayerFilesTests : IDisposable
{
    private static readonly byte[] Empty = [.. "#usda 1.0\n"u8];
    private static readonly byte[] Crate = Read("classic-0.8.usdc");

    private readonly TemporaryFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("./b.usd", "sub[1]/b.usd", ""), InlineData("b.usd", "sub[1]/b.usd", ""), InlineData("..\\b.usd", "b.usd", "")]
    [InlineData("../sub[1]/./b.usd:SDF_FORMAT_ARGS:a=b", "sub[1]/b.usd", ""), InlineData("{0}/b.usd", "b.usd", "")]
    [InlineData("root.usda", "root.usda", ""), InlineData("./root.usda", null, "")]
    [InlineData("../p.usdz", "p.usdz", "top/first.usda"), InlineData("../p.usdz[in.usdz]", "p.usdz", "in.usdz[x.usda]")]
    [InlineData("{0}/p.usdz[in.usdz[y.usdc]]", "p.usdz", "in.usdz[y.usdc]"), InlineData("../p.usdz[no.usd]", null, "")]
    [InlineData("b.usd[a.usd]", null, ""), InlineData("asset://b.usd", null, ""), InlineData("..", null, "")]
    [InlineData("", null, ""), InlineData("a\0", null, "")]
    public void An_asset_path_leads_from_a_file(string asset, string? file, string entry) => Assert.Equal(
        file is null ? null : new LayerAddress(Path.GetFullPath(folder[file]), entry),
        Files().Resolve(new(folder["sub[1]/a.usd"]), asset.Replace("{0}", folder.Path)));

    [Theory]
    [InlineData("./b.usd", "deep/b.usd"), InlineData("../top/first.usda", "top/first.usda")]
    [InlineData("first.usda", "top/first.usda"), InlineData("./first.usda", null), InlineData("../in.usdz", "in.usdz[x.usda]")]
    [InlineData("root.usda", "")]
    public void An_asset_path_leads_from_within_a_package(string asset, string? entry) =>
        Assert.Equal(entry, Files().Resolve(new(folder["p.usdz"], "deep/a.usd"), asset)?.Entry);

    [Theory, InlineData("stored"), InlineData("deflated"), InlineData("zip64"), InlineData("nested")]
    public void A_package_opens_as_its_first_entry_and_not_if_it_is_cut_off(string kind)
    {
        byte[] package = kind switch
        {
            "zip64" => Zip64("a.usdc", Crate),
            "nested" => Zip(false, ("in.usdz", Zip(false, ("a.usdc", Crate))), ("b.usda", Empty)),
            _ => Zip(kind == "deflated", ("dir/", []), ("z.usdc", Crate), ("a.usda", Empty), ("noise", new byte[70_000])),
        };
        File.WriteAllBytes(folder["p.usdz"], package);
        Assert.True(LayerFiles.Matches(new(folder["p.usdz"])));
        Assert.Equal(List(new("a.usdc", Crate)), List(new(folder["p.usdz"])));
        foreach (int cut in new[] { 1, 30, 200, package.Length / 2 })
        {
            Assert.Matches("^p.usdz: .*cut off",
                Assert.Throws<InputException>(() => List(new("p.usdz", package[..^cut]))).Message);
        }
    }

    [Fact]
    public void Other_formats_are_told_from_damaged_layers()
    {
        Assert.False(LayerFiles.Matches(new("a.zip", Zip(false, ("a.png", Empty), ("b.usda", Empty)))));
        var files = Files();
        var other = files.Resolve(files.Root, folder.Write("a.abc", "Ogawa"))!.Value;
        Assert.False(files.IsUsd(other));
        Assert.Throws<NotUsdException>(() => files.Open(other));
        Assert.Contains("cut off", Assert.Throws<InputException>(() => files.Open(new(folder.Write("a.usd", "PXR")))).Message);
    }

    [Fact]
    public void A_pipe_is_never_opened_also_behind_a_link()
    {
        using (var making = Process.Start(TestEnvironment.Program("mkfifo"), [folder["pipe"]]))
            making.WaitForExit();
        File.CreateSymbolicLink(folder["link.usd"], folder["pipe"]);
        var files = Files();
        foreach (string asset in new[] { "pipe", "link.usd" })
        {
            Assert.Contains("no regular file",
                Assert.Throws<InputException>(() => files.Open(files.Resolve(files.Root, asset)!.Value)).Message);
        }
    }

    [Fact]
    public void Packages_have_limits_of_depth_and_size()
    {
        byte[] nested = Enumerable.Range(0, 17).Aggregate(Empty, (inner, i) => Zip(false, (i == 0 ? "a.usd" : "a.usdz", inner)));
        Assert.Contains("nested more than 16", Assert.Throws<InputException>(() => List(new("p.usdz", nested))).Message);

        var noise = new byte[2_200_000];
        new Random(4).NextBytes(noise);
        byte[] swollen = Zip(true, ("a.usda", noise));
        BitConverter.TryWriteBytes(swollen.AsSpan(swollen.AsSpan().LastIndexOf("PK\x01\x02"u8) + 24), 2_100_000_000);
        Assert.Contains("takes more than", Assert.Throws<InputException>(() => List(new("p.usdz", swollen))).Message);
    }

    private static string[] List(InputFile file) => [.. LayerListing.Of(LayerListing.Open(file))];

    private LayerFiles Files()
    {
        foreach (string name in new[] { "root.usda", "b.usd", "sub[1]/a.usd", "sub[1]/b.usd" })
            folder.Write(name, "#usda 1.0\n");
        File.WriteAllBytes(folder["p.usdz"], Zip(false, ("top/first.usda", Empty), ("deep/a.usd", Empty), ("deep/b.usd", Empty),
            ("in.usdz", Zip(false, ("x.usda", Empty), ("y.usdc", Crate)))));
        return new(new(folder["root.usda"]));
    }
}
