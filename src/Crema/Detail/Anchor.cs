using Crema.Bands;

namespace Crema.Detail;

/// <summary>
/// Fine values on the surface as it was at one time, to which a <see cref="FlowMap"/> leads back. Once filled it does not change,
/// so results can share it. Its memory is used again when all have released it.
/// </summary>
internal sealed class Anchor(int detail, int components)
{
    private int holders;

    /// <summary>The fine voxels to a side of a coarse one.</summary>
    public int Detail => detail;

    /// <summary>The coarse band at that time.</summary>
    public PacketGrid CoarseGrid { get; init; } = new();

    /// <summary>On that band, the three components of the normal and the signed distance.</summary>
    public ScalarField[] Surface { get; init; } = ScalarField.Many(4);

    /// <summary>On that band, the <see cref="Ghosts.Owners"/> if it had ghosts.</summary>
    public ScalarField? Owners { get; set; }

    public PacketGrid FineGrid { get; init; } = new();

    /// <summary>On the fine band.</summary>
    public ScalarField[] Values { get; init; } = ScalarField.Many(components);

    /// <summary>The range of each component.</summary>
    public ValueRange[] Ranges { get; init; } = new ValueRange[components];

    public bool IsFree => Volatile.Read(ref holders) == 0;

    public Anchor Hold()
    {
        Interlocked.Increment(ref holders);
        return this;
    }

    public void Release() => Interlocked.Decrement(ref holders);

    /// <summary>Copies the present surface.</summary>
    public void SetSurface(FineSurface surface)
    {
        CoarseGrid.CopyFrom(surface.Band.Grid);
        for (int i = 0; i < Surface.Length; i++)
            Surface[i].CopyFrom(surface.Projector.Source.Fields[i]);
        Owners = surface.Band.Ghosts.Any ? Owners ?? new() : null;
        Owners?.CopyFrom(surface.Band.Ghosts.Owners);
    }
}
