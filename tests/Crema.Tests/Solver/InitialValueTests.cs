using Crema.Settings;
using Crema.Surfaces;
using Crema.Verification;
using static Crema.Verification.Trial;

namespace Crema.Tests.Solver;

[Trait("Category", "Numerical")]
public class InitialValueTests
{
    [Fact]
    public void Initial_values_read_later_fields_and_components()
    {
        var start = Start(Field("2 * g.x"), new("g") { Initial = Parsed("g.y + 1", "h") }, new("h") { Initial = Parsed("3") });
        Assert.Equal([8, 4, 3, 3], start.Simulation.Statistics.Fields.Select(field => field.Max));
        Assert.Empty(start.Simulation.Warnings);
    }

    [Fact]
    public void A_field_reads_the_flow_which_reads_a_field()
    {
        var trial = new Trial(new SphereSurface(), Grid(12) with
        {
            Flow = new() { Velocity = Parsed("-g * y", "g * x", "0") },
            Fields = [Field("flow_x"), new("g") { Initial = Parsed("2") }],
        });
        Assert.InRange(trial.FieldError(p => -2 * p.Y), 0, 0.01);
    }

    [Theory]
    [InlineData("g", "'f' reads 'g', which reads 'f'. So 'g' starts as if 'f' were 0")]
    [InlineData("f + 1", "'f' reads 'f'.")]
    public void A_cycle_is_named(string initial, string message) => Assert.Contains(
        message, Assert.Single(Start(Field(initial), new("g") { Initial = Parsed("f + 1") }).Simulation.Warnings).Message);

    [Fact]
    public void A_period_starts_fields_in_the_same_order()
    {
        FieldReset reset = new(0.5, 0);
        var trial = Start(Field("g") with { Reset = reset }, new("g") { Initial = Parsed("t"), Reset = reset });
        Assert.Equal(1, trial.RunTo(1).Simulation.Statistics.Fields[0].Max, 1e-6);
    }

    [Theory]
    [InlineData("wave")]
    [InlineData("reaction")]
    [InlineData("diffusion")]
    [InlineData("exchange")]
    public void Each_period_is_the_same_as_the_first(string kind)
    {
        // Five substeps, so that periods end both within frames and with them.
        var field = Field("y") with
        {
            Reset = new(5 / 24.0, 0),
            WaveSpeed = kind == "wave" ? 3 : null,
            Reaction = kind == "reaction" ? Parsed("-5 * f") : null,
            Diffusion = kind == "diffusion" ? 1 : 0,
            Exchanges = kind == "exchange" ? [new(Parsed("0"), Parsed("5")[0])] : [],
        };
        var trial = new Trial(new SphereSurface(), Grid(8) with { Fps = 12, Fields = [field] });
        double Peak(int frame) => trial.RunTo(frame / 12.0).Simulation.Statistics.Fields[0].Max;
        double start = Peak(0), first = Peak(1), second = Peak(2);
        Assert.InRange(Peak(3), first, start);
        Assert.Equal([start, first, second], [Peak(5), Peak(6), Peak(7)]);
    }

    [Fact]
    public void A_period_that_ends_within_a_frame_ends_on_time()
    {
        var field = Field("1") with { Reset = new(0.3, 0), Reaction = Parsed("-5 * f") };
        var trial = new Trial(new SphereSurface(), new() { VoxelSize = 0.25, Fields = [field] });
        // 1% of the period at the rate 5 is 1.5% of the value.
        foreach (double time in Enumerable.Range(1, 20).Select(frame => frame / 24.0))
            Assert.Equal(Math.Exp(-5 * (time % 0.3)), trial.RunTo(time).Simulation.Statistics.Fields[0].Max, 0.015);
    }

    [Fact]
    public void An_acceleration_that_is_not_yet_known_is_named() => Assert.Contains(
        "'f' reads the surface's acceleration", Assert.Single(Start(Field("ax + ay")).Simulation.Warnings).Message);

    private static Trial Start(params FieldSettings[] fields) =>
        new(new SphereSurface(), Grid(4) with { Fps = 4, Fields = fields });
}
