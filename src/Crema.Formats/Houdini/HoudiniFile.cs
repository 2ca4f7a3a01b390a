using System.Text.RegularExpressions;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Houdini;

/// <summary>A .geo, .bgeo or .bgeo.sc of Houdini 12 or later, with its packed primitives unpacked.</summary>
internal sealed partial class HoudiniFile(InputFile file, ReadOptions options) : IGeometryFile
{
    private Notes? notes;
    private bool? isPlain;

    // The frame that was read to learn the notes is kept for its first use.
    private GeometryFrame? keptFrame;

    public int Count => 1;

    public string? Omission => ReadNotes().Omission;

    public bool MayOmit => !(isPlain ??= IsPlain());

    public IReadOnlyList<string> SideFiles => MayOmit ? ReadNotes().SideFiles : [];

    public static bool Matches(InputFile file) =>
        ScContainer.Matches(file.Head) || BinaryJsonParser.Matches(file.Head) || TextJsonParser.Matches(file.Head);

    public GeometryFrame Read(int index) => Interlocked.Exchange(ref keptFrame, null) ?? Parse();

    private Notes ReadNotes()
    {
        if (notes is null)
            keptFrame = Parse();
        return notes!;
    }

    private GeometryFrame Parse()
    {
        var reading = new Reading(file);
        Piece piece;
        try
        {
            piece = new Unpacker(reading, options.ObjectName).Unpack(reading.Load(file));
        }
        catch (InvalidDataException error)
        {
            throw file.Damaged(error.Message, error);
        }
        var positions = piece.PointCount > 0 ? piece.Find("P", 3)! : new("P", 3, []);
        var frame = PointTable.ToFrame(file, positions, piece.Columns.FindAll(column => column.Name != "P"), piece.Faces);
        if (frame is Mesh && HasLoosePoints(piece))
            reading.LeftOut.Add("points that no polygon uses");
        notes = new(reading.SideFiles, reading.LeftOut.Count == 0 ? null
            : $"{file.Path}: the surface leaves out {string.Join(", ", reading.LeftOut.Take(20))}. "
                + "Convert to polygons what belongs to it, or choose a group as the object.");
        return frame;
    }

    private static bool HasLoosePoints(Piece piece)
    {
        bool[] isUsed = new bool[piece.PointCount];
        foreach (int corner in piece.Faces.Corners)
            isUsed[corner] = true;
        return isUsed.Contains(false);
    }

    // Whether the file ends as it should, and the summary at its start lists only polygons and particles.
    private bool IsPlain()
    {
        bool isWrapped = ScContainer.Matches(file.Head);
        byte[] tail = file.ReadTail();
        if (tail.Length > 0 && !(isWrapped ? ScContainer.IsEnd(tail) : tail.AsSpan().TrimEnd(" \t\r\n"u8) is [.., (byte)']']))
            return false;
        try
        {
            var head = JsonParser.For(file, isWrapped ? ScContainer.ReadHead(file) : file.Head.ToArray()).ReadDocument("info");
            return head["primitivecount"] is { IsNumber: true, IsTrue: false }
                || (head["info"]["primcount_summary"].Text is { } summary && PlainSummary().IsMatch(summary));
        }
        catch (InputException)
        {
            // The summary lies beyond the head, or the full reading will say what is wrong.
            return false;
        }
    }

    [GeneratedRegex(@"^(?>\s*[0-9,]+ (Polygon Soups?|Polygons?|Particle Systems?))+\s*$")]
    private static partial Regex PlainSummary();

    private sealed record Notes(IReadOnlyList<string> SideFiles, string? Omission);
}
