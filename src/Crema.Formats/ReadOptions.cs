namespace Crema.Formats;

/// <summary>What to take from the files of an animation. By default nothing is rotated or rescaled.</summary>
public sealed record ReadOptions
{
    /// <summary>The factor for positions, distances and velocities: 0.01 turns centimetres into metres.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The change of the up axis.</summary>
    public AxisConversion Axes { get; init; }

    /// <summary>A further factor for velocities, for files that do not hold them in units a second.</summary>
    public double VelocityScale { get; init; } = 1;

    /// <summary>The name of the object to take from a file that has several; null takes all.</summary>
    public string? ObjectName { get; init; }

    /// <summary>The name of the glTF animation to play.</summary>
    public string? Clip { get; init; }

    /// <summary>The name of the VDB grid that holds the surface; null picks it by its class and name.</summary>
    public string? SurfaceGrid { get; init; }

    /// <summary>The name of the VDB grid that holds the velocity; null picks it by its name.</summary>
    public string? VelocityGrid { get; init; }

    /// <summary>The value of the surface grid at the surface; null picks it by the grid's class.</summary>
    public double? IsoValue { get; init; }

    /// <summary>The frames a second at which a file with its own times is sampled; null takes the file's rate, or 24.</summary>
    public double? Fps { get; init; }

    /// <summary>Whether the file is one frame of many, so that a scene without any geometry is an empty frame.</summary>
    internal bool IsInSequence { get; init; }

    /// <summary>Reads the OBJ files of Blender's liquid cache as any others, as Crema 0.1 did.</summary>
    internal bool LeavesLiquidObjUnplaced { get; init; }

    /// <summary>Whether to find the frames and their rate as Crema 0.1 did, for a run that it began.</summary>
    internal bool HasLegacyTimes { get; init; }
}
