using Crema.Formats.Parsing;
using Crema.Formats.Tests.Usd;
using Crema.Formats.Usd.Layers;
using static Crema.Formats.Tests.Usd.LayerSpecimens;

namespace Crema.Fuzz;

/// <summary>The three forms of a USD layer. Every value is read, and then the geometry.</summary>
internal static class UsdTargets
{
    public static Target Text { get; } = Layers("usda", () => Named(".usda").Select(Read));

    public static Target Crate { get; } = Layers("usdc", () => Named(".usdc").Select(Read));

    public static Target Package { get; } = Layers("usdz", Packages);

    private static Target Layers(string ending, Func<IEnumerable<byte[]>> seeds) => new((content, work) =>
    {
        string path = Target.Store(work, "input." + ending, content);
        ReadLayers(path);

        // The specimens name these layers, without which no stage would get as far as its geometry.
        foreach (string name in (string[])["under.usda", "a.usd", "heavy.usd"])
        {
            if (!File.Exists(Path.Combine(Path.GetDirectoryName(path)!, name)))
                Target.Store(work, name, "#usda 1.0\ndef \"A\" {}\ndef \"Heavy\" {}\n"u8);
        }
        Target.ReadAnimation(path);
    }, seeds);

    private static void ReadLayers(string path)
    {
        var files = new LayerFiles(new InputFile(path));
        var root = files.Open(files.Root);
        _ = LayerListing.Of(root).Count();
        foreach (var sublayer in root.Sublayers.Take(8))
        {
            if (files.Resolve(files.Root, sublayer.Asset) is { } address && address.File == files.Root.File)
                _ = LayerListing.Of(files.Open(address)).Count();
        }
    }

    private static IEnumerable<byte[]> Packages()
    {
        byte[] root = [.. "#usda 1.0\n(subLayers = [@./a/b.usda@, @in.usdz@, @in.usdz[c.usdc]@])\n"u8];
        byte[] points = [.. "#usda 1.0\ndef Points \"P\" {\npoint3f[] points = [(1, 2, 3)]\n}\n"u8];
        byte[] inner = Zip(false, ("d.usda", points), ("c.usdc", Read("recent-0.14.usdc")));
        yield return Zip(false, ("root.usda", root), ("a/b.usda", points), ("in.usdz", inner));
        yield return Zip(true, ("root.usda", root), ("a/", []), ("a/b.usda", points), ("in.usdz", Zip64("c.usdc", points)));
        yield return Zip64("root.usda", points);
    }
}
