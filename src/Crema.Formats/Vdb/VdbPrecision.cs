namespace Crema.Formats;

/// <summary>How many bits the values of a VDB file have.</summary>
public enum VdbPrecision
{
    /// <summary>32 bits: the values as they are.</summary>
    Full,

    /// <summary>
    /// 16 bits, which keep each value to 1/2048 of the largest in its grid. A grid that they cannot hold so keeps 32: one with
    /// a value beyond ±65504, or with all below 2⁻¹⁴.
    /// </summary>
    Half,
}
