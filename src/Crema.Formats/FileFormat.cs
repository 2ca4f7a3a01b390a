using Crema.Formats.Alembic;
using Crema.Formats.Bgeo;
using Crema.Formats.Blender;
using Crema.Formats.Csv;
using Crema.Formats.Gltf;
using Crema.Formats.Houdini;
using Crema.Formats.Obj;
using Crema.Formats.Parsing;
using Crema.Formats.Ply;
using Crema.Formats.Stl;
using Crema.Formats.Usd;
using Crema.Formats.Vdb;
using Crema.Formats.Vtk;

namespace Crema.Formats;

/// <summary>A format that Crema reads, and the table that picks one by a file's content.</summary>
/// <param name="Name">The name that users know it by.</param>
/// <param name="Matches">Says from <see cref="InputFile.Head"/> whether a file is in this format.</param>
/// <param name="Open">
/// Opens a file. Every file of a sequence is opened before a run starts, so this checks what the head and the length show
/// and leaves the parsing to <see cref="Geometry.IFrameSource.Read"/>.
/// </param>
internal sealed record FileFormat(string Name, Func<InputFile, bool> Matches, Func<InputFile, ReadOptions, IGeometryFile> Open)
{
    // Formats that prove themselves by a signature or a length.
    private static readonly FileFormat[] Certain =
    [
        new("Alembic", AlembicFile.Matches, (file, options) => new AlembicFile(file, options)),
        new("USD", UsdFile.Matches, (file, options) => new UsdFile(file, options)),
        new("OpenVDB", VdbFile.Matches, VdbFile.Open),
        new("glTF", GltfFile.Matches, GltfFile.Open),
        new("BGEO", BgeoReader.Matches, BgeoReader.Open),
        new("Houdini", HoudiniFile.Matches, (file, options) => new HoudiniFile(file, options)),
        new("PLY", PlyReader.Matches, PlyReader.Open),
        new("STL", StlReader.IsExactlyBinary, StlReader.Open),
        new("VTK", LegacyVtkReader.Matches, LegacyVtkReader.Open),
        new("VTK XML", XmlVtkReader.Matches, XmlVtkReader.Open),
    ];

    // Formats that are known by their looks alone, and are tried once the refused ones are ruled out.
    private static readonly FileFormat[] Likely =
    [
        new("Blender liquid cache", LiquidMeshFile.Matches, LiquidMeshFile.Open),
        new(LiquidObjFile.FormatName, LiquidObjFile.Matches, LiquidObjFile.Open) { IsListOfLines = true },
        new("OBJ", ObjReader.Matches, ObjReader.Open) { IsListOfLines = true },
        new("STL", StlReader.Matches, StlReader.Open),
        new("CSV", CsvReader.Matches, CsvReader.Open) { IsListOfLines = true },
    ];

    /// <summary>Whether it has neither counts nor an end mark, so that a file that is cut off can look whole.</summary>
    public bool IsListOfLines { get; init; }

    /// <summary>Opens a file in whichever format it is.</summary>
    public static IGeometryFile OpenFile(InputFile file, ReadOptions options) => Of(file).Open(file, options);

    /// <summary>The format of a file; one that is not read is refused by name.</summary>
    public static FileFormat Of(InputFile file)
    {
        if (Array.Find(Certain, format => format.Matches(file)) is { } certain)
            return certain;
        Refusals.Check(file);
        return Array.Find(Likely, format => format.Matches(file)) ?? throw (file.Length == 0
            ? file.Damaged("it has no bytes")
            : file.Error("its format is not known, or its start is damaged. Export it as OBJ, PLY, STL, glTF, Alembic, USD, "
                + "OpenVDB, BGEO, VTK, VTU or CSV."));
    }
}
