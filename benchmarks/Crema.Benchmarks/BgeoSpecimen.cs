using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Formats.Blosc;
using Crema.Formats.Export;
using Crema.Geometry;
using K4os.Compression.LZ4;

namespace Crema.Benchmarks;

/// <summary>Writes a triangle mesh as Houdini lays out a .bgeo.sc: binary JSON with paged attributes, in Blosc chunks.</summary>
internal static class BgeoSpecimen
{
    private const int ChunkSize = 1 << 20;

    public static void Write(Stream stream, Mesh mesh, byte[] colors)
    {
        // Houdini's faces run clockwise, and its UVs have three components.
        int[] order = [.. Enumerable.Range(0, mesh.Triangles.Length).Select(i => i - i % 3 + (3 - i % 3) % 3)];
        object[] points =
        [
            Attribute("P", 3, Flat(Array.ConvertAll(mesh.Positions, point => (Vector3)point))),
            Attribute("N", 3, Flat(mesh.Normals!)),
            Attribute("v", 3, Flat(mesh.Velocities!)),
            Attribute("Cd", 3, Array.ConvertAll(colors, level => level / 255f)),
            .. mesh.Attributes.Select(own => Attribute(own.Name, own.Components, own.Values)),
        ];
        object[] vertices = mesh.CornerUVs is not { } uvs ? []
            : [Attribute("uv", 3, Flat(Array.ConvertAll(order, corner => new Vector3(uvs[corner], 0))))];
        using var content = new MemoryStream();
        using var json = new BinaryWriter(content);
        json.Write([0x7F, .. "NSJb"u8]);
        Put(json, List("fileversion", "20.5", "pointcount", mesh.Positions.Length, "vertexcount", order.Length,
            "primitivecount", mesh.TriangleCount,
            "topology", List("pointref", List("indices", Array.ConvertAll(order, corner => mesh.Triangles[corner]))),
            "attributes", List("vertexattributes", vertices, "pointattributes", points),
            "primitives", new object[]
            {
                List(List("type", "p_r"), List("s_v", 0, "n_p", mesh.TriangleCount, "r_v", new[] { 3, mesh.TriangleCount })),
            }));
        Compress(stream, content.ToArray());
    }

    private static object[] List(params object[] items) => items;

    private static float[] Flat(Vector3[] vectors) => MemoryMarshal.Cast<Vector3, float>(vectors).ToArray();

    private static object[] Attribute(string name, int size, float[] values) => List(List("type", "numeric", "name", name),
        List("values", List("size", size, "storage", "fpreal32", "pagesize", 1024, "rawpagedata", values)));

    private static void Put(BinaryWriter json, object value)
    {
        const byte Int32 = 0x13, Float32 = 0x19, Text = 0x27, Uniform = 0x40, LongLength = 0xF4;
        switch (value)
        {
            case int number:
                json.Write([Int32, .. BitConverter.GetBytes(number)]);
                break;
            case string text:
                json.Write([Text, (byte)text.Length, .. Encoding.ASCII.GetBytes(text)]);
                break;
            case object[] items:
                json.Write('[');
                Array.ForEach(items, item => Put(json, item));
                json.Write(']');
                break;
            case int[] integers:
                json.Write([Uniform, Int32, LongLength, .. BitConverter.GetBytes(integers.Length)]);
                json.Write(PackedArray.Of(integers).Bytes);
                break;
            case float[] floats:
                json.Write([Uniform, Float32, LongLength, .. BitConverter.GetBytes(floats.Length)]);
                json.Write(PackedArray.Of(floats).Bytes);
                break;
        }
    }

    /// <summary>Each chunk is one block, whose bytes are shuffled in fours and then compressed by LZ4.</summary>
    private static void Compress(Stream stream, byte[] content)
    {
        static byte[] Big(long number) => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(number));
        stream.Write([.. "scf1"u8, .. Big(0)]);
        long start = stream.Position;
        List<byte> index = [];
        foreach (byte[] raw in content.Chunk(ChunkSize))
        {
            index.AddRange(stream.Position == start ? [] : Big(stream.Position - start));
            byte[] planes = [.. raw], packed = new byte[LZ4Codec.MaximumOutputSize(raw.Length)];
            ByteShuffle.Apply(raw.AsSpan(0, raw.Length & ~3), planes);
            packed = LZ4Codec.Encode(planes, packed) is var length && length < raw.Length ? packed[..length] : planes;
            stream.Write(MemoryMarshal.AsBytes([0x04_31_01_02, raw.Length, raw.Length, 24 + packed.Length, 20, packed.Length]));
            stream.Write(packed);
        }
        index.AddRange([.. Big(ChunkSize), .. Big((content.Length - 1) % ChunkSize + 1)]);
        stream.Write([.. index, .. Big(index.Count), .. "1fcs"u8]);
    }
}
