using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;

namespace Crema.Stages;

/// <summary>
/// The order in which initial values are computed: each after those that its formulas read, and else as the settings list them.
/// It is a topological sort, by depth-first search.
/// </summary>
internal sealed class InitialOrder
{
    private readonly Film film;
    private readonly List<Step> steps = [], path = [];

    public InitialOrder(Film film)
    {
        this.film = film;
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length; i++)
                Visit(new(field, i));
        }
        Visit(default);
        Steps = [.. steps];
    }

    public Step[] Steps { get; }

    /// <summary>A message for each set of values that read each other, and for each that reads what is not yet known.</summary>
    public List<string> Warnings { get; } = [];

    private void Visit(Step step)
    {
        if (steps.Contains(step))
            return;
        if (path.IndexOf(step) is >= 0 and var first)
        {
            Report(path[first..]);
            return;
        }
        path.Add(step);
        foreach (var formula in FormulasOf(step))
        {
            foreach (var variable in formula.Variables)
            {
                if (variable.IsState)
                    Visit(StepOf(variable.Source!));
                else if (film.Acceleration?.ToArray().Contains(variable.Source) == true)
                    ReportAcceleration(step);
            }
        }
        path.RemoveAt(path.Count - 1);
        steps.Add(step);
    }

    private IEnumerable<BoundFormula> FormulasOf(Step step) => step.Field?.InitialFormulas(step.Component)
        ?? (film.Settings.Flow.Model == FlowModel.Attached ? null : film.GivenVelocity) ?? [];

    private Step StepOf(ScalarField values) => Array.Find(film.AllFields, field => field.Values.Contains(values)) is { } owner
        ? new(owner, Array.IndexOf(owner.Values, values))
        : default;

    private void Report(List<Step> cycle)
    {
        // With a period, a field's last value is a sensible thing to start from.
        if (cycle is [{ Field.Settings.Reset: not null }])
            return;
        var names = cycle.ConvertAll(step => $"'{step.Field?.Name ?? SettingsCheck.FlowName}'");
        string chain = string.Join(", which reads ", [.. names[1..], names[0]]);
        string message = $"The initial values form a cycle: {names[0]} reads {chain}. "
            + $"So {names[^1]} starts as if {names[0]} were 0. Give one of them a value of its own.";
        Warn(message);
    }

    // A prescribed flow and a field with a period read it again later.
    private void ReportAcceleration(Step step)
    {
        if (step.Field is null ? film.Settings.Flow.Model == FlowModel.Fluid : step.Field.Settings.Reset is null)
        {
            Warn($"The initial value of '{step.Field?.Name ?? SettingsCheck.FlowName}' reads the surface's acceleration, which "
                + "is known only after a step, so it reads 0. Read it in an exchange or a force.");
        }
    }

    private void Warn(string message)
    {
        if (!Warnings.Contains(message))
            Warnings.Add(message);
    }

    /// <summary>One component of a field, or with no field the flow.</summary>
    public readonly record struct Step(FilmField? Field, int Component);
}
