namespace Crema.Stages;

/// <summary>Exact steps under friction or damping.</summary>
internal static class Decay
{
    /// <summary>(1 - exp(-rate · t)) / rate: for how long a steady force counts, as decay undoes a part of it.</summary>
    public static double ImpulseTime(double rate, double duration) =>
        rate * duration > 1e-8 ? (1 - Math.Exp(-rate * duration)) / rate : duration;
}
