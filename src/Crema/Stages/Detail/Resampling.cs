using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Surfaces;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Fills a new anchor in one pass over its fine band. Each packet takes the old anchor's values through the flow map, gives new
/// film its initial values, applies the deferred exchanges, and starts anew the fields that are due.
/// </summary>
internal sealed unsafe class Resampling
{
    // Values below this would soon be denormal numbers, which are slow.
    private const float Negligible = 1e-30f;

    [ThreadStatic] private static LaneArray? memory;
    private readonly DetailedComponent[] components;
    private readonly DetailView[] views;
    private readonly FineSurface surface;
    private readonly Anchor anchor;
    private readonly bool isInPlace;

    // For each view, the place there of each component, or -1.
    private readonly int[][] places;

    // In the order in which initial values read each other.
    private readonly (int Component, FineInitial Initial)[] initials;
    private readonly (int First, FineExchange Exchange)[] exchanges;
    private readonly (FineTotals Totals, Reduction Range)[] chunks;

    /// <param name="film">The film, at the end of a substep.</param>
    /// <param name="components">The anchor's, with those of a field side by side.</param>
    /// <param name="views">Where their values come from. The first has them all, and later ones replace what they have.</param>
    /// <param name="known">The fine band. This adds what is known on it.</param>
    /// <param name="anchor">What to fill.</param>
    /// <param name="interval">From the old anchor to the new.</param>
    /// <param name="scratch">Lends fields until the pass has run.</param>
    public Resampling(Film film, DetailedComponent[] components, DetailView[] views, FineVariables known, Anchor anchor,
        Substep interval, Scratch.Scope scratch)
    {
        this.components = components;
        this.views = views;
        this.anchor = anchor;
        surface = known.Surface;
        isInPlace = views is [{ Map: null, Anchor: { } old }] && old.Detail == anchor.Detail
            && old.FineGrid.HasSameVoxels(anchor.FineGrid);
        places = Array.ConvertAll(views, view => Array.ConvertAll(components, component => view.IndexOf(component.Name)));
        foreach (var (i, component) in components.Index())
            known.Fields[component.Values] = anchor.Values[i].Fit(anchor.FineGrid);
        FilmPaths? paths = null;
        exchanges =
        [
            .. from first in Enumerable.Range(0, components.Length)
               where components[first] is { Index: 0, StartsAnew: false } && interval.Duration > 0
               let exchange = new FineExchange(film, components[first].Field, known,
                   () => paths ??= new(film, scratch, interval.Start, interval.End), interval.Start, interval.End)
               where !exchange.IsEmpty
               select (first, exchange),
        ];
        initials = InitialsOf(film, known, interval.End);
        chunks = new (FineTotals, Reduction)[anchor.FineGrid.ChunkCount() * components.Length];
    }

    /// <summary>Returns the totals of each component, and sets the anchor's ranges.</summary>
    public FineTotals[] Run()
    {
        For(anchor.FineGrid.ChunkCount(), new Job(this));
        var totals = new FineTotals[components.Length];
        for (int i = 0; i < components.Length; i++)
        {
            var range = Reduction.Empty;
            for (int at = i; at < chunks.Length; at += components.Length)
            {
                totals[i] += chunks[at].Totals;
                range += chunks[at].Range;
            }
            anchor.Ranges[i] = ValueRange.Of(range);
        }
        return totals;
    }

    private (int, FineInitial)[] InitialsOf(Film film, FineVariables known, double time)
    {
        var anew = Array.FindAll(components, one => one.StartsAnew);
        bool IsRead(ScalarField attribute) =>
            anew.Any(one => one.Field.InitialFormulas(one.Index).Any(formula => formula.Reads(attribute)));
        // The attributes of particles and volumes are smooth.
        if (film.Builder.Surface is not (ParticleSurface or VolumeSurface) && Array.Exists(film.Band.Attributes, IsRead)
            && film.Builder.PeekPresent() is { } shape)
        {
            var rasterised = FineAttributes.Of(shape, film.Band.HasCharts
                ? film.Builder.Sheets.Atlas : null, film.Band, anchor.FineGrid, anchor.Detail);
            foreach (var (coarse, fine) in film.Band.Attributes.Zip(rasterised))
                known.Attributes[coarse] = fine;
        }
        Dictionary<FilmField, FineInitial> made = [];
        return
        [
            .. from step in film.InitialOrder.Steps
               let i = Array.FindIndex(components, one => one.Field == step.Field && one.Index == step.Component)
               where i >= 0 && (components[i].StartsAnew || Array.Exists(views, view => view.HasNewFilm))
               select (i, made[step.Field!] = made.GetValueOrDefault(step.Field!) ?? new(step.Field!, known, time)),
        ];
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    private void Fill<V>(int chunk) where V : unmanaged, ILanes<V>
    {
        Unsafe.SkipInit(out Aligned<FinePacket> room);
        ref var packet = ref room.Value;
        (memory ??= new()).Reserve(components.Length * (sizeof(State) / sizeof(CacheLine) + 2) + 3);
        var states = (State*)memory.Lines;
        CacheLine* values = (CacheLine*)(states + components.Length), gains = values + components.Length;
        var displacement = (CacheLine3*)(gains + components.Length);
        for (int i = 0; i < components.Length; i++)
            states[i].Start();
        for (var (p, end) = anchor.FineGrid.Chunk(chunk); p < end; p++)
        {
            surface.Locate<V>(anchor.FineGrid, p, ref packet);
            for (int view = 0; view < views.Length; view++)
                Carry<V>(view, ref packet, states, values, gains, displacement);
            Start<V>(ref packet, states, values, displacement, isAnew: false);
            foreach (var (first, exchange) in exchanges)
            {
                int count = components[first].Field.Values.Length;
                exchange.Apply<V>(ref packet, ref *displacement, gains + first, values + first);
                for (int i = first; i < first + count; i++)
                    Store<V>(i, ref packet, values, &states[i].Exchanged);
            }
            *displacement = default;
            Start<V>(ref packet, states, values, displacement, isAnew: true);
            for (int i = 0; i < components.Length; i++)
                states[i].Add<V>(ref packet, ref anchor.Values[i].Lines[p]);
        }
        double area = Math.Pow(surface.Band.VoxelSize / surface.Detail, 2) * Operators.FaceWeights.AreaPerWeight;
        for (int i = 0; i < components.Length; i++)
            chunks[chunk * components.Length + i] = states[i].Finish(area);
    }

    [MethodImpl(Hot)]
    private void Carry<V>(int number, ref FinePacket packet, State* states, CacheLine* values, CacheLine* gains,
        CacheLine3* displacement)
        where V : unmanaged, ILanes<V>
    {
        var view = views[number];
        var reader = DetailReader.OfThread;
        int lost = reader.Read<V>(view, ref packet.Surface.Places, packet.Lanes, ..view.Components.Length, needsRows: true,
            packet: isInPlace ? packet.Number : 0);
        *displacement = reader.Displacement;
        for (int i = 0; i < components.Length; i++)
        {
            int index = places[number][i];
            if (index < 0)
                continue;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V isLeft = V.Mask(number == 0 ? 0 : lost >> lane);
                var (gain, offset) = reader.Evolution<V>(view, index, lane);
                values[i].Part<V>(lane) = V.Select(isLeft, values[i].Part<V>(lane), reader[index].Part<V>(lane));
                states[i].NewShare.Part<V>(lane) = view.HasNewFilm ? reader.Row(DetailView.NewRow).Part<V>(lane) & ~isLeft : 0;
                gains[i].Part<V>(lane) = states[i].Gain.Part<V>(lane) = gain;
                states[i].Offset.Part<V>(lane) = offset;
            }
            if (number == 0)
                states[i].Coarse = reader.Row(view.Components[index].Row);
            Store<V>(i, ref packet, values, null);
        }
    }

    /// <summary>
    /// Gives initial values to all film of the components that start anew, or else to the new film of the others. Until now, new
    /// film has had the grid's values.
    /// </summary>
    [MethodImpl(Hot)]
    private void Start<V>(ref FinePacket packet, State* states, CacheLine* values, CacheLine3* birthplace, bool isAnew)
        where V : unmanaged, ILanes<V>
    {
        CacheLine initial = default;
        foreach (var (i, formula) in initials)
        {
            var state = states + i;
            if (components[i].StartsAnew != isAnew || (!isAnew && !state->HasNewFilm<V>(packet.Lanes)))
                continue;
            formula.Evaluate<V>(ref packet, components[i].Index, ref *birthplace, ref initial);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V coarse = state->Coarse.Part<V>(lane);
                V fresh = V.Fma(initial.Part<V>(lane), state->Gain.Part<V>(lane), state->Offset.Part<V>(lane));
                fresh = V.Select(V.Abs(fresh) < float.MaxValue, fresh, coarse);
                V value = values[i].Part<V>(lane), mixed = V.Fma(fresh - coarse, state->NewShare.Part<V>(lane), value);
                // Rounding must not turn a sign.
                values[i].Part<V>(lane) = isAnew ? fresh : V.Max(mixed, V.Min(V.Min(value, fresh), coarse));
            }
            Store<V>(i, ref packet, values, null);
        }
    }

    /// <summary>Later formulas of the same packet read the values from there.</summary>
    [MethodImpl(Hot)]
    private void Store<V>(int component, ref FinePacket packet, CacheLine* values, CacheLine* changes)
        where V : unmanaged, ILanes<V>
    {
        ref var to = ref anchor.Values[component].Lines[packet.Number];
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V value = values[component].Part<V>(lane);
            value &= V.Mask(packet.Lanes >> lane) & V.Abs(value) > Negligible;
            if (changes != null)
                changes->Part<V>(lane) += V.Abs(value - to.Part<V>(lane)) * packet.Mass.Part<V>(lane);
            to.Part<V>(lane) = value;
        }
    }

    /// <summary>One component's rows for the packet at hand, and its sums over the chunk, lane by lane.</summary>
    private struct State
    {
        public CacheLine Coarse, NewShare, Gain, Offset;
        public CacheLine Exchanged;
        private CacheLine fine, magnitude, low, high;

        public void Start()
        {
            this = default;
            ((Span<float>)low).Fill(float.PositiveInfinity);
            ((Span<float>)high).Fill(float.NegativeInfinity);
        }

        [MethodImpl(Inline)]
        public bool HasNewFilm<V>(int lanes) where V : unmanaged, ILanes<V>
        {
            int found = 0;
            for (int lane = 0; lane < Width; lane += V.Count)
                found |= V.Bits(NewShare.Part<V>(lane) > 0) << lane;
            return (found & lanes) != 0;
        }

        [MethodImpl(Hot)]
        public void Add<V>(ref FinePacket packet, ref CacheLine values) where V : unmanaged, ILanes<V>
        {
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V value = values.Part<V>(lane), mass = packet.Mass.Part<V>(lane), isActive = V.Mask(packet.Lanes >> lane);
                fine.Part<V>(lane) += value * mass;
                magnitude.Part<V>(lane) += V.Abs(value) * mass;
                low.Part<V>(lane) = V.Select(isActive, V.Min(low.Part<V>(lane), value), low.Part<V>(lane));
                high.Part<V>(lane) = V.Select(isActive, V.Max(high.Part<V>(lane), value), high.Part<V>(lane));
            }
        }

        public readonly (FineTotals, Reduction) Finish(double area)
        {
            var range = Reduction.Empty;
            for (int lane = 0; lane < Width; lane++)
                range += new Reduction(0, 0, low[lane], high[lane]);
            return (new(fine.Sum() * area, magnitude.Sum() * area, Exchanged.Sum() * area), range);
        }
    }

    private readonly struct Job(Resampling owner) : IVectorJob
    {
        public void Run<V>(int chunk) where V : unmanaged, ILanes<V> => owner.Fill<V>(chunk);
    }
}
