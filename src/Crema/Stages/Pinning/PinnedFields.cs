using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Settings;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The fields of an attached film that only exchanges change, on a mesh that keeps its vertices. Their values stay on the band of
/// one instant, the anchor, and each substep reads them there through the <see cref="RestPose"/>. So no error builds up, however
/// long the shot. A density is also scaled by the change in its area.
/// </summary>
internal sealed unsafe class PinnedFields
{
    private readonly Film film;
    private readonly Band band;
    private readonly SheetTracker sheets;
    private readonly FilmField[] candidates;
    private RowSet? rows;
    private PinnedExchange? exchange;

    private PinnedFields(Film film, FilmField[] candidates)
    {
        this.film = film;
        this.candidates = candidates;
        band = film.Band;
        sheets = film.Builder.Sheets;
    }

    /// <summary>Null while nothing is pinned.</summary>
    public PinnedValues? Anchor { get; private set; }

    public PinnedComponent[] Components { get; private set; } = [];

    /// <summary>The substeps since the anchor.</summary>
    public int Age { get; private set; }

    /// <summary>Whether every voxel leads back to the anchor. Any that does not is carried from step to step.</summary>
    public bool IsWhole => sheets.Rest is { } rest && rest.Known == rest.Places.Length && film.Settings.Region is null;

    /// <summary>Null if no field can be pinned.</summary>
    public static PinnedFields? Of(Film film) =>
        !film.Builder.IsStill
            && Array.FindAll(film.AllFields, field => CanPin(film.Settings, field.Settings)) is { Length: > 0 } fields
            ? new(film, fields)
            : null;

    public static bool CanPin(SimulationSettings settings, FieldSettings field) =>
        settings is { Flow.Model: FlowModel.Attached, Contact: not SurfaceContact.Merge }
        && field is { Diffusion: 0, Reaction: null, WaveSpeed: null, Reset: null, Edge: null, IsInCoating: false };

    /// <summary>The place of a field's component among the <see cref="Components"/>, or -1 if it is not pinned.</summary>
    public int IndexOf(FilmField field, int component)
    {
        for (int i = 0; i < Components.Length; i++)
        {
            if (Components[i] is { IsPinned: true } one && one.Field == field && one.Index == component)
                return i;
        }
        return -1;
    }

    /// <summary>Goes on from the film as it is, whatever it was before.</summary>
    public void Start()
    {
        Restore(null, 0, []);
        Review();
    }

    /// <summary>
    /// Takes up what has happened since the last step. Pieces that have appeared are pinned once they are most of the mesh, since
    /// a new anchor costs the others an interpolation.
    /// </summary>
    public void Review()
    {
        FindChanges();
        bool hasPins = Components.Length == 0 || Array.Exists(Components, component => component.IsPinned);
        if (hasPins && sheets.TrackedVertices > 2 * (sheets.Rest?.Known ?? 0))
            Pin();
        else if (sheets.Rest is { } rest && (!hasPins || rest.Known == 0))
            Release();
    }

    /// <summary>
    /// What a user sets before the first step is pinned. A field that a user or a stage of theirs changes later is not.
    /// </summary>
    public void FindChanges()
    {
        bool isChanged = false;
        foreach (var component in Components)
        {
            if (!component.IsPinned || !component.IsChanged)
                continue;
            isChanged = true;
            component.IsPinned = Age == 0;
        }
        if (isChanged && Age == 0)
            Pin();
    }

    /// <summary>Repeats a step of an exchange on the anchor, if it is one of a pinned component.</summary>
    public void Exchange(FilmField field, int component, ScalarField rate, ScalarField target, float duration,
        ExchangeDirection only)
    {
        if (IndexOf(field, component) is not (>= 0 and var i))
            return;
        exchange ??= new(film, Anchor!);
        double? scale = field.IsDensity ? Components[i].Scale : null;
        if (exchange.Apply(Anchor!.Values[i], rate, target, duration, only, scale) is not { } range)
            return;
        Anchor.Ranges[i] = range;
        rows = rows!.Changed();
    }

    /// <summary>
    /// Goes on from an anchor of some components. Without one, it keeps only the note that all have been unpinned.
    /// </summary>
    public void Restore(PinnedValues? anchor, int age, PinnedComponent[] components)
    {
        Anchor = anchor;
        exchange = null;
        Age = anchor is null ? 0 : age;
        Components = anchor is null && Array.Exists(components, component => component.IsPinned) ? [] : components;
        rows = anchor is null ? null : new(anchor.Grid, anchor.Values, anchor.Ranges, film.Settings.Interpolation);
        Remember();
    }

    /// <summary>One for each component that can be pinned.</summary>
    public PinnedComponent[] NewComponents() =>
        [.. candidates.SelectMany(field => field.Values.Select((_, index) => new PinnedComponent(field, index)))];

    /// <summary>
    /// On the new band. If it <see cref="IsWhole"/> the fields are still on the old one, and else already carried over.
    /// </summary>
    /// <param name="charts">For each voxel, its chart in the anchor; null if that has only one.</param>
    /// <param name="orphans">Receives the lanes that get no value at all.</param>
    public void Arrive(ScalarField? charts, Buffer<ushort> orphans)
    {
        Age++;
        foreach (var component in Components)
        {
            if (component.IsPinned)
                component.Values.Fit(band.Grid);
        }
        For(band.Grid.RunCount(), new Job(this, charts, orphans, IsWhole, band.Grid.RunCount()));
        foreach (var component in Components)
            band.Ghosts.Share(component.Values);
    }

    /// <summary>Notes the values, once the transport has done all that it does to them.</summary>
    public void Remember()
    {
        foreach (var component in Components)
        {
            if (component.IsPinned)
                component.Known.CopyFrom(component.Values);
        }
    }

    /// <summary>
    /// Reads a line for each component at points of the rest pose. Returns the lanes that the anchor has no values for.
    /// </summary>
    /// <param name="points">Where, in the anchor's charts. Its values are constant along the normals, so a flat facet
    /// serves.</param>
    /// <param name="lanes">The lanes to do.</param>
    /// <param name="areas">Each point's area in the rest pose, over its present one. Only densities need it.</param>
    /// <param name="values">Receives the lines.</param>
    [MethodImpl(Hot)]
    public int Read<V>(ref SamplePoints points, int lanes, ref CacheLine areas, CacheLine* values) where V : unmanaged, ILanes<V>
    {
        int lost = rows!.Read<V>(ref points, lanes, values);
        for (int i = 0; i < Components.Length; i++)
        {
            for (int lane = 0; lane < Width && Components[i].Field.IsDensity; lane += V.Count)
                values[i].Part<V>(lane) *= areas.Part<V>(lane) * (float)Components[i].Scale;
        }
        return lost;
    }

    private void Pin()
    {
        if (film.Builder.PeekPresent() is not { } shape)
            return;
        var components = NewComponents();
        for (int i = 0; i < Components.Length; i++)
            components[i].IsPinned = Components[i].IsPinned;
        var grid = new PacketGrid().CopyFrom(band.Grid);
        var rest = RestPose.Of(shape, band, hasAreas: Array.Exists(candidates, field => field.IsDensity));
        rest.Finder = ChartFinder.Of(band)?.CopyOn(grid);
        rest.Triangles = band.HasCharts ? (sheets.Atlas!.Mesh, sheets.Atlas.ChartOf) : null;
        var anchor =
            new PinnedValues(grid, Array.ConvertAll(components, component => component.Values.Copy()), rest.Finder?.Owners);
        sheets.SetRest(rest, shape);
        Restore(anchor, 0, components);
    }

    private void Release()
    {
        sheets.DropRest();
        Restore(null, 0, Components);
    }

    private readonly struct Job(PinnedFields pins, ScalarField? charts, Buffer<ushort> orphans, bool isWhole, int runs)
        : IVectorJob
    {
        [ThreadStatic] private static LaneArray? memory;

        [MethodImpl(Hot)]
        [SkipLocalsInit]
        public void Run<V>(int run) where V : unmanaged, ILanes<V>
        {
            var band = pins.band;
            var grid = band.Grid;
            Unsafe.SkipInit(out Aligned<SamplePoints> room);
            (memory ??= new()).Reserve(pins.Components.Length);
            for (var (p, end) = grid.RunOf(run, runs); p < end; p++)
            {
                ref var packet = ref grid.Visit(p);
                int wanted = packet.Active & ~band.Ghosts.LanesOf(p);
                int lanes = wanted & room.Value.SetFromOrigin<V>(p, band.RestPlace);
                if (charts is not null)
                    room.Value.MoveToCharts<V>(ref charts.Lines[p]);
                if (pins.Anchor!.Owners is { } owners)
                    ChartFinder.CrossSeams(pins.Anchor.Grid, owners, ref room.Value, lanes);
                lanes &= ~pins.Read<V>(ref room.Value, lanes, ref band.RestArea.Lines[band.Extras.HasRestArea ? p : 0],
                    memory.Lines);
                Store<V>(p, lanes, memory.Lines);
                orphans[p] |= (ushort)(isWhole ? wanted & ~lanes : 0);
            }
        }

        [MethodImpl(Hot)]
        private void Store<V>(int p, int lanes, CacheLine* values) where V : unmanaged, ILanes<V>
        {
            foreach (var component in pins.Components)
            {
                ref var to = ref component.Values.Lines[p];
                for (int lane = 0; lane < Width && component.IsPinned; lane += V.Count)
                    to.Part<V>(lane) = V.Select(V.Mask(lanes >> lane), values->Part<V>(lane), isWhole ? 0 : to.Part<V>(lane));
                values++;
            }
        }
    }
}

/// <summary>The anchor of the pinned fields.</summary>
/// <param name="Grid">The band as it was.</param>
/// <param name="Values">On that, one for each <see cref="PinnedComponent"/>.</param>
/// <param name="Owners">Its <see cref="Ghosts.Owners"/>, if it had ghosts.</param>
internal sealed record PinnedValues(PacketGrid Grid, ScalarField[] Values, ScalarField? Owners)
{
    public ValueRange[] Ranges { get; } = Array.ConvertAll(Values, values => ValueRange.Of(Grid, values));
}
