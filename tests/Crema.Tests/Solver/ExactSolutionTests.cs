using System.Runtime.Intrinsics;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
public class ExactSolutionTests
{
    // Emulated vectors are too slow for the full resolution. The bounds stay the same, so they are harder to meet.
    private static readonly int Resolution = Vector128.IsHardwareAccelerated ? 32 : 16;

    public static TheoryData<string> Cases =>
        [.. ExactCase.All.Where(one => one is { Resolution: 32, HasOneGrid: false }).Select(one => one.Name)];

    public static TheoryData<string> SecondOrderCases =>
        [.. ExactCase.All.Where(one => one.IsSecondOrder).Select(one => one.Name)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_case_stays_within_its_bound(string name) => Assert.InRange(Named(name).Error(Resolution), 0, Named(name).Bound);

    [Theory]
    [Trait("Size", "Large")]
    [MemberData(nameof(SecondOrderCases))]
    public void A_case_converges_at_second_order(string name) =>
        Assert.InRange(ExactCase.Order((16, Named(name).Error(16)), (32, Named(name).Error(32))), ExactCase.LeastOrder, 3);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Heat_decays_rightly_on_an_open_mesh(bool isHeld)
    {
        var field = Field(isHeld ? "x*z" : "x*y") with { Diffusion = 0.1, Edge = isHeld ? Parsed("0") : null };
        var trial = new Trial(new KeyframedSurface(Films.Dome(16)), Grid(Resolution) with { Fields = [field] }).RunTo(0.5);
        Assert.InRange(trial.FieldError(p => p.X * (isHeld ? p.Z : p.Y) * Math.Exp(-0.3)), 0, 0.02);
    }

    private static ExactCase Named(string name) => ExactCase.All.Single(one => one.Name == name);
}
