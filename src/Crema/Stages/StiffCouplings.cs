using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// Finds the substeps that feedback between stages needs. Within a stage, reactions, waves and exchanges are exact at any step or
/// choose their own. But each stage reads the others' values as they were, which is an explicit step: two fields that are drawn
/// toward each other, a wave and a reaction that drive each other, or a force that reads the flow.
/// </summary>
internal sealed class StiffCouplings
{
    // The fastest feedback's rate times a substep. The error of an explicit step is about half of this.
    private const double RateTimesStep = 0.05;

    // The same for the slower of two processes that draw one field different ways. Splitting them symmetrically misses their
    // balance by about an eighth of its square.
    private const double CompetingRateTimesStep = 0.3;

    private readonly Film film;
    private readonly List<Term> terms = [];
    private readonly CouplingGraph graph = new();

    public StiffCouplings(Film film)
    {
        this.film = film;
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length; i++)
            {
                if (field.Reaction is not null)
                    terms.Add(new(field.Reaction[i], field.Rates.Length > 0 ? Kind.Wave : Kind.Reaction, field, i));
                foreach (var exchange in field.Exchanges)
                    terms.AddRange(new(exchange.Toward[i], Kind.Target, field, i, exchange),
                        new(exchange.Rate, Kind.Rate, field, i, exchange));
            }
        }
        foreach (var force in film.Forces.OfType<FormulaForce>())
        {
            for (int axis = 0; axis < force.Components.Length; axis++)
                terms.Add(new(force.Components[axis], Kind.Force, null, axis));
        }
        KeepFeedbackBetweenStages();
    }

    private enum Kind { Reaction, Wave, Target, Rate, Force }

    public Pace PaceOf(Substep frame)
    {
        var pace = new Pace(FastestFeedback(frame.Middle) * frame.Duration / RateTimesStep, "The feedback between fields");
        foreach (var field in film.AllFields)
            pace |= new Pace(SecondFastestPull(field, frame) * frame.Duration / CompetingRateTimesStep, "Sources that compete");
        return pace;
    }

    /// <summary>Most scenes have none, and then nothing is measured.</summary>
    private void KeepFeedbackBetweenStages()
    {
        var edges = terms.SelectMany(
            term => term.Formula.Variables.ToArray().Where(variable => variable.IsState).SelectMany(SourcesOf),
            (term, source) => (Term: term, From: source, To: ValuesOf(term))).ToList();
        foreach (var (_, from, to) in edges)
            graph.Add(from, to, 1);
        edges.RemoveAll(edge => !graph.Drives(edge.To, edge.From));
        bool IsWithinStage(Term term, ScalarField from) => term.Kind is Kind.Reaction or Kind.Wave
            && terms.Exists(other => other.Kind == term.Kind && ValuesOf(other) == from);
        if (edges.TrueForAll(edge => IsWithinStage(edge.Term, edge.From)))
            edges.Clear();
        terms.RemoveAll(term => !edges.Exists(edge => edge.Term == term));
    }

    private static ScalarField[] SourcesOf(Variable variable) => variable.OfFlow?.ToArray() ?? [variable.Source!];

    private ScalarField ValuesOf(Term term) => term.Field?.Values[term.Component] ?? film.Velocity.Component(term.Component);

    private double FastestFeedback(double time)
    {
        graph.Clear();
        foreach (var term in terms)
        {
            var values = ValuesOf(term);
            // A wave's reaction drives its rate, and that its height. An exchange adds rate · (target - f).
            var to = term.Kind == Kind.Wave ? term.Field!.Rates[term.Component] : values;
            if (term.Kind == Kind.Wave)
                graph.Add(to, values, 1);
            double factor = term.Kind switch
            {
                Kind.Target => Largest(term.Exchange!.Rate, time),
                Kind.Rate => Largest(term.Exchange!.Toward[term.Component], time) + film.Weights.Measure(values).Magnitude,
                _ => 1,
            };
            foreach (var (variable, gain) in term.Formula.Gains(time))
            {
                // Central differences of the flow turn a ripple into a rate of about 1/h, which the components share.
                for (int axis = 0; axis < 3 && variable.OfFlow is { } flow; axis++)
                    graph.Add(flow.Component(axis), to, gain * factor / (3 * film.Band.VoxelSize));
                if (variable.Source != values || term.Kind is not (Kind.Reaction or Kind.Wave))
                    graph.Add(variable.Source!, to, gain * factor);
            }
        }
        return terms.Count == 0 ? 0 : graph.FastestRate();
    }

    /// <summary>Of the rates at which a field's exchanges and its reaction draw it.</summary>
    private double SecondFastestPull(FilmField field, Substep frame)
    {
        bool reacts = field is { Reaction: not null, Rates.Length: 0 };
        int pulls = reacts ? 1 : 0;
        foreach (var exchange in field.Exchanges)
        {
            var rate = exchange.Rate.Formula;
            pulls += !rate.IsConstant || rate.ConstantValue * frame.Duration > CompetingRateTimesStep ? 1 : 0;
        }
        if (pulls < 2)
            return 0;
        using var scratch = film.Band.Scratch.Open();
        var grid = film.Band.Grid;
        // Sources in different places do not compete, so the rates are ranked voxel by voxel.
        ScalarField rates = scratch.Scalar(grid), fastest = scratch.Scalar(grid);
        double own = 0, second = 0;
        for (int i = 0; i < field.Values.Length && reacts; i++)
        {
            foreach (var (variable, gain) in field.Reaction![i].Gains(frame.Middle))
                own = variable.Values == field.Values[i] ? Math.Max(own, gain) : own;
        }
        fastest.Values.Fill((float)own);
        foreach (var exchange in field.Exchanges)
        {
            exchange.Rate.Fill(rates, frame.Middle, mustBeFinite: false);
            second = Math.Max(second, grid.Reduce(new Rank(rates, fastest)).Max);
        }
        return second;
    }

    private double Largest(BoundFormula formula, double time)
    {
        using var scratch = film.Band.Scratch.Open();
        var values = scratch.Scalar(film.Band.Grid);
        formula.Fill(values, time, mustBeFinite: false);
        return film.Weights.Measure(values).Magnitude is var largest && float.IsFinite(largest) ? largest : 0;
    }

    private sealed record Term(
        BoundFormula Formula, Kind Kind, FilmField? Field, int Component, FilmField.Exchange? Exchange = null);

    /// <summary>Takes a rate into the fastest so far, and finds the largest of the slower ones.</summary>
    private readonly struct Rank(ScalarField rates, ScalarField fastest) : IReductionKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at, ref Accumulator<V> total) where V : unmanaged, ILanes<V>
        {
            var rate = at[rates] & at[rates] < float.PositiveInfinity;
            total.Max = V.Max(total.Max, V.Min(rate, at[fastest]));
            at[fastest] = V.Max(rate, at[fastest]);
        }
    }
}
