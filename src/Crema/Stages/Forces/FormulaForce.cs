using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Settings.SettingsCheck;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>The tangential part of the user's own acceleration.</summary>
internal sealed class FormulaForce(IReadOnlyList<Formula> formulas) : Force
{
    private BoundFormula[] components = [];

    public override IEnumerable<Formula> Formulas => formulas;

    /// <summary>The surface's acceleration is a mean over the substep, which is known only after the transport.</summary>
    public override bool IsSplit { get; } = !formulas.Any(formula => formula.ReadsAcceleration);

    public ReadOnlySpan<BoundFormula> Components => components;

    public static Force? From(SimulationSettings settings)
    {
        Require(settings.Flow.Force is null or { Count: 3 }, "force needs three numbers or formulas.");
        return settings.Flow.Force is { } given ? new FormulaForce(given) : null;
    }

    public override void Bind(VariableTable variables) => components = variables.Bind(formulas, 3);

    public override Pace PaceOf(Film film, Substep frame, double impulseTime) =>
        Pace.OfSlip(film, Speeds.PeakOf(film, components, frame, isRelative: false) * impulseTime, "The force");

    public override void Apply(Film film, Substep substep, double impulseTime)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        var values = scratch.Vector(band.Grid);
        int samples = film.SamplesInTime(components, substep.Start, substep.Duration);
        for (int sample = 0; sample < samples; sample++)
        {
            for (int axis = 0; axis < 3; axis++)
                components[axis].Fill(values.Component(axis), substep.MiddleOfPart(sample, samples));
            band.Grid.Run(new Push(band.Normal, film.Velocity, values, (float)(impulseTime / samples)));
        }
    }

    private readonly struct Push(VectorField normal, VectorField velocity, VectorField force, float duration) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[velocity] = at[velocity].Plus(at[force].Tangential(at[normal]), duration);
    }
}
