using System.Globalization;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using K4os.Compression.LZ4;
using static System.FormattableString;

namespace Crema.Formats.Tests.Readers;

/// <summary>Some points and faces, and writers of them that share no code with the readers.</summary>
internal sealed record Specimen(Vector3[] Points, Vector3[] Velocities, int[][] Faces)
{
    /// <summary>The variants that <see cref="Write"/> knows: a file ending, and after it the encoding.</summary>
    public static readonly string[] Variants =
    [
        "obj", "ply text", "ply little", "ply big", "stl text", "stl binary", "bgeo", "vtk text 4.2", "vtk binary 4.2",
        "vtk text 5.1", "vtk binary 5.1", "vtu text", "vtu inline", "vtu inline zlib", "vtu raw big", "vtu raw lz4",
        "vtu base64", "vtu base64 zlib big", "csv", "csv semicolons", "xyz", "geo text", "geo little", "geo big", "geo sc",
    ];

    public static Specimen Pyramid { get; } = new(
        [new(0, 0, 0), new(1, 0, 0), new(1, 0, 1), new(0, 0, 1), new(0.5f, 1.25f, 0.5f)],
        [new(1, 2, 3), new(0, 0, 0), new(-1, 0.5f, 0), new(0, 1e-7f, 0), new(0, -9.81f, 0)],
        [[0, 1, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]]);

    private int CornerCount => Faces.Sum(face => face.Length);

    private int[] Ends => [.. Faces.Select((_, i) => Faces.Take(i + 1).Sum(face => face.Length))];

    public byte[] Write(string variant) => variant[..3] switch
    {
        "obj" => Join(Lines(Points, p => $"v {Text(p)}"), Lines(Faces, face => $"f {string.Join(' ', face.Select(i => i + 1))}")),
        "ply" => Ply(variant.Contains("text"), variant.Contains("big")),
        "stl" => Stl(variant.Contains("text")),
        "bge" => Bgeo(),
        "geo" => HoudiniSpecimen.Encode(HoudiniSpecimen.Text(Geo()), variant),
        "vtk" => Vtk(variant.Contains("text"), variant[^3..]),
        "vtu" => Vtu(variant),
        "xyz" => Join("# points\n", Lines(Points, p => Text(p))),
        _ when variant == "csv" => Join("x,y,z,vx,vy,vz\n", Rows().Replace(' ', ',')),
        _ => Join("X;Y;Z;VX;VY;VZ\r\n", Rows().Replace(' ', ';').Replace('.', ',').Replace("\n", "\r\n")),
    };

    private string Rows() => Lines(Points.Zip(Velocities), row => $"{Text(row.First)} {Text(row.Second)}");

    private byte[] Ply(bool isText, bool isBig) => Join(
        $"ply\nformat {(isText ? "ascii" : isBig ? "binary_big_endian" : "binary_little_endian")} 1.0\n",
        $"element vertex {Points.Length}\n",
        Lines("x y z vx vy vz".Split(), name => $"property float {name}"),
        $"element face {Faces.Length}\nproperty list uchar int vertex_indices\nend_header\n",
        isText ? Rows() : Binary(Points.Zip(Velocities).SelectMany(row => Flat([row.First, row.Second])), isBig),
        isText
            ? Lines(Faces, face => $"{face.Length} {string.Join(' ', face)}")
            : Join([.. Faces.Select(face => Join(new[] { (byte)face.Length }, Binary(face, isBig)))]));

    private byte[] Stl(bool isText) => isText
        ? Join("solid s\n", Lines(Faces, face =>
            $"facet normal 0 0 0\nouter loop\n{Lines(face[..3], i => $"vertex {Text(Points[i])}")}endloop\nendfacet"),
                "endsolid s\n")
        : Join("solid".PadRight(80), Binary([Faces.Length], false), Join([.. Faces.Select(face =>
            Join(new byte[12], Binary(Flat(face[..3].Select(i => Points[i])), false), new byte[2]))]));

    private byte[] Bgeo() => Join(
        "BgeoV", Binary([5, Points.Length, Faces.Length, 0, 0, 1, 0, 0, 0], true),
        "\0\u0001v\0\u0003", Binary([5, 0, 0, 0], true),
        Binary(Points.Zip(Velocities).SelectMany(row => Flat([row.First]).Append(1).Concat(Flat([row.Second]))), true),
        Faces.Length == 0 ? "" : Join(Binary([-1], true), Binary([(ushort)Faces.Length], true), Binary([1], true)),
        Join([.. Faces.Select(face =>
            Join(Binary([face.Length], true), "<",
                Binary(face.Skip(1).Append(face[0]).Reverse().Select(i => (ushort)i), true)))]),
        new byte[] { 0, 0xFF });

    private string Geo()
    {
        static string Attribute(string name, Vector3[] values) => HoudiniSpecimen.Numeric(name, 3,
            $"'pagesize',1024,'rawpagedata',[{Text(Flat(values)).Replace(' ', ',')}]");
        return HoudiniSpecimen.Document(
            Points.Length, string.Join(',', Faces.SelectMany(face => face.Skip(1).Append(face[0]).Reverse())), Faces.Length,
            $"[['type','p_r'],['s_v',0,'n_p',{Faces.Length},'n_v',[{string.Join(',', Faces.Select(face => face.Length))}]]]",
            $"{Attribute("P", Points)},{Attribute("v", Velocities)}");
    }

    private byte[] Vtk(bool isText, string version)
    {
        byte[] Array<T>(IEnumerable<T> values) where T : unmanaged, IFormattable =>
            Join(isText ? Text(values) : Binary(values, true), "\n");
        return Join(
            $"# vtk DataFile Version {version}\n\n{(isText ? "ASCII" : "BINARY")}\nDATASET POLYDATA\n",
            $"POINTS {Points.Length} float\n",
            Array(Flat(Points)),
            version == "5.1"
                ? Join($"POLYGONS {Faces.Length + 1} {CornerCount}\nOFFSETS vtktypeint32\n", Array(Ends.Prepend(0)),
                    "CONNECTIVITY vtktypeint64\n", Array(Faces.SelectMany(face => face).Select(i => (long)i)))
                : Join($"POLYGONS {Faces.Length} {Faces.Length + CornerCount}\n",
                    Array(Faces.SelectMany(face => face.Prepend(face.Length)))),
            $"POINT_DATA {Points.Length}\nVECTORS velocity float\n", Array(Flat(Velocities)));
    }

    private byte[] Vtu(string variant)
    {
        var (isBig, appended) = (variant.Contains("big"), new List<byte>());
        string Array<T>(string name, string type, int components, IEnumerable<T> values) where T : unmanaged, IFormattable
        {
            var start = $"<DataArray Name=\"{name}\" type=\"{type}\" NumberOfComponents=\"{components}\" format=";
            var parts = Pack(Binary(values, isBig), variant, isBig);
            var (base64, offset) = (string.Concat(parts.Select(part => Convert.ToBase64String(part))), appended.Count);
            if (variant.Contains("text") || variant.Contains("inline"))
                return start + (variant.Contains("text") ? $"\"ascii\">{Text(values)}" : $"\"binary\">\n{base64}\n")
                    + "</DataArray>";
            appended.AddRange(variant.Contains("raw") ? Join([.. parts]) : Join(base64));
            return start + $"\"appended\" offset=\"{offset}\"/>";
        }

        var compressor = variant.Contains("zlib")
            ? "vtkZLibDataCompressor"
            : variant.Contains("lz4") ? "vtkLZ4DataCompressor" : "";
        var xml = $"""
            <VTKFile type="UnstructuredGrid" byte_order="{(isBig ? "Big" : "Little")}Endian" compressor="{compressor}">
            <UnstructuredGrid><Piece NumberOfPoints="{Points.Length}" NumberOfCells="{Faces.Length}">
            <Points>{Array("Points", "Float32", 3, Flat(Points))}</Points>
            <PointData>{Array("velocity", "Float32", 3, Flat(Velocities))}</PointData>
            <Cells>{Array("connectivity", "Int32", 1, Faces.SelectMany(face => face))}{Array("offsets", "Int32", 1, Ends)}
            {Array("types", "UInt8", 1, Faces.Select(_ => (byte)7))}</Cells></Piece></UnstructuredGrid>
            """;
        var encoding = variant.Contains("raw") ? "raw" : "base64";
        return Join(xml, $"<AppendedData encoding=\"{encoding}\">\n_", appended.ToArray(), "\n</AppendedData></VTKFile>");
    }

    // The runs that are encoded in base64 each on its own.
    private static byte[][] Pack(byte[] data, string variant, bool isBig)
    {
        const int BlockSize = 48;
        if (!variant.Contains("zlib") && !variant.Contains("lz4"))
            return [Join(Binary([data.Length], isBig), data)];
        var blocks = data.Chunk(BlockSize).Select(block => Compress(block, variant.Contains("lz4"))).ToList();
        return [Binary([blocks.Count, BlockSize, data.Length % BlockSize, .. blocks.Select(b => b.Length)], isBig),
            Join([.. blocks])];
    }

    private static byte[] Compress(byte[] block, bool isLz4)
    {
        var target = new byte[LZ4Codec.MaximumOutputSize(block.Length)];
        if (isLz4)
            return target[..LZ4Codec.Encode(block, target)];
        using var result = new MemoryStream();
        using (var zlib = new ZLibStream(result, CompressionLevel.Fastest))
            zlib.Write(block);
        return result.ToArray();
    }

    private static IEnumerable<float> Flat(IEnumerable<Vector3> vectors) => vectors.SelectMany(v => new[] { v.X, v.Y, v.Z });

    private static string Text(Vector3 v) => Invariant($"{v.X} {v.Y} {v.Z}");

    private static string Text<T>(IEnumerable<T> values) where T : IFormattable =>
        string.Join(' ', values.Select(value => value.ToString(null, CultureInfo.InvariantCulture)));

    private static string Lines<T>(IEnumerable<T> items, Func<T, string> line) =>
        string.Concat(items.Select(item => line(item) + "\n"));

    private static byte[] Binary<T>(IEnumerable<T> values, bool isBig) where T : unmanaged =>
        [.. values.Select(value => MemoryMarshal.AsBytes([value]).ToArray())
            .SelectMany(bytes => isBig ? Enumerable.Reverse(bytes) : bytes)];

    private static byte[] Join(params object[] parts) =>
        [.. parts.SelectMany(part => part as byte[] ?? Encoding.UTF8.GetBytes((string)part))];
}
