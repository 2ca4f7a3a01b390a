using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Settings;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>Diffuses each component of the film's whole velocity v + u_n, so that a body's travel meets no resistance.</summary>
internal sealed class ViscosityStage : IStage
{
    public string Name => "viscosity";

    public void Apply(Film film, Substep substep)
    {
        var band = film.Band;
        band.Grid.Run(new AddNormalPart(band, film.Velocity));
        using var scratch = band.Scratch.Open();
        var extended = scratch.Vector(band.Grid);
        band.Extend(FieldGroup.Of(film.Velocity), FieldGroup.Of(extended), Interpolation.Cubic);
        double amount = film.DiffusionAmount(SettingsCheck.FlowName, film.Settings.Flow.Viscosity * substep.Duration);
        for (int axis = 0; axis < 3; axis++)
            film.Operators.Diffusion.Apply(film.Velocity.Component(axis), extended.Component(axis), amount);
        film.Operators.Project(film.Velocity);
        SolidFlow.Drag(film, amount);
    }

    private readonly struct AddNormalPart(Band band, VectorField velocity) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[velocity] = at[velocity].Plus(at[band.Normal], at[band.SurfaceVelocity].Dot(at[band.Normal]));
    }
}
