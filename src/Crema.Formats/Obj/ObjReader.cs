using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text;
using Crema.Formats.Blender;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Obj;

/// <summary>Reads Wavefront OBJ: positions, vertex colours, faces and their UVs. A file without faces holds particles.</summary>
internal sealed class ObjReader
{
    private readonly InputFile file;
    private readonly ObjSelection? selection;
    private readonly GrowingArray<Vector3d> positions;
    private readonly FaceList faces;
    private readonly GrowingArray<int> uvOfCorner = new();
    private GrowingArray<Vector2>? uvs;
    private GrowingArray<double>? colors;
    private bool hasFreeForms;

    // A face may come before its vertices, so indices are checked at the end; the place of the highest gives the line.
    private int highestVertex = -1, placeOfHighestVertex, highestUV = -1, placeOfHighestUV;

    private ObjReader(InputFile file, ReadOnlySpan<byte> text, string? objectName)
    {
        this.file = file;
        selection = objectName is null ? null : new(objectName);
        positions = new(text.Count("\nv "u8) + (text.StartsWith("v "u8) ? 1 : 0));
        faces = new(text.Count("\nf "u8));
    }

    public static bool Matches(InputFile file) =>
        TextDecoder.IsText(file.Head)
            && (StartsLikeObj(file, file.Head) ?? StartsLikeObj(file, file.Bytes) ?? file.HasEnding(".obj"));

    public static IGeometryFile Open(InputFile file, ReadOptions options) =>
        new SingleFrameFile(() => Read(file, options.ObjectName)) { Warning = LiquidObjFile.WarnIfUnplaced(file) };

    // Null where the text has nothing but comments.
    private static bool? StartsLikeObj(InputFile file, ReadOnlySpan<byte> bytes)
    {
        bool? verdict = null;
        var scanner = new TextScanner(file, TextDecoder.Narrow(bytes));
        for (var line = 0; line < 20 && scanner.ReadWords() is [var keyword, .. var rest]; line++)
        {
            if (keyword is "v" or "V" && rest is [[(>= '0' and <= '9') or '-' or '+' or '.', ..], ..])
                return true;
            verdict ??= keyword is "mtllib" or "usemtl" || (keyword is "o" or "g" or "v" && file.HasEnding(".obj"))
                || (keyword is "o" or "g" && rest.Length < 2);
        }
        return verdict;
    }

    public static GeometryFrame Read(InputFile file, string? objectName)
    {
        var text = TextDecoder.Narrow(file.Bytes);
        text = text is [.., 0 or 0x1A] ? text[..^1] : text;
        var scanner = new TextScanner(file, text);
        if (text.IndexOf((byte)0) is >= 0 and var zero)
            throw (scanner with { Position = zero }).Damaged("there are zero bytes in the text");
        var reader = new ObjReader(file, text, objectName);
        reader.ReadLines(ref scanner);
        reader.CheckIndices(scanner);
        return reader.ToFrame();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadLines(ref TextScanner scanner)
    {
        while (scanner.FindWord())
        {
            var keyword = scanner.ReadWord();
            if (keyword is [(byte)'v' or (byte)'V'])
                ReadVertex(ref scanner);
            else if (keyword is [(byte)'f' or (byte)'F'])
                ReadFace(ref scanner);
            else
                ReadOther(keyword, ref scanner);
            scanner.ReadLine();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadVertex(ref TextScanner scanner)
    {
        var position = new Vector3d(scanner.ReadNumberInLine(), scanner.ReadNumberInLine(), scanner.ReadNumberInLine());
        if (!position.IsFinite)
            throw scanner.Damaged("a position is NaN or infinite");
        if (scanner.FindWordInLine())
            ReadColor(ref scanner);
        selection?.AddVertex(positions.Count);
        positions.Add(position);
    }

    // One number after a position is its weight; three or more start with a colour.
    private void ReadColor(ref TextScanner scanner)
    {
        var red = scanner.ReadNumber();
        if (!scanner.FindWordInLine())
            return;
        PadColors();
        colors.Add(red);
        colors.Add(scanner.ReadNumber());
        colors.Add(scanner.ReadNumberInLine());
    }

    [MemberNotNull(nameof(colors))]
    private void PadColors()
    {
        colors ??= new();
        while (colors.Count < 3 * positions.Count)
            colors.Add(1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadFace(ref TextScanner scanner)
    {
        if (selection is { IsInside: false })
            return;
        var first = faces.CornerCount;
        while (scanner.FindWordInLine())
        {
            var vertex = ReadIndex(ref scanner, positions.Count);
            if (vertex > highestVertex)
                (highestVertex, placeOfHighestVertex) = (vertex, scanner.Position);
            if (scanner.Next == '/')
                ReadUVIndex(ref scanner);
            faces.AddCorner(vertex);
        }
        if (faces.CornerCount - first < 3 && scanner.Rest.IsEmpty)
            throw scanner.Damaged("the last face has fewer than three corners");
        faces.EndFace();
    }

    private void ReadUVIndex(ref TextScanner scanner)
    {
        scanner.Position++;

        // Some exporters write 0 for a corner that has no UV.
        if (scanner.Next is (>= (byte)'1' and <= (byte)'9') or (byte)'-')
        {
            var uv = ReadIndex(ref scanner, uvs?.Count ?? 0);
            if (uv > highestUV)
                (highestUV, placeOfHighestUV) = (uv, scanner.Position);
            while (uvOfCorner.Count < faces.CornerCount)
                uvOfCorner.Add(-1);
            uvOfCorner.Add(uv);
        }
        scanner.ReadWord();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadIndex(ref TextScanner scanner, int countSoFar)
    {
        var index = scanner.ReadInteger();
        return index > 0 ? index - 1 : index < 0 && countSoFar + index >= 0 ? countSoFar + index : throw BadIndex(scanner, index);
    }

    private static InputException BadIndex(TextScanner scanner, int index) =>
        scanner.Damaged(index == 0 ? "a face has the index 0, but OBJ counts from 1" : $"the index {index} reaches back too far");

    private void ReadOther(ReadOnlySpan<byte> keyword, ref TextScanner scanner)
    {
        if (Ascii.EqualsIgnoreCase(keyword, "vt"u8))
            (uvs ??= new())
                .Add(new((float)scanner.ReadNumberInLine(), scanner.FindWordInLine() ? (float)scanner.ReadNumber() : 0));
        else if (selection is not null && keyword is [(byte)'o' or (byte)'g'])
            selection.Enter(keyword[0] == 'o', TextDecoder.Decode((scanner with { }).ReadLine()).Trim());
        else
            hasFreeForms |= keyword.SequenceEqual("surf"u8);
    }

    private void CheckIndices(TextScanner scanner)
    {
        if (highestVertex >= positions.Count)
        {
            throw (scanner with { Position = placeOfHighestVertex })
                .Damaged($"a face uses vertex {highestVertex + 1}, but there are {positions.Count} vertices");
        }
        if (uvs is not null && highestUV >= uvs.Count)
            throw (scanner with { Position = placeOfHighestUV })
                .Damaged($"a face uses UV {highestUV + 1}, but there are {uvs.Count}");
    }

    private GeometryFrame ToFrame()
    {
        if (faces.Count == 0 && hasFreeForms)
            throw file.Error("it holds NURBS surfaces, which are not read. Export them as polygons.");
        if (faces.Count == 0 && uvs is not null && selection is null)
            throw file.Damaged("it has UVs but no faces");
        for (var corner = 0; uvs is not null && corner < uvOfCorner.Count; corner++)
            faces.SetUV(corner, uvOfCorner[corner] < 0 ? default : uvs[uvOfCorner[corner]]);
        if (colors is not null)
            PadColors();

        var (points, polygons, rgb) = (positions.Take(), faces.Take(), colors?.Take());
        selection?.KeepUsedVertices(file, polygons.Corners, ref points, ref rgb);
        PointValues[] attributes = rgb is null ? [] : [PointTable.ToColors(new(ColumnNames.Color, 3, rgb))];
        var mesh = Triangulation.ToMesh(file, points, polygons) with { Attributes = attributes };
        return mesh.TriangleCount == 0 && points.Length > 0 ? new ParticleSet(points) { Attributes = attributes } : mesh;
    }
}
