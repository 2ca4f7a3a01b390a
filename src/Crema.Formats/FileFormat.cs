using Crema.Formats.Parsing;

namespace Crema.Formats;

/// <summary>A format that Crema reads, and the table that picks one by a file's content.</summary>
/// <param name="Name">The name that users know it by.</param>
/// <param name="Matches">Says from <see cref="InputFile.Head"/> whether a file is in this format.</param>
/// <param name="Open">
/// Opens a file. Every file of a sequence is opened before a run starts, so this checks what the head and the length show
/// and leaves the parsing to <see cref="Geometry.IFrameSource.Read"/>.
/// </param>
internal sealed record FileFormat(string Name, Func<InputFile, bool> Matches, Func<InputFile, ReadOptions, IGeometryFile> Open)
{
    // Formats with a signature come first; those that are known by their shape alone follow.
    private static readonly FileFormat[] All =
    [
    ];

    /// <summary>Opens a file in whichever format it is.</summary>
    public static IGeometryFile OpenFile(InputFile file, ReadOptions options) => Of(file).Open(file, options);

    /// <summary>The format of a file; one that is not read is refused by name.</summary>
    public static FileFormat Of(InputFile file)
    {
        foreach (var format in All)
        {
            if (format.Matches(file))
                return format;
        }
        throw file.Error("its format is not known.");
    }
}
