using Crema.Geometry;
using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

/// <summary>Refines the grid as a user does: at 24 frames a second, with the substeps left to Crema.</summary>
[Trait("Category", "Convergence")]
public class ConvergenceTests
{
    [Fact]
    public void Heat_converges_at_second_order() =>
        AssertSecondOrder(Field("x*y*z") with { Diffusion = 0.1 }, 0.125, p => Harmonic(p) * Math.Exp(-1.2 * 0.125));

    [Fact]
    public void Strong_diffusion_converges_at_second_order() =>
        AssertSecondOrder(Field("x*y*z") with { Diffusion = 0.5 }, 1 / 24.0, p => Harmonic(p) * Math.Exp(-6 / 24.0));

    [Fact]
    public void Heat_that_takes_turns_with_a_fast_reaction_converges_at_second_order() => AssertSecondOrder(
        Field("x*y*z") with { Diffusion = 0.1, Reaction = Parsed("-100 * f") }, 1 / 24.0,
        p => Harmonic(p) * Math.Exp(-101.2 / 24));

    [Fact]
    public void Waves_converge_at_second_order() =>
        AssertSecondOrder(Field("x*y*z") with { WaveSpeed = 1 }, 0.25, p => Harmonic(p) * Math.Cos(Math.Sqrt(12) * 0.25));

    [Fact]
    public void Waves_converge_with_one_substep_too() => AssertSecondOrder(
        Field("x*y*z") with { WaveSpeed = 2 }, 0.125, p => Harmonic(p) * Math.Cos(Math.Sqrt(12) * 0.25), substeps: 1);

    private static double Harmonic(Vector3d p) => p.X * p.Y * p.Z;

    private static void AssertSecondOrder(FieldSettings field, double seconds, Func<Vector3d, double> exact, int? substeps = null)
    {
        (int, double)[] errors =
        [
            .. from resolution in new[] { 32, 64, 128 }
               let settings = new SimulationSettings { VoxelSize = 1.0 / resolution, Substeps = substeps, Fields = [field] }
               select (resolution, new Trial(new SphereSurface(), settings).RunTo(seconds).FieldError(exact)),
        ];
        Assert.True(errors.Zip(errors[1..], ExactCase.Order).Min() >= ExactCase.LeastOrder, string.Join(", ", errors));
    }
}
