using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>Where a layer is: a file, or an entry of a usdz package, which may itself be an entry of another.</summary>
/// <param name="File">The path on disk.</param>
/// <param name="Entry">The path within the package, as in <c>a.usdz[b.usdc]</c>; empty for the file itself.</param>
internal readonly record struct LayerAddress(string File, string Entry = "")
{
    public override string ToString() => Entry.Length == 0 ? File : $"{File}[{Entry}]";
}

/// <summary>Finds and opens layers. Thread-safe.</summary>
/// <param name="root">The file that the user named, which may be in memory alone.</param>
internal sealed class LayerFiles(InputFile root)
{
    public static bool Matches(InputFile file) => throw new NotImplementedException();

    /// <summary>The root layer; that of a package is its first entry.</summary>
    public LayerAddress Root => throw new NotImplementedException(root.Path);

    /// <summary>The layer that an asset path in another layer names, a package by its first entry; null if it is missing.</summary>
    public LayerAddress? Resolve(LayerAddress from, string asset) => throw new NotImplementedException(root.Path);

    /// <summary>Parses a layer's structure anew.</summary>
    public Layer Open(LayerAddress address) => throw new NotImplementedException(root.Path);
}
