using Crema.Formats.Obj;
using Crema.Formats.Parsing;
using Crema.Formats.Sequences;
using Crema.Geometry;

namespace Crema.Formats.Blender;

/// <summary>A frame of Blender's liquid mesh cache in its OBJ form, which like the binary one lies in the unit domain.</summary>
internal static class LiquidObjFile
{
    public const string FormatName = "Blender liquid cache, OBJ";

    public static bool Matches(InputFile file) => IsFromSolver(file) && FluidDomain.ConfigOf(file) is not null;

    public static IGeometryFile Open(InputFile file, ReadOptions options) => options.LeavesLiquidObjUnplaced
        ? new SingleFrameFile(() => ObjReader.Read(file, options.ObjectName))
        : LiquidMeshFile.Open(file, options, () => ObjReader.Read(file, options.ObjectName) switch
        {
            Mesh mesh => (mesh.Positions, mesh.Triangles),
            var other => (other.Points(), []),
        });

    /// <summary>For an OBJ file that is read as any other: a warning if it is a cache's, without its config file.</summary>
    public static string? WarnIfUnplaced(InputFile file) => IsFromSolver(file)
        && Path.GetFileName(file.Path).StartsWith("fluid_mesh_", StringComparison.Ordinal)
        ? $"{file.Path}: this Blender liquid mesh has no ../config/{FluidDomain.SiblingName(file, "config")}, so it lies in a "
            + "domain of size 1 around the origin. For its size and place, keep the cache's config folder beside its mesh folder."
        : null;

    // The solver starts with the object's name, and Blender's exporter with a comment.
    private static bool IsFromSolver(InputFile file) =>
        file.Head.StartsWith("o MantaMesh\n"u8) || file.Head.StartsWith("o MantaMesh\r"u8);
}
