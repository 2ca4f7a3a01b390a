using System.Globalization;
using System.Text.RegularExpressions;
using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>What the reading of one frame keeps across its files: the memory taken, the files opened, what is left out.</summary>
internal sealed partial class Reading(InputFile file)
{
    private readonly Dictionary<string, Detail> onDisk = [];
    private readonly long limit = InputFile.LoadLimit;
    private double bytes;

    public InputFile File => file;

    public IReadOnlyList<string> SideFiles => [.. onDisk.Keys];

    public SortedSet<string> LeftOut { get; } = new(StringComparer.Ordinal);

    /// <summary>Counts memory that is about to be taken. Constant pages, runs and instances make much from few bytes.</summary>
    public void Charge(double more)
    {
        if ((bytes += more) > limit)
            file.CheckLoadSize((long)Math.Min(bytes, 1e18));
    }

    public Detail Load(InputFile source)
    {
        byte[] content = ScContainer.Matches(source.Head) ? ScContainer.Unwrap(source) : source.Bytes;
        if (!BinaryJsonParser.Matches(content) && !TextJsonParser.Matches(content))
            throw source.Error("it does not hold Houdini's JSON geometry. Save it as .bgeo.sc, .bgeo or .geo in Houdini.");
        if (source != file)
            Charge(content.Length);
        try
        {
            return new(JsonParser.For(source, content).ReadDocument(), new(source.Path, content.Length), null, this);
        }
        catch (InvalidDataException error)
        {
            throw source.Damaged(error.Message, error);
        }
    }

    /// <summary>The geometry of a packed disk primitive in the file <paramref name="owner"/>; null if it is not read.</summary>
    public Detail? LoadPacked(Json parameters, string owner)
    {
        string name = parameters["filename"].Text ?? throw new InvalidDataException("a packed disk primitive names no file");
        if (!GeometryEnding().IsMatch(name) || name.Contains('\0'))
        {
            LeftOut.Add($"the packed file {TextScanner.Quote(name)}");
            return null;
        }
        name = WithFrame(name, parameters["expandframe"], owner);
        string path = Locate(name, Path.GetDirectoryName(Path.GetFullPath(owner))!)
            ?? throw file.Error($"a packed disk primitive needs {name}, which is not there. Restore it, or unpack the geometry.");
        return onDisk.TryGetValue(path, out var known) ? known : onDisk[path] = Load(new(path));
    }

    private static string WithFrame(string name, Json stated, string owner) => FrameVariable().Replace(name, match =>
    {
        double frame = stated.IsNumber ? stated.Number
            : LastNumber().Match(Path.GetFileName(owner)) is { Success: true } digits
                ? double.Parse(digits.Value, CultureInfo.InvariantCulture)
                : double.NaN;
        return double.IsNaN(frame)
            ? match.Value
            : ((int)Math.Round(frame)).ToString("D" + match.Groups["width"].Value, CultureInfo.InvariantCulture);
    });

    // The scene's folder, $HIP, and the project's, $JOB, are not stored. Caches lie in them or below them.
    private static string? Locate(string name, string folder)
    {
        var root = RootVariable().Match(name);
        for (string? at = folder; at is not null; at = root.Success ? Path.GetDirectoryName(at) : null)
        {
            string path = Path.GetFullPath(name[root.Length..], at);
            if (System.IO.File.Exists(path))
                return path;
        }
        return null;
    }

    [GeneratedRegex(@"\.b?geo(\.?(sc|gz))?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex GeometryEnding();

    [GeneratedRegex(@"\$F(?<width>[0-9]?)(?![A-Za-z])|\$\{F(?<width>[0-9]?)\}")]
    private static partial Regex FrameVariable();

    [GeneratedRegex("[0-9]{1,9}", RegexOptions.RightToLeft)]
    private static partial Regex LastNumber();

    [GeneratedRegex(@"^\$(HIP|JOB|\{HIP\}|\{JOB\})/+")]
    private static partial Regex RootVariable();
}
