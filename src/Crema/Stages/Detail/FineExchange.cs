using System.Runtime.CompilerServices;
using Crema.Detail;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The fine pass: applies a field's deferred exchanges to its fine values, over the time since the anchor. They take turns in
/// equal steps, as they do in the substeps on the grid, and a density is thinned between them (Strang splitting).
/// </summary>
internal sealed unsafe class FineExchange
{
    // The fewest steps where exchanges or thinning take turns, and the most that a path's length calls for.
    private const int LeastSteps = 4, MostSteps = 64;

    // In fine voxels. A source leaves a mark in each step, and at this spacing they join.
    private const float StepLength = 1.25f;

    private const int Batch = FineFormula.MostProbes;

    [ThreadStatic] private static LaneArray? memory;
    private readonly FilmField field;
    private readonly FilmPaths? paths;
    private readonly Term[] terms;
    private readonly RowSet sums;
    private readonly double duration;
    private readonly int components, timeSamples;

    // Only a formula with edges is supersampled. That would blur a smooth one for nothing.
    private readonly bool drawsEdges;

    public FineExchange(Film film, FilmField field, FineVariables known, Func<FilmPaths> pathsOf, double start, double end)
    {
        this.field = field;
        duration = end - start;
        components = field.Detail.Length;
        List<Bands.ScalarField> rows = [];
        List<Term> found = [];
        foreach (var (i, exchange) in field.Exchanges.Index())
        {
            var deferred = field.Detail[0].Exchanges[i];
            if (deferred.Route == ExchangeRoute.Sampled)
            {
                var series = film.Objects?.Record(exchange.Formulas, start, end) ?? [];
                found.Add(new(i, 0, Array.ConvertAll(exchange.Formulas, formula => new FineFormula(formula, known, series))));
                timeSamples = series.Values.Aggregate(timeSamples, (most, one) => Math.Max(most, 2 * one.Steps));
                timeSamples = Math.Max(timeSamples, film.TimeSampling.Choose(exchange.Formulas, start, duration, 0.01).Count);
                paths ??= pathsOf();
                drawsEdges |= Array.Exists(exchange.Formulas, formula => formula.Formula.DrawsEdges);
            }
            else if (deferred.Sums.Length > 0)
            {
                found.Add(new(i, rows.Count, null));
                rows.AddRange(field.Detail.SelectMany(component => component.Exchanges[i].Sums));
            }
        }
        terms = [.. found];
        sums = RowSet.Of(film.Band.Grid, [.. rows]);
    }

    public bool IsEmpty => terms.Length == 0;

    /// <summary>ln x for x from 1e-7 to 4, by Gregory's series for 32 ln x^(1/32). The next term is below 1e-4 of it.</summary>
    [MethodImpl(Inline)]
    private static V Logarithm<V>(V x) where V : unmanaged, ILanes<V>
    {
        // Near 1 the roots would round away what matters.
        V isNear = V.Abs(x - 1) < 0.25f, root = V.Select(isNear, x, V.Sqrt(V.Sqrt(V.Sqrt(V.Sqrt(V.Sqrt(x))))));
        V z = (root - 1) / (root + 1), square = z * z;
        return V.Fma(V.Fma(0.2f, square, 1 / 3f), square, 1) * z * V.Select(isNear, 2, 64);
    }

    /// <param name="packet">Where.</param>
    /// <param name="displacement">From each point to where its film was at the start, in voxels.</param>
    /// <param name="gains">For each component, the factor by which a density has been thinned already.</param>
    /// <param name="values">A line for each component, which is changed.</param>
    [MethodImpl(Hot)]
    public void Apply<V>(ref FinePacket packet, ref CacheLine3 displacement, CacheLine* gains, CacheLine* values)
        where V : unmanaged, ILanes<V>
    {
        // For each term, a batch of rates and one of targets for each component.
        int perTerm = (1 + components) * Batch;
        (memory ??= new()).Reserve(sums.Fields.Length + terms.Length * perTerm
            + (Batch * sizeof(Probe) + sizeof(FilmPath)) / sizeof(CacheLine) + 2);
        CacheLine* rows = memory.Lines, samples = rows + sums.Fields.Length;
        var path = (FilmPath*)(samples + terms.Length * perTerm);
        var probes = (Probe*)(path + 1);
        Span<bool> acts = stackalloc bool[terms.Length];
        sums.Read<V>(ref packet.Surface.Places, packet.Lanes, rows);
        paths?.Find<V>(ref packet, ref displacement, path);
        int steps = 0;
        for (int i = 0; i < terms.Length; i++)
        {
            acts[i] = terms[i].Formulas is null
                ? Unfold<V>(terms[i], packet.Lanes, rows)
                : IsMet<V>(terms[i].Formulas![0], ref packet, path, probes, samples);
            if (acts[i])
                steps = Math.Max(steps == 0 && !field.IsDensity ? 1 : LeastSteps, Math.Max(steps, StepsOf(terms[i], path)));
        }
        if (steps == 0)
            return;
        if (field.IsDensity)
            SpreadThinning<V>(gains, values, steps);
        for (int first = 0; first < steps; first += Batch)
        {
            int count = Math.Min(Batch, steps - first);
            paths?.Place<V>(ref packet, path, first, count, steps, isJittered: drawsEdges, probes);
            for (int i = 0; i < terms.Length; i++)
            {
                for (int formula = 0; acts[i] && formula < terms[i].Formulas?.Length; formula++)
                    terms[i].Formulas![formula].Evaluate<V>(ref packet, probes, count, samples + i * perTerm + formula * Batch);
            }
            for (int component = 0; component < components; component++)
                Advance<V>(component, acts, rows, samples, count, steps, ref gains[component], ref values[component]);
        }
    }

    private int StepsOf(Term term, FilmPath* path)
    {
        if (term.Formulas is null)
            return 1;
        int steps = Math.Max(timeSamples, (int)Math.Clamp(path->Length * paths!.Detail / StepLength, 2 * LeastSteps, MostSteps));
        // The footprint's places come in pairs.
        return steps + (steps & 1);
    }

    /// <summary>Turns a term's sums into the integral of its rate, and its target. Returns whether it acts at all.</summary>
    [MethodImpl(Hot)]
    private bool Unfold<V>(Term term, int lanes, CacheLine* rows) where V : unmanaged, ILanes<V>
    {
        int acting = 0;
        for (int component = 0; component < components; component++)
        {
            var (low, high) = field.Detail[component].Exchanges[term.Exchange].Targets;
            var own = rows + term.Row + 2 * component;
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                V share = own[0].Part<V>(lane);
                acting |= V.Bits(share > 0) << lane;
                own[0].Part<V>(lane) = -Logarithm(V.Max(1 - share, 1e-7f));
                own[1].Part<V>(lane) = V.Min(V.Max(own[1].Part<V>(lane) / V.Max(share, Tiny), low), high);
            }
        }
        return (acting & lanes) != 0;
    }

    /// <summary>
    /// Whether a rate is above 0 anywhere on the packet's paths. Most sources are small, so this saves most of the steps. The
    /// packet's voxels lie side by side, so it can take steps twice as long.
    /// </summary>
    [MethodImpl(Hot)]
    private bool IsMet<V>(FineFormula rate, ref FinePacket packet, FilmPath* path, Probe* probes, CacheLine* results)
        where V : unmanaged, ILanes<V>
    {
        int steps = Math.Max(timeSamples, (int)Math.Clamp(path->Length * paths!.Detail / (2 * StepLength), 2, MostSteps / 2));
        for (int first = 0; first < steps; first += Batch)
        {
            int count = Math.Min(Batch, steps - first), acting = 0;
            paths.Place<V>(ref packet, path, first, count, steps, isJittered: false, probes);
            rate.Evaluate<V>(ref packet, probes, count, results);
            for (int i = 0; i < count; i++)
            {
                for (int lane = 0; lane < Width; lane += V.Count)
                    acting |= V.Bits(results[i].Part<V>(lane) > 0) << lane;
            }
            if ((acting & packet.Lanes) != 0)
                return true;
        }
        return false;
    }

    /// <summary>Takes the thinning back, and leaves in its place the factor for half a step.</summary>
    [MethodImpl(Hot)]
    private void SpreadThinning<V>(CacheLine* gains, CacheLine* values, int steps) where V : unmanaged, ILanes<V>
    {
        for (int component = 0; component < components; component++)
        {
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                // Beyond these, the gain comes from an edge or from new film.
                V power = Logarithm(V.Min(V.Max(gains[component].Part<V>(lane), 0.25f), 4));
                values[component].Part<V>(lane) *= ExpMinusOne(-power) + 1;
                gains[component].Part<V>(lane) = ExpMinusOne(power * (0.5f / steps)) + 1;
            }
        }
    }

    [MethodImpl(Hot)]
    private void Advance<V>(int component, Span<bool> acts, CacheLine* rows, CacheLine* samples, int count, int steps,
        ref CacheLine halfGain, ref CacheLine values) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V value = values.Part<V>(lane), gain = field.IsDensity ? halfGain.Part<V>(lane) : 1;
            for (int step = 0; step < count; step++)
            {
                value *= gain;
                for (int i = 0; i < terms.Length; i++)
                {
                    if (!acts[i])
                        continue;
                    bool isSummed = terms[i].Formulas is null;
                    var rate = isSummed ? rows + terms[i].Row + 2 * component : samples + i * (1 + components) * Batch + step;
                    V target = (isSummed ? rate + 1 : rate + (1 + component) * Batch)->Part<V>(lane);
                    V exposure = rate->Part<V>(lane) * ((isSummed ? 1 : (float)duration) / steps);
                    // A formula may have no value between the points at which the grid checked it.
                    V isValid = exposure > 0 & V.Abs(target) < float.MaxValue;
                    var only = field.Exchanges[terms[i].Exchange].Settings.Only;
                    value += ExchangeStage.Change(value, target & isValid, exposure & isValid, only);
                }
                value *= gain;
            }
            values.Part<V>(lane) = value;
        }
    }

    /// <param name="Exchange">Its place among the field's.</param>
    /// <param name="Row">Of its first sum, if it is summed.</param>
    /// <param name="Formulas">Its rate and its targets, if it is sampled.</param>
    private readonly record struct Term(int Exchange, int Row, FineFormula[]? Formulas);
}
