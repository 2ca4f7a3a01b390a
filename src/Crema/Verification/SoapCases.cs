using Crema.Settings;
using Crema.Surfaces;
using static Crema.Verification.Trial;

namespace Crema.Verification;

/// <summary>
/// A standing Marangoni wave of degree 2 on the unit sphere. A surfactant 1 + a P₂(y) starts at rest, and swings as cos(ωt) with
/// ω² = 6 · strength.
/// </summary>
internal static class SoapCases
{
    private const double Amplitude = 0.01;

    /// <summary>The largest error at the quarters of one second, relative to the wave at its start.</summary>
    public static double Wave(int resolution)
    {
        const double Strength = 1.5;
        var trial = new Trial(new SphereSurface(), Standing(resolution, Strength));
        double error = 0;
        for (int quarter = 1; quarter <= 4; quarter++)
        {
            double swing = Math.Cos(Math.Sqrt(6 * Strength) * trial.RunTo(quarter / 4.0).Simulation.Time);
            error = Math.Max(error, trial.FieldError(p => 1 + swing * Shape(p.Y), p => Shape(p.Y)));
        }
        return error;
    }

    /// <summary>The share that is left after one second of a wave that crosses 13 voxels in a substep.</summary>
    public static double StiffWave(int resolution) =>
        new Trial(new SphereSurface(), Standing(resolution, 400)).RunTo(1).FieldError(_ => 1, p => Shape(p.Y));

    public static SimulationSettings Standing(int resolution, double strength) => Grid(resolution) with
    {
        Flow = new() { Marangoni = new("f", strength) },
        Fields = [Field(FormattableString.Invariant($"1 + {Amplitude} * (3*y^2 - 1) / 2")) with { Kind = FieldKind.Density }],
    };

    private static double Shape(double height) => Amplitude * (3 * height * height - 1) / 2;
}
