using System.Runtime.InteropServices;
using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Vdb;

/// <summary>Reads the small parts of a VDB file: names, masks, metadata and transforms.</summary>
internal static class VdbFields
{
    public static string ReadName(this ByteCursor cursor) => cursor.ReadString(cursor.Read<uint>());

    public static ReadOnlySpan<ulong> ReadWords(this ByteCursor cursor, int count) =>
        MemoryMarshal.Cast<byte, ulong>(cursor.ReadBytes(count * sizeof(ulong)));

    /// <summary>The value of each entry, by its name.</summary>
    public static Dictionary<string, byte[]> ReadMetadata(this ByteCursor cursor)
    {
        var entries = new Dictionary<string, byte[]>();
        for (int left = cursor.CheckCount(cursor.Read<uint>(), 3 * sizeof(int), "metadata entries"); left > 0; left--)
        {
            string name = cursor.ReadName();
            cursor.ReadName(); // The type follows from the name in all entries that matter here.
            entries[name] = cursor.ReadBytes(cursor.Read<uint>()).ToArray();
        }
        return entries;
    }

    /// <summary>The map from voxels to the world; null for a frustum, which is not linear.</summary>
    public static AffineTransform? ReadTransform(this ByteCursor cursor)
    {
        string map = cursor.ReadName();
        if (map != "NonlinearFrustumMap")
            return ReadLinearMap(cursor, map);
        cursor.Skip(8 * sizeof(double));
        ReadLinearMap(cursor, cursor.ReadName());
        return null;
    }

    private static AffineTransform ReadLinearMap(ByteCursor cursor, string map)
    {
        var transform = map switch
        {
            "ScaleMap" or "UniformScaleMap" => ReadScale(cursor, default),
            "ScaleTranslateMap" or "UniformScaleTranslateMap" => ReadScale(cursor, cursor.Read<Vector3d>()),
            "TranslationMap" => AffineTransform.Scaling(1, cursor.Read<Vector3d>()),
            "AffineMap" or "UnitaryMap" => Matrices.FromRows(cursor.ReadArray<double>(16, "matrix elements")),
            _ => throw cursor.Damaged("a grid's transform is of no known type"),
        };
        return double.IsNormal(transform.Determinant) && transform.Translation.IsFinite
            ? transform
            : throw cursor.Damaged("a grid's voxels have no size or no place");
    }

    private static AffineTransform ReadScale(ByteCursor cursor, Vector3d translation)
    {
        var scale = cursor.Read<Vector3d>();
        cursor.Skip(12 * sizeof(double)); // Values that follow from the scale.
        return Matrices.Scaling(scale) with { Translation = translation };
    }
}
