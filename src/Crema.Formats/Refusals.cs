using Crema.Formats.Parsing;

namespace Crema.Formats;

/// <summary>Recognises formats that artists have but Crema does not read, and says what to export instead.</summary>
internal static class Refusals
{
    private const string AsMeshes = "Export Alembic (.abc), USD, glTF, or an OBJ or PLY sequence instead";
    private const string AsParticles = "Export BGEO, VTK, PLY or CSV instead";
    private const string AsResource = "Name a mesh, particle or volume file instead";

    /// <summary>Throws if the file is in such a format.</summary>
    public static void Check(InputFile file)
    {
        if ((Binary(file) ?? Text(TextDecoder.Decode(file.Head).TrimStart())) is var (name, remedy))
            throw file.Error($"this is {name}, which Crema does not read. {remedy}.");
    }

    private static (string Name, string Remedy)? Binary(InputFile file)
    {
        var head = file.Head;
        return head switch
        {
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => (
                "HDF5, the container of old Alembic files and of VTKHDF",
                "Export Alembic with the Ogawa format (or convert it with abcconvert -toOgawa), or VTU, instead"),
            [(byte)'P', (byte)'K', 3, 4, ..] => ("a ZIP archive, 3MF model or spreadsheet", "Unpack it, or export OBJ or CSV"),
            _ when head.StartsWith("DRACO"u8) =>
                ("a Draco-compressed mesh", "Export it without compression, as glTF, OBJ or PLY"),
            _ when head.StartsWith("Kaydara FBX"u8) => ("FBX", AsMeshes),
            _ when head.StartsWith("BLENDER"u8) || file.HasEnding(".blend") => ("a Blender scene", AsMeshes),
            _ when head.StartsWith("FOR4"u8) || head.StartsWith("FOR8"u8) => ("a Maya scene or nCache", AsMeshes),
            _ when head.StartsWith("POINTCACHE2"u8) || file.HasEnding(".mdd") => ("a point cache without faces", AsMeshes),
            _ when head.StartsWith("NanoVDB"u8) => ("NanoVDB", "Convert it to OpenVDB with nanovdb_convert"),
            _ when head.StartsWith("LASF"u8) => ("a LAS point cloud", AsParticles),
            [0xC0, (byte)'P', (byte)'R', (byte)'T', ..] => ("Krakatoa PRT", AsParticles),
            [0xDA, 0xBA, 0xFA, 0, ..] or [0xDA, 0xDA, 0xDA, 0xDA, ..] => ("RealFlow BIN", "Export Alembic from RealFlow instead"),
            [0x28, 0xB5, 0x2F, 0xFD, ..] or [0xFD, (byte)'7', (byte)'z', ..] or [(byte)'7', (byte)'z', 0xBC, ..]
                or [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, ..] =>
                ("a Zstandard, xz, 7z or bzip2 archive", "Unpack it; of the general compressors only gzip is read"),
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] or [0xFF, 0xD8, 0xFF, ..] or [0x76, 0x2F, 0x31, 0x01, ..] =>
                ("an image", AsResource),
            _ => null,
        };
    }

    private static (string Name, string Remedy)? Text(string head)
    {
        bool Starts(string signature) => head.StartsWith(signature, StringComparison.Ordinal);
        return head switch
        {
            _ when Starts("PGEOMETRY") => ("Houdini's classic text .geo", "Save it as .bgeo.sc, .bgeo or .geo in Houdini"),
            _ when Starts("; FBX") => ("FBX", AsMeshes),
            _ when Starts("//Maya ASCII") => ("a Maya scene", AsMeshes),
            ['<', ..] when head.Contains("<COLLADA") => ("COLLADA", AsMeshes),
            ['<', ..] when head.Contains("<X3D") => ("X3D", AsMeshes),
            _ when Starts("#VRML") => ("VRML", AsMeshes),
            _ when head.Split(null, 2)[0] is "OFF" or "COFF" or "NOFF" => ("an OFF mesh", AsMeshes),
            _ when Starts("version https://git-lfs") => ("a Git LFS pointer", "Fetch the file itself with git lfs pull"),
            _ => null,
        };
    }
}
