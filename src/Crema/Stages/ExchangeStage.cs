using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Draws fields toward their targets by exact exponentials, and notes how fast the sources spread the film.</summary>
internal sealed class ExchangeStage(Film owner) : IStage
{
    private readonly BoundFormula? expansion =
        owner.Settings.Flow.Expansion is { } formula ? owner.Variables.Bind(formula) : null;

    public string Name => "exchange";

    public void Apply(Film film, Substep substep)
    {
        var grid = film.Band.Grid;
        using var scratch = film.Band.Scratch.Open();
        ScalarField rate = scratch.Scalar(grid), target = scratch.Scalar(grid);
        if (expansion is not null && film.Expansion is not null)
            expansion.Fill(film.Expansion, substep.End);
        else
            film.Expansion?.Values.Clear();
        foreach (var field in film.AllFields)
        {
            foreach (var (settings, toward, rateFormula) in field.Exchanges)
            {
                rateFormula.Fill(rate, substep.Middle);
                for (int i = 0; i < field.Values.Length; i++)
                {
                    toward[i].Fill(target, substep.Middle);
                    grid.Run(new Relax(field.Values[i], target, rate, (float)substep.Duration, settings.Only,
                        settings.Spread == 0 ? null : film.Expansion, (float)(settings.Spread / substep.Duration)));
                }
            }
        }
    }

    private readonly struct Relax(
        ScalarField field, ScalarField target, ScalarField rate, float duration, ExchangeDirection only,
        ScalarField? expansion, float spreadPerStep) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var change = (at[field] - at[target]) * ExpMinusOne(V.Max(at[rate], 0) * -duration);
            if (only != ExchangeDirection.Both)
                change = only == ExchangeDirection.Source ? V.Max(change, 0) : V.Min(change, 0);
            at[field] += change;
            if (expansion is not null)
                at[expansion] = V.Fma(change, spreadPerStep, at[expansion]);
        }
    }
}
