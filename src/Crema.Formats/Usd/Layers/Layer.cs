namespace Crema.Formats.Usd.Layers;

/// <summary>One USD file, text or crate, before composition. It holds the structure, and leaves values in the file.</summary>
internal sealed class Layer
{
    /// <summary>The pseudo-root: its children are the root prims, and its metadata is the layer's.</summary>
    public PrimSpec Root { get; } = new();

    /// <summary>Strongest first.</summary>
    public List<Reference> Sublayers { get; } = [];

    /// <summary>Absolute paths, from the layer's metadata and from that of its prims. An empty target removes the prim.</summary>
    public List<(string Source, string Target)> Relocates { get; } = [];
}
