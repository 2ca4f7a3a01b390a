using Crema.Bands;
using Crema.Stages;
using static System.FormattableString;

namespace Crema.Results;

/// <summary>Notices when a field dies out: its pattern has flattened, or all of it has decayed.</summary>
internal sealed class FieldWatch
{
    // As shares of its widest range so far, and of its largest magnitude.
    private const double Flat = 1e-3, Gone = 1e-6;

    /// <summary>By the names of components.</summary>
    public Dictionary<string, History> Histories { get; } = [];

    /// <summary>Takes note of a frame, and returns a message for each component that died in it.</summary>
    public IEnumerable<string> Review(Film film, FrameStatistics statistics)
    {
        var components = film.AllFields.SelectMany(field => Enumerable.Range(0, field.Values.Length), (field, i) => (field, i));
        foreach (var (now, (field, component)) in statistics.Area > 0 ? statistics.Fields.Zip(components) : [])
        {
            // A field that is reset comes back.
            if (field.Settings.Reset is not null)
                continue;
            var past = Histories.GetValueOrDefault(now.Name);
            double size = Math.Max(now.Max, -now.Min), range = now.Max - now.Min;
            bool isFlat = range < Flat * past.Range, isGone = size < Gone * past.Size;
            bool dies = !past.HasDied && (isFlat || isGone) && Foresee(film, field, component, statistics.Time) is var change
                && (isFlat ? change.Range < Flat * past.Range : change.Size < Flat * past.Size);
            // Rounding errors on an even field are no pattern.
            Histories[now.Name] = new(Math.Max(past.Range, range > 0.05 * size ? range : 0), Math.Max(past.Size, size),
                past.HasDied || dies);
            double rest = size < Math.Max(Gone * past.Size, Flat * past.Range) ? 0 : now.Max;
            if (dies)
                yield return Invariant($"The field '{now.Name}' has died out: it is {rest:G3} everywhere.");
        }
    }

    /// <summary>How much a component is about to change. A field that only swings through zero is then at its fastest.</summary>
    private static (double Range, double Size) Foresee(Film film, FilmField field, int component, double time)
    {
        using var scratch = film.Band.Scratch.Open();
        var values = scratch.Scalar(film.Band.Grid);
        double frame = 1 / film.Settings.Fps, range = 0, size = 0;
        void Add(ScalarField change, double factor)
        {
            var measured = film.Weights.Measure(change);
            range += (measured.Max - measured.Min) * factor;
            size += measured.Magnitude * factor;
        }
        // A wave has had at least a quarter of its period to get here, so its rate times that is at least its amplitude.
        if (field.Rates.Length > 0)
            Add(field.Rates[component], time);
        if (field.Reaction is not null)
        {
            field.Reaction[component].Fill(values, time, mustBeFinite: false);
            Add(values, field.Rates.Length > 0 ? frame * frame : frame);
        }
        if (field.Exchanges.Length > 0)
        {
            ExchangeStage.Foresee(film, field, component, new(time, time + frame, 0, 1), values, null);
            Add(values, 1);
        }
        return (range, size);
    }

    /// <summary>The widest range and the largest magnitude so far.</summary>
    public readonly record struct History(double Range, double Size, bool HasDied);
}
