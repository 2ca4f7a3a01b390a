using System.Text;
using Crema.Formats.Export;
using Crema.Formats.Parsing;
using Crema.Formats.Vdb;
using Crema.Geometry;

namespace Crema.Formats.Ply;

/// <summary>Drops as the vertices of a binary little-endian PLY file.</summary>
internal static class DropPly
{
    private static readonly string[] Leading = ["x", "y", "z", "vx", "vy", "vz", "radius", "id"];
    private static readonly string[] Trailing = ["red", "green", "blue"];

    /// <summary>The property of each component of some fields: as a mesh has it, and as it is among those of a drop.</summary>
    public static List<(string Wanted, string Written)> PropertiesOf(IEnumerable<(string Name, int Components)> fields)
    {
        string[] wanted = [.. fields.SelectMany(field => Enumerable.Range(0, field.Components),
            (field, i) => PlyWriter.PropertyOf(field.Name, i, field.Components))];
        return [.. wanted.Zip(GridNames.Distinct([.. Leading, .. Trailing, .. wanted]).Skip(Leading.Length + Trailing.Length))];
    }

    /// <param name="stream">Where to write.</param>
    /// <param name="drops">The drops, of which there may be none.</param>
    /// <param name="colors">Three sRGB bytes for each.</param>
    public static void Write(Stream stream, DropSet drops, ReadOnlySpan<byte> colors)
    {
        var (points, isFar) = (drops.Points, drops.IsFar);
        string TypeOf(string name) => name == "id" ? "int" : Trailing.Contains(name) ? "uchar"
            : isFar && name is "x" or "y" or "z" ? "double" : "float";
        var names = AllProperties(points.Attributes.Select(field => (field.Name, field.Components)));
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        writer.Write(Encoding.UTF8.GetBytes($"ply\nformat binary_little_endian 1.0\ncomment Crema\nelement vertex {drops.Count}\n"
            + string.Concat(names.Select(name => $"property {TypeOf(name)} {name}\n")) + "end_header\n"));
        for (int drop = 0; drop < drops.Count; drop++)
        {
            for (int axis = 0; axis < 3; axis++)
            {
                if (isFar)
                    writer.Write(points.Positions[drop][axis]);
                else
                    writer.Write((float)points.Positions[drop][axis]);
            }
            for (int axis = 0; axis < 3; axis++)
                writer.Write(points.Velocities![drop][axis]);
            writer.Write(drops.Radii[drop]);
            writer.Write(checked((int)drops.Ids[drop]));
            foreach (var (_, components, values) in points.Attributes)
            {
                foreach (float value in values.AsSpan(drop * components, components))
                    writer.Write(value);
            }
            writer.Write(colors.Slice(3 * drop, 3));
        }
    }

    /// <summary>
    /// Reads such a file back with its fields under their own names, which the general reader may take for what others mean.
    /// </summary>
    /// <returns>Null if it is not one of drops with these fields.</returns>
    public static (DropSet Drops, byte[] Colors)? Read(InputFile file, IReadOnlyList<(string Name, int Components)> fields)
    {
        var scanner = new TextScanner(file, file.Bytes);
        if (PlyHeader.Read(file, ref scanner, file.Length) is not
            { IsFromCrema: true, IsBigEndian: false, Elements: [var vertices] }
            || !vertices.Properties.Select(property => property.Name).SequenceEqual(AllProperties(fields)))
            return null;
        int offset = scanner.Position, next = 0;
        if (file.Length - offset != (long)vertices.Count * vertices.LeastRowBytes)
            throw file.Damaged("its length is not what the header announces");

        Vector3d[] positions = [.. Take(3).Chunk(3).Select(p => new Vector3d(p[0], p[1], p[2]))];
        Vector3[] velocities = [.. TakeFloats(3).Chunk(3).Select(v => new Vector3(v))];
        float[] radii = TakeFloats(1);
        long[] ids = Array.ConvertAll(Take(1), id => (long)id);
        if (!Array.TrueForAll(positions, position => position.IsFinite)
            || !Array.TrueForAll(radii, radius => radius is >= 0 and < float.PositiveInfinity))
            throw file.Damaged("a drop's place or radius is impossible");
        List<PointValues> values =
            [.. fields.Select(field => new PointValues(field.Name, field.Components, TakeFloats(field.Components)))];
        return (new(new(positions, []) { Velocities = velocities, Attributes = values }, ids, radii),
            Array.ConvertAll(Take(3), level => (byte)level));

        float[] TakeFloats(int components) => Array.ConvertAll(Take(components), value => (float)value);

        double[] Take(int components)
        {
            var type = vertices.Properties[next].Type;
            double[] column = type.Gather(file.Bytes.AsSpan(Math.Min(offset, file.Bytes.Length)), false, vertices.Count,
                components, vertices.LeastRowBytes);
            next += components;
            offset += components * type.Size();
            return column;
        }
    }

    private static string[] AllProperties(IEnumerable<(string, int)> fields) =>
        [.. Leading, .. PropertiesOf(fields).Select(property => property.Written), .. Trailing];
}
