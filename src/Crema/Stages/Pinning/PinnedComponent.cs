using System.Runtime.InteropServices;
using Crema.Bands;
using Crema.Geometry;

namespace Crema.Stages;

/// <summary>One component of a field that can be pinned.</summary>
internal sealed class PinnedComponent(FilmField owner, int index)
{
    public FilmField Field => owner;

    public int Index => index;

    public string Name => PointValues.ComponentName(owner.Name, index, owner.Values.Length);

    public ScalarField Values => owner.Values[index];

    public bool IsPinned { get; set; } = true;

    /// <summary>The values as the last transport or exchange left them.</summary>
    public ScalarField Known { get; } = new();

    public bool IsChanged => !MemoryMarshal.AsBytes(Values.Values).SequenceEqual(MemoryMarshal.AsBytes(Known.Values));

    /// <summary>The product of the factors by which a density has been rescaled to keep its total.</summary>
    public double Scale { get; set; } = 1;
}
