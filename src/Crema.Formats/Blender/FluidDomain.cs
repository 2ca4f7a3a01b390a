using System.Globalization;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Blender;

/// <summary>The box in which Blender simulated a fluid, from the config file of one frame of its cache.</summary>
/// <param name="Cells">The cells along each side.</param>
/// <param name="CellsToWorld">Takes a position in cells, counted from the box's lowest corner, to the world.</param>
/// <param name="Fps">The frames in a simulated second, where a second frame shows it.</param>
internal sealed record FluidDomain(Int3 Cells, AffineTransform CellsToWorld, double? Fps)
{
    private const double SolverTimePerSecond = 2.5;
    private const int CellsOffset = 4, CornersOffset = 24, MatrixOffset = 84, TimeOffset = 196;

    /// <summary>Takes a position in a domain whose longest side is 1 and whose centre is the origin to the world.</summary>
    public AffineTransform UnitToWorld =>
        AffineTransform.Scaling(LongestSide(ToVector(Cells)), ToVector(Cells) / 2).Then(CellsToWorld);

    /// <summary>The domain of a cache's file; null if there is no config file for its frame.</summary>
    public static FluidDomain? Beside(InputFile file)
    {
        if (FindConfig(file, 0) is not { } config)
            return null;
        var cells = ReadAt<Int3>(config, CellsOffset);
        Vector3d low = ReadAt<Vector3>(config, CornersOffset), high = ReadAt<Vector3>(config, CornersOffset + 12);
        var placement = Matrices.FromRows(ReadAt<Matrix4x4>(config, MatrixOffset));

        // Cells are cubes in the world however the object is scaled, and the longest side holds a whole number of them.
        var scale = new Vector3d(placement.XAxis.Length, placement.YAxis.Length, placement.ZAxis.Length);
        double cell = LongestSide(Matrices.Scaling(scale).ApplyToVector(high - low)) / LongestSide(ToVector(cells));
        var toWorld = AffineTransform.Scaling(1, ToVector(cells) / -2)
            .Then(Matrices.Scaling(new(cell / scale.X, cell / scale.Y, cell / scale.Z)) with { Translation = (low + high) / 2 })
            .Then(placement);
        return cells is { X: > 0, Y: > 0, Z: > 0 } && double.IsNormal(toWorld.Determinant) && toWorld.Translation.IsFinite
            ? new(cells, toWorld, FindRate(file, config))
            : throw config.Damaged("its domain has no size or no place");
    }

    /// <summary>The name of another file of the same frame, or of a frame nearby; null if the file has no number.</summary>
    public static string? SiblingName(InputFile file, string prefix, int frameOffset = 0)
    {
        string stem = Path.GetFileName(file.Path).Split('.')[0];
        return int.TryParse(stem.AsSpan(stem.LastIndexOf('_') + 1), CultureInfo.InvariantCulture, out int frame)
            ? FormattableString.Invariant($"{prefix}_{(long)frame + frameOffset:0000;-000}.uni")
            : null;
    }

    /// <summary>The path of a frame's config file, if it has one.</summary>
    public static string? ConfigOf(InputFile file, int frameOffset = 0) =>
        FindSibling(file, "config", SiblingName(file, "config", frameOffset));

    /// <summary>The path of a file of the cache, beside <paramref name="file"/> or else in its own folder.</summary>
    public static string? FindSibling(InputFile file, string folder, string? name)
    {
        string here = Path.GetDirectoryName(Path.GetFullPath(file.Path))!;
        string[] paths = name is null ? [] : [Path.Combine(here, name), Path.GetFullPath(Path.Combine(here, "..", folder, name))];
        return Array.Find(paths, File.Exists);
    }

    /// <summary>Takes the solver's velocities to world units a second, at the rate at which the frames are played.</summary>
    public AffineTransform VelocityToWorld(ReadOptions options) =>
        AffineTransform.Scaling(SolverTimePerSecond * (options.Fps / Fps ?? 1)).Then(CellsToWorld);

    /// <summary>
    /// A frame lasts Time Scale / fps simulated seconds, and the cache holds only that ratio. Any rate but Blender's default
    /// is as likely to come from the one as from the other.
    /// </summary>
    public string? RateWarning(InputFile file, ReadOptions options) =>
        options.Fps is null && Fps is { } fps && fps != Timeline.DefaultFps
            ? FormattableString.Invariant($"{file.Path}: this cache is played at {fps:G5} fps, which is the Blender scene's ")
                + "rate only if the domain's Time Scale was 1. Set surface.fps to the scene's rate."
            : null;

    private static Vector3d ToVector(Int3 cells) => new(cells.X, cells.Y, cells.Z);

    private static double LongestSide(Vector3d size) => new Box(default, size).LongestSide;

    private static InputFile? FindConfig(InputFile file, int frameOffset) =>
        ConfigOf(file, frameOffset) is { } path ? new(path) : null;

    private static double? FindRate(InputFile file, InputFile config)
    {
        if ((FindConfig(file, -1) ?? FindConfig(file, 1)) is not { } neighbour)
            return null;
        double frameLength = Math.Abs(ReadAt<float>(neighbour, TimeOffset) - ReadAt<float>(config, TimeOffset));
        return frameLength is > 1e-5 and < 100 ? Timeline.RateOf(frameLength / SolverTimePerSecond) : null;
    }

    private static T ReadAt<T>(InputFile config, int offset) where T : unmanaged
    {
        var cursor = new ByteCursor(config);
        cursor.Skip(offset);
        return cursor.Read<T>();
    }
}
