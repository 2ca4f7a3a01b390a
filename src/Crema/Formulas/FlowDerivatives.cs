using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Operators;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Formulas;

/// <summary>
/// The divergence and the vorticity of the film's whole motion, v + uₙ. So the divergence is the rate at which a patch of film
/// grows, whether it flows apart or the surface swells beneath it.
/// </summary>
internal sealed class FlowDerivatives(Band band, VectorField velocity)
{
    public ScalarField Divergence { get; } = new();

    /// <summary>Positive for a turn that is anticlockwise when seen from outside.</summary>
    public ScalarField Vorticity { get; } = new();

    public void Update()
    {
        var grid = band.Grid;
        using var scratch = band.Scratch.Open();
        var whole = scratch.Vector(grid);
        ScalarField divergence = scratch.Scalar(grid), curl = scratch.Scalar(grid);
        grid.Run(new AddNormalMotion(band, velocity, whole));
        grid.Run(new Differentiate(whole, band.Normal, (float)(1 / band.VoxelSize), divergence, curl));
        band.Extend(
            FieldGroup.Of(divergence, curl), FieldGroup.Of(Divergence.Fit(grid), Vorticity.Fit(grid)), Interpolation.Linear);
    }

    private readonly struct AddNormalMotion(Band band, VectorField velocity, VectorField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> =>
            at[to] = at[velocity].Plus(at[band.Normal], (at[band.SurfaceVelocity] - at[velocity]).Dot(at[band.Normal]));
    }

    private readonly struct Differentiate(
        VectorField motion, VectorField normal, float perVoxel, ScalarField divergence, ScalarField curl) : IVoxelKernel
    {
        [SkipLocalsInit]
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<Jacobian<V>> room);
            ref var jacobian = ref room.Value;
            jacobian.Of(motion, at);
            at[divergence] = jacobian.Divergence(at[normal]) * perVoxel;
            at[curl] = jacobian.Curl(at[normal]) * perVoxel;
        }
    }
}
