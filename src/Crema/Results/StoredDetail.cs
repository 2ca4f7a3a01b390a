using Crema.Bands;
using Crema.Detail;
using Crema.Settings;
using Crema.Stages;
using static Crema.Results.StoredVoxels;

namespace Crema.Results;

/// <summary>A layer of detail as a saved state has it.</summary>
/// <param name="View">Its values, on the state's grid.</param>
/// <param name="Age">The substeps since its anchor.</param>
/// <param name="Balances">One for each component.</param>
internal sealed record StoredLayer(DetailView View, int Age, DetailBalance[] Balances);

/// <summary>
/// The detail in a saved state: a count of layers, and for each its <see cref="DetailView"/> with the anchor. A simulation with
/// the same layers takes them over as they are. Any other resamples them.
/// </summary>
internal static class StoredDetail
{
    public static void Write(BinaryWriter writer, Film film)
    {
        var layers = film.Detail?.Layers ?? [];
        writer.Write(layers.Length);
        foreach (var (layer, view) in layers.Zip(film.Detail?.Views() ?? []))
        {
            var anchor = view.Anchor!;
            writer.Write(anchor.Detail);
            writer.Write(layer.Age);
            writer.Write(view.HasNewFilm);
            writer.Write(view.Map is not null);
            writer.Write(layer.Components.Length);
            foreach (var (i, component) in layer.Components.Index())
            {
                writer.Write(component.Name);
                writer.Write(component.HasEnvelope);
                writer.Write(anchor.Ranges[i].Low);
                writer.Write(anchor.Ranges[i].High);
                writer.Write(component.Balance.Excess);
                writer.Write(component.Balance.GridTotal);
            }
            WriteFields(writer, film.Band.Grid,
                [.. view.Coarse.Fields, .. view.Map is null ? [] : layer.Map.Displacement.ToArray()]);
            WriteGrid(writer, anchor.CoarseGrid);
            WriteFields(writer, anchor.CoarseGrid, anchor.Surface);
            WriteGrid(writer, anchor.FineGrid);
            WriteFields(writer, anchor.FineGrid, anchor.Values);
            WriteOptional(writer, anchor.CoarseGrid, anchor.Owners);
            WriteOptional(writer, film.Band.Grid, view.Origins);
        }
    }

    public static List<StoredLayer> Read(BinaryReader reader, PacketGrid grid, bool hasCharts)
    {
        List<StoredLayer> layers = [];
        for (int count = reader.ReadInt32(); count > 0; count--)
            layers.Add(ReadLayer(reader, grid, hasCharts));
        return layers;
    }

    /// <summary>Once the grid has its values.</summary>
    public static void Restore(Film film, PacketGrid grid, List<StoredLayer> stored, double time)
    {
        if (film.Detail is not { } detail)
            return;
        detail.Remember();
        bool isSameBand = grid.HasSameVoxels(film.Band.Grid);
        foreach (var layer in detail.Layers)
        {
            string[] names = Array.ConvertAll(layer.Components, component => component.Name);
            var same = stored.Find(one => isSameBand && one.View.Anchor!.Detail == film.Settings.Detail
                && one.View.Components.Select(component => component.Name).SequenceEqual(names));
            if (same is null)
            {
                detail.Renew(layer, time,
                    [.. stored.Select(one => one.View).Where(view => names.Any(name => view.IndexOf(name) >= 0))]);
                continue;
            }
            layer.Restore(same.View, same.Age);
            foreach (var (component, balance) in layer.Components.Zip(same.Balances))
                component.Balance = balance;
        }
    }

    private static StoredLayer ReadLayer(BinaryReader reader, PacketGrid grid, bool hasCharts)
    {
        int detail = reader.ReadInt32();
        int age = reader.ReadInt32();
        int rows = reader.ReadBoolean() ? DetailView.NewRow + 1 : DetailView.SqueezeRow + 1;
        bool hasMap = reader.ReadBoolean();
        List<ComponentRows> components = [];
        List<ValueRange> ranges = [];
        List<DetailBalance> balances = [];
        for (int count = reader.ReadInt32(); count > 0; count--, rows = components[^1].End)
        {
            components.Add(new(ReadName(reader), rows, reader.ReadBoolean()));
            ranges.Add(new(reader.ReadSingle(), reader.ReadSingle()));
            balances.Add(new(reader.ReadDouble(), reader.ReadDouble()));
        }
        if (detail is < 2 or > SimulationSettings.MaxDetail || age < 0 || components.Count == 0
            || ranges.Exists(range => !(range.Width is >= 0 and < float.MaxValue))
            || balances.Exists(balance => !double.IsFinite(balance.Excess + balance.GridTotal)))
        {
            throw new InvalidDataException("its detail is impossible");
        }
        var coarse = RowSet.Of(grid, ReadFields(reader, grid, rows));
        SampleSource? map = null;
        if (hasMap && ReadFields(reader, grid, 3) is var displacement)
        {
            var marks = new ScalarField();
            marks.Fill(grid, 0);
            map = FlowMap.SourceOf(grid, new(displacement[0], displacement[1], displacement[2]), marks);
        }
        var coarseGrid = ReadGrid(reader);
        var surface = ReadFields(reader, coarseGrid, 4);
        var fineGrid = ReadGrid(reader, detail);
        var anchor = new Anchor(detail, components.Count)
        {
            CoarseGrid = coarseGrid,
            Surface = surface,
            FineGrid = fineGrid,
            Values = ReadFields(reader, fineGrid, components.Count),
            Ranges = [.. ranges],
            Owners = hasCharts ? ReadOptional(reader, coarseGrid) : null,
        };
        var origins = hasCharts ? ReadOptional(reader, grid) : null;
        return new(new(anchor, map, coarse, [.. components]) { Origins = origins }, age, [.. balances]);
    }
}
