namespace Crema.Formats;

/// <summary>A quarter turn about the x axis that changes which axis points up.</summary>
public enum AxisConversion
{
    /// <summary>Keeps the file's axes.</summary>
    None,

    /// <summary>Takes (x, y, z) to (x, z, −y).</summary>
    ZUpToYUp,

    /// <summary>Takes (x, y, z) to (x, −z, y).</summary>
    YUpToZUp,
}
