using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Accelerates the film by vorticity confinement, gravity or buoyancy, the user's force and noise.</summary>
internal sealed class ForceStage(Film owner) : IStage
{
    // Where |ω| changes by less than this share from voxel to voxel, it has no peak to push toward.
    private const float Flat = 0.01f;

    private readonly BoundFormula[]? force = owner.Settings.Flow.Force is { } given ? owner.Variables.Bind(given, 3) : null;
    private readonly CurlNoise? stirring = owner.Settings.Flow.Noise > 0 ? new(owner.Settings.Flow.Seed) : null;

    public string Name => "forces";

    public void Apply(Film film, Substep substep)
    {
        var (band, grid, flow) = (film.Band, film.Band.Grid, film.Settings.Flow);
        // Friction takes back a part of each impulse within the step, so a steady force gives the speed force / friction.
        double duration = Decay.ImpulseTime(flow.Friction, substep.Duration);
        using var scratch = band.Scratch.Open();
        if (flow.Vorticity > 0)
        {
            ScalarField spin = scratch.Scalar(grid), strength = scratch.Scalar(grid);
            grid.Run(new Spin(band.Normal, film.Velocity, spin, strength));
            grid.Run(new Confine(band.Normal, film.Velocity, spin, strength, (float)Math.Min(flow.Vorticity * duration, 1)));
        }
        if (flow.Gravity != default)
        {
            var heat = flow.Buoyancy is null ? null : film[flow.Buoyancy.Field].Values[0];
            grid.Run(new Fall(band.Normal, film.Velocity, (Vector3)(flow.Gravity * duration), heat,
                (float)(flow.Buoyancy?.Reference ?? 1)));
        }
        if (force is not null)
        {
            var values = scratch.Vector(grid);
            for (int axis = 0; axis < 3; axis++)
                force[axis].Fill(values.Component(axis), substep.Middle);
            grid.Run(new Push(band.Normal, film.Velocity, values, (float)duration));
        }
        double eddySize = flow.NoiseSize ?? film.Builder.FirstSize / 10;
        if (grid.Count > 1)
            stirring?.Apply(band, film.Velocity, flow.Noise, eddySize, substep.Middle, duration);
    }

    /// <summary>h · ω, and its magnitude.</summary>
    private readonly struct Spin(VectorField normal, VectorField velocity, ScalarField spin, ScalarField strength) : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            room.Value.Of(velocity, at);
            at[strength] = V.Abs(at[spin] = room.Value.Curl(at[normal]));
        }
    }

    /// <summary>ε · h · ω · (N × n), with N the direction in which |ω| rises (Fedkiw et al. 2001).</summary>
    private readonly struct Confine(
        VectorField normal, VectorField velocity, ScalarField spin, ScalarField strength, float amount) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var around = new Differences<V>(at, 1).Gradient(strength, at).Cross(at[normal]);
            var length = V.Sqrt(around.Square()) + V.Fma(at[strength], Flat, Tiny);
            at[velocity] = at[velocity].Plus(around, at[spin] * amount / length);
        }
    }

    private readonly struct Fall(VectorField normal, VectorField velocity, Vector3 impulse, ScalarField? heat, float reference)
        : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var weight = heat is null ? 1 : (reference - at[heat]) * (1 / reference);
            at[velocity] = at[velocity].Plus(((Lanes3<V>)impulse).Tangential(at[normal]), weight);
        }
    }

    private readonly struct Push(VectorField normal, VectorField velocity, VectorField force, float duration) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[velocity] = at[velocity].Plus(at[force].Tangential(at[normal]), duration);
    }
}
