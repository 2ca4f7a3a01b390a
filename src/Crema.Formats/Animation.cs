using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats;

/// <summary>The frames in a numbered sequence of files, or in one file. The format is found from the content.</summary>
public sealed class Animation : IFrameSource
{
    private readonly ReadOptions options;
    private readonly IGeometryFile? onlyFile;
    private readonly Lazy<(int Index, GeometryKind Kind)> firstFilled;

    // The frame that was read to learn the kind is kept for its first use.
    private GeometryFrame? keptFrame;
    private Mesh? firstTopology;

    private Animation(string pattern, ReadOptions options, (int First, int Last)? frames)
    {
        (Pattern, this.options, firstFilled) = (pattern, options, new(FindFirstFilled));
        if (!File.Exists(pattern) && FramePattern.Parse(pattern) is { } numbered)
        {
            (FirstFrame, var paths, double? namedRate, Warning) = numbered.Find(frames);
            (Files, Count) = (paths, paths.Length);
            this.options = options with { IsInSequence = true };
            var facts = SequenceCheck.Run(pattern, paths, this.options);
            Space = facts.Space;
            (Format, double? storedRate, SideFiles, string? storedWarning) = facts;
            Fps = namedRate ?? storedRate;
            Warning ??= namedRate is null ? storedWarning : null;
            Warning = Both(Warning, facts.Omission);
            return;
        }

        var file = new InputFile(pattern);
        var format = file.Length > 0 ? FileFormat.Of(file) : throw file.Damaged("it has no bytes");
        onlyFile = format.Open(file, options);
        (Files, Format, Fps, IsStill) = ([pattern], format.Name, onlyFile.Fps, onlyFile.Count == 1);
        (SideFiles, Space) = ([onlyFile.SideFiles], onlyFile.Space);
        Warning = Both(onlyFile.Warning, onlyFile.Omission);
        var (lowest, highest) = (onlyFile.FirstFrame, onlyFile.FirstFrame + onlyFile.Count - 1);
        var (first, last) = frames ?? (lowest, highest);
        if (!IsStill && (first < lowest || last > highest))
            throw file.Error($"it has frames {lowest} to {highest}, not {first} to {last}. Choose frames in that range.");
        (FirstFrame, Count) = (first, IsStill ? 1 : last - first + 1);
    }

    /// <summary>The pattern or the path that was opened.</summary>
    public string Pattern { get; }

    /// <summary>The name of the format, such as OBJ.</summary>
    public string Format { get; }

    /// <summary>The paths of the files: one for each frame of a sequence, otherwise one in all.</summary>
    public IReadOnlyList<string> Files { get; }

    /// <inheritdoc/>
    public int Count { get; }

    /// <summary>The number of the frame at index 0.</summary>
    public int FirstFrame { get; }

    /// <summary>The number of the last frame.</summary>
    public int LastFrame => FirstFrame + Count - 1;

    /// <summary>Whether it is one file with one frame. Then <see cref="Count"/> is 1 for any range of frames.</summary>
    public bool IsStill { get; }

    /// <summary>The frames a second, where the file or the names of the folders say.</summary>
    public double? Fps { get; }

    /// <summary>A doubt about the frames' times or place, or what the surface leaves out; null if there is none.</summary>
    public string? Warning { get; }

    /// <summary>What the frames hold. The first use reads up to the first frame that is not empty.</summary>
    public GeometryKind Kind => firstFilled.Value.Kind;

    /// <summary>For each of <see cref="Files"/>, the paths of the other files on which its frames depend.</summary>
    internal IReadOnlyList<string>[] SideFiles { get; }

    /// <summary>The up axis and the unit of the first file, where it states them.</summary>
    internal StatedSpace? Space { get; }

    /// <summary>The index of the first frame that is not empty, or 0 if all are.</summary>
    internal int FirstFilledIndex => firstFilled.Value.Index;

    /// <summary>Finds the files and checks their headers, so that a gap or a bad frame shows before any work is done.</summary>
    /// <param name="pattern">
    /// A path, in whose file name <c>#</c>, <c>####</c>, <c>%04d</c> or <c>$F4</c> may match a frame number. In a folder's name
    /// they match a frame number or a time in seconds.
    /// </param>
    /// <param name="options">What to take from the files.</param>
    /// <param name="frames">The numbers of the first and the last frame; null takes all that are found.</param>
    /// <exception cref="InputException">A file is missing, damaged or in a format that is not read.</exception>
    public static Animation Open(string pattern, ReadOptions? options = null, (int First, int Last)? frames = null)
    {
        options ??= new();
        if (string.IsNullOrWhiteSpace(pattern) || pattern.Contains('\0'))
            throw new InputException($"\"{pattern}\" is not a path. Name a file, or a pattern such as cache/name_####.obj.");
        if (frames is var (first, last) && last < first)
            throw new InputException($"{pattern}: the frames {first} to {last} run backwards. Give the lower number first.");
        if (!(options.Scale > 0 && double.IsFinite(options.Scale * options.VelocityScale)))
            throw new InputException($"{pattern}: the scale must be above 0, and it and the velocity scale must be finite.");
        return WithinMemory(pattern, () => new Animation(pattern, options, frames));
    }

    /// <inheritdoc/>
    /// <remarks>In the names of attributes, what a formula cannot spell becomes an underscore.</remarks>
    public GeometryFrame Read(int index) => ReadAsNamed(index).WithIdentifiers();

    /// <summary>The grids of the first file.</summary>
    internal IReadOnlyList<GridInfo> ListGrids() => (onlyFile ?? FileFormat.OpenFile(new(Files[0]), options)).ListGrids();

    /// <summary>A frame whose attributes have the names that they have in the file.</summary>
    internal GeometryFrame ReadAsNamed(int index)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
        var frame = (index == FirstFilledIndex ? Interlocked.Exchange(ref keptFrame, null) : null) ?? Parse(index);
        if (frame.Kind() == Kind)
            return frame is Mesh mesh && firstTopology is not null ? Triangulation.CutLike(mesh, firstTopology) : frame;

        // An empty file does not show whether it would hold a mesh or particles.
        return frame.IsEmpty()
            ? FrameContent.Empty(Kind)
            : throw new InputException($"{PlaceOf(index)}: it is of the kind \"{frame.Kind()}\", but frame "
                + $"{FirstFrame + FirstFilledIndex} is of the kind \"{Kind}\". It may be cut off; export it again.");
    }

    private static string? Both(string? first, string? second) =>
        first is null || second is null ? first ?? second : $"{first} {second}";

    private string PlaceOf(int index) =>
        onlyFile is null ? Files[index] : IsStill ? Pattern : $"{Pattern}, frame {FirstFrame + index}";

    // The limit on a file's size leaves half of the memory for what is made of it, and text can need more.
    private static T WithinMemory<T>(string place, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (OutOfMemoryException error)
        {
            throw new InputException(
                $"{place}: it does not fit in the memory. Export a coarser version, fewer attributes or a binary format.", error);
        }
    }

    private GeometryFrame Parse(int index) => WithinMemory(PlaceOf(index), () =>
    {
        var frame = onlyFile is null
            ? FileFormat.OpenFile(new(Files[index]), options).Read(0)
            : onlyFile.Read(IsStill ? 0 : FirstFrame - onlyFile.FirstFrame + index);
        frame = FrameConversion.Apply(frame, options);
        frame.CheckFinite(PlaceOf(index));
        return frame;
    });

    private (int, GeometryKind) FindFirstFilled()
    {
        for (var index = 0; index < Count; index++)
        {
            if (Parse(index) is var frame && frame.IsEmpty())
                continue;
            if (frame is Mesh { Polygons: { } polygons } mesh)
                firstTopology = new([], mesh.Triangles) { CornerUVs = mesh.CornerUVs, Polygons = polygons };
            return (index, (keptFrame = frame).Kind());
        }
        return (0, Parse(0).Kind());
    }
}
