namespace Crema.Formats.Usd.Layers;

/// <summary>Where a layer is: a file, or an entry of a usdz package, which may itself be an entry of another.</summary>
/// <param name="File">The path on disk.</param>
/// <param name="Entry">The path within the package, as in <c>a.usdz[b.usdc]</c>; empty for the file itself.</param>
internal readonly record struct LayerAddress(string File, string Entry = "")
{
    public override string ToString() => Entry.Length == 0 ? File : $"{File}[{Entry}]";
}
