using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Rough values of fields a little later, by which steps are chosen. No result is taken from them.</summary>
internal static class FieldForecast
{
    /// <summary>
    /// Gives the fields that some formulas read the values that their sources and reactions lead to by a frame's end. Returns
    /// what <see cref="Exchange"/> needs to put the present ones back; null if no such field is read.
    /// </summary>
    /// <param name="film">At the frame's start.</param>
    /// <param name="formulas">The readers.</param>
    /// <param name="frame">The whole frame.</param>
    /// <param name="scratch">Holds the present values meanwhile.</param>
    public static List<(ScalarField Values, ScalarField Spare)>? Begin(
        Film film, ReadOnlySpan<BoundFormula> formulas, Substep frame, in Scratch.Scope scratch)
    {
        List<(ScalarField, ScalarField)>? pairs = null;
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && (field.Exchanges.Length > 0 || Reacts(field)); i++)
            {
                bool isRead = false;
                foreach (var formula in formulas)
                    isRead |= formula.Reads(field.Values[i]);
                if (isRead)
                    (pairs ??= []).Add((field.Values[i], Foresee(film, field, i, frame, scratch.Scalar(film.Band.Grid))));
            }
        }
        if (pairs is not null)
            Exchange(pairs);
        return pairs;
    }

    public static void Exchange(List<(ScalarField Values, ScalarField Spare)> pairs)
    {
        foreach (var (values, spare) in pairs)
            values.Swap(spare);
    }

    /// <summary>Adds a rate's change over a time, where that is finite.</summary>
    public static void Extrapolate(Film film, ScalarField values, ScalarField rate, double time) =>
        film.Band.Grid.Run(new Step(values, rate, (float)time));

    private static bool Reacts(FilmField field) => field is { Reaction: not null, Rates.Length: 0 };

    private static ScalarField Foresee(Film film, FilmField field, int component, Substep frame, ScalarField to)
    {
        ExchangeStage.Foresee(film, field, component, frame, to, null);
        if (!Reacts(field))
            return to;
        var reaction = field.Reaction![component];
        // A reaction with the slope λ along its own field has come to its balance after 1/λ.
        double slope = 0;
        foreach (var (variable, gain) in reaction.Gains(frame.End))
            slope += variable.Source == field.Values[component] ? gain : 0;
        using var scratch = film.Band.Scratch.Open();
        var rate = scratch.Scalar(film.Band.Grid);
        reaction.Fill(rate, frame.End, mustBeFinite: false);
        Extrapolate(film, to, rate, Decay.ImpulseTime(slope, frame.Duration));
        return to;
    }

    private readonly struct Step(ScalarField values, ScalarField rate, float time) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var change = at[rate] * time;
            at[values] += change & V.Abs(change) < float.PositiveInfinity;
        }
    }
}
