using System.Runtime.InteropServices;
using System.Text;

namespace Crema.Formats.Tests.Volumes;

/// <summary>A property to write: a compound of others, or samples that are arrays of one of a few number types.</summary>
internal sealed record Property(string Name, int Extent, params Array[] Samples)
{
    public string Metadata { get; init; } = "";

    /// <summary>Whether it is left on the default sampling of one a second.</summary>
    public bool IsUntimed { get; init; }

    public Property[]? Children { get; init; }

    public static Property Compound(string name, params Property[] children) => new(name, 0) { Children = children };
}

/// <summary>An object to write.</summary>
internal sealed record SceneObject(string Name, string Schema, Property[] Properties, params SceneObject[] Children)
{
    public static SceneObject Mesh(string name, float[][] positions, int[] sizes, int[] corners, params Property[] more) => new(
        name, "AbcGeom_PolyMesh_v1",
        [Property.Compound(
            ".geom", [new("P", 3, [.. positions]), new(".faceCounts", 1, [sizes]), new(".faceIndices", 1, [corners]), .. more])]);

    public static SceneObject Xform(string name, byte[] operations, double[][] values, params SceneObject[] children) => new(
        name, "AbcGeom_Xform_v3", [Property.Compound(".xform", new(".ops", 1, [operations]), new(".vals", 1, [.. values]))],
            children);

    public SceneObject With(Property property) => this with { Properties = [.. Properties, property] };
}

/// <summary>Writes Alembic archives for cases that no sample file has. It shares no code with the reader.</summary>
internal sealed class TestArchive
{
    private readonly List<byte> bytes = [.. "Ogawa"u8, 0xFF, 0, 1, .. new byte[8]];

    /// <summary>
    /// Properties are sampled at <paramref name="times"/>, which repeat after <paramref name="cycle"/> seconds.
    /// </summary>
    public static byte[] Write(SceneObject[] objects, double cycle = 1.0 / 24, double[]? times = null, string metadata = "")
    {
        times ??= [cycle];
        var archive = new TestArchive();
        long root = archive.Group(
            archive.Data(Bytes(0)), archive.Data(Bytes(10800)), archive.Object(new("", "", [], objects)),
            archive.Data(Encoding.UTF8.GetBytes(metadata)),
            archive.Data([.. Bytes(0), .. Bytes(1.0), .. Bytes(1), .. Bytes(0.0),
                .. Bytes(0), .. Bytes(cycle), .. Bytes(times.Length), .. Bytes<double>(times)]), archive.Data([]));
        return [.. archive.bytes[..8], .. Bytes(root), .. archive.bytes[16..]];
    }

    private static byte[] Bytes<T>(params ReadOnlySpan<T> values) where T : struct => MemoryMarshal.AsBytes(values).ToArray();

    private static byte[] Text(string text) => [.. Bytes(Encoding.UTF8.GetByteCount(text)), .. Encoding.UTF8.GetBytes(text)];

    private static byte[] Header(Property property)
    {
        const int WideIntegers = 2 << 2, InlineMetadata = 255 << 20, IsArray = 2, HasSampling = 1 << 8, IsConstant = 1 << 11;
        int type = property.Samples.FirstOrDefault()?.GetType().GetElementType()!.Name switch
        {
            "Byte" => 1,
            "SByte" => 2,
            "Int32" => 6,
            "Single" => 10,
            _ => 11,
        };
        int bits = IsArray | type << 4 | property.Extent << 12 | (property.Samples.Length == 1 ? IsConstant : 0);
        byte[] start = property.Children is null
            ? Bytes(WideIntegers | InlineMetadata | HasSampling | bits, property.Samples.Length, property.IsUntimed ? 0 : 1)
            : Bytes(WideIntegers | InlineMetadata);
        return [.. start, .. Text(property.Name), .. Text(property.Metadata)];
    }

    private long Group(params long[] links) => Append(links.Length, Bytes<long>(links));

    private long Data(byte[] data) => Append(data.Length, data) | long.MinValue;

    private long Append(long count, byte[] content)
    {
        bytes.AddRange([.. Bytes(count), .. content]);
        return bytes.Count - content.Length - sizeof(long);
    }

    private long Object(SceneObject node) => Group([
        Compound(node.Properties), .. node.Children.Select(Object),
        Data([.. node.Children.SelectMany(child => (byte[])[.. Text(child.Name), 255, .. Text("schema=" + child.Schema)]),
            .. new byte[32]])]);

    private long Compound(Property[] properties) => Group([
        .. properties.Select(property => property.Children is { } children ? Compound(children) : Samples(property)),
        Data([.. properties.SelectMany(Header)])]);

    private long Samples(Property property) => Group([.. property.Samples.SelectMany(sample =>
    {
        byte[] data = new byte[16 + Buffer.ByteLength(sample)];
        Buffer.BlockCopy(sample, 0, data, 16, data.Length - 16);
        return new[] { Data(data), long.MinValue };
    })]);
}
