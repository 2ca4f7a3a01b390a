using System.Globalization;
using System.Text.RegularExpressions;
using Crema.Formats.Export;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Crate;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.UsdWriting;

/// <summary>A primvar with a value at each point.</summary>
internal sealed record ClipPrimvar(string Name, int Components);

/// <summary>The number of a frame's drops, a hash of their ids, and their fields.</summary>
internal sealed record ClipDrops(int Count, UInt128 Ids, ClipPrimvar[] Primvars);

/// <summary>Hashes of a mesh's faces and of its UVs. The second is 0 without UVs.</summary>
internal sealed record TopologyKey(UInt128 Faces, UInt128 UVs)
{
    public static TopologyKey Of(ExportMesh mesh) => new(
        Murmur3.Of(Murmur3.Of(mesh.FaceSizes.Bytes), Murmur3.Of(PackedArray.Of(mesh.Corners).Bytes)),
        Murmur3.Of(PackedArray.Of(mesh.CornerUVs ?? []).Bytes));
}

/// <summary>
/// What a stage needs to know of a clip, or of the topology layer. It is that layer's comment, so the stage can be written from
/// the files alone, whichever run made them.
/// </summary>
/// <param name="PointCount">The frame's vertices.</param>
/// <param name="Topology">The frame's faces and UVs.</param>
/// <param name="HasFaces">Whether the faces are in the file, and not left to the topology layer.</param>
/// <param name="HasUVs">The same for the UVs.</param>
/// <param name="Primvars">The attributes of the mesh.</param>
internal sealed partial record ClipSummary(
    int PointCount, TopologyKey Topology, bool HasFaces, bool HasUVs, ClipPrimvar[] Primvars)
{
    /// <summary>Null unless a field drips.</summary>
    public ClipDrops? Drops { get; init; }

    /// <summary>Null if the file is missing, or is not a crate with such a comment.</summary>
    /// <exception cref="UnreadableFileException">It is there, but cannot be read.</exception>
    public static ClipSummary? Read(string path)
    {
        if (!File.Exists(path) || TokensOf(path).Select(token => Comment().Match(token)).FirstOrDefault(one => one.Success)
            is not { } match)
            return null;
        var culture = CultureInfo.InvariantCulture;
        UInt128 Key(string name) => UInt128.Parse(match.Groups[name].Value, NumberStyles.HexNumber, culture);
        ClipPrimvar[] Primvars(string names, string sizes) => [.. match.Groups[names].Captures.Zip(match.Groups[sizes].Captures,
            (name, size) => new ClipPrimvar(name.Value, int.Parse(size.Value, culture)))];
        return new(int.Parse(match.Groups["points"].Value, culture), new(Key("faces"), Key("uvs")),
            match.Groups["hasFaces"].Success, match.Groups["hasUVs"].Success, Primvars("name", "size"))
        {
            Drops = match.Groups["drops"] is { Success: true } drops
                ? new(int.Parse(drops.Value, culture), Key("ids"), Primvars("dropName", "dropSize"))
                : null,
        };
    }

    /// <summary>Whether it is whole together with a topology layer, or without any.</summary>
    public bool Fits(TopologyKey? shared) =>
        (HasFaces || Topology.Faces == shared?.Faces) && (HasUVs || Topology.UVs == (shared?.UVs ?? 0));

    public string ToComment() => string.Create(CultureInfo.InvariantCulture,
        $"Crema: points {PointCount}, faces {Topology.Faces:x32}{(HasFaces ? " here" : "")}, ")
        + string.Create(CultureInfo.InvariantCulture, $"st {Topology.UVs:x32}{(HasUVs ? " here" : "")}, primvars")
        + ListOf(Primvars) + (Drops is not var (count, ids, own) ? ""
            : string.Create(CultureInfo.InvariantCulture, $"; drops {count}, ids {ids:x32}, primvars{ListOf(own)}"));

    /// <summary>Whether USD would blend points of an earlier frame with others of this one, as their numbers are equal.</summary>
    public bool IsMistakenFor(ClipSummary earlier) =>
        (earlier.PointCount == PointCount && earlier.Topology.Faces != Topology.Faces)
        || (earlier.Drops?.Count == Drops?.Count && earlier.Drops?.Ids != Drops?.Ids);

    private static string ListOf(ClipPrimvar[] primvars) =>
        string.Concat(primvars.Select(primvar => $" {primvar.Name}/{primvar.Components}"));

    [GeneratedRegex("^Crema: points (?<points>[0-9]{1,9}), faces (?<faces>[0-9a-f]{32})(?<hasFaces> here)?, "
        + "st (?<uvs>[0-9a-f]{32})(?<hasUVs> here)?, primvars( (?<name>[A-Za-z0-9_]+)/(?<size>[0-9]{1,4}))*"
        + "(; drops (?<drops>[0-9]{1,9}), ids (?<ids>[0-9a-f]{32}), "
        + "primvars( (?<dropName>[A-Za-z0-9_]+)/(?<dropSize>[0-9]{1,4}))*)?$")]
    private static partial Regex Comment();

    /// <summary>All names and strings of a crate; none for any other file.</summary>
    private static string[] TokensOf(string path)
    {
        try
        {
            var file = new InputFile(path);
            using var window = new ByteWindow(new(file));
            return CrateLayerParser.Matches(file.Head) ? new CrateSections(window, new(file)).ReadTokens() : [];
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return [];
        }
    }
}
