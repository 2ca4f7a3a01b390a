using Crema.Formulas;
using Crema.Settings;

using static System.FormattableString;

namespace Crema.Results;

/// <summary>Notices when a field dies out: its pattern has flattened, or all of it has decayed.</summary>
internal sealed class FieldWatch
{
    private const double Flat = 1e-3, Gone = 1e-6;

    /// <summary>By the names of components.</summary>
    public Dictionary<string, History> Histories { get; } = [];

    /// <summary>Takes note of a frame, and returns the components that died in it.</summary>
    public IEnumerable<SimulationWarning> Review(FrameStatistics statistics, int frame, IReadOnlyList<FieldSettings> fields)
    {
        foreach (var field in statistics.Area > 0 ? statistics.Fields : [])
        {
            // A field that is reset comes back.
            if (fields.Any(own => own.Reset is not null && VariableTable.Mentions(own.Name, field.Name)))
                continue;
            var past = Histories.GetValueOrDefault(field.Name);
            double size = Math.Max(field.Max, -field.Min), range = field.Max - field.Min;
            bool isDead = range < Flat * past.Range || size < Gone * past.Size;
            // Rounding errors on an even field are no pattern.
            Histories[field.Name] = new(Math.Max(past.Range, range > 0.05 * size ? range : 0), Math.Max(past.Size, size),
                past.HasDied || isDead);
            if (isDead && !past.HasDied)
            {
                double rest = size < Math.Max(Gone * past.Size, Flat * past.Range) ? 0 : field.Max;
                yield return new(frame, Invariant($"The field '{field.Name}' has died out: it is {rest:G3} everywhere."));
            }
        }
    }

    /// <summary>The widest range and the largest magnitude so far.</summary>
    public readonly record struct History(double Range, double Size, bool HasDied);
}
