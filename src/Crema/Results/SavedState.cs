using System.Text;
using Crema.Bands;
using Crema.Geometry;
using Crema.Stages;
using Crema.Threading;
using static Crema.Results.StoredVoxels;

namespace Crema.Results;

/// <summary>Where a simulation stands, besides its film.</summary>
/// <param name="Frame">The last frame that was computed.</param>
/// <param name="Substeps">How many led to it.</param>
/// <param name="LastStep">The length of the last, with which the band was built.</param>
internal readonly record struct Progress(int Frame, int Substeps, double LastStep);

/// <summary>Writes and reads all that a simulation needs to go on. The band is not stored: the surface gives it again.</summary>
internal static class SavedState
{
    // Version 1 lacks the notices, the pressure's residual, the flow's history and the detail. Version 2 lacks the charts
    // and the pinned fields, and version 3 the drops.
    private const int Version = 4;

    private static ReadOnlySpan<byte> Magic => "CREMASIM"u8;

    public static void Write(Stream stream, Film film, Progress progress, FieldWatch watch)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        var band = film.Band;
        var origin = band.Origin;
        writer.Write(Magic);
        writer.Write(Version);
        writer.Write(progress.Frame);
        writer.Write(progress.Substeps);
        foreach (double number in (ReadOnlySpan<double>)
            [progress.LastStep, band.VoxelSize, film.Settings.Fps, film.Builder.FirstSize, origin.X, origin.Y, origin.Z])
        {
            writer.Write(number);
        }
        writer.Write(watch.Histories.Count);
        foreach (var (name, history) in watch.Histories)
        {
            writer.Write(name);
            writer.Write(history.Range);
            writer.Write(history.Size);
            writer.Write(history.HasDied);
        }
        writer.Write(film.PressureResidual);
        writer.Write(film.History is { IsKnown: true });
        writer.Write(film.Notices.Given.Count);
        foreach (var (kind, subject) in film.Notices.Given)
        {
            writer.Write(kind);
            writer.Write(subject);
        }
        WriteGrid(writer, band.Grid);
        var state = film.State().ToList();
        writer.Write(state.Count);
        foreach (var (name, components) in state)
        {
            writer.Write(name);
            writer.Write((byte)components.Length);
            writer.Write(Array.Find(film.AllFields, field => field.StateName == name)?.Correction ?? 0);
            WriteFields(writer, band.Grid, components);
        }
        StoredDetail.Write(writer, film);
        StoredSheets.Write(writer, film);
        StoredDrops.Write(writer, film);
    }

    /// <summary>Fields that the state does not have start from their initial values.</summary>
    public static Progress Read(Stream stream, Film film, FieldWatch watch)
    {
        using var reader = new BinaryReader(stream, Encoding.UTF8, leaveOpen: true);
        try
        {
            return Read(reader, film, watch);
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException or FormatException)
        {
            throw new InputException(
                $"The saved state is damaged: {(error is InvalidDataException ? error.Message : "it is cut off")}.", error);
        }
    }

    private static Progress Read(BinaryReader reader, Film film, FieldWatch watch)
    {
        if (!reader.ReadBytes(Magic.Length).AsSpan().SequenceEqual(Magic))
            throw new InvalidDataException("it does not begin as one");
        int version = reader.ReadInt32();
        if (version is < 1 or > Version)
            throw new InputException(
                $"The saved state has version {version}, and this Crema reads up to {Version}. Use a newer one.");
        var progress = new Progress(reader.ReadInt32(), reader.ReadInt32(), reader.ReadDouble());
        RequireSame(reader.ReadDouble(), film.Band.VoxelSize, "voxel_size");
        RequireSame(reader.ReadDouble(), film.Settings.Fps, "fps");
        double firstSize = reader.ReadDouble();
        var origin = new Vector3d(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());
        double time = progress.Frame / film.Settings.Fps;
        if (progress.Frame < 0 || !(progress.LastStep >= 0 && progress.LastStep <= time) || !origin.IsFinite || !(firstSize >= 0))
            throw new InvalidDataException("its time or place is impossible");
        watch.Histories.Clear();
        for (int count = reader.ReadInt32(); count > 0; count--)
            watch.Histories[ReadName(reader)] = new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadBoolean());
        film.Notices.Clear();
        film.PressureResidual = version < 2 ? 0 : reader.ReadDouble();
        bool hasHistory = version >= 2 && reader.ReadBoolean();
        film.History?.Reset(hasHistory ? progress.LastStep : 0);
        for (int count = version < 2 ? 0 : reader.ReadInt32(); count > 0; count--)
            film.Notices.Given.Add((ReadName(reader), ReadName(reader)));
        var grid = ReadGrid(reader);
        Dictionary<string, (double Correction, ScalarField[] Components)> stored = [];
        for (int count = reader.ReadInt32(); count > 0; count--)
        {
            string name = ReadName(reader);
            int components = reader.ReadByte();
            double correction = reader.ReadDouble();
            stored[name] = (correction, ReadFields(reader, grid, components));
        }
        var detail = version < 2 ? [] : StoredDetail.Read(reader, grid, hasCharts: version >= 3);
        var sheets = version < 3 ? new() : StoredSheets.Read(reader, time);

        film.Detail?.Forget();
        film.Builder.FirstSize = firstSize;
        film.Band.Origin = origin;
        film.Frame = progress.Frame;
        var (builtAt, step) = film.Builder.IsStill ? (0, 0) : (time, progress.LastStep);
        sheets.BuildBand(film, builtAt, step);
        film.Objects?.Arrive(time, progress.LastStep);
        film.Builder.Sheets.WasMerged = version < 3;
        Restore(film, grid, stored, time);
        sheets.RestorePins(film);
        StoredDetail.Restore(film, grid, detail, time);
        if (version >= 4)
            StoredDrops.Read(reader, film);
        return progress;
    }

    private static void Restore(
        Film film, PacketGrid grid, Dictionary<string, (double Correction, ScalarField[] Components)> stored, double time)
    {
        var band = film.Band;
        var transported = new TransportedFields(band);
        var orphans = new Buffer<ushort>();
        InitialState.Clear(film);
        transported.Begin(null);
        foreach (var (name, components) in film.State())
        {
            if (!stored.TryGetValue(name, out var values))
                continue;
            if (values.Components.Length != components.Length)
            {
                throw new InputException(
                    $"'{name[(name.IndexOf(':') + 1)..]}' has {components.Length} components, but was saved with "
                    + $"{values.Components.Length}. Give the changed field another name.");
            }
            foreach (var (own, saved) in components.Zip(values.Components))
            {
                own.Swap(saved);
                transported.Add(own);
            }
        }
        // Another region, or another processor's rounding, gives a slightly different band.
        orphans.Resize(band.Grid.Count).Clear();
        if (!grid.HasSameVoxels(band.Grid))
        {
            using var scratch = band.Scratch.Open();
            var points = scratch.Vector(band.Grid);
            for (int axis = 0; axis < 3; axis++)
                points.Component(axis).CopyFrom(band.Offset.Component(axis));
            transported.Interpolate(grid, new(band, points, null, orphans), null, Interpolation.Cubic);
            band.Ghosts.Share(orphans);
        }
        foreach (var (field, component) in film.InitialOrder.Steps)
        {
            if (field is null)
                continue;
            field.Correction = stored.GetValueOrDefault(field.StateName).Correction;
            if (stored.ContainsKey(field.StateName))
                InitialState.Adopt(film, field, component, orphans, time);
            else
                InitialState.Fill(film, field, component, time);
        }
    }

    private static void RequireSame(double saved, double now, string key)
    {
        if (saved != now)
            throw new InputException(
                FormattableString.Invariant($"{key} is {now}, but the state was saved with {saved}. It cannot change."));
    }
}
