using Crema.Bands;

namespace Crema.Detail;

/// <summary>Where a view keeps what it knows of one component, among its coarse rows.</summary>
/// <param name="Name">As in formulas: <c>NAME</c>, or <c>NAME.x</c> and so on.</param>
/// <param name="Row">Of the values that the grid itself carries.</param>
/// <param name="HasEnvelope">
/// Whether two more rows follow: the present values of film that had the least and the greatest at the anchor.
/// </param>
internal readonly record struct ComponentRows(string Name, int Row, bool HasEnvelope)
{
    public int End => Row + (HasEnvelope ? 3 : 1);
}

/// <summary>All that a <see cref="DetailReader"/> needs to find fine values on the present surface.</summary>
internal sealed class DetailView
{
    /// <summary>
    /// The first coarse rows: how much the map squeezes detail, and the share of film that is newer than the anchor.
    /// </summary>
    public const int SqueezeRow = 0, NewRow = 1;

    public DetailView(Anchor? anchor, SampleSource? map, RowSet coarse, ComponentRows[] components)
    {
        Anchor = anchor;
        Map = map;
        Coarse = coarse;
        Components = components;
        if (anchor is null)
            return;
        AnchorSurface = new(new SampleSource(anchor.CoarseGrid, FieldGroup.Of(anchor.Surface)));
        Fine = new(anchor.FineGrid, anchor.Values, anchor.Ranges);
    }

    /// <summary>Without one, there are only the grid's values.</summary>
    public Anchor? Anchor { get; }

    public Projector? AnchorSurface { get; }

    /// <summary>The anchor's values, a row for each component.</summary>
    public RowSet? Fine { get; }

    /// <summary>A <see cref="FlowMap.Source"/>; null if the film has not moved since the anchor.</summary>
    public SampleSource? Map { get; }

    /// <summary>The map's <see cref="FlowMap.Origins"/>.</summary>
    public ScalarField? Origins { get; init; }

    public RowSet Coarse { get; }

    /// <summary>Whether the fine values are read under a B-spline.</summary>
    public bool IsSmoothed { get; private init; }

    public ComponentRows[] Components { get; }

    /// <summary>Whether there is a <see cref="NewRow"/>.</summary>
    public bool HasNewFilm => Components[0].Row > NewRow;

    public int IndexOf(string name) => Array.FindIndex(Components, component => component.Name == name);

    public DetailView Smoothed() => new(Anchor, Map, Coarse, Components) { Origins = Origins, IsSmoothed = true };

    /// <summary>A view that further steps do not change, on a copy of the band's grid. It shares the anchor.</summary>
    public DetailView CopyOn(PacketGrid copy) =>
        new(Anchor, Map?.CopyOn(copy), Coarse.CopyOn(copy), Components) { Origins = Origins?.Copy() };
}
