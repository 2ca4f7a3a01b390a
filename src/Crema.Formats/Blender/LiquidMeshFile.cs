using Crema.Formats.Parsing;
using Crema.Geometry;

namespace Crema.Formats.Blender;

/// <summary>A frame of Blender's liquid mesh cache (.bobj.gz): positions, normals and triangles, each after its count.</summary>
internal static class LiquidMeshFile
{
    private const int TripleSize = 12, SpeedHeaderSize = 292;

    // Four bytes of text make a larger number.
    private const int MostVertices = 1 << 27;

    /// <summary>The format has no signature, but its first number must agree with its length.</summary>
    public static bool Matches(InputFile file)
    {
        if (file.Head.Length < 3 * sizeof(int))
            return false;
        long vertices = BitConverter.ToUInt32(file.Head);
        bool fits = file.Length % TripleSize == 0
            && (vertices == 0 ? file.Length == 12 : file.Length > 2 * TripleSize * vertices);
        bool isNamedSo = Path.GetFileName(file.Path).Contains(".bobj", StringComparison.OrdinalIgnoreCase);
        return (fits && file.IsCompressed) || (isNamedSo && vertices < MostVertices);
    }

    public static IGeometryFile Open(InputFile file, ReadOptions options) => Open(file, options, () => Parse(file));

    /// <summary>Opens a mesh in any encoding, of which <paramref name="parse"/> gives the triangles in the unit domain.</summary>
    public static IGeometryFile Open(InputFile file, ReadOptions options, Func<(Vector3d[], int[])> parse)
    {
        var domain = FluidDomain.Beside(file) ?? throw file.Error(
            $"this Blender liquid mesh needs ../config/{FluidDomain.SiblingName(file, "config") ?? "config_####.uni"} for its "
            + "size and place. Keep the cache's config folder beside its mesh folder, and the files' names as they were.");
        string config = FluidDomain.ConfigOf(file)!;
        return new SingleFrameFile(() => Place(file, parse(), domain, options))
        {
            Fps = domain.Fps,
            Warning = domain.RateWarning(file, options),
            SideFiles = SpeedFileOf(file) is { } speeds ? [config, speeds] : [config],
        };
    }

    private static (Vector3d[], int[]) Parse(InputFile file)
    {
        var cursor = new ByteCursor(file);
        var raw = cursor.ReadArray<Vector3>(cursor.Read<int>(), "vertices");
        cursor.Skip((long)TripleSize * cursor.Read<int>()); // Normals.
        return (Array.ConvertAll(raw, p => (Vector3d)p), cursor.ReadArray<int>(3L * cursor.Read<int>(), "corners"));
    }

    private static Mesh Place(InputFile file, (Vector3d[], int[]) triangles, FluidDomain domain, ReadOptions options)
    {
        var (raw, corners) = triangles;
        int[] sizes = new int[corners.Length / 3];
        Array.Fill(sizes, 3);
        var (toWorld, faces) = (domain.UnitToWorld, new Polygons(sizes, corners));
        var positions = Array.ConvertAll(raw, p => toWorld.ApplyToPoint(p));
        return Triangulation.ToMesh(file, positions, toWorld.Determinant < 0 ? SceneParts.TurnOver(faces) : faces) with
        {
            Velocities = ReadSpeedVectors(file, raw.Length, domain.VelocityToWorld(options)),
        };
    }

    /// <summary>Blender writes one only if it is asked for, and only when the cache's format is Uni.</summary>
    private static string? SpeedFileOf(InputFile mesh) =>
        FluidDomain.FindSibling(mesh, "mesh", FluidDomain.SiblingName(mesh, "lVelMesh"));

    private static Vector3[]? ReadSpeedVectors(InputFile mesh, int vertices, AffineTransform toWorld)
    {
        if (vertices == 0 || SpeedFileOf(mesh) is not { } path)
            return null;
        var file = new InputFile(path);
        var cursor = new ByteCursor(file);
        if (!cursor.ReadBytes(4).SequenceEqual("MD01"u8))
            throw file.Damaged("it does not start as a file of speed vectors does");
        int count = cursor.Read<int>();
        if (count != vertices)
            throw file.Error(
                $"it has {count} speed vectors for {vertices} vertices. Bake the mesh again, or delete these files.");
        cursor.Seek(SpeedHeaderSize);
        return Array.ConvertAll(cursor.ReadArray<Vector3>(count, "speed vectors"), v => (Vector3)toWorld.ApplyToVector(v));
    }
}
