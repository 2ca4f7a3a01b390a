using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Settings.SettingsCheck;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The tangential part of gravity g. With buoyancy it is Boussinesq's g (T₀ - T)/|T₀|, so that values above the reference rise.
/// </summary>
internal sealed class Gravity(Vector3d gravity, Buoyancy? buoyancy) : Force
{
    public override bool IsSplit => true;

    public static Force? From(SimulationSettings settings)
    {
        var flow = settings.Flow;
        Require(flow.Gravity.IsFinite, "gravity must be finite.");
        if (flow.Buoyancy is var (name, reference))
        {
            Require(settings.Fields.Any(field => field.Name == name && field.Initial.Count == 1),
                $"buoyancy needs a scalar field '{name}', and there is none."
                + Spelling.Suggest(name, settings.Fields.Select(field => field.Name)));
            Require(double.IsFinite(reference) && reference != 0,
                "buoyancy's reference must not be 0: the force is relative to it.");
            Require(flow.Gravity != default, "buoyancy needs gravity, such as [0, -9.81, 0].");
        }
        return flow.Gravity == default ? null : new Gravity(flow.Gravity, flow.Buoyancy);
    }

    public override Pace PaceOf(Film film, Substep frame, double impulseTime)
    {
        double low = 1, high = 1;
        if (buoyancy is var (name, reference) && film.Measure(name, film[name].Values[0]) is var range && range.Min <= range.Max)
        {
            low = (reference - range.Max) / Math.Abs(reference);
            high = (reference - range.Min) / Math.Abs(reference);
        }
        // An even weight is a gradient, which the pressure takes up.
        double weight = film.Settings.Flow.Projection == PressureModel.None ? Math.Max(-low, high) : (high - low) / 2;
        return Pace.OfSlip(film, gravity.Length * weight * impulseTime, "Gravity");
    }

    public override void Apply(Film film, Substep substep, double impulseTime)
    {
        var heat = buoyancy is null ? null : film[buoyancy.Field].Values[0];
        film.Band.Grid.Run(
            new Fall(film.Band.Normal, film.Velocity, (Vector3)(gravity * impulseTime), heat, (float)(buoyancy?.Reference ?? 1)));
    }

    private readonly struct Fall(VectorField normal, VectorField velocity, Vector3 impulse, ScalarField? heat, float reference)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var weight = heat is null ? 1 : (reference - at[heat]) * (1 / Math.Abs(reference));
            at[velocity] = at[velocity].Plus(new Lanes3<V>(impulse.X, impulse.Y, impulse.Z).Tangential(at[normal]), weight);
        }
    }
}
