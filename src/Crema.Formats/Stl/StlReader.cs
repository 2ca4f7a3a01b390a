using System.Buffers.Binary;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Stl;

/// <summary>Reads binary and text STL. Each triangle keeps its own three vertices, as in the file.</summary>
internal static class StlReader
{
    private const int HeaderLength = 84, FacetLength = 50;

    /// <summary>Whether the length fits the count of triangles. The header proves nothing: it may start with "solid".</summary>
    public static bool IsExactlyBinary(InputFile file) =>
        file.Head.Length >= HeaderLength && file.Length == HeaderLength + FacetLength * StatedCount(file)
        && (file.Length > HeaderLength || file.HasEnding(".stl"));

    /// <summary>Whether it is text STL, or binary STL of the wrong length, which only its name gives away.</summary>
    public static bool Matches(InputFile file) => TextDecoder.IsText(file.Head)
        ? new TextScanner(file, TextDecoder.Narrow(file.Head)).ReadWords() is [var first, ..]
            && first.Equals("solid", StringComparison.OrdinalIgnoreCase)
            && (file.HasEnding(".stl") || TextDecoder.Decode(file.Head).Contains("facet", StringComparison.OrdinalIgnoreCase))
        : file.HasEnding(".stl");

    public static IGeometryFile Open(InputFile file, ReadOptions _)
    {
        if (!IsExactlyBinary(file) && TextDecoder.IsText(file.Head))
            return new SingleFrameFile(() => ReadText(file));
        if (file.Head.Length < HeaderLength)
            throw file.Damaged("its header ends early");

        // A writer that streams its triangles may leave the count at 0.
        var room = (file.Length - HeaderLength) / FacetLength;
        var count = StatedCount(file) == 0 ? room : StatedCount(file);
        return count <= room
            ? new SingleFrameFile(() => ReadBinary(file, (int)count))
            : throw file.Damaged($"it announces {count} triangles, but has room for {room}");
    }

    private static long StatedCount(InputFile file) => BinaryPrimitives.ReadUInt32LittleEndian(file.Head[(HeaderLength - 4)..]);

    private static Mesh ReadBinary(InputFile file, int count)
    {
        var cursor = new ByteCursor(file);
        cursor.Skip(HeaderLength);
        var positions = new Vector3d[3 * count];
        for (var i = 0; i < positions.Length; i += 3)
        {
            cursor.Skip(12);
            for (var corner = 0; corner < 3; corner++)
                positions[i + corner] = cursor.Read<Vector3>();
            cursor.Skip(2);
        }
        return new(positions, [.. Enumerable.Range(0, positions.Length)]);
    }

    private static Mesh ReadText(InputFile file)
    {
        var scanner = new TextScanner(file, TextDecoder.Narrow(file.Bytes));
        var (positions, faces) = (new GrowingArray<Vector3d>(), new FaceList());
        var (isInSolid, loopStart) = (false, 0);
        while (scanner.FindWord())
        {
            var word = scanner.ReadWord();
            if (Ascii.EqualsIgnoreCase(word, "vertex"u8))
            {
                faces.AddCorner(positions.Count);
                positions.Add(new(scanner.ReadNumber(), scanner.ReadNumber(), scanner.ReadNumber()));
            }
            else if (Ascii.EqualsIgnoreCase(word, "endloop"u8))
            {
                loopStart = positions.Count - loopStart >= 3 ? positions.Count : throw scanner.Damaged("a facet lacks a vertex");
                faces.EndFace();
            }
            else if (word.IsEmpty || Ascii.EqualsIgnoreCase(word, "solid"u8) || Ascii.EqualsIgnoreCase(word, "endsolid"u8))
            {
                isInSolid = word.IsEmpty ? isInSolid : word.Length == "solid".Length;
                scanner.ReadLine();
            }
        }
        return isInSolid
            ? throw scanner.Damaged("\"endsolid\" is missing")
            : Triangulation.ToMesh(file, positions.Take(), faces.Take());
    }
}
