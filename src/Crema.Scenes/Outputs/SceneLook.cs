using Crema.Formats.Parsing;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Outputs;

/// <summary>The look that a scene's <c>[render]</c> table asks for, or one that suits its fields.</summary>
internal sealed class SceneLook
{
    private const int MostSamples = 4096;

    private readonly SceneValue? table;
    private readonly Look look;
    private readonly bool isWave, isOnlyCarried;

    public SceneLook(Scene scene, ResultAttributes attributes)
    {
        table = scene.Root["render"];
        var named = table?["field"];
        Shown = named is not null && SettingsReader.IsCoordinates(scene.Root["fields"]?[named.Text])
            ? attributes.Use(new(named.Key, named.Origin, named.Text + "_a"))
            : named is not null ? attributes.Use(named)
            : attributes.FieldNames.FirstOrDefault(name => attributes[name] >= 3) ?? attributes.FieldNames.FirstOrDefault()
                ?? (scene.Settings.Flow.Model == FlowModel.Attached ? "" : ResultAttributes.Flow);
        var field = scene.Settings.Fields.FirstOrDefault(field => field.Name == Shown);
        (isWave, isOnlyCarried) = (field?.WaveSpeed is not null, field is { WaveSpeed: null, Reaction: null, Exchanges: [] });
        string? carried = Shown is [.. var stem, '_', 'a'] && Shown != named?.Text
            && SettingsReader.IsCoordinates(scene.Root["fields"]?[stem]) ? stem : null;
        Compared = table?["compare"] is { } compare ? attributes.Use(compare) : null;

        string kind = table?["look"]?.Text.ToLowerInvariant() ?? (Shown == "" ? "plain"
            : carried is not null ? "texture"
            : Shown != ResultAttributes.Flow && attributes[Shown] >= 3 && table?["colormap"] is null ? "color"
            : "colormap");
        if (Shown == "" && kind != "plain")
            throw table!["look"]!.Error("there is no field to show. Add one, as in [fields.dye], or set render.field.");
        look = kind switch
        {
            "color" => new ColorLook(Shown),
            "colormap" => MapLook(),
            "thin_film" => FilmLook(),
            "texture" => ImageLook(attributes, carried, scene.Folder),
            _ => table?["color"] is { } color ? new PlainLook { Color = ColorOf(color) } : new PlainLook(),
        };
    }

    /// <summary>The look before it is fitted to a frame.</summary>
    public Look Chosen => look;

    /// <summary>The name of what is shown; empty for the shape alone.</summary>
    public string Shown { get; }

    /// <summary>What is shown beside it, if anything is.</summary>
    public string? Compared { get; }

    /// <summary>The lowest and the highest value of <see cref="Shown"/> at the first frame, where they are known.</summary>
    public double[]? FirstRange { get; set; }

    public static Vector3 ColorOf(SceneValue key) => key.Locate(() => ColorMap.ParseColor(key.Text));

    /// <summary>
    /// The look for one frame, with a colour map's range filled in. It depends on no frame but this and the first.
    /// </summary>
    /// <param name="parts">The frame's mesh, or the texels of each of its tiles, which share one range.</param>
    public Look For(params Mesh[] parts)
    {
        long total = parts.Sum(part => (long)part.Positions.Length);
        if (look is not ColorMapLook { Min: null } map || total == 0)
            return look;
        List<float> values = [];
        foreach (var mesh in parts.Where(part => part.Positions.Length > 0))
        {
            var field = VertexField.Find(mesh, Shown);
            long count = Math.Clamp((long)MostSamples * mesh.Positions.Length / total, 1, mesh.Positions.Length);
            for (long i = 0; i < count; i++)
                values.Add(field.ScalarAt(SurfacePoint.At((int)(i * mesh.Positions.Length / count))));
        }
        values.Sort();

        // A few spikes would wash all else out, so the last hundredth at each end is left out of the range.
        double min = values[values.Count / 100], max = values[^(1 + values.Count / 100)];
        // A field that is only carried keeps the range that it started with, so that its colours stay put as it mixes.
        if (isOnlyCarried && FirstRange is [var firstMin, var firstMax] && firstMin < firstMax)
            (min, max) = (Math.Min(min, firstMin), Math.Max(max, firstMax));
        // A small spot on an even ground is the picture, not a spike.
        else if (max - min <= 0.02 * (values[^1] - values[0]))
            (min, max) = (values[0], values[^1]);
        return isWave ? map with { Min = -Math.Max(max, -min), Max = Math.Max(max, -min) } : map with { Min = min, Max = max };
    }

    /// <summary>The same look, turned on <see cref="Compared"/>.</summary>
    public Look ForCompared() => look switch
    {
        ColorMapLook map => map with { Field = Compared! },
        ThinFilmLook film => film with { Field = Compared! },
        _ => new ColorLook(Compared!),
    };

    private ColorMapLook MapLook()
    {
        var range = table?["range"];
        if (range is not null && range.Items[0].Number == range.Items[1].Number)
            throw range.Error("its ends are the same. Give two different numbers.");
        return new(Shown)
        {
            Map = table?["colormap"] is not { } map ? ColorMap.Named(isWave ? "ocean" : "viridis")
                : map.Items is [var name] ? name.Locate(() => ColorMap.Named(name.Text))
                : new([.. map.Items.Select(ColorOf)]),
            Min = range?.Items[0].Number,
            Max = range?.Items[1].Number,
            HasLegend = table?["legend"]?.Flag ?? true,
        };
    }

    private ThinFilmLook FilmLook()
    {
        var usual = new ThinFilmLook(Shown);
        var (film, substrate) = usual.Film;
        return usual with
        {
            NanometersPerUnit = table!["thickness"]?.Number ?? usual.NanometersPerUnit,
            Film = new(table["film_index"]?.Number ?? film, table["substrate_index"]?.Number ?? substrate),
        };
    }

    private TextureLook ImageLook(ResultAttributes attributes, string? carried, string folder)
    {
        TextureSet Read(SceneValue set) =>
            new(attributes.Use(set["coordinates"]!), set["weight"] is { } weight ? attributes.Use(weight) : null);
        TextureSet[] sets = table?["sets"] is { } listed ? [.. listed.Items.Select(Read)]
            : carried is null ? [new(Shown)]
            : [new($"{carried}_a"), new($"{carried}_b", $"{carried}_blend")];
        if (Array.Find(sets, set => attributes[set.Coordinates] < 2) is { } scalar)
            throw (table!["look"] ?? table).Error($"'{scalar.Coordinates}' has one component, and a texture needs two. "
                + "Name other coordinates.");
        return new(sets)
        {
            Image = table?["image"] is { } image
                ? image.Locate(() => Image.Load(Retry.WhenReadable(image.PathFrom(folder))))
                : null,
            Repeats = table?["repeats"]?.Number ?? 1,
        };
    }
}
