using Crema.Bands;
using Crema.Geometry;
using Crema.Sheets;
using Crema.Stages;
using Crema.Surfaces;
using static Crema.Results.StoredVoxels;

namespace Crema.Results;

/// <summary>
/// The charts and the pinned fields in a saved state. The patches are not stored, but the time of the shape that gives them
/// again.
/// </summary>
internal sealed class StoredSheets
{
    private (double Time, double Step)? reference;
    private double travel;
    private byte[]? charts, restCharts;
    private (string Name, bool IsPinned, double Scale)[] components = [];
    private PinnedValues? anchor;
    private int age;
    private RestPose? rest;

    public static void Write(BinaryWriter writer, Film film)
    {
        var sheets = film.Builder.Sheets;
        writer.Write(sheets.Reference is not null);
        writer.Write(sheets.Reference?.Time ?? 0);
        writer.Write(sheets.Reference?.Step ?? 0);
        writer.Write(sheets.Travel);
        WriteArray(writer, sheets.Atlas?.ChartOf);

        var components = film.Pins?.Components ?? [];
        writer.Write(components.Length);
        foreach (var component in components)
        {
            writer.Write(component.Name);
            writer.Write(component.IsPinned);
            writer.Write(component.Scale);
        }
        writer.Write(film.Pins?.Anchor is not null);
        if (film.Pins?.Anchor is not { } anchor || sheets.Rest is not { } rest)
            return;
        writer.Write(film.Pins.Age);
        WriteGrid(writer, anchor.Grid);
        WriteFields(writer, anchor.Grid, anchor.Values);
        writer.Write((byte)(rest.Finder?.Fields.Length ?? 0));
        WriteFields(writer, anchor.Grid, rest.Finder?.Fields ?? []);
        writer.Write(rest.HasAreas);
        WriteArray(writer, rest.Places);
        WriteArray(writer, rest.Normals);
        WriteArray(writer, rest.Growth);
        WriteArray(writer, sheets.Atlas is { } atlas ? rest.ChartsOf(atlas.Mesh) : null);
    }

    public static StoredSheets Read(BinaryReader reader, double time)
    {
        var stored = new StoredSheets();
        bool hasReference = reader.ReadBoolean();
        var (at, step) = (reader.ReadDouble(), reader.ReadDouble());
        stored.reference = hasReference ? (at, step) : null;
        stored.travel = reader.ReadDouble();
        stored.charts = ReadArray<byte>(reader);
        if (!(step >= 0 && step <= at && at <= time && stored.travel >= 0))
            throw new InvalidDataException("its sheets are impossible");

        List<(string, bool, double)> components = [];
        for (int count = reader.ReadInt32(); count > 0; count--)
            components.Add((ReadName(reader), reader.ReadBoolean(), reader.ReadDouble()));
        stored.components = [.. components];
        if (reader.ReadBoolean())
            stored.ReadPins(reader);
        return stored;
    }

    /// <summary>Builds a film's band with the charts that it had.</summary>
    public void BuildBand(Film film, double time, double step)
    {
        var builder = film.Builder;
        var sheets = builder.Sheets;
        sheets.Reset();
        bool fits = reference is not { } at
            || (builder.Peek(at.Time, at.Step) is MeshShape first && sheets.TryRestore(first, at, travel, charts));
        var shape = builder.ShapeAt(time, step);
        if (shape is MeshShape mesh)
        {
            fits &= (reference is null || sheets.Fits(mesh)) && (rest is null || rest.Places.Length == mesh.Positions.Length)
                && (restCharts is null || restCharts.Length == charts?.Length);
            if (fits && restCharts is not null)
                rest!.Triangles = (sheets.Atlas!.Mesh, restCharts);
            sheets.SetRest(fits && HasSamePins(film) ? rest : null, mesh);
        }
        // Without charts all that was saved lies in the grid itself, and serves for any mesh that is near.
        if (!fits && charts is not null && charts.AsSpan().ContainsAnyExcept((byte)0))
            throw new InputException("The mesh has other triangles than when the state was saved. It cannot change.");
        if (!fits)
            sheets.Reset();
        using var timing = film.Timer.Measure("band");
        builder.Rebuild(shape, time, step);
        film.Operators.Weights.Current();
    }

    /// <summary>Once the grid has its values. Pins of other fields than the film has now give way to new ones.</summary>
    public void RestorePins(Film film)
    {
        if (film.Pins is not { } pins)
            return;
        var restored = HasSamePins(film) ? pins.NewComponents() : [];
        for (int i = 0; i < restored.Length; i++)
            (_, restored[i].IsPinned, restored[i].Scale) = components[i];
        pins.Restore(film.Builder.Sheets.Rest is null ? null : anchor, age, restored);
        pins.Review();
    }

    private bool HasSamePins(Film film) => film.Pins?.NewComponents() is { } own
        && own.Select(one => one.Name).SequenceEqual(components.Select(one => one.Name))
        && (rest is null || rest.HasAreas == Array.Exists(own, one => one.Field.IsDensity));

    private void ReadPins(BinaryReader reader)
    {
        age = reader.ReadInt32();
        var grid = ReadGrid(reader);
        var values = ReadFields(reader, grid, components.Length);
        int rows = reader.ReadByte();
        if (age < 0 || rows is not (0 or 6 or 7) || !Array.TrueForAll(components, one => double.IsFinite(one.Scale)))
            throw new InvalidDataException("its pinned fields are impossible");
        var finder = rows == 0 ? null : ChartFinder.From(grid, ReadFields(reader, grid, rows));
        anchor = new(grid, values, finder?.Owners);
        bool hasAreas = reader.ReadBoolean();
        var (places, normals, growth) = (ReadArray<Vector3d>(reader), ReadArray<Vector3>(reader), ReadArray<float>(reader));
        if (places is null || normals?.Length != places.Length || growth?.Length != places.Length)
            throw new InvalidDataException("its rest pose is impossible");
        rest = new(places, normals, growth) { HasAreas = hasAreas, Finder = finder };
        restCharts = ReadArray<byte>(reader);
    }
}
